//! Checking a body against the effect that a user's model declares for it.
//!
//! A quantale that the body does not touch is taken on trust: that is how a primitive's own body looks.

use super::ambient::{self, Events};
use super::context::Context;
use super::findings::{Finding, Pointer, Traced};
use super::observed::Observed;
use super::plan::object;
use crate::c::flow::{Body, Call, Callee, Source, Term};
use crate::c::models::{Models, Primitive};
use crate::c::path::Shape;
use crate::c::system::{Change, SystemId};
use crate::c::values::Values;
use crate::shared::algebra::{EffectQuantale, Element, Family, Goal, Reason, Verdict};
use crate::shared::diagnostic::Code;

/// A declared effect in the function's own terms.
pub(super) struct Promise<'db> {
    primitive: &'db Primitive,
    cases: Vec<PromisedCase>,
    ambient: Vec<(SystemId, Element)>,
}

/// Some results, and what is done to each value where they are given.
type PromisedCase = (Values, Vec<(SystemId, Term, Change)>);

impl<'db> Promise<'db> {
    pub(super) fn new(primitive: &'db Primitive, body: &mut Body<'db>, models: &Models) -> Self {
        let arguments =
            (0..body.heading.parameters.len() as u32).map(|index| body.terms.make(Shape::Local(index))).collect();
        let callee = Callee { summary: &primitive.summary, source: Source::Model };
        let (name, range, origin) = Default::default();
        let call = Call { name, callee, arguments, result: None, range, origin, position: 0 };
        let briefs = primitive.summary.visits.iter().filter(|visit| visit.is_shown);
        let briefs: Vec<_> = briefs
            .filter_map(|visit| Some((visit.system, object(body, &call, visit.key.as_ref()?)?, visit.change)))
            .collect();
        let cases = primitive.summary.cases.iter().filter(|case| !case.is_excused).map(|case| {
            let parts =
                case.parts.iter().filter_map(|part| Some((part.system, object(body, &call, &part.key)?, part.change)));
            (case.result.clone(), parts.chain(briefs.iter().copied()).collect())
        });
        Self { primitive, cases: cases.collect(), ambient: ambient::instantiate(body, models, &call) }
    }

    pub(super) fn check(&self, context: &Context<'_>, observed: &Observed, events: &Events) -> Vec<Finding> {
        let mut findings = Vec::new();
        for (cell, known) in (0..).zip(&context.plan.cells) {
            if self.primitive.speaks_of.contains(&known.system) && context.body.outer_path(known.key, None).is_some() {
                let broken = self.check_calls(context, observed, cell);
                findings.extend(if broken.is_empty() { self.check_exits(context, observed, cell) } else { broken });
            }
        }
        for system in events.systems().into_iter().filter(|system| self.primitive.speaks_of.contains(system)) {
            findings.extend(self.check_events(context, observed, events, system));
        }
        findings
    }

    /// What each case that can give one of `results` allows for the cell.
    fn bounds(&self, context: &Context<'_>, cell: u16, results: &Values) -> Vec<Element> {
        let known = &context.plan.cells[usize::from(cell)];
        let bound = |(_, parts): &PromisedCase| {
            let part = parts.iter().find(|(system, key, _)| (*system, *key) == (known.system, known.key));
            context.element(cell, part.map_or(Change::UNIT, |(.., change)| *change))
        };
        self.cases.iter().filter(|(its, _)| its.overlaps(results)).map(bound).collect()
    }

    fn check_calls(&self, context: &Context<'_>, observed: &Observed, cell: u16) -> Vec<Finding> {
        let (quantale, bounds) = (&context.system(cell).quantale, self.bounds(context, cell, &Values::any()));
        let is_open =
            |change: Change| bounds.iter().any(|bound| quantale.can_continue(&context.element(cell, change), bound));
        let mut findings = Vec::new();
        for (call, [before, _]) in (0..).zip(&observed.moments) {
            let steps = context.plan.calls[call as usize].steps().filter(|step| step.cell == cell);
            let earlier =
                before.iter().filter_map(|state| state.hold(cell).map_or(Some(Change::UNIT), |hold| hold.change));
            let mut pairs = steps.flat_map(|step| earlier.clone().map(|earlier| (earlier, step.change)));
            let breaks = |(earlier, step): &(Change, Change)| {
                is_open(*earlier) && context.system(cell).then(*earlier, *step).is_ok_and(|after| !is_open(after))
            };
            if let Some(((earlier, step), bound)) = pairs.find(breaks).zip(bounds.first()) {
                let reason = quantale.explain_step(
                    &context.element(cell, earlier),
                    &context.element(cell, step),
                    Goal::Below(bound),
                    "this call",
                );
                findings.push(at_call(context, call, reason, Traced::Cell(cell)));
            }
        }
        findings
    }

    fn check_exits(&self, context: &Context<'_>, observed: &Observed, cell: u16) -> Vec<Finding> {
        let quantale = &context.system(cell).quantale;
        let missed = observed.ordinary_exits().filter_map(|(_, exit)| {
            let element = context.element(cell, exit.change(cell)?);
            let bounds = self.bounds(context, cell, &context.slice.scale.values(exit.result));
            let is_met = bounds.iter().any(|bound| quantale.below(&element, bound) != Verdict::No);
            let reason =
                quantale.explain_end(&element, Goal::Below(bounds.first().filter(|_| !is_met)?), &exit.way.place());
            Some(Finding::new(Code::EffectMismatch, exit.way.range, reason, Vec::new()))
        });
        missed.collect()
    }

    fn check_events(
        &self,
        context: &Context<'_>,
        observed: &Observed,
        events: &Events,
        system: SystemId,
    ) -> Vec<Finding> {
        let quantale = &context.models.system(system).quantale;
        let bound = self
            .ambient
            .iter()
            .find(|(its, _)| *its == system)
            .map_or_else(|| quantale.unit(), |(_, bound)| bound.clone());
        let is_set = matches!(**quantale, Family::Set(_));
        let mut findings = Vec::new();
        for call in 0..context.body.calls.len() as u32 {
            let Some(step) = events.of_call(call, system) else { continue };
            let starts: Vec<u32> =
                observed.trail.iter().filter(|(.., its)| *its == Some(call)).map(|(from, ..)| *from).collect();
            let before =
                if is_set { Some(quantale.unit()) } else { events.paths_to(observed, &starts, system, quantale) };
            let Some(before) = before.filter(|_| !starts.is_empty()) else { continue };
            if quantale.sequence(&before, step).is_ok_and(|after| !quantale.can_continue(&after, &bound)) {
                findings.push(at_call(
                    context,
                    call,
                    quantale.explain_step(&before, step, Goal::Below(&bound), "this call"),
                    Traced::Ambient(system),
                ));
                if !is_set {
                    return findings;
                }
            }
        }
        for (_, exit) in observed.ordinary_exits().filter(|_| !is_set) {
            let whole = events.paths_to(observed, &[exit.state.trail], system, quantale);
            if let Some(whole) = whole.filter(|whole| quantale.below(whole, &bound) == Verdict::No) {
                let reason = quantale.explain_end(&whole, Goal::Below(&bound), &exit.way.place());
                findings.push(Finding::new(Code::EffectMismatch, exit.way.range, reason, Vec::new()));
            }
        }
        findings
    }
}

fn at_call(context: &Context<'_>, call: u32, reason: Reason, traced: Traced) -> Finding {
    let pointer = Pointer { call, label: None, trace: Some((traced, "the effect comes from here".to_owned())) };
    Finding::new(Code::EffectMismatch, context.body.calls[call as usize].range, reason, vec![pointer])
}
