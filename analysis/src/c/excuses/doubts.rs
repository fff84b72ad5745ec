//! The places where a path may be one that cannot happen, because the author knows something that the checker does not.
//!
//! A path that passes one keeps its exact state, so effects are still inferred, but it is not blamed for the cells in
//! doubt until it next acquires or releases them.

use crate::c::known;
use crate::c::summary::Manner;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::c::domains::{Cells, Context, Hold, State, bit};
use crate::c::engine::{Doubts, Observed};
use crate::c::heuristics::pairs::{is_named_like_unlock, pair_name};
use crate::c::heuristics::{Heuristic, Heuristics, names};
use crate::c::ir::{Branch, Call, If, Operation, Term};
use crate::c::linking::{CallPlan, Outcome, Source, Step};
use crate::c::path::Shape;

/// How far a test may be from the call whose result it tests.
const WRAPPER_OPERATIONS: usize = 8;

pub(in crate::c) struct PathDoubts<'a> {
    context: Context<'a>,
    heuristics: Heuristics,
    /// One for each call.
    calls: Vec<CallDoubts>,
    /// By each position in its condition.
    conditions: FxHashMap<u32, Vec<ReleaseCondition>>,
}

#[derive(Clone, Copy, Default)]
struct CallDoubts {
    /// The cells that it may or may not release.
    releases: Cells,
    /// The cells that it may acquire even where it seems not to.
    acquisitions: Cells,
    /// The cells that mean nothing after it, since it may not return or may have released them by another name.
    obscured: Cells,
}

/// An `if` around a release. Where it is not understood, it is taken to ask "do I hold this?".
#[derive(Clone)]
struct ReleaseCondition {
    cells: Cells,
    tests: Range<u32>,
    /// The arm that releases.
    arm: Range<u32>,
}

/// The calls in one arm of an `if`, and its positions.
type Arm<'a> = (Vec<&'a CallPlan<'a>>, Range<u32>);

impl Doubts for PathDoubts<'_> {
    fn before_call(&self, state: &State, call: u32) -> Cells {
        let (context, doubts) = (&self.context, self.calls[call as usize]);
        // What a wrapper has just released, it would release again.
        let repeated = state.holds.iter().filter(|hold| !hold.is_held() && context.have_one_callee(hold.call, call));
        let mut cells =
            repeated.fold(doubts.obscured | (doubts.releases & !state.held()), |cells, hold| cells & !bit(hold.cell));
        for &argument in &context.body.calls[call as usize].arguments {
            if self.heuristics.has(Heuristic::AbsentLocks) && context.value(state, argument) == context.slice.scale.zero
            {
                let is_absent = |step: &&Step| {
                    context.body.terms.any(context.key(step.cell), &mut |_, shape| *shape == Shape::Deref(argument))
                        && context.system(step.cell).is_lock
                };
                cells = context.plan.calls[call as usize]
                    .steps()
                    .filter(is_absent)
                    .fold(cells, |cells, step| cells | bit(step.cell));
            }
            cells |= self.at_store(state, argument);
        }
        cells
    }

    fn after_call(&self, state: &State, call: u32) -> Cells {
        let doubts = self.calls[call as usize];
        (doubts.acquisitions & !state.held()) | (doubts.releases & state.held())
    }

    fn at_branch(&self, state: &State, subject: Term) -> Cells {
        let (context, terms) = (&self.context, &self.context.body.terms);
        let is_operand = |owner| match *terms.shape(subject) {
            Shape::Binary(_, left, right) => left == owner || right == owner,
            _ => subject == owner,
        };
        let is_compared = |hold: &&Hold| {
            hold.is_held()
                && context.system(hold.cell).is_resource
                && terms.pointer_to(context.key(hold.cell)).is_some_and(is_operand)
        };
        let compared = state.holds.iter().filter(is_compared).fold(0, |cells, hold| cells | bit(hold.cell));
        let calls = context.body.calls.iter().zip(&context.plan.calls).filter(|(call, _)| call.result == Some(subject));
        let tried = calls.fold(0, |cells, (_, plan)| cells | acquired(plan)) & !state.held();
        let tried = if tried == 0 { 0 } else { tried & self.locks() };
        self.only_if(Heuristic::ComparedFiles, compared) | self.only_if(Heuristic::UntestedFailures, tried)
    }

    /// A path that holds a lock and passes its release by, or that does not and makes it, may have misread the condition.
    fn on_edge(&self, state: &State, from: u32, to: u32) -> Cells {
        let left = self.conditions.get(&from).into_iter().flatten().filter(|condition| !condition.tests.contains(&to));
        left.fold(0, |cells, it| cells | it.cells & if it.arm.contains(&to) { !state.held() } else { state.held() })
    }

    fn at_store(&self, state: &State, value: Term) -> Cells {
        let is_unlock = || matches!(self.context.body.terms.shape(value), Shape::Global(name, _) if is_named_like_unlock(name) && self.context.body.is_function(value));
        if state.held() != 0 && is_unlock() { self.only_if(Heuristic::StoredUnlocks, state.held()) } else { 0 }
    }

    /// Where one of a pair of wrappers is understood and the other is not, they name one lock in two ways.
    fn confused_with(&self, state: &State, call: u32, cell: u16) -> Cells {
        let (context, terms) = (&self.context, &self.context.body.terms);
        let is_confused = |hold: &&Hold| {
            let [releases, acquires] = [call, hold.call].map(|call| context.source(call).is_presumed());
            releases != acquires || (releases && terms.root(context.key(hold.cell)) == terms.root(context.key(cell)))
        };
        self.only_if(
            Heuristic::Namesakes,
            state.holds.iter().filter(is_confused).fold(0, |cells, hold| cells | bit(hold.cell)),
        )
    }
}

impl<'a> PathDoubts<'a> {
    /// `observed` has its passages.
    pub(in crate::c) fn new(context: Context<'a>, heuristics: Heuristics, observed: &Observed) -> Self {
        let mut doubts = Self { context, heuristics, calls: Vec::new(), conditions: FxHashMap::default() };
        doubts.calls = doubts.call_doubts(observed);
        let conditions: Vec<_> =
            context.body.ifs.iter().flat_map(|choice| doubts.release_conditions(choice, observed)).collect();
        for condition in conditions {
            for position in condition.tests.clone() {
                doubts.conditions.entry(position).or_default().push(condition.clone());
            }
        }
        doubts
    }

    fn only_if(&self, heuristic: Heuristic, cells: Cells) -> Cells {
        if self.heuristics.has(heuristic) { cells } else { 0 }
    }

    fn locks(&self) -> Cells {
        self.cells_where(|cell| self.context.system(cell).is_lock)
    }

    fn cells_where(&self, is_wanted: impl Fn(u16) -> bool) -> Cells {
        (0..self.context.plan.cells.len() as u16)
            .filter(|cell| is_wanted(*cell))
            .fold(0, |cells, cell| cells | bit(cell))
    }

    fn call_doubts(&self, observed: &Observed) -> Vec<CallDoubts> {
        let calls = || self.context.body.calls.iter().zip(&self.context.plan.calls);
        let mut all = Vec::new();
        for (call, plan) in calls() {
            let mut doubts =
                if self.heuristics.has(Heuristic::UnevenWrappers) { uneven(plan) } else { CallDoubts::default() };
            doubts.obscured = self.namesakes(released(plan), observed);
            if matches!(plan.callee.source, Source::Unknown) && names::may_not_return(&call.name) {
                doubts.obscured |= self.only_if(Heuristic::FatalNames, Cells::MAX);
            }
            if known::forks(&call.name) {
                doubts.obscured |= self.only_if(Heuristic::Forks, self.locks());
            }
            doubts.acquisitions |= self.only_if(Heuristic::LockedResults, self.locked_results(call, plan));
            // What one of a pair is seen to do, the other undoes, however its body reads.
            if let Some(pair) = pair_name(&call.name).filter(|_| !matches!(plan.callee.source, Source::Model)) {
                let is_twin = |other: &Call| {
                    pair.opposites.iter().any(|name| other.name == name)
                        && other.arguments.first() == call.arguments.first()
                };
                let twins = calls().filter(|(other, _)| is_twin(other)).map(|(_, plan)| plan);
                let (own, theirs, doubted) = match pair.releases {
                    true => (released(plan), twins.fold(0, |all, it| all | acquired(it)), &mut doubts.obscured),
                    false => (acquired(plan), twins.fold(0, |all, it| all | released(it)), &mut doubts.acquisitions),
                };
                let cells = if own == 0 && pair.releases && pair.is_plain { self.locks() } else { theirs & !own };
                *doubted |= self.only_if(Heuristic::Namesakes, cells);
            }
            all.push(doubts);
        }
        all
    }

    /// The locks that a callee may leave held without naming them.
    fn locked_results(&self, call: &Call, plan: &CallPlan<'_>) -> Cells {
        let (context, terms, summary) = (&self.context, &self.context.body.terms, plan.callee.summary);
        let is_unknown = matches!(plan.callee.source, Source::Unknown);
        let is_named_like_lock = !summary.has_effect()
            && !matches!(plan.callee.source, Source::Model)
            && pair_name(&call.name).is_some_and(|pair| !pair.releases);
        if !(summary.hides_hold || is_named_like_lock || (is_unknown && call.pointer.is_some())) {
            return 0;
        }
        let stored = call.arguments.iter().filter_map(|argument| match *terms.shape(*argument) {
            Shape::Address(object) => terms.local(object).map(|_| object),
            _ => None,
        });
        let assigned = match context.body.operations.get(call.position as usize + 1) {
            Some(Operation::Assign { target, .. }) => Some(*target),
            _ => None,
        };
        let given: Vec<Term> = stored.chain(call.result.or(assigned)).collect();
        self.locks()
            & self.cells_where(|cell| {
                let is_foreign = || !context.plan.calls.iter().any(|other| other.changes(cell, 1));
                given.iter().any(|term| terms.mentions(context.key(cell), *term))
                    || (is_named_like_lock && context.cell(cell).manner != Manner::Blocking)
                    || (!summary.unknowns.is_empty()
                        && call.arguments.contains(&terms.root(context.key(cell)))
                        && is_foreign())
            })
    }

    /// The other cells that a release may be meant for, in a function that calls one lock by several names.
    fn namesakes(&self, released: Cells, observed: &Observed) -> Cells {
        let is_shifting = |cell: u16| observed.cells[usize::from(cell)].is_renamed;
        let field = |cell: u16| &self.context.plan.cells[usize::from(cell)].field;
        let ones = (0..self.context.plan.cells.len() as u16).filter(|one| released & bit(*one) != 0);
        ones.fold(0, |cells, one| {
            let is_alike =
                |other| other != one && field(other) == field(one) && (is_shifting(one) || is_shifting(other));
            cells | self.only_if(Heuristic::Namesakes, self.cells_where(is_alike))
        })
    }

    /// The locks that a wrapper seems to take whatever it returns, if the `if` tests that result at once.
    fn vouched_for(&self, choice: &If) -> Cells {
        let operations = &self.context.body.operations[..choice.tests.end as usize];
        let Some(Operation::Branch(branch)) = operations.last() else { return 0 };
        let mut is_assigned = false;
        for operation in operations.iter().rev().take(WRAPPER_OPERATIONS) {
            match operation {
                Operation::Assign { target, .. } => is_assigned |= *target == branch.subject,
                Operation::Call(call) => {
                    let (call, plan) =
                        (&self.context.body.calls[*call as usize], &self.context.plan.calls[*call as usize]);
                    let is_its_result = match plan.callee.source {
                        Source::Model => is_assigned && call.origin.spelled.is_some(),
                        _ => call.result == Some(branch.subject),
                    };
                    let outcomes = plan.outcomes.iter().filter(|outcome| !outcome.is_excused);
                    let always = outcomes.fold(acquired(plan), |cells, outcome| cells & changed(outcome, 1));
                    return if is_its_result { always & self.locks() } else { 0 };
                }
                _ => {}
            }
        }
        0
    }

    /// Whether the condition reads more than fields that neither lead to a lock nor are set here.
    fn may_ask_about_locks(&self, choice: &If) -> bool {
        let terms = &self.context.body.terms;
        self.context.body.operations[choice.tests.start as usize..choice.tests.end as usize].iter().any(|operation| {
            let Operation::Branch(Branch { subject, .. }) = operation else { return true };
            let Shape::Field(..) = terms.shape(*subject) else { return true };
            self.context.slice.slot(*subject).is_some_and(|slot| self.context.slice.slots[usize::from(slot)].is_written)
                || self.context.plan.cells.iter().any(|cell| terms.mentions(cell.key, *subject))
        })
    }

    fn release_conditions(&self, choice: &If, observed: &Observed) -> Vec<ReleaseCondition> {
        let operations = |range: &Range<u32>| &self.context.body.operations[range.start as usize..range.end as usize];
        let leaves = |arm: &Range<u32>| {
            matches!(
                operations(arm).last(),
                Some(Operation::Goto(_, Some(_)) | Operation::Return(..) | Operation::Stop)
            )
        };
        if leaves(&choice.arms[0]) {
            let (cells, arm) =
                (self.only_if(Heuristic::InfallibleWrappers, self.vouched_for(choice)), choice.arms[0].end..u32::MAX);
            return Vec::from_iter((cells != 0).then(|| ReleaseCondition { cells, tests: choice.tests.clone(), arm }));
        }
        // `if (x_lock(p) == 0) { …; x_unlock(p); }`
        let vouched = self.only_if(Heuristic::InfallibleWrappers, self.vouched_for(choice));
        let releasing = choice.arms.iter().map(|arm| {
            let cells =
                self.context.body.calls_in(arm).fold(0, |all, call| all | released(&self.context.plan.calls[call]));
            ReleaseCondition { cells: cells & vouched, tests: choice.tests.clone(), arm: arm.clone() }
        });
        if let [only] = &releasing.filter(|it| it.cells != 0).collect::<Vec<_>>()[..] {
            return vec![only.clone()];
        }
        if leaves(&choice.arms[1]) || !self.heuristics.has(Heuristic::ReleaseConditions) {
            return Vec::new();
        }
        let passages = || choice.tests.clone().filter_map(|position| observed.passages.get(position as usize));
        let undecided = passages().fold(0, |cells, passage| cells | passage.held_undecided);
        let missing = passages().fold(0, |cells, passage| cells | passage.missing);
        if undecided == 0 {
            return Vec::new();
        }
        let [then, otherwise] = choice.arms.clone().map(|arm| {
            let plans = operations(&arm).iter().filter_map(|operation| match operation {
                Operation::Call(call) => Some(&self.context.plan.calls[*call as usize]),
                _ => None,
            });
            (plans.collect::<Vec<_>>(), arm)
        });
        let total =
            |plans: &[&CallPlan<'_>], of: fn(&CallPlan<'_>) -> Cells| plans.iter().fold(0, |all, plan| all | of(plan));
        let condition = |[(plans, arm), (others, _)]: [&Arm<'_>; 2]| {
            // Where every path holds the lock, an `if` that does real work may simply lack its `else`.
            let is_only_for_release = others.is_empty() && plans.iter().all(|plan: &&CallPlan<'_>| released(plan) != 0);
            let cells = total(plans, released) & !total(plans, acquired) & !total(others, released);
            let cells = (cells | self.namesakes(cells, observed)) & undecided;
            let unasked = if self.may_ask_about_locks(choice) { 0 } else { self.locks() };
            let cells = cells & (missing | if is_only_for_release { !unasked } else { 0 });
            (cells != 0).then(|| ReleaseCondition { cells, tests: choice.tests.clone(), arm: arm.clone() })
        };
        [[&then, &otherwise], [&otherwise, &then]].into_iter().filter_map(condition).collect()
    }
}

fn changed(outcome: &Outcome, sign: i32) -> Cells {
    let steps = outcome.steps.iter().filter(|step| step.change.net().signum() == sign);
    steps.fold(0, |cells, step| cells | bit(step.cell))
}

fn released(plan: &CallPlan<'_>) -> Cells {
    plan.outcomes.iter().fold(0, |cells, outcome| cells | changed(outcome, -1))
}

fn acquired(plan: &CallPlan<'_>) -> Cells {
    plan.outcomes.iter().fold(0, |cells, outcome| cells | changed(outcome, 1))
}

/// What only some outcomes do. An acquisition that the result tells of leaves no doubt.
fn uneven(plan: &CallPlan<'_>) -> CallDoubts {
    let (mut doubts, outcomes) = (CallDoubts::default(), plan.outcomes.iter().filter(|outcome| !outcome.is_excused));
    // A model's word on what each result means is no guess.
    if matches!(plan.callee.source, Source::Model) && plan.outcomes.iter().all(|outcome| outcome.guards.is_empty()) {
        return doubts;
    }
    for (one, other) in outcomes.clone().flat_map(|one| outcomes.clone().map(move |other| (one, other))) {
        doubts.releases |= changed(one, -1) & !changed(other, -1);
        if one.result.overlaps(&other.result) && one.outputs == other.outputs {
            doubts.acquisitions |= changed(one, 1) & !changed(other, 1);
        }
    }
    doubts
}
