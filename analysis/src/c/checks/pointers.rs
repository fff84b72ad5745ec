//! Calls through pointers, and calls that are given functions: what is held there, and what callers need to know of them.

use super::checker::Checker;
use crate::c::domains::State;
use crate::c::findings::{Details, Finding, PointerCall, Problem, Proviso};
use crate::c::ir::{Body, Term};
use crate::c::linking::{Plan, Source, object};
use crate::c::semantics::Scope;
use crate::c::summary::{Indirect, Part, Pointer};

/// How many calls a call through a pointer passes up, and how many a summary has.
const RANGE: u8 = 3;
const MAX_INDIRECT: usize = 8;

/// The calls through pointers that a function's calls make, in its own terms.
pub(in crate::c) struct Pointers(Vec<Site>);

struct Site {
    call: u32,
    pointer: Pointer,
    arguments: Vec<Option<Term>>,
    distance: u8,
}

impl Pointers {
    pub(in crate::c) fn new(body: &mut Body, plan: &Plan<'_>, scope: &Scope<'_>) -> Self {
        let mut sites = Vec::new();
        for (index, plan) in plan.calls.iter().enumerate() {
            let summary = plan.callee.summary;
            let is_unresolved = body.calls[index].pointer.is_some() && matches!(plan.callee.source, Source::Unknown);
            // A callee that releases its caller's lock may do so before the call.
            let is_steady = || {
                summary.unknowns.is_empty()
                    && summary.parts().all(|part| part.change.needs == 0)
                    && summary.visits.iter().all(|visit| visit.change.needs == 0)
            };
            if !is_unresolved && (summary.indirect.is_empty() || !is_steady()) {
                continue;
            }
            let call = body.calls[index].clone();
            if let Some(pointer) = call.pointer.filter(|_| is_unresolved) {
                let arguments = call.arguments.iter().map(|argument| Some(body.resolved(*argument, false))).collect();
                sites.push(Site { call: index as u32, pointer: body.pointer(pointer, scope), arguments, distance: 0 });
            }
            for indirect in summary.indirect.iter().filter(|indirect| indirect.distance < RANGE) {
                let pointer = match indirect.pointer {
                    Pointer::Parameter(index) => call
                        .arguments
                        .get(index as usize)
                        .filter(|it| body.terms.constant(**it).is_none())
                        .map(|it| body.pointer(*it, scope)),
                    ref pointer => Some(pointer.clone()),
                };
                let arguments = indirect.arguments.iter().map(|path| object(body, &call, path.as_ref()?)).collect();
                sites.extend(pointer.map(|pointer| Site {
                    call: index as u32,
                    pointer,
                    arguments,
                    distance: indirect.distance + 1,
                }));
            }
        }
        Self(sites)
    }

    pub(in crate::c) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// `held` gives the locks that the function has taken around a call.
    pub(in crate::c) fn export(&self, body: &Body, held: impl Fn(u32) -> Vec<Part>) -> Vec<Indirect> {
        let mut all: Vec<Indirect> = Vec::new();
        for site in self.0.iter().filter(|site| site.pointer != Pointer::Unknown || site.distance == 0) {
            let arguments = site.arguments.iter().map(|argument| body.outer_path((*argument)?, None)).collect();
            let held = if matches!(site.pointer, Pointer::Parameter(_)) { held(site.call) } else { Vec::new() };
            let indirect = Indirect { pointer: site.pointer.clone(), arguments, held, distance: site.distance };
            all.extend(
                all.iter()
                    .all(|known| (&known.pointer, &known.arguments) != (&indirect.pointer, &indirect.arguments))
                    .then_some(indirect),
            );
        }
        all.sort_by_key(|indirect| (!matches!(indirect.pointer, Pointer::Parameter(_)), indirect.distance));
        all.truncate(MAX_INDIRECT);
        all
    }
}

impl Checker<'_> {
    fn states_before(&self, call: u32) -> &[State] {
        self.observed.moments.get(call as usize).map_or(&[], |[before, _]| before)
    }

    /// The locks that every path has taken when it makes this call.
    pub(in crate::c) fn taken_before(&self, call: u32) -> Vec<Part> {
        let states = self.states_before(call);
        let holds = states
            .first()
            .into_iter()
            .flat_map(|state| &state.holds)
            .filter(|hold| hold.net() > Some(0) && states.iter().all(|state| state.has(hold.cell)));
        let part = |hold: &crate::c::domains::Hold| {
            let cell = self.cell(hold.cell);
            Some(Part {
                system: cell.system,
                key: self.body.outer_path(cell.key, None)?,
                change: hold.change?,
                manner: cell.manner,
                level: None,
            })
        };
        holds.filter_map(part).collect()
    }

    /// Whether a target takes a lock that is held is for the whole project to say.
    pub(in crate::c) fn pointer_calls(&self, pointers: &Pointers, details: &mut Details) {
        let path = |term: Term| self.body.terms.path(term, &|_| None);
        for site in &pointers.0 {
            let Pointer::Slot(slot) = &site.pointer else { continue };
            let plan = &self.plan.calls[site.call as usize];
            let mut holds: Vec<_> = self
                .states_before(site.call)
                .iter()
                .flat_map(|state| {
                    state.holds.iter().filter(|hold| hold.is_held() && !hold.is_stale && !state.doubts(hold.cell))
                })
                .collect();
            holds.sort_by_key(|hold| hold.cell);
            holds.dedup_by_key(|hold| hold.cell);
            for hold in holds
                .into_iter()
                .filter(|hold| self.system(hold.cell).is_lock && plan.steps().all(|step| step.cell != hold.cell))
            {
                let (Some(key), Some(change)) = (path(self.key(hold.cell)), hold.change) else { continue };
                let problem = Problem::Reentered { call: site.call, acquisition: hold.call, change, target: None };
                let finding = Finding { proviso: Proviso::UnlessRecursive, ..self.finding(problem, hold.cell, &[]) };
                let (arguments, held_at) = (
                    site.arguments.iter().map(|it| path((*it)?)).collect(),
                    self.body.calls.get(hold.call as usize).map_or(finding.range, |call| call.range),
                );
                details.pointer_calls.push(PointerCall {
                    slot: slot.clone(),
                    arguments,
                    key,
                    change,
                    held_at,
                    is_shared: self.is_shared(hold),
                    distance: site.distance,
                    finding,
                });
            }
        }
    }

    /// A callee may call a function that it is given while it holds a lock that this one takes.
    pub(in crate::c) fn bound_faults(&self, findings: &mut Vec<Finding>) {
        for (call, plan) in (0..).zip(&self.plan.calls) {
            if let Some((lock, target, system, class)) = plan.callee.bound.and_then(|bound| bound.fault.clone()) {
                let finding =
                    Finding::new(Problem::Through { call, target, lock }, self.body.calls[call as usize].range, system);
                findings.push(Finding { class, proviso: Proviso::UnlessRecursive, ..finding });
            }
        }
    }
}
