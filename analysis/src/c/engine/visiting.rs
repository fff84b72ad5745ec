//! What a callee does on its way, such as taking a lock for a while, to a path that calls it.

use super::explore::Explorer;
use super::observed::{Conflict, Evidence, Nesting};
use crate::c::domains::{Hold, State};
use crate::c::linking::{CallPlan, CallVisit};
use crate::c::summary::Manner;
use crate::c::system::Clash;

impl Explorer<'_> {
    pub(in crate::c) fn visit(&mut self, state: &mut State, call: u32, plan: &CallPlan<'_>) {
        let context = self.context;
        for (position, made) in plan.visits.iter().enumerate() {
            let mut narrowed = State { facts: state.facts.clone(), ..State::default() };
            let Some(is_decided) = context.assume(&mut narrowed, &made.guards) else { continue };
            let is_sure = made.is_sure && is_decided;
            let visit = &context.plan.visits[usize::from(made.visit)];
            let own = made.cell.and_then(|cell| state.hold(cell)).copied();
            if let Some((hold, change)) = own.and_then(|hold| Some((hold, hold.change?))) {
                let is_top = || context.models.system(visit.system).then(change, visit.change) == Err(Clash::Top);
                if visit.change.needs == 0 && change.leaves > 0 && is_top() && !state.doubts(hold.cell) {
                    let (step, manner, route) = (visit.change, visit.manner, state.route);
                    self.conflict(Conflict { call, hold, step, manner, is_sure, route, visit: Some(position) });
                }
                if visit.change.needs > 0 && change.leaves > 0 {
                    self.witness(call, hold.cell, Evidence::HeldAtCall);
                }
            }
            // A callee that surely takes the lock shows that this function's caller does not hold it.
            if let Some(cell) =
                made.cell.filter(|cell| own.is_none() && is_sure && plan.steps().all(|step| step.cell != *cell))
                && visit.change.needs == 0
                && visit.is_shown
                && visit.manner == Manner::Blocking
                && !context.system(cell).is_counted()
            {
                state.put(Hold::new(cell, Some(visit.change), call));
            }
            // A lock that the callee drops or replaces is not held throughout.
            let is_disturbed = |cell: u16| {
                let is_like = |other: u16| {
                    other == cell
                        || context.plan.cells[usize::from(other)]
                            .kind
                            .as_ref()
                            .is_some_and(|kind| Some(kind) == context.plan.cells[usize::from(cell)].kind.as_ref())
                };
                let drops = |it: &CallVisit| {
                    it.cell.is_some_and(is_like) && context.plan.visits[usize::from(it.visit)].change.needs > 0
                };
                plan.steps().any(|step| step.cell == cell || (step.change.needs > 0 && is_like(step.cell)))
                    || plan.visits.iter().any(drops)
                    || plan.lost.iter().any(|(lost, _)| *lost == cell)
            };
            for hold in state
                .holds
                .iter()
                .filter(|hold| hold.is_held() && !hold.is_stale && !state.doubts(hold.cell) && visit.change.needs == 0)
                // Whoever has a recursive lock already does not wait for it.
                .filter(|_| visit.manner.takes() && !own.is_some_and(|hold| hold.is_held()))
            {
                let is_known = |it: &Nesting| {
                    (it.call, it.visit, it.hold.cell) == (call, position, hold.cell) && it.is_sure >= is_sure
                };
                if !is_disturbed(hold.cell)
                    && self.observed.nestings.len() < 1_024
                    && !self.observed.nestings.iter().rev().take(64).any(is_known)
                {
                    self.observed.nestings.push(Nesting { hold: *hold, call, visit: position, is_sure });
                }
            }
            // What follows the release of the caller's lock, or needs a lock that is this function's own, is not the caller's concern.
            let is_internal = own
                .and_then(|hold| hold.change)
                .is_some_and(|change| if visit.change.needs > 0 { change.net() > 0 } else { change.needs > 0 });
            if !is_internal {
                let bit = 1 << made.visit;
                self.observed.visited |= bit;
                self.observed
                    .conditions
                    .entry(made.visit.into())
                    .and_modify(|known| known.widen(&narrowed))
                    .or_insert(narrowed);
                state.sure |= if is_sure && own.is_none_or(|hold| hold.change.is_some()) { bit } else { 0 };
                if state
                    .holds
                    .iter()
                    .any(|hold| context.system(hold.cell).is_lock && hold.change.is_none_or(|change| change.net() < 0))
                {
                    self.observed.unguarded |= bit;
                }
            }
        }
    }
}
