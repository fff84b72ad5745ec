//! Noticing which mutexes a function makes recursive.

use crate::c::heuristics::{Heuristic, names};
use quantale_syntax::c::Word;

use crate::c::findings::{Details, LockClass};
use crate::c::ir::{Body, Term};
use crate::c::known;
use crate::c::linking::{Plan, Source};
use crate::c::path::Shape;
use crate::c::semantics::Scope;

/// Records them in `details`, and gives one bit for each parameter that is one.
pub(in crate::c) fn note_recursive_mutexes(
    body: &mut Body,
    plan: &Plan<'_>,
    scope: &Scope<'_>,
    details: &mut Details,
) -> u32 {
    let asks = |body: &Body, term: Term| {
        body.terms.any(term, &mut |_, shape| matches!(shape, Shape::Constant(name, _) | Shape::Global(name, _) if known::makes_recursive(name)))
    };
    // A kind that is a variable may be the recursive one.
    let may_ask = |kind: &Term| asks(body, *kind) || body.terms.constant(*kind).is_none();
    let remarks = |index: usize, body: &Body| {
        let is_modelled = matches!(plan.calls[index].callee.source, Source::Model);
        is_modelled.then(|| scope.primitive(Word::of(&body.calls[index].name)))?.map(|primitive| &primitive.remarks)
    };
    let mut kinds =
        (0..body.calls.len()).filter_map(|index| body.calls[index].arguments.get(remarks(index, body)?.kind?));
    details.asks_for_recursion = kinds.any(may_ask);
    let mut parameters = 0;
    for index in 0..body.calls.len() {
        let call = &body.calls[index];
        let attributes = remarks(index, body).and_then(|remarks| call.arguments.get(remarks.attributes?).copied());
        let attributes = attributes.filter(|attributes| body.terms.constant(*attributes) != Some(0));
        let is_recursive = attributes.is_none_or(|attributes| details.asks_for_recursion || asks(body, attributes));
        let is_named_so = names::makes_lock(&call.name)
            && names::asks_for_recursion(&call.name)
            && scope.heuristics.has(Heuristic::RecursiveNames);
        let made = plan.calls[index].callee.summary.makes_recursive | u32::from(attributes.is_some() || is_named_so);
        if made == 0 {
            continue;
        }
        for (_, argument) in
            call.arguments.clone().into_iter().take(32).enumerate().filter(|(position, _)| made >> position & 1 == 1)
        {
            let object = body.terms.make(Shape::Deref(argument));
            let object = body.resolved(object, false);
            let bit = body.terms.pointer_to(object).map_or(0, |pointer| body.parameter_bit(pointer));
            let class = LockClass {
                field: body.terms.field(object).cloned(),
                kind: body.lock_kind(object, scope),
                ..LockClass::default()
            };
            let is_foreign = |attributes: Term| {
                body.terms.local(body.terms.root(attributes)).is_none_or(|local| local < body.heading.parameters.len())
            };
            if bit != 0 {
                parameters |= if is_recursive { bit } else { 0 };
            } else if is_recursive {
                details.recursive.push(class);
            } else if attributes.is_some_and(is_foreign) {
                details.configured.push(class);
            }
        }
    }
    parameters
}
