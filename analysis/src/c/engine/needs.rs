//! Whether a path holds what a call or an access needs, and what is left for callers to hold.

use std::ops::Range;

use super::explore::Explorer;
use super::observed::{Evidence, Observed};
use crate::c::domains::{Context, Hold, State};
use crate::c::ir::Operation;
use crate::c::summary::{Manner, Need};

/// Further needs of one function do not pass to its callers.
const MAX_NEEDS: usize = 32;

impl Explorer<'_> {
    pub(super) fn demand(&mut self, state: &State, needs: Range<usize>) {
        let context = self.context;
        for index in needs.filter(|_| !state.is_excused) {
            let need = &context.plan.needs[index];
            let mut state = state.clone();
            if context.assume(&mut state, &need.guards).is_none() {
                continue;
            }
            let holds = state.holds.iter().filter(|hold| {
                (need.exact.contains(&hold.cell) && !hold.is_stale)
                    || need.alike.contains(&hold.cell)
                    || (hold.is_stale && need.exact.contains(&hold.cell) && context.plan.assumes.releases_by_kind)
            });
            let held = holds.clone().filter(|hold| hold.is_held()).min_by_key(|hold| context.is_shared(hold));
            // What a callee took for a while, or what nests, may still be held further out.
            let is_surely_free = |hold: &&Hold| {
                let has_released =
                    context.plan.calls.get(hold.call as usize).is_some_and(|call| call.changes(hold.cell, -1));
                let may_nest = context.system(hold.cell).is_counted()
                    || (need.need.cause.is_foreign() && context.cell(hold.cell).manner == Manner::Presumed);
                need.exact.contains(&hold.cell) && has_released && (!may_nest || hold.net() < Some(0))
            };
            let demand = &mut self.observed.demands[index];
            match held {
                Some(hold) if need.need.is_exclusive && context.is_shared(hold) => {
                    _ = demand.failure.get_or_insert((*hold, state.route))
                }
                Some(hold) => {
                    demand.is_met = true;
                    if let Operation::Call(call) = context.body.operations[need.position as usize] {
                        self.witness(call, hold.cell, Evidence::HeldAtCall);
                    }
                }
                None if holds.clone().any(|hold| hold.change.is_none() || state.doubts(hold.cell)) => {
                    demand.is_met = true
                }
                None if let Some(hold) = holds.clone().find(is_surely_free) => {
                    _ = demand.failure.get_or_insert((*hold, state.route))
                }
                None => match &mut demand.open {
                    Some(open) => open.widen(&state),
                    None => demand.open = Some(state),
                },
            }
        }
    }
}

impl Context<'_> {
    /// Whether it is held only for reading.
    pub(in crate::c) fn is_shared(&self, hold: &Hold) -> bool {
        match self.plan.calls.get(hold.call as usize) {
            Some(call) => {
                hold.change.is_some_and(|change| change.is_shared)
                    || call.steps().any(|step| step.cell == hold.cell && step.manner == Manner::Shared)
            }
            None => self.cell(hold.cell).granted == Some(true),
        }
    }

    /// For each of the plan's needs that some path leaves to callers, what they are to hold.
    pub(in crate::c) fn open_needs(&self, observed: &Observed) -> Vec<Option<Need>> {
        let scale = &self.slice.scale;
        let open = self.plan.needs.iter().zip(&observed.demands).map(|(local, demand)| {
            // A condition that every path to it shares is one under which alone it is needed.
            let guards = demand.open.as_ref()?.facts.iter().filter_map(|(slot, fact)| {
                let slot = Some(&self.slice.slots[usize::from(*slot)])
                    .filter(|slot| slot.is_guard && !self.body.terms.is_memory(slot.term))?;
                let is_implied = local.key.is_some_and(|key| self.body.terms.mentions(key, slot.term));
                (!is_implied).then(|| Some((self.body.outer_path(slot.term, None)?, scale.values(*fact))))?
            });
            let key = local.key.and_then(|key| self.body.outer_path(key, None));
            let kind = local.kind.clone().filter(|_| key.is_none());
            (key.is_some() || kind.is_some()).then(|| Need {
                key,
                kind,
                guards: guards.collect(),
                distance: if local.need.cause.is_foreign() { local.need.distance.saturating_add(1) } else { 0 },
                is_declared: false,
                ..local.need.clone()
            })
        });
        open.collect()
    }
}

/// Needs of one lock are one, under the conditions that they share.
pub(in crate::c) fn add_need(needs: &mut Vec<Need>, need: &Need) {
    let has_room = needs.len() < MAX_NEEDS;
    match needs.iter_mut().find(|known| known.identity() == need.identity()) {
        Some(known) => {
            known.guards.retain(|guard| need.guards.contains(guard));
            known.is_declared |= need.is_declared;
            known.distance = known.distance.min(need.distance);
        }
        None if has_room => needs.push(need.clone()),
        None => {}
    }
}
