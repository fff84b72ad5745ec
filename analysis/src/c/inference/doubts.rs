//! The places where a path may be one that cannot happen, because the author knows something that the checker does not.
//!
//! A path that passes one keeps its exact state, so effects are still inferred, but it is not blamed for the cells in
//! doubt until it next acquires or releases them.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::context::Context;
use super::observed::Observed;
use super::plan::{CallPlan, Outcome};
use super::state::{Cells, bit};
use crate::c::flow::{Branch, Call, Choice, Operation, Source, Term};
use crate::c::guesses;
use crate::c::path::Shape;

/// How far a test may be from the call whose result it tests.
const WRAPPER_OPERATIONS: usize = 8;

#[derive(Default)]
pub(super) struct Doubts {
    /// One for each call, or none at all.
    pub(super) calls: Vec<CallDoubts>,
    /// By each position in its condition.
    pub(super) conditions: FxHashMap<u32, Vec<ReleaseCondition>>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct CallDoubts {
    /// The cells that it may or may not release.
    pub(super) releases: Cells,
    /// The cells that it may acquire even where it seems not to.
    pub(super) acquisitions: Cells,
}

/// An `if` around a release. Where it is not understood, it is taken to ask "do I hold this?".
#[derive(Clone)]
pub(super) struct ReleaseCondition {
    pub(super) cells: Cells,
    pub(super) tests: Range<u32>,
    /// The arm that releases.
    pub(super) arm: Range<u32>,
}

/// The calls in one arm of an `if`, and its positions.
type Arm<'a> = (Vec<&'a CallPlan>, Range<u32>);

impl Context<'_> {
    /// `observed` has its passages.
    pub(super) fn doubts(&self, observed: &Observed) -> Doubts {
        let mut doubts = Doubts { calls: self.call_doubts(observed), conditions: FxHashMap::default() };
        for condition in self.body.choices.iter().flat_map(|choice| self.release_conditions(choice, observed)) {
            for position in condition.tests.clone() {
                doubts.conditions.entry(position).or_default().push(condition.clone());
            }
        }
        doubts
    }

    /// The locks that a call with this result may acquire. Code that tests for one failure takes the others to be impossible.
    pub(super) fn tried_for(&self, result: Term) -> Cells {
        let calls = self.body.calls.iter().zip(&self.plan.calls).filter(|(call, _)| call.result == Some(result));
        calls.fold(0, |cells, (_, plan)| cells | acquired(plan)) & self.cells_where(|cell| self.system(cell).is_lock)
    }

    fn cells_where(&self, is_wanted: impl Fn(u16) -> bool) -> Cells {
        (0..self.plan.cells.len() as u16).filter(|cell| is_wanted(*cell)).fold(0, |cells, cell| cells | bit(cell))
    }

    fn call_doubts(&self, observed: &Observed) -> Vec<CallDoubts> {
        let locks = self.cells_where(|cell| self.system(cell).is_lock);
        let calls = || self.body.calls.iter().zip(&self.plan.calls);
        let pairings: Vec<_> = calls().map(|(call, _)| guesses::pairing(&call.name)).collect();
        let mut all = Vec::new();
        for ((call, plan), pairing) in calls().zip(&pairings) {
            let mut doubts = uneven(plan);
            doubts.releases |= self.namesakes(released(plan), observed);
            if matches!(call.callee.source, Source::Unknown) && guesses::may_not_return(&call.name) {
                doubts.releases = Cells::MAX;
            }
            // What one of a pair is seen to do, the other undoes, however its body reads.
            if let Some((is_release, twin)) = pairing.as_ref().filter(|_| !matches!(call.callee.source, Source::Model))
            {
                let is_twin =
                    |other: &Call<'_>| other.name == twin && other.arguments.first() == call.arguments.first();
                let twins = calls().filter(|(other, _)| is_twin(other)).map(|(_, plan)| plan);
                let (own, theirs, doubted) = match is_release {
                    true => (released(plan), twins.fold(0, |all, it| all | acquired(it)), &mut doubts.releases),
                    false => (acquired(plan), twins.fold(0, |all, it| all | released(it)), &mut doubts.acquisitions),
                };
                *doubted |= if own == 0 && *is_release { locks } else { theirs & !own };
            }
            all.push(doubts);
        }
        all
    }

    /// The other cells that a release may be meant for, in a function that calls one lock by several names.
    fn namesakes(&self, released: Cells, observed: &Observed) -> Cells {
        let is_shifting = |cell: u16| observed.cells[usize::from(cell)].is_renamed;
        let field = |cell: u16| &self.plan.cells[usize::from(cell)].field;
        let ones = (0..self.plan.cells.len() as u16).filter(|one| released & bit(*one) != 0);
        ones.fold(0, |cells, one| {
            let is_alike =
                |other| other != one && field(other) == field(one) && (is_shifting(one) || is_shifting(other));
            cells | self.cells_where(is_alike)
        })
    }

    /// The locks that a wrapper seems to take whatever it returns, if the `if` tests that result at once.
    fn vouched_for(&self, choice: &Choice) -> Cells {
        let operations = &self.body.operations[..choice.tests.end as usize];
        let Some(Operation::Branch(branch)) = operations.last() else { return 0 };
        let mut is_assigned = false;
        for operation in operations.iter().rev().take(WRAPPER_OPERATIONS) {
            match operation {
                Operation::Assign { target, .. } => is_assigned |= *target == branch.subject,
                Operation::Call(call) => {
                    let (call, plan) = (&self.body.calls[*call as usize], &self.plan.calls[*call as usize]);
                    let is_its_result = match call.callee.source {
                        Source::Model => is_assigned && call.origin.spelled.is_some(),
                        _ => call.result == Some(branch.subject),
                    };
                    let outcomes = plan.outcomes.iter().filter(|outcome| !outcome.is_excused);
                    let always = outcomes.fold(acquired(plan), |cells, outcome| cells & changed(outcome, 1));
                    return if is_its_result { always & self.cells_where(|cell| self.system(cell).is_lock) } else { 0 };
                }
                _ => {}
            }
        }
        0
    }

    /// Whether the condition reads more than fields that have nothing to do with a lock.
    fn may_ask_about_locks(&self, choice: &Choice) -> bool {
        let terms = &self.body.terms;
        self.body.operations[choice.tests.start as usize..choice.tests.end as usize].iter().any(|operation| {
            let Operation::Branch(Branch { subject, .. }) = operation else { return true };
            let Shape::Field(_, name) = terms.shape(*subject) else { return true };
            guesses::may_tell_of_locking(name) || self.plan.cells.iter().any(|cell| terms.mentions(cell.key, *subject))
        })
    }

    fn release_conditions(&self, choice: &Choice, observed: &Observed) -> Vec<ReleaseCondition> {
        let operations = |range: &Range<u32>| &self.body.operations[range.start as usize..range.end as usize];
        let leaves = |arm: &Range<u32>| {
            matches!(
                operations(arm).last(),
                Some(Operation::Goto(_, Some(_)) | Operation::Return(..) | Operation::Stop)
            )
        };
        if leaves(&choice.arms[0]) {
            let (cells, arm) = (self.vouched_for(choice), choice.arms[0].end..u32::MAX);
            return Vec::from_iter((cells != 0).then(|| ReleaseCondition { cells, tests: choice.tests.clone(), arm }));
        }
        if leaves(&choice.arms[1]) {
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
                Operation::Call(call) => Some(&self.plan.calls[*call as usize]),
                _ => None,
            });
            (plans.collect::<Vec<_>>(), arm)
        });
        let total = |plans: &[&CallPlan], of: fn(&CallPlan) -> Cells| plans.iter().fold(0, |all, plan| all | of(plan));
        let condition = |[(plans, arm), (others, _)]: [&Arm<'_>; 2]| {
            // Where every path holds the lock, an `if` that does real work may simply lack its `else`.
            let is_only_for_release = others.is_empty() && plans.iter().all(|plan: &&CallPlan| released(plan) != 0);
            let cells = total(plans, released) & !total(plans, acquired) & !total(others, released);
            let cells = (cells | self.namesakes(cells, observed)) & undecided;
            let unasked =
                if self.may_ask_about_locks(choice) { 0 } else { self.cells_where(|cell| self.system(cell).is_lock) };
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

fn released(plan: &CallPlan) -> Cells {
    plan.outcomes.iter().fold(0, |cells, outcome| cells | changed(outcome, -1))
}

fn acquired(plan: &CallPlan) -> Cells {
    plan.outcomes.iter().fold(0, |cells, outcome| cells | changed(outcome, 1))
}

/// What only some outcomes do. An acquisition that the result tells of leaves no doubt.
fn uneven(plan: &CallPlan) -> CallDoubts {
    let (mut doubts, outcomes) = (CallDoubts::default(), plan.outcomes.iter().filter(|outcome| !outcome.is_excused));
    for (one, other) in outcomes.clone().flat_map(|one| outcomes.clone().map(move |other| (one, other))) {
        doubts.releases |= changed(one, -1) & !changed(other, -1);
        if one.result.overlaps(&other.result) && one.outputs == other.outputs {
            doubts.acquisitions |= changed(one, 1) & !changed(other, 1);
        }
    }
    doubts
}
