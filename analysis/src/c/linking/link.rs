//! Putting what is known of each callee into the graph: its value, whether it returns, and which argument is its lock.

mod implied;

use self::implied::follow_implied;
use super::callee::{Callee, Source};
use super::plan::conditions;
use crate::c::heuristics::pairs::pair_name;
use crate::c::heuristics::{Heuristic, names};
use crate::c::ir::{Body, Call, Label, Operation, Term, Terms};
use crate::c::path::Shape;
use crate::c::semantics::Scope;
use crate::c::summary::{Case, Summary};
use crate::c::values::Values;

/// `callees` has one for each call.
pub(in crate::c) fn link<'db>(body: &mut Body, scope: &Scope<'db>, callees: &mut [Callee<'db>]) {
    follow_implied(body, scope, callees);
    for index in 0..callees.len() {
        if matches!(callees[index].source, Source::Pair(..)) && finds_lock(body, index, callees) {
            let alike =
                body.calls.iter().zip(callees.iter_mut()).filter(|(call, _)| call.name == body.calls[index].name);
            alike.for_each(|(_, callee)| *callee = Callee::new(Summary::pure(), Source::Unknown));
        }
    }
    for (call, callee) in body.calls.iter().zip(callees.iter_mut()) {
        // A call that is tested twice gives one answer only while it stands for its own value.
        let is_worth_keeping = |cases: &&[Case]| match body.operations.get(call.position as usize + 1) {
            Some(Operation::Assign { value, .. }) => Some(*value) == call.result,
            Some(Operation::Branch(branch)) if Some(branch.subject) == call.result => {
                let can_be = |values: &Values| cases.iter().any(|case| case.result.overlaps(values));
                cases.len() > 1 || !can_be(&branch.values) || !can_be(&branch.values.complement())
            }
            _ => false,
        };
        callee.results = callee.results.filter(is_worth_keeping);
        if callee.summary.keeps != 0 && !callee.summary.has_effect() && scope.is_logging(&call.name) {
            callee.summary = Summary::pure();
        }
    }
    body.replace_results(|index, call, terms| value(call, &callees[index], terms));
    for (index, callee) in callees.iter().enumerate() {
        if let Source::Pair(_, arity) = callee.source {
            body.calls[index].arguments = [lock_of_pair(body, index, arity, callees)].into_iter().collect();
        }
    }
    if scope.heuristics.has(Heuristic::LockingLoops) {
        unroll_locking_loops(body, callees);
    }
    let stops: Vec<bool> = (0..callees.len()).map(|index| never_returns(body, index, &callees[index])).collect();
    body.replace_operations(|body, operation, operations| match (operation, operations.last()) {
        // A call's result goes straight to its place, so that a claim on it is a claim on that.
        (Operation::Assign { target, value }, Some(&Operation::Call(call)))
            if body.calls[call as usize].result == Some(value) && body.is_temporary(value) =>
        {
            body.calls[call as usize].result = Some(target)
        }
        (Operation::Call(index), _) => {
            let (call, callee) = (&body.calls[index as usize], &callees[index as usize]);
            let is_unknown = matches!(callee.source, Source::Unknown) && call.pointer.is_none();
            // A macro that nothing defines may set any local that it gets.
            if is_unknown && callee.summary.keeps != 0 && names::is_capitalised(&call.name) {
                let locals = call.arguments.iter().filter(|argument| body.terms.local(**argument).is_some());
                operations.extend(locals.map(|local| Operation::Forget(*local)));
            }
            operations.push(Operation::Call(index));
            if stops[index as usize] || (is_unknown && scope.marks_unreachable(&call.name)) {
                operations.push(Operation::Stop);
            }
        }
        (operation, _) => operations.push(operation),
    });
    body.find_aliases();
}

/// Always, or with these arguments.
fn never_returns(body: &mut Body, index: usize, callee: &Callee<'_>) -> bool {
    let cases = &callee.summary.cases;
    if !matches!(callee.source, Source::Model) || cases.iter().all(|case| !case.result.is_empty()) {
        return cases.is_empty();
    }
    let call = body.calls[index].clone();
    cases.iter().all(|case| case.result.is_empty() || conditions(body, &call, callee.source, &case.guards).is_none())
}

/// `None` if the result has to be kept in a place, since the call's effect depends on it.
fn value(call: &Call, callee: &Callee<'_>, terms: &mut Terms) -> Option<Term> {
    let summary = callee.summary;
    if let Some(value) = summary.value.as_ref().and_then(|value| terms.instantiate(value, &call.arguments, None)) {
        return Some(value);
    }
    if callee.results.is_some() || summary.cases.len() > 1 || summary.parts().next().is_some() {
        return None;
    }
    let function = call.pointer.unwrap_or_else(|| terms.make(Shape::Global(call.name.clone(), None)));
    Some(terms.applied(function, &call.arguments))
}

/// The pointer to the lock, among labels, modes and places in the source. With none, the pair has one lock of its own.
fn lock_of_pair(body: &mut Body, index: usize, arity: usize, callees: &[Callee<'_>]) -> Term {
    let (call, terms) = (&body.calls[index], &body.terms);
    let Some(pair) = pair_name(&call.name) else { return body.terms.opaque() };
    let opposites =
        body.calls.iter().zip(callees).filter(|(other, _)| pair.opposites.iter().any(|name| other.name == name));
    let arity = opposites
        .map(|(other, callee)| match callee.source {
            Source::Pair(_, its) => its,
            _ => other.arguments.len(),
        })
        .fold(arity, usize::min);
    let rank = |argument: &Term| match terms.shape(*argument) {
        Shape::Address(object) if terms.is_opaque(*object) && terms.root(*object) == *object => None,
        Shape::Address(object) if terms.local(*object).is_none() => Some(0),
        Shape::Constant(name, _) | Shape::Global(name, _) if name.starts_with("__") && name.ends_with("__") => None,
        Shape::Constant(name, _) if crate::c::known::constant(name).is_some() => None,
        Shape::Int(_) | Shape::Constant(..) => Some(2),
        _ => Some(1),
    };
    let best = call
        .arguments
        .iter()
        .take(arity)
        .filter(|argument| rank(argument).is_some())
        .min_by_key(|argument| rank(argument));
    best.copied().unwrap_or_else(|| {
        let lock = body.terms.make(Shape::Global(pair.stem.into(), None));
        body.terms.make(Shape::Address(lock))
    })
}

/// Whether a call that is named like `bucket_lock` gives a lock for another call to take, and so takes none itself.
fn finds_lock(body: &Body, index: usize, callees: &[Callee<'_>]) -> bool {
    let call = &body.calls[index];
    let found = match body.operations.get(call.position as usize + 1) {
        Some(Operation::Assign { target, value }) if Some(*value) == call.result => Some(*target),
        _ => call.result,
    };
    let takes = |(next, callee): (&Call, &Callee<'_>)| {
        found.is_some()
            && next.arguments.first().copied() == found
            && matches!(callee.source, Source::Model)
            && has_net(callee, 1)
    };
    body.calls.iter().zip(callees).skip(index + 1).take(2).any(takes)
}

fn has_net(callee: &Callee<'_>, sign: i32) -> bool {
    callee.summary.parts().any(|part| part.change.net().signum() == sign)
}

fn unroll_locking_loops(body: &mut Body, callees: &[Callee<'_>]) {
    for index in 0..body.loops.len() {
        let it = &body.loops[index];
        let (test, back) = (it.test.clone(), it.step.end);
        let locks = body.calls_in(&it.start).any(|call| has_net(&callees[call], 1))
            && body.calls_in(&it.step).any(|call| has_net(&callees[call], -1));
        let at = |positions: &std::ops::Range<u32>| &body.operations[positions.start as usize..positions.end as usize];
        let ends_itself = matches!((at(&it.test), at(&it.step)), ([Operation::Branch(test)], [.., Operation::Assign { target, value }])
    if test.subject == *target && body.terms.constant(*value).is_some_and(|value| !test.values.contains(value)));
        if locks || ends_itself {
            for (from, to) in [(test.start, test.end), (back, back + 1)].into_iter().filter(|(from, to)| from < to) {
                body.labels.push(to);
                body.operations[from as usize] = Operation::Goto(Label(body.labels.len() as u32 - 1), None);
            }
        }
    }
}
