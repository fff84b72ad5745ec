//! What a function's name and shape say of the locks that it keeps or gives up.

use crate::c::domains::Context;
use crate::c::heuristics::pairs::pair_name;
use crate::c::heuristics::{Heuristic, Heuristics, names};
use crate::c::ir::{Operation, Term};
use crate::c::known;
use crate::c::linking::Source;
use crate::c::path::Shape;
use crate::c::summary::{Manner, Summary};

/// Whether the function is there to take a lock, or with `releases` to give one up.
pub(in crate::c) fn is_wrapper(context: &Context<'_>, releases: bool) -> bool {
    let (body, terms) = (context.body, &context.body.terms);
    let does_more = |operation: &Operation| match *operation {
        Operation::Call(call) => {
            let (callee, call) = (context.plan.calls[call as usize].callee, &body.calls[call as usize]);
            let is_remark = call.is_asserted || (matches!(callee.source, Source::Unknown) && callee.summary.keeps == 0);
            let has_value = || {
                terms
                    .existing(&Shape::Global(call.name.clone(), None))
                    .is_some_and(|name| context.plan.cells.iter().any(|cell| terms.mentions(cell.key, name)))
            };
            let is_lock_call = callee.summary.parts().any(|part| !part.change.stays) || callee.summary.cases.is_empty();
            !(is_lock_call || is_remark || callee.summary.value.is_some() || has_value())
        }
        Operation::Assign { target, value } => {
            terms.local(target).is_none() || (terms.is_memory(value) && !leads_to_lock(context, target, value))
        }
        Operation::Return(Some(value), _) => terms.is_memory(value) && !leads_to_lock(context, value, value),
        _ => false,
    };
    // Taking one lock and releasing it again is more than wrapping another call.
    let changes = |sign: i32| {
        (0..context.plan.cells.len() as u16).any(|cell| context.plan.calls.iter().any(|call| call.changes(cell, sign)))
    };
    names::tells_of_locking(&body.heading.name, releases)
        || !(body.operations.iter().any(does_more) || (changes(1) && changes(-1)))
}

fn leads_to_lock(context: &Context<'_>, local: Term, value: Term) -> bool {
    let terms = &context.body.terms;
    matches!(terms.shape(value), Shape::Address(_))
        || context.plan.cells.iter().any(|cell| terms.mentions(cell.key, local) || terms.mentions(cell.key, value))
}

/// `closes_on_success` tells whether some way out that is no failure has closed the file.
pub(in crate::c) fn keeps_lock_file(context: &Context<'_>, closes_on_success: bool) -> bool {
    let body = context.body;
    let asks = |term: &Term| matches!(body.terms.shape(*term), Shape::Constant(name, _) if known::locks_file(name));
    names::may_hold_lock_file(&body.heading.name)
        || (!closes_on_success
            && body.calls.iter().any(|call| known::locks_file(&call.name) || call.arguments.iter().any(asks)))
}

pub(in crate::c) fn believe_recursive_name(summary: &mut Summary, name: &str, heuristics: Heuristics) {
    if heuristics.has(Heuristic::RecursiveNames) && names::asks_for_recursion(name) && pair_name(name).is_some() {
        let parts = summary.cases.iter_mut().flat_map(|case| &mut case.parts).filter(|part| part.change.net() > 0);
        let manners =
            parts.map(|part| &mut part.manner).chain(summary.visits.iter_mut().map(|visit| &mut visit.manner));
        manners.for_each(|manner| *manner = Manner::Presumed.max(*manner));
    }
}
