//! The calls that seem unable to follow what came before, and may well do so.

use crate::c::domains::Context;
use crate::c::engine::Conflict;
use crate::c::heuristics::{Heuristic, Heuristics};
use crate::c::linking::Source;
use crate::c::path::Shape;

/// How many calls down a lock counts that is taken only under a condition.
const CONDITION_RANGE: u8 = 1;

/// The first heuristic in force that excuses it.
pub(in crate::c) fn excuse_conflict(
    context: &Context<'_>,
    heuristics: Heuristics,
    conflict: &Conflict,
) -> Option<Heuristic> {
    let Conflict { call, hold, step, manner, .. } = *conflict;
    let (system, calls) = (context.system(hold.cell), [call, hold.call]);
    let are_models = calls.iter().all(|call| matches!(context.source(*call), Source::Model));
    let is_tested = |call: u32| {
        context.body.calls.get(call as usize).and_then(|call| call.result).is_some_and(|it| context.slice.is_tested(it))
    };
    let is_same_callee = context.have_one_callee(hold.call, call);
    let only_closes = |call: u32| context.plan.calls[call as usize].steps().all(|step| step.change.net() < 0);
    let is_retry = match system.is_resource {
        true => {
            hold.call == call
                || (are_models && step.net() < 0 && !is_same_callee && is_tested(hold.call) && only_closes(hold.call))
        }
        false => hold.call == call && is_tested(call) && (step.needs > 0 || context.source(call).is_presumed()),
    };
    let is_unseen = !are_models
        && system.is_lock
        && hold.change.is_some_and(|change| change.needs > 0 && change.leaves == 0)
        && !is_same_callee;
    let is_another_pair = calls.iter().all(|call| matches!(context.source(*call), Source::Pair(..))) && !is_same_callee;
    // Round a loop, a call in the lock's name may give another each time, and what nothing here releases may be a signal.
    let may_vary = || {
        let is_call = &mut |_, shape: &Shape<_>| matches!(shape, Shape::Apply(..) | Shape::Opaque(_));
        let is_released = context.plan.calls.iter().any(|call| call.changes(hold.cell, -1));
        context.body.terms.any(context.key(hold.cell), is_call)
            || (!is_released && (!are_models || !context.body.can_return_after(call)))
    };
    let is_distant = conflict.visit.is_some_and(|visit| {
        let plan = &context.plan.calls[call as usize];
        plan.callee.summary.visits[usize::from(plan.visits[visit].source)].distance > CONDITION_RANGE
    });
    let excuses = [
        (Heuristic::Retries, is_retry),
        (Heuristic::UnseenAcquisitions, is_unseen),
        (Heuristic::DistinctPairs, is_another_pair),
        (Heuristic::VaryingLocks, step.needs == 0 && hold.call == call && system.is_lock && may_vary()),
        // A loop that only releases unwinds a lock that nests, or several of one name.
        (
            Heuristic::VaryingLocks,
            step.needs > 0
                && hold.call == call
                && system.is_lock
                && (!are_models || !matches!(context.body.terms.shape(context.key(hold.cell)), Shape::Global(..)))
                && !context.plan.calls.iter().any(|call| call.changes(hold.cell, 1)),
        ),
        (
            Heuristic::NestingPairs,
            step.needs == 0 && manner == crate::c::summary::Manner::Presumed && hold.call != call,
        ),
        (Heuristic::DistantLocks, !conflict.is_sure && is_distant),
    ];
    excuses
        .into_iter()
        .find(|(heuristic, applies)| *applies && heuristics.has(*heuristic))
        .map(|(heuristic, _)| heuristic)
}
