//! What one call does to one path.

use super::explore::Explorer;
use super::observed::{Conflict, Evidence, Witness};
use crate::c::domains::{Hold, State, bit};
use crate::c::linking::{CallPlan, Outcome, PRIVATE, Step};
use crate::c::summary::Manner;
use crate::c::system::{Change, Clash};
use crate::c::values::Scale;

/// A lock that is taken more often than this while it is held is taken by a loop.
const MAX_NESTED: u8 = 3;

impl Explorer<'_> {
    /// Gives the state after one outcome, and forks for the others.
    pub(super) fn call(&mut self, mut state: State, call: u32, next: usize) -> Option<State> {
        let plan = &self.context.plan.calls[call as usize];
        self.remember(call, 0, &state);
        if plan.is_event {
            self.observed.trail.push((state.trail, self.vertices, Some(call)));
            (state.trail, self.vertices) = (self.vertices, self.vertices + 1);
        }
        self.doubt(&mut state, |doubts, state| doubts.before_call(state, call));
        self.demand(&state, plan.needs.clone());
        if !state.is_excused {
            self.visit(&mut state, call, plan);
        }
        let Some((last, others)) = plan.outcomes.split_last() else {
            self.finish(&mut state, call, plan);
            return Some(state);
        };
        for &argument in &self.context.body.calls[call as usize].arguments {
            self.context.assume_not_null(&mut state, argument);
        }
        for outcome in others {
            if let Some(mut after) = self.outcome(state.clone(), call, outcome) {
                self.pass(&mut after, next - 1, next);
                self.forks.push((next, after));
            }
        }
        self.outcome(state, call, last)
    }

    fn remember(&mut self, call: u32, side: usize, state: &State) {
        if let Some(states) = self.observed.moments.get_mut(call as usize).map(|sides| &mut sides[side])
            && !state.is_excused
            && !states.iter().any(|known| known.holds_like(state))
        {
            states.push(state.clone());
        }
    }

    fn outcome(&mut self, mut state: State, call: u32, outcome: &Outcome) -> Option<State> {
        let (context, scale) = (self.context, &self.context.slice.scale);
        let plan = &context.plan.calls[call as usize];
        let is_decided = context.assume(&mut state, &outcome.guards)?;
        let result = context.body.calls[call as usize].result;
        let is_on_result = |step: &Step| {
            step.change.needs == 0
                && result.is_some_and(|result| context.body.terms.is_located_by(context.key(step.cell), result))
        };
        if outcome.is_excused {
            state.is_excused = true;
            state.holds.clear();
        }
        // What the call does to its arguments comes before the assignment of its result, and what it does to that after.
        for is_after in [false, true] {
            if let Some(result) = result.filter(|_| is_after) {
                self.overwrite(&mut state, result);
                let fact = scale.covering(&outcome.result);
                let is_named = fact & scale.symbolic != 0 && fact & scale.positive & !scale.symbolic == 0;
                let is_loose = context.plan.assumes.usual_signs
                    && plan.callee.results.is_none()
                    && fact & scale.zero == 0
                    && (is_named || (fact & scale.negative != 0 && fact & scale.positive != 0));
                context.learn(&mut state, result, fact | if is_loose { Scale::LOOSE } else { 0 });
            }
            for step in outcome.steps.iter().filter(|step| is_on_result(step) == is_after) {
                if state.is_excused {
                    break;
                }
                let Err(hold) = self.step(&mut state, call, *step) else { continue };
                let has_alternative =
                    || plan.outcomes.iter().any(|other| !other.is_excused && !other.steps.contains(step));
                if (!is_decided || step.manner == Manner::Trying) && has_alternative() {
                    return None;
                }
                if is_decided && !state.doubts(hold.cell) {
                    let (manner, route) = (step.manner, state.route);
                    self.conflict(Conflict {
                        call,
                        hold,
                        step: step.change,
                        manner,
                        is_sure: true,
                        route,
                        visit: None,
                    });
                }
                let nests = context.system(step.cell).is_lock
                    && hold.is_held()
                    && step.change.net() > 0
                    && step.change.needs == 0;
                if nests && hold.call != call && hold.nested < MAX_NESTED && !state.doubts(hold.cell) {
                    state.put(Hold { nested: hold.nested + 1, ..hold });
                } else {
                    self.lose(&mut state, step.cell, call, PRIVATE);
                }
            }
        }
        for (term, values) in &outcome.outputs {
            context.learn(&mut state, *term, scale.covering(values));
        }
        self.finish(&mut state, call, plan);
        Some(state)
    }

    fn finish(&mut self, state: &mut State, call: u32, plan: &CallPlan<'_>) {
        if state.is_excused {
            return;
        }
        for &(cell, distance) in &plan.lost {
            // Releasing what was held before the call says nothing of what the callee left.
            if state.has(cell) {
                self.witness(call, cell, Evidence::HeldAtCall);
                self.lose(state, cell, u32::MAX, distance);
            } else if distance != PRIVATE && state.hold(cell).is_none_or(|hold| hold.change.is_some()) {
                self.lose(state, cell, call, distance);
            }
        }
        for &cell in &plan.doubted {
            if state.has(cell) {
                self.lose(state, cell, call, PRIVATE);
            }
        }
        state.holds.retain(|hold| !plan.renewed.contains(&hold.cell));
        self.doubt(state, |doubts, state| doubts.after_call(state, call));
        self.remember(call, 1, state);
    }

    fn lose(&mut self, state: &mut State, cell: u16, call: u32, distance: u8) {
        state.holds.retain(|hold| hold.cell != cell);
        state.put(Hold::new(cell, None, call));
        let history = &mut self.observed.cells[usize::from(cell)];
        history.loss = history.loss.or((distance != PRIVATE).then_some(self.position as u32));
        let nearest = &mut history.unknown_distance;
        *nearest = Some(nearest.map_or(distance, |nearest| nearest.min(distance)));
    }

    pub(in crate::c) fn witness(&mut self, call: u32, cell: u16, evidence: Evidence) {
        let witness = Witness { call, cell, evidence };
        if self.context.source(call).definition().is_some() && !self.observed.witnesses.contains(&witness) {
            self.observed.witnesses.push(witness);
        }
    }

    pub(super) fn conflict(&mut self, conflict: Conflict) {
        let identity = |it: &Conflict| (it.call, it.hold.cell, it.hold.call, it.is_sure);
        if self.observed.conflicts.len() < 1_024
            && self.observed.conflicts.iter().all(|known| identity(known) != identity(&conflict))
        {
            self.observed.conflicts.push(conflict);
        }
    }

    /// On failure, gives the hold that the step cannot follow.
    fn step(&mut self, state: &mut State, call: u32, step: Step) -> Result<(), Hold> {
        let context = self.context;
        let (cell, system) = (&context.plan.cells[usize::from(step.cell)], context.system(step.cell));
        let exact = state.hold(step.cell).copied();
        let is_release = step.change.needs > 0;
        let before = match exact {
            Some(hold) if hold.is_held() => exact,
            _ if is_release && !system.is_resource && context.plan.assumes.releases_by_kind => {
                context.held_by_another_name(state, step, exact.is_some()).or(exact)
            }
            _ => exact,
        };
        if let Some(hold) = before.filter(|_| is_release) {
            if hold.is_held() || hold.change.is_none() {
                self.witness(call, hold.cell, Evidence::HeldAtCall);
            }
            if step.change.net() < 0 && hold.nested > 0 {
                state.put(Hold { nested: hold.nested - 1, ..hold });
                return Ok(());
            }
            if step.change.net() < 0 && hold.net().is_none_or(|net| net == 1) {
                self.witness(hold.call, hold.cell, Evidence::ReleasedAfterCall);
            }
        }
        let earlier = match before.map(|hold| hold.change) {
            Some(None) if is_release || system.is_counted() || system.is_table() => {
                self.observed.cells[usize::from(step.cell)].is_released_unseen |= step.change.net() < 0;
                return Ok(());
            }
            known => known.flatten().unwrap_or(Change::UNIT),
        };
        let mut hold = before.unwrap_or(Hold::new(step.cell, None, call));
        let history = &mut self.observed.cells[usize::from(hold.cell)];
        let is_paired = step.change.net() < 0
            && earlier.net() > 0
            && context.source(hold.call).is_presumed()
            && !state.doubts(hold.cell);
        if is_paired && !history.pairings.contains(&(hold.call, call)) {
            history.pairings.push((hold.call, call));
        }
        match step.change.net() {
            ..=-1 if earlier.net() > 0 && !history.releases.contains(&call) => history.releases.push(call),
            ..=-1
                if earlier == Change::UNIT
                    || (earlier.stays && earlier.needs > 0 && history.need == Some(hold.call)) =>
            {
                if !history.bare_releases.contains(&call) {
                    history.bare_releases.push(call);
                }
                if !state.doubts(hold.cell) && history.sure_bare_releases.iter().all(|(known, _)| *known != call) {
                    history.sure_bare_releases.push((call, state.route));
                }
            }
            0 if is_release && earlier == Change::UNIT => _ = history.need.get_or_insert(call),
            1.. if earlier.is_brief() => _ = history.acquisition.get_or_insert(call),
            _ => {}
        }
        let is_renamed = hold.cell != step.cell || hold.is_stale;
        history.is_renamed |= is_renamed;
        history.is_aliased |= is_renamed;
        let change = system.then(earlier, step.change);
        if change.is_ok() && (step.change.net() > 0 || earlier.net() > 0) && !step.change.stays {
            state.doubted &= !bit(hold.cell);
        }
        match change {
            Ok(_) if context.body.terms.is_opaque(cell.key) => self.lose(state, hold.cell, call, 0),
            Ok(change) if is_renamed && change.is_brief() => {
                history.is_finished = true;
                state.holds.retain(|other| (other.cell, other.is_stale) != (hold.cell, hold.is_stale));
            }
            Ok(change) => {
                if !step.change.stays || hold.change.is_none() {
                    (hold.call, hold.escape) = (call, None);
                }
                state.put(Hold { change: Some(change), ..hold });
                context.assume_not_null(state, cell.key);
            }
            Err(Clash::TooMany) => {
                history.overflow =
                    history.overflow.or((step.change.net() > 0 && !state.doubts(hold.cell)).then_some(call));
                history.is_varying = true;
                self.lose(state, hold.cell, call, 0);
            }
            Err(Clash::Top) if !is_renamed => return Err(hold),
            Err(Clash::Top) => self.lose(state, hold.cell, call, 0),
        }
        if before.is_none() && step.change.net() < 0 && !system.is_resource {
            let confused = self.watch.doubts.map_or(0, |doubts| doubts.confused_with(state, call, step.cell));
            for hold in state.holds.clone().iter().filter(|hold| hold.is_held() && confused & bit(hold.cell) != 0) {
                self.lose(state, hold.cell, call, PRIVATE);
            }
        }
        Ok(())
    }
}
