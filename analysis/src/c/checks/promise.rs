//! Checking a body against the effect that a model or a comment declares for it, in the quantales that this names.
//!
//! A quantale that the body does not touch is taken on trust: that is how a primitive's own body looks.

use crate::c::domains::Context;
use crate::c::engine::{Events, Observed, instantiate};
use crate::c::findings::{Finding, Problem};
use crate::c::ir::{Body, Term};
use crate::c::linking::object;
use crate::c::models::Models;
use crate::c::path::Shape;
use crate::c::summary::{Summary, Visit};
use crate::c::system::{Change, SystemId, named};
use crate::c::values::Values;
use crate::shared::algebra::{EffectQuantale, Element, Family, Verdict};

/// A declared effect in the function's own terms.
pub(in crate::c) struct Promise<'db> {
    summary: &'db Summary,
    systems: Vec<SystemId>,
    cases: Vec<PromisedCase>,
    ambient: Vec<(SystemId, Element)>,
}

/// Some results, and what is done to each value where they are given.
type PromisedCase = (Values, Vec<(SystemId, Term, Change)>);

impl<'db> Promise<'db> {
    pub(in crate::c) fn new(summary: &'db Summary, systems: Vec<SystemId>, body: &mut Body, models: &Models) -> Self {
        let call = body.own_call();
        let briefs = summary.visits.iter().filter(|visit| visit.is_shown);
        let briefs: Vec<_> = briefs
            .filter_map(|visit| Some((visit.system, object(body, &call, visit.key.as_ref()?)?, visit.change)))
            .collect();
        let cases = summary.cases.iter().filter(|case| !case.is_excused).map(|case| {
            let parts =
                case.parts.iter().filter_map(|part| Some((part.system, object(body, &call, &part.key)?, part.change)));
            (case.result.clone(), parts.chain(briefs.iter().copied()).collect())
        });
        let (cases, mut ambient) = (cases.collect(), instantiate(body, models, &call, summary));
        let atomicity = summary.parts().find(|part| Some(part.system) == models.atomicity());
        ambient.extend(atomicity.map(|part| (part.system, models.system(part.system).element(part.change))));
        Self { summary, systems, cases, ambient }
    }

    pub(in crate::c) fn check(&self, context: &Context<'_>, observed: &Observed, events: &Events) -> Vec<Finding> {
        let mut findings = Vec::new();
        for (cell, known) in (0..).zip(&context.plan.cells) {
            if self.systems.contains(&known.system)
                && Some(known.system) != context.models.atomicity()
                && !context.system(cell).is_ranked()
                && context.body.outer_path(known.key, None).is_some()
            {
                let broken = self.check_calls(context, observed, cell);
                findings.extend(if broken.is_empty() { self.check_exits(context, observed, cell) } else { broken });
            }
        }
        for system in events.systems().into_iter().filter(|system| self.systems.contains(system)) {
            findings.extend(self.check_events(context, observed, events, system));
        }
        findings
            .extend((0..context.body.calls.len() as u32).filter_map(|call| self.check_waits(context, observed, call)));
        findings
    }

    /// A call may wait only for a level that is declared, or for a higher one.
    fn check_waits(&self, context: &Context<'_>, observed: &Observed, call: u32) -> Option<Finding> {
        let is_reached = observed.moments.get(call as usize).is_some_and(|[before, _]| !before.is_empty());
        let (made, visit) = context.plan.calls[call as usize]
            .visits
            .iter()
            .map(|made| (made, &context.plan.visits[usize::from(made.visit)]))
            .find(|(_, visit)| {
                let level = visit.key.and_then(|key| context.body.terms.constant(key));
                let allows = |declared: &Visit| {
                    declared.system == visit.system
                        && declared.key.as_ref().is_none_or(
                            |key| !matches!((&*key.0, level), (Shape::Int(allowed), Some(level)) if level < *allowed),
                        )
                };
                is_reached
                    && context.models.system(visit.system).is_ranked()
                    && self.systems.contains(&visit.system)
                    && !self.summary.visits.iter().any(allows)
            })?;
        Some(Finding::new(
            Problem::ForbiddenWait { call, visit: made.source },
            context.body.calls[call as usize].range,
            visit.system,
        ))
    }

    /// What each case that can give one of `results` allows for the cell.
    fn bounds(&self, context: &Context<'_>, cell: u16, results: &Values) -> Vec<Element> {
        let known = &context.plan.cells[usize::from(cell)];
        let bound = |(_, parts): &PromisedCase| {
            let part = parts.iter().find(|(system, key, _)| (*system, *key) == (known.system, known.key));
            element(context, cell, part.map_or(Change::UNIT, |(.., change)| *change))
        };
        self.cases.iter().filter(|(its, _)| its.overlaps(results)).map(bound).collect()
    }

    fn check_calls(&self, context: &Context<'_>, observed: &Observed, cell: u16) -> Vec<Finding> {
        let (quantale, bounds) = (&context.system(cell).quantale, self.bounds(context, cell, &Values::any()));
        let is_open =
            |change: Change| bounds.iter().any(|bound| quantale.can_continue(&element(context, cell, change), bound));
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
                let problem = Problem::BreaksPromise {
                    call,
                    before: element(context, cell, earlier),
                    step: element(context, cell, step),
                    bound: bound.clone(),
                };
                findings.push(Finding {
                    cell: Some(cell),
                    ..Finding::new(problem, context.body.calls[call as usize].range, context.cell(cell).system)
                });
            }
        }
        findings
    }

    fn check_exits(&self, context: &Context<'_>, observed: &Observed, cell: u16) -> Vec<Finding> {
        let quantale = &context.system(cell).quantale;
        let missed = observed.ordinary_exits().filter_map(|exit| {
            let whole = element(context, cell, exit.change(cell)?);
            let bounds = self.bounds(context, cell, &context.slice.scale.values(exit.result));
            let is_met = bounds.iter().any(|bound| quantale.below(&whole, bound) != Verdict::No);
            let problem =
                Problem::MissesPromise { exit: exit.way, whole, bound: bounds.first().filter(|_| !is_met)?.clone() };
            Some(Finding { cell: Some(cell), ..Finding::new(problem, exit.way.range, context.cell(cell).system) })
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
                let problem = Problem::BreaksPromise { call, before, step: step.clone(), bound: bound.clone() };
                findings.push(Finding::new(problem, context.body.calls[call as usize].range, system));
                if !is_set {
                    return findings;
                }
            }
        }
        for exit in observed.ordinary_exits().filter(|_| !is_set) {
            let whole = events.paths_to(observed, &[exit.state.trail], system, quantale);
            if let Some(whole) = whole.filter(|whole| quantale.below(whole, &bound) == Verdict::No) {
                findings.push(Finding::new(
                    Problem::MissesPromise { exit: exit.way, whole, bound: bound.clone() },
                    exit.way.range,
                    system,
                ));
            }
        }
        findings
    }
}

fn element(context: &Context<'_>, cell: u16, change: Change) -> Element {
    context.system(cell).about(change, &named(&context.body.object_text(context.key(cell))))
}
