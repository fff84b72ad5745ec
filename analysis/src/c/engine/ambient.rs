//! Effects in sets and traces. They only accumulate, so they are read off the graph of events after the paths are followed.

use std::collections::{BTreeMap, BTreeSet};

use super::observed::Observed;
use crate::c::ir::{Body, Call, Term};
use crate::c::linking::{Plan, object};
use crate::c::models::Models;
use crate::c::path::Shape;
use crate::c::summary::Summary;
use crate::c::system::SystemId;
use crate::shared::algebra::{EffectQuantale, Element, Family, Quantale, Symbol, Value};

/// A graph with more vertices than this is not turned into an expression, and every order of its events is assumed.
const MAX_VERTICES: usize = 400;

/// For each call, its effects with the function's own terms as values.
pub(in crate::c) struct Events(Vec<Vec<(SystemId, Element)>>);

impl Events {
    pub(in crate::c) fn new(body: &mut Body, plan: &Plan<'_>, models: &Models) -> Self {
        let calls = body.calls.clone();
        Self(
            calls
                .iter()
                .zip(&plan.calls)
                .map(|(call, plan)| {
                    let mut events = instantiate(body, models, call, plan.callee.summary);
                    events.extend(models.atomicity().zip(plan.callee.atomicity.cloned()));
                    events
                })
                .collect(),
        )
    }

    pub(in crate::c) fn systems(&self) -> BTreeSet<SystemId> {
        self.0.iter().flatten().map(|(system, _)| *system).collect()
    }

    pub(in crate::c) fn of_call(&self, call: u32, system: SystemId) -> Option<&Element> {
        self.0[call as usize].iter().find(|(its, _)| *its == system).map(|(_, element)| element)
    }

    /// The effect of all the paths from the start to any of `ends`; `None` if there is none, or it is too large.
    pub(in crate::c) fn paths_to(
        &self,
        observed: &Observed,
        ends: &[u32],
        system: SystemId,
        quantale: &Quantale,
    ) -> Option<Element> {
        let label = |call: Option<u32>| {
            call.and_then(|call| self.of_call(call, system)).cloned().unwrap_or_else(|| quantale.unit())
        };
        let vertices: BTreeSet<u32> = observed.trail.iter().map(|(_, to, _)| *to).collect();
        if matches!(**quantale, Family::Set(_)) || vertices.len() > MAX_VERTICES {
            let any = observed
                .trail
                .iter()
                .try_fold(quantale.unit(), |all, (.., call)| quantale.join(&all, &label(*call)).ok());
            return quantale.iterate(&any?).ok();
        }
        let mut edges: BTreeMap<(u32, u32), Element> = BTreeMap::new();
        let add = |edges: &mut BTreeMap<_, Element>, ends: (u32, u32), element: Element| {
            let joined = edges.get(&ends).map_or(Ok(element.clone()), |known| quantale.join(known, &element));
            edges.insert(ends, joined.ok()?);
            Some(())
        };
        for (from, to, call) in observed.trail.iter().copied().chain(ends.iter().map(|end| (*end, u32::MAX, None))) {
            add(&mut edges, (from, to), label(call))?;
        }
        // Eliminating the last vertex first closes inner loops before outer ones.
        for vertex in vertices.into_iter().rev() {
            let around =
                edges.remove(&(vertex, vertex)).map_or(Ok(quantale.unit()), |round| quantale.iterate(&round)).ok()?;
            let (entering, leaving): (Vec<_>, Vec<_>) = edges
                .extract_if(.., |(from, to), _| [*from, *to].contains(&vertex))
                .partition(|((_, to), _)| *to == vertex);
            for ((from, _), first) in &entering {
                let first = quantale.sequence(first, &around).ok()?;
                for ((_, to), last) in &leaving {
                    add(&mut edges, (*from, *to), quantale.sequence(&first, last).ok()?)?;
                }
            }
        }
        edges.remove(&(0, u32::MAX))
    }

    pub(in crate::c) fn export(&self, body: &Body, observed: &Observed, models: &Models, summary: &mut Summary) {
        let ends: Vec<u32> = observed.ordinary_exits().map(|exit| exit.state.trail).collect();
        for system in self.systems().into_iter().filter(|system| models.system(*system).is_ambient()) {
            let quantale = &models.system(system).quantale;
            if let Some(element) = self.paths_to(observed, &ends, system, quantale) {
                summary.add_ambient(system, quantale, &element, &|value| {
                    body.outer_path(Term(value.root()?.index()), None)
                });
            }
        }
    }
}

pub(in crate::c) fn instantiate(
    body: &mut Body,
    models: &Models,
    call: &Call,
    summary: &Summary,
) -> Vec<(SystemId, Element)> {
    let values: Vec<Value> = summary
        .mentioned
        .iter()
        .map(|path| object(body, call, path).map_or(Value::Any, |term| value_of(body, term)))
        .collect();
    let replace = |value: &Value| values.get(value.root()?.index() as usize).cloned();
    let put_in = |(system, element): &(SystemId, Element)| {
        Some((*system, models.system(*system).quantale.substitute(element, u64::MAX, &replace).ok()?))
    };
    summary.ambient.iter().filter_map(put_in).collect()
}

/// A term as a value of the algebra.
pub(in crate::c) fn value_of(body: &Body, term: Term) -> Value {
    match *body.terms.shape(body.terms.pointer_to(term).unwrap_or(term)) {
        Shape::Int(number) => Value::Int(number),
        _ if body.terms.is_opaque(term) => Value::Any,
        _ => Value::Name(Symbol::new(0, term.0, body.object_text(term).into())),
    }
}
