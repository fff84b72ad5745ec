//! What one call does to one path.

use super::explore::Explorer;
use super::observed::{Evidence, Misstep, Witness};
use super::plan::{CallPlan, Cell, Outcome, Step};
use super::state::{Hold, State, bit};
use crate::c::flow::{Source, Term};
use crate::c::path::Shape;
use crate::c::summary::Manner;
use crate::c::system::{Change, Clash};
use crate::c::values::{Scale, Values};

/// The distance of a cause that callers need not hear of.
const PRIVATE: u8 = u8::MAX;

impl Explorer<'_> {
    /// Gives the state after one outcome, and forks for the others.
    pub(super) fn call(&mut self, mut state: State, call: u32, next: usize) -> Option<State> {
        let plan = &self.context.plan.calls[call as usize];
        self.remember(call, 0, &state);
        if !self.context.body.calls[call as usize].callee.summary.ambient.is_empty() {
            self.observed.trail.push((state.trail, self.vertices, Some(call)));
            (state.trail, self.vertices) = (self.vertices, self.vertices + 1);
        }
        if let Some(doubts) = self.watch.doubts.calls.get(call as usize) {
            // What a wrapper has just released, it would release again.
            let repeated = state.holds.iter().filter(|hold| !hold.is_held() && self.are_alike(hold.call, call));
            state.doubted |= repeated.fold(doubts.releases, |cells, hold| cells & !bit(hold.cell));
        }
        if !state.is_excused {
            self.visit(&mut state, call, plan);
        }
        let Some((last, others)) = plan.outcomes.split_last() else {
            self.finish(&mut state, call, plan);
            return Some(state);
        };
        for &argument in &self.context.body.calls[call as usize].arguments {
            self.assume_not_null(&mut state, argument);
            // Where a program may run without its lock, it does not mind unlocking `NULL`.
            if self.watch.is_careful && self.context.value(&state, argument) == self.context.slice.scale.zero {
                let is_absent = |step: &&Step| {
                    self.context.body.terms.is_located_by(self.context.key(step.cell), argument)
                        && self.context.system(step.cell).is_lock
                };
                state.doubted |= plan.steps().filter(is_absent).fold(0, |cells, step| cells | bit(step.cell));
            }
        }
        for outcome in others {
            if let Some(after) = self.outcome(state.clone(), call, outcome) {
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

    /// Narrows the state to where the guards hold. Tells whether they were already known to, or `None` if they cannot.
    pub(super) fn assume(&self, state: &mut State, guards: &[(Term, Values)]) -> Option<bool> {
        let mut is_decided = true;
        for (subject, values) in guards {
            let [holding, failing] = self.context.split(self.context.value(state, *subject), values);
            if holding == 0 {
                return None;
            }
            is_decided &= failing == 0;
            self.context.learn(state, *subject, holding);
        }
        Some(is_decided)
    }

    fn outcome(&mut self, mut state: State, call: u32, outcome: &Outcome) -> Option<State> {
        let (context, scale) = (self.context, &self.context.slice.scale);
        let plan = &context.plan.calls[call as usize];
        let is_decided = self.assume(&mut state, &outcome.guards)?;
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
                let is_loose =
                    fact & scale.zero == 0 && (is_named || (fact & scale.negative != 0 && fact & scale.positive != 0));
                context.learn(&mut state, result, fact | if is_loose { Scale::LOOSE } else { 0 });
            }
            for step in outcome.steps.iter().filter(|step| is_on_result(step) == is_after) {
                if state.is_excused {
                    break;
                }
                let Err(hold) = self.step(&mut state, call, *step) else { continue };
                // A close or an unlock that failed is tried again.
                let is_tested = result.is_some_and(|result| context.slice.is_tested(result));
                let is_fallback = [call, hold.call].iter().all(|call| matches!(self.source(*call), Source::Model))
                    && step.change.net() < 0
                    && !self.are_alike(hold.call, call)
                    && context.body.calls[hold.call as usize].result.is_some_and(|it| context.slice.is_tested(it));
                let is_retry = match context.system(step.cell).is_resource {
                    true => hold.call == call || is_fallback,
                    false => hold.call == call && is_tested && step.change.needs > 0,
                };
                // Between two releases by wrappers, there may be an acquisition that is out of sight.
                let is_wrapped = [call, hold.call].iter().any(|call| !matches!(self.source(*call), Source::Model));
                let is_unseen = is_wrapped
                    && context.system(step.cell).is_lock
                    && hold.change.is_some_and(|change| change.needs > 0 && change.leaves == 0);
                // Two pairs that are known only by name may be two locks of one object.
                let is_another_pair =
                    [call, hold.call].iter().all(|call| matches!(self.source(*call), Source::Pair(_)))
                        && !self.are_alike(hold.call, call);
                if is_decided
                    && !is_retry
                    && !is_unseen
                    && !is_another_pair
                    && !state.doubts(hold.cell)
                    && (step.change.needs > 0 || self.blames(hold, step.manner, call))
                {
                    self.misstep(Misstep { call, hold, step: step.change, visit: None });
                } else if (!is_decided || step.manner == Manner::Trying)
                    && plan.outcomes.iter().any(|other| !other.is_excused && !other.steps.contains(step))
                {
                    return None;
                }
                self.blur(&mut state, step.cell, call, PRIVATE);
            }
        }
        for (term, values) in &outcome.outputs {
            context.learn(&mut state, *term, scale.covering(values));
        }
        self.finish(&mut state, call, plan);
        Some(state)
    }

    fn finish(&mut self, state: &mut State, call: u32, plan: &CallPlan) {
        if state.is_excused {
            return;
        }
        for &(cell, distance) in &plan.blurred {
            // Releasing what was held before the call says nothing of what the callee left.
            if state.has(cell) {
                self.witness(call, cell, Evidence::HeldAtCall);
                self.blur(state, cell, u32::MAX, distance);
            } else if distance != PRIVATE && state.hold(cell).is_none_or(|hold| hold.change.is_some()) {
                self.blur(state, cell, call, distance);
            }
        }
        for &cell in &plan.doubted {
            if state.has(cell) {
                self.blur(state, cell, call, PRIVATE);
            }
        }
        state.holds.retain(|hold| !plan.renewed.contains(&hold.cell));
        if let Some(doubts) = self.watch.doubts.calls.get(call as usize) {
            state.doubted |= doubts.acquisitions & !state.held();
        }
        self.remember(call, 1, state);
    }

    fn blur(&mut self, state: &mut State, cell: u16, call: u32, distance: u8) {
        state.holds.retain(|hold| hold.cell != cell);
        state.put(Hold::new(cell, None, call));
        let nearest = &mut self.observed.cells[usize::from(cell)].blur_distance;
        *nearest = Some(nearest.map_or(distance, |nearest| nearest.min(distance)));
    }

    fn source(&self, call: u32) -> Source {
        self.context.body.calls.get(call as usize).map_or(Source::Unknown, |call| call.callee.source)
    }

    fn are_alike(&self, one: u32, other: u32) -> bool {
        let name = |call: u32| self.context.body.calls.get(call as usize).map(|call| &call.name);
        name(one) == name(other)
    }

    pub(super) fn witness(&mut self, call: u32, cell: u16, evidence: Evidence) {
        let witness = Witness { call, cell, evidence };
        if self.source(call).definition().is_some() && !self.observed.witnesses.contains(&witness) {
            self.observed.witnesses.push(witness);
        }
    }

    pub(super) fn misstep(&mut self, misstep: Misstep) {
        if !self.observed.clashes.iter().any(|known| (known.call, known.hold.cell) == (misstep.call, misstep.hold.cell))
        {
            self.observed.clashes.push(misstep);
        }
    }

    /// Whether taking a lock again in this manner is wrong.
    pub(super) fn blames(&self, hold: Hold, manner: Manner, call: u32) -> bool {
        // Round a loop, a call in the lock's name may give another each time.
        let is_call = &mut |_, shape: &Shape<Term>| matches!(shape, Shape::Apply(..) | Shape::Opaque(_));
        // And what an endless loop or a wrapper takes, and nothing here releases, is a signal that another thread gives.
        let is_released = || {
            self.context
                .plan
                .calls
                .iter()
                .flat_map(CallPlan::steps)
                .any(|step| step.cell == hold.cell && step.change.net() < 0)
        };
        let is_signal = || {
            !is_released() && (!matches!(self.source(call), Source::Model) || !self.context.body.can_return_after(call))
        };
        let may_vary = hold.call == call
            && self.context.system(hold.cell).is_lock
            && (self.context.body.terms.any(self.context.key(hold.cell), is_call) || is_signal());
        let is_direct = |call: u32| matches!(self.source(call), Source::Pair(_) | Source::Annotation(_));
        !may_vary
            && match manner {
                Manner::Blocking => true,
                Manner::Presumed => {
                    is_direct(call)
                        && self.are_alike(hold.call, call)
                        && is_released()
                        && self
                            .source(call)
                            .definition()
                            .is_none_or(|_| matches!(self.source(call), Source::Annotation(_)))
                }
                Manner::Shared => {
                    // A lock that is known only by name has no state that tells readers from writers.
                    self.context.system(hold.cell).member(0, 1).is_some_and(|first| first.is_shared)
                        && hold.change.is_some_and(|change| change.needs == 0 && !change.is_shared)
                }
                Manner::Nested | Manner::Trying => false,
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
            _ if is_release && !system.is_resource => self.held_by_another_name(state, step, exact.is_some()).or(exact),
            _ => exact,
        };
        if let Some(hold) = before.filter(|_| is_release) {
            if hold.is_held() {
                self.witness(call, hold.cell, Evidence::HeldAtCall);
            }
            if step.change.net() < 0 && hold.change.is_none_or(|change| change.net() > 0) {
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
        match step.change.net() {
            ..=-1 if earlier.net() > 0 && !history.releases.contains(&call) => history.releases.push(call),
            ..=-1 if earlier == Change::UNIT => {
                let sure = (!state.doubts(hold.cell)).then_some(&mut history.sure_bare_releases);
                for calls in sure.into_iter().chain([&mut history.bare_releases]).filter(|it| !it.contains(&call)) {
                    calls.push(call);
                }
            }
            1.. if earlier.is_brief() => _ = history.acquisition.get_or_insert(call),
            _ => {}
        }
        let is_renamed = hold.cell != step.cell || hold.is_stale;
        history.is_renamed |= is_renamed;
        let change = system.then(earlier, step.change);
        if change.is_ok() && (step.change.net() > 0 || earlier.net() > 0) && !step.change.stays {
            state.doubted &= !bit(hold.cell);
        }
        match change {
            Ok(_) if context.body.terms.is_opaque(cell.key) => self.blur(state, hold.cell, call, 0),
            Ok(change) if is_renamed && change.is_brief() => {
                history.is_finished = true;
                state.holds.retain(|other| (other.cell, other.is_stale) != (hold.cell, hold.is_stale));
            }
            Ok(change) => {
                if !step.change.stays || hold.change.is_none() {
                    (hold.call, hold.doom) = (call, None);
                }
                state.put(Hold { change: Some(change), ..hold });
                self.assume_not_null(state, cell.key);
            }
            Err(Clash::TooMany) => {
                history.is_varying = true;
                self.blur(state, hold.cell, call, 0);
            }
            Err(Clash::Top) if !is_renamed => return Err(hold),
            Err(Clash::Top) => self.blur(state, hold.cell, call, 0),
        }
        if before.is_none() && step.change.net() < 0 && !system.is_resource {
            self.doubt_neighbours(state, call, cell);
        }
        Ok(())
    }

    /// A release with no exact match frees a held lock of the same type and field, or one that only a pointer names.
    fn held_by_another_name(&self, state: &State, step: Step, was_touched: bool) -> Option<Hold> {
        let (cells, body) = (&self.context.plan.cells, self.context.body);
        let released = &cells[usize::from(step.cell)];
        let is_local = |cell: &Cell| {
            body.terms.any(cell.key, &mut |term, _| {
                body.terms.local(term).is_some_and(|local| body.locals[local].is_assigned)
            })
        };
        let is_vague = |cell: &Cell| {
            cell.field.is_none()
                && (is_local(cell) || body.terms.pointer_to(cell.key).is_some_and(|it| body.terms.local(it).is_none()))
        };
        let held = state.holds.iter().filter(|hold| hold.change.is_none_or(|change| change.net() > 0));
        let held =
            held.map(|hold| (hold, &cells[usize::from(hold.cell)])).filter(|(_, cell)| cell.system == released.system);
        let is_apart =
            |hold: &Hold, cell: &Cell| was_touched && !hold.is_stale && !is_local(cell) && !is_local(released);
        let is_alike =
            |cell: &Cell| cell.field.is_some() && cell.may_be(released.field.as_ref(), released.kind.as_ref());
        let alike = held.clone().filter(|(hold, cell)| is_alike(cell) && !is_apart(hold, cell));
        let mut vague = held.filter(|(_, cell)| is_vague(cell) || is_vague(released));
        alike
            .min_by_key(|(hold, _)| (hold.change.is_none(), !hold.is_stale))
            .or_else(|| vague.next_back())
            .map(|(hold, _)| *hold)
    }

    /// Where one of a pair of wrappers is understood and the other is not, they name one lock in two ways.
    fn doubt_neighbours(&mut self, state: &mut State, call: u32, released: &Cell) {
        let (context, terms) = (self.context, &self.context.body.terms);
        for hold in state.holds.clone().iter().filter(|hold| hold.is_held()) {
            let [releases, acquires] =
                [call, hold.call].map(|call| matches!(self.source(call), Source::Pair(_) | Source::Annotation(_)));
            if releases != acquires || (releases && terms.root(context.key(hold.cell)) == terms.root(released.key)) {
                self.blur(state, hold.cell, call, PRIVATE);
            }
        }
    }

    /// The pointer by which a field was reached is not `NULL`.
    fn assume_not_null(&self, state: &mut State, field: Term) {
        let context = self.context;
        let mut object = field;
        while let Shape::Field(base, _) = context.body.terms.shape(object) {
            object = *base;
        }
        if let Some(pointer) = context.body.terms.pointer_to(object).filter(|_| object != field) {
            let fact = context.value(state, pointer) & context.slice.scale.positive;
            if fact != 0 {
                context.learn(state, pointer, fact);
            }
        }
    }
}
