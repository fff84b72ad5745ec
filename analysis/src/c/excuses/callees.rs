//! What a callee that shows no effect may do all the same.

use crate::c::heuristics::pairs::is_named_like_unlock;
use crate::c::heuristics::{Heuristic, names};
use crate::c::ir::Body;
use crate::c::linking::{Plan, Source};
use crate::c::path::Shape;
use crate::c::semantics::Scope;
use crate::c::summary::Manner;
use crate::c::values::Values;
use crate::c::{linking::CallPlan, semantics::Returns, summary::Summary};

pub(in crate::c) fn weigh_unknown_callees(plan: &mut Plan<'_>, body: &mut Body, scope: &Scope<'_>) {
    let on = |heuristic| scope.heuristics.has(heuristic);
    for (index, call) in plan.calls.iter_mut().enumerate().filter(|_| !plan.cells.is_empty()) {
        let (name, is_idle) = (body.calls[index].name.clone(), call.callee.summary.parts().next().is_none());
        let is_unknown = on(Heuristic::UnknownCallees) && matches!(call.callee.source, Source::Unknown);
        let destroys = on(Heuristic::Destructors) && is_idle && names::destroys(&name);
        let cells =
            || plan.cells.iter().zip(0..).map(|(cell, number)| (cell, number, scope.models.system(cell.system)));
        if is_unknown && is_named_like_unlock(&name) {
            call.doubted.extend(cells().filter(|(.., system)| system.is_lock).map(|(_, number, _)| number));
        }
        for position in 0..body.calls[index].arguments.len() {
            let argument = body.calls[index].arguments[position];
            // What a callee makes of `fd >= 0` cannot be seen, though the caller may act on it.
            if let Shape::Binary(operator, left, _) = *body.terms.shape(argument)
                && Values::comparing(operator, 0).is_some()
                && on(Heuristic::ComparedFiles)
            {
                let compared = cells()
                    .filter(|(cell, _, system)| system.is_resource && body.terms.pointer_to(cell.key) == Some(left));
                call.doubted.extend(compared.map(|(_, number, _)| number));
            }
            let may_act = call.keeps(position) || matches!(call.callee.source, Source::Model);
            if !may_act || !(is_unknown || destroys) {
                continue;
            }
            let argument = body.resolved(argument, false);
            let is_address = matches!(body.terms.shape(argument), Shape::Address(_));
            for (cell, number, system) in cells().filter(|(.., system)| !system.is_resource) {
                let is_given = *body.terms.shape(argument) == Shape::Address(cell.key)
                    || body.terms.pointer_to(cell.key) == Some(argument);
                // A pair may lock a whole object, which is then given to many callees.
                let is_whole_object = !is_address && cell.manner != Manner::Blocking && cell.field.is_none();
                if destroys
                    && (is_given
                        || body.terms.owner(cell.key) == Some(argument)
                        || body.terms.pointer_to(cell.key).and_then(|it| body.terms.owner(it)) == Some(argument))
                {
                    call.doubted.push(number);
                } else if is_unknown
                    && is_given
                    && system.is_lock
                    && (names::is_about_locks(&name)
                        || !(is_whole_object || (cell.manner == Manner::Presumed && !is_address)))
                {
                    call.lost.push((number, 0));
                }
            }
        }
    }
}

/// Whether the function may give its caller an object that is locked, though its summary does not say so.
pub(in crate::c) fn hides_hold(body: &Body, plan: &Plan<'_>, summary: &Summary) -> bool {
    let gives =
        body.heading.returns == Returns::Pointer || summary.writes != 0 || names::is_about_locks(&body.heading.name);
    let tries = |call: &CallPlan<'_>| !call.lost.is_empty() && call.steps().any(|step| step.manner == Manner::Trying);
    !summary.is_declared
        && (!summary.unknowns.is_empty()
            || (gives && plan.calls.iter().any(|call| call.callee.summary.hides_hold || tries(call))))
}
