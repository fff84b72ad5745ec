//! Following every path through a function, and keeping them apart while what they know may matter.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::joins::Joins;
use super::observed::{CellHistory, Evidence, Exit, Observed, Passage, Turn};
use super::watch::{Doubts, Watch};
use crate::c::domains::Context;
use crate::c::domains::{Cells, Hold, State};
use crate::c::ir::{Branch, Operation, Role, Term};
use crate::c::values::Fact;

/// How many paths with the same locks are kept apart at one point. Further ones are merged.
const FACT_SETS: usize = 8;
/// The same, before anything is reported.
const CAREFUL_FACT_SETS: usize = 64;
/// How many operations may be followed before the function is given up on.
const MAX_STEPS: usize = 400_000;

pub(in crate::c) struct Explorer<'a> {
    pub(in crate::c) context: Context<'a>,
    pub(in crate::c) watch: &'a Watch<'a>,
    pub(in crate::c) observed: Observed,
    joins: Joins,
    waiting: BinaryHeap<Reverse<u32>>,
    pub(in crate::c) forks: Vec<(usize, State)>,
    is_reached: Vec<bool>,
    /// The branches that ignore what is remembered of memory, since that left one of their arms dead.
    is_reread: &'a [bool],
    pub(in crate::c) vertices: u32,
    /// That of the operation that is being followed.
    pub(in crate::c) position: usize,
}

/// `None` if there are too many paths.
pub(in crate::c) fn explore(context: Context<'_>, watch: &Watch<'_>) -> Option<Observed> {
    let body = context.body;
    let mut is_reread = vec![false; body.operations.len()];
    let fact_sets = if watch.is_careful { CAREFUL_FACT_SETS } else { FACT_SETS };
    for round in 0.. {
        let mut explorer = Explorer {
            context,
            watch,
            observed: Observed::default(),
            joins: Joins::new(is_reread.len(), context.slice.slots.len(), fact_sets),
            waiting: BinaryHeap::new(),
            forks: vec![(0, watch.start.clone())],
            is_reached: vec![false; is_reread.len()],
            is_reread: &is_reread,
            vertices: 1,
            position: 0,
        };
        explorer.observed.cells = vec![CellHistory::default(); context.plan.cells.len()];
        explorer.observed.demands = vec![Default::default(); context.plan.needs.len()];
        explorer.observed.held_at = vec![None; if watch.keeps_moments { body.accesses.len() } else { 0 }];
        explorer.observed.moments.resize_with(if watch.keeps_moments { body.calls.len() } else { 0 }, Default::default);
        if !watch.is_careful && !context.plan.cells.is_empty() {
            explorer.observed.passages = vec![Passage::default(); is_reread.len()];
        }
        explorer.run()?;
        let Explorer { observed, is_reached, .. } = explorer;
        let mut has_dead_arm = false;
        for (position, operation) in body.operations.iter().enumerate() {
            if let Operation::Branch(branch) = operation
                && is_reached[position]
                && !is_reread[position]
                && body
                    .successors(position)
                    .any(|next| !is_reached[next] && !matches!(body.operations[next], Operation::Stop))
                && context.may_change_unseen(branch.subject)
            {
                (is_reread[position], has_dead_arm) = (true, true);
            }
        }
        if !has_dead_arm || round == 2 {
            return Some(observed);
        }
    }
    None
}

impl Explorer<'_> {
    fn run(&mut self) -> Option<()> {
        let mut steps = 0;
        loop {
            while let Some((position, state)) = self.forks.pop() {
                if self.context.slice.is_join[position] {
                    self.meet(position, state)?;
                } else {
                    steps += self.follow(position, state);
                }
            }
            let Some(Reverse(position)) = self.waiting.pop() else { return Some(()) };
            for index in 0..self.joins.count(position as usize) {
                if let Some(state) = self.joins.take_waiting(position as usize, index) {
                    steps += self.follow(position as usize, state);
                }
            }
            if steps > MAX_STEPS {
                return None;
            }
        }
    }

    /// Follows one path to the next join, and tells how many operations that took.
    fn follow(&mut self, mut position: usize, mut state: State) -> usize {
        let (context, body) = (self.context, self.context.body);
        let mut count = 0;
        loop {
            count += 1;
            (self.is_reached[position], self.position) = (true, position);
            let mut next = position + 1;
            match &body.operations[position] {
                Operation::Assign { target, value } => self.assign(&mut state, *target, *value),
                // A callee that gets a whole struct is taken to leave its flags alone.
                Operation::Forget(target) if body.terms.is_memory(*target) => {
                    state.facts.retain(|(slot, _)| context.slice.slot(*target) != Some(*slot))
                }
                Operation::Forget(target) => context.forget(&mut state, *target),
                Operation::Call(call) => match self.call(state, *call, next) {
                    Some(after) => state = after,
                    None => return count,
                },
                Operation::Branch(branch) => match self.branch(&mut state, branch, position) {
                    Some(target) => next = target,
                    None => return count,
                },
                Operation::Goto(label, way) => {
                    next = body.position(*label);
                    if way.is_some() {
                        self.note_escapes(&mut state, position..next);
                    }
                }
                Operation::Return(returned, way) => {
                    let result = returned.map_or(context.slice.scale.any, |value| context.value(&state, value));
                    self.observed.exits.push(Exit { way: *way, state, returned: *returned, result });
                    return count;
                }
                Operation::CleanUp(variable, calls) => self.clean_up(&mut state, *variable, calls),
                Operation::Access(access) => self.access(&state, *access as usize),
                Operation::Stop => return count,
            }
            self.pass(&mut state, position, next);
            if context.slice.is_join[next] {
                self.forks.push((next, state));
                return count;
            }
            position = next;
        }
    }

    fn branch(&mut self, state: &mut State, branch: &Branch, position: usize) -> Option<usize> {
        let (context, scale) = (self.context, &self.context.slice.scale);
        let targets = branch.targets.map(|label| context.body.position(label));
        let is_fresh =
            self.is_reread[position] || (branch.role != Role::Plain && context.may_change_unseen(branch.subject));
        let fact = if is_fresh { scale.any } else { context.value(state, branch.subject) };
        let is_free = fact == scale.any && context.slice.slot(branch.subject).is_none();
        let mut sides = if is_free { [fact; 2] } else { context.split(fact, &branch.values) };
        if branch.role == Role::Counting
            && let [(first, last)] = branch.values.complement().ranges()
        {
            let bound = scale.exactly(if *first == i64::MIN { *last } else { *first });
            sides[1] = if sides[1] & bound != 0 { bound } else { sides[1] };
        }
        // A loop may see memory change, but a test after it is still taken to agree with one before.
        let earlier = context.value(state, branch.subject);
        let is_steady = branch.role != Role::Plain
            && context
                .slice
                .slot(branch.subject)
                .is_some_and(|slot| !context.slice.slots[usize::from(slot)].is_written);
        if is_fresh && is_steady && earlier != scale.any {
            sides = sides.map(|side| if side == 0 { 0 } else { earlier });
        }
        let is_undecided = sides[0] != 0 && sides[1] != 0;
        if !state.is_excused
            && let Some(passage) = self.observed.passages.get_mut(position)
        {
            passage.missing |= !state.held();
            passage.held_undecided |= if is_undecided { state.held() } else { 0 };
        }
        if is_undecided {
            self.doubt(state, |doubts, state| doubts.at_branch(state, branch.subject));
            let mut other = state.clone();
            self.pass(&mut other, position, targets[1]);
            context.learn(&mut other, branch.subject, sides[1]);
            self.forks.push((targets[1], other));
        }
        let taken = sides.iter().position(|side| *side != 0)?;
        context.learn(state, branch.subject, sides[taken]);
        Some(targets[taken])
    }

    fn access(&mut self, state: &State, access: usize) {
        self.demand(state, self.context.plan.access_needs.get(access).cloned().unwrap_or_default());
        if let Some(known) = self.observed.held_at.get_mut(access).filter(|_| !state.is_excused) {
            let may_hold = |hold: &&Hold| hold.is_held() || hold.change.is_none();
            let holds = known.get_or_insert_with(|| state.holds.iter().filter(may_hold).copied().collect());
            holds.retain(|hold| state.holds.iter().filter(may_hold).any(|other| other.cell == hold.cell));
        }
    }

    fn assign(&mut self, state: &mut State, target: Term, value: Term) {
        let context = self.context;
        let fact = context.value(state, value);
        let bits = context.slice.bits.iter().filter(|known| known.flags == target);
        let bits: Vec<(u16, Fact)> = bits.map(|known| (known.slot, context.bit(state, value, known.bit))).collect();
        context.store(state, target, value);
        self.doubt(state, |doubts, state| doubts.at_store(state, value));
        self.overwrite(state, target);
        context.learn(state, target, fact);
        bits.into_iter()
            .filter(|(_, fact)| *fact != context.slice.scale.any)
            .for_each(|(slot, fact)| state.learn(slot, fact));
    }

    /// Forgets the value of `target`, and makes stale the locks that it leads to.
    pub(in crate::c) fn overwrite(&mut self, state: &mut State, target: Term) {
        let context = self.context;
        context.forget(state, target);
        let is_moved = |hold: &Hold| !hold.is_stale && context.body.terms.is_located_by(context.key(hold.cell), target);
        while let Some(index) = state.holds.iter().position(is_moved) {
            let hold = state.holds.remove(index);
            let history = &mut self.observed.cells[usize::from(hold.cell)];
            match hold.change {
                Some(change) if change.net() > 0 && !context.system(hold.cell).is_resource => {
                    history.is_varying |= state.has(hold.cell);
                    let change = Some(change).filter(|_| !state.doubts(hold.cell));
                    state.put(Hold { is_stale: true, change, ..hold });
                }
                Some(change) => {
                    history.is_finished |= change.is_brief();
                    history.is_renamed |= change.net() < 0;
                }
                None => {}
            }
        }
    }

    pub(in crate::c) fn doubt(&self, state: &mut State, ask: impl FnOnce(&dyn Doubts, &State) -> Cells) {
        state.doubted |= self.watch.doubts.map_or(0, |doubts| ask(doubts, state));
    }

    /// Takes a path over one edge of the graph.
    pub(in crate::c) fn pass(&mut self, state: &mut State, from: usize, to: usize) {
        self.doubt(state, |doubts, state| doubts.on_edge(state, from as u32, to as u32));
        let is_turn = || match self.context.body.operations[from] {
            Operation::Call(call) => self.context.plan.calls[call as usize].steps().next().is_some(),
            ref operation => matches!(operation, Operation::Branch(_) | Operation::Goto(_, Some(_))),
        };
        if self.watch.is_careful && is_turn() {
            self.observed.turns.push(Turn { earlier: state.route, from: from as u32, to: to as u32 });
            state.route = self.observed.turns.len() as u32;
        }
    }

    fn clean_up(&mut self, state: &mut State, variable: Term, calls: &Range<u32>) {
        let context = self.context;
        for hold in state.holds.iter_mut().filter(|hold| hold.is_held()) {
            let system = context.system(hold.cell);
            if calls.contains(&hold.call) && system.is_lock {
                self.witness(hold.call, hold.cell, Evidence::ReleasedAfterCall);
                hold.change =
                    hold.change.zip(system.member(1, 0)).and_then(|(held, release)| system.then(held, release).ok());
            } else if context.body.terms.is_located_by(context.key(hold.cell), variable) {
                hold.change = None;
            }
        }
    }

    fn note_escapes(&mut self, state: &mut State, skipped: Range<usize>) {
        let position = skipped.start;
        for (cell, is_releasable) in &self.watch.releasable {
            // A jump is not to blame if it skips no chance to release.
            if is_releasable.get(skipped.clone()).is_some_and(|skipped| !skipped.contains(&true)) {
                continue;
            }
            if !state.has(*cell) && !state.is_excused {
                self.observed.clear_jumps.push((position as u32, *cell));
            }
            for hold in state
                .holds
                .iter_mut()
                .filter(|hold| hold.cell == *cell && hold.is_held() && !hold.is_stale && !is_releasable[position])
            {
                hold.escape.get_or_insert(position as u32);
            }
        }
    }

    fn meet(&mut self, position: usize, mut state: State) -> Option<()> {
        let (context, earliest) = (self.context, self.context.slice.earliest[position]);
        state.facts.retain(|(slot, _)| context.slice.slots[usize::from(*slot)].last_use >= earliest);
        state.holds.retain(|hold| {
            let is_over = hold.change.is_some_and(|change| change.is_brief())
                && context.plan.cells[usize::from(hold.cell)].last_use < earliest;
            self.observed.cells[usize::from(hold.cell)].is_finished |= is_over;
            !is_over || self.watch.keeps_moments
        });
        let from = state.trail;
        let arrival = self.joins.arrive(position, state, self.vertices)?;
        self.vertices += u32::from(arrival.trail == self.vertices);
        if context.plan.has_ambient {
            self.observed.trail.push((from, arrival.trail, None));
        }
        if arrival.is_news && self.waiting.peek() != Some(&Reverse(position as u32)) {
            self.waiting.push(Reverse(position as u32));
        }
        Some(())
    }
}
