//! How a function calls itself.

use quantale_syntax::TextRange;
use rustc_hash::{FxHashMap, FxHashSet};

use super::sites::{Code, Known, Site};
use crate::qtl::effects::Frame;
use crate::qtl::hir::{Declaration, ExprId, ExprKind, Hir, Operator};
use crate::qtl::problem::CallId;
use crate::qtl::types::{Function, Replacement, is_in_payload, rest_field};
use crate::shared::algebra::{Symbol, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Recursion {
    /// With a payload of one fixed parameter in that parameter's place, so that it cannot go on for ever.
    Structural,
    /// The last thing that the function does, so that it is a loop.
    Tail,
    Other,
}

#[derive(Default)]
pub(super) struct SelfCalls {
    pub(super) kinds: FxHashMap<CallId, Recursion>,
    /// The parameters and indices for which some tail call passes another value.
    pub(super) changed: Vec<Symbol>,
}

impl SelfCalls {
    pub(super) fn of(code: &Code<'_>) -> Self {
        let own = Known::Function(code.item);
        let sites: Vec<&Site<'_>> = code.sites.iter().filter(|site| site.callee == own).collect();
        let Some(function) = code.declared(&own).filter(|_| !sites.is_empty()) else { return Self::default() };
        let shrinks = |site: &Site<'_>, position: usize| {
            let value = site.args.get(position).and_then(|arg| code.value_at(*arg));
            value.is_some_and(|value| is_in_payload_of(value, &function.params()[position].symbol))
        };
        let shrinking = |position: &usize| sites.iter().filter(|site| shrinks(site, *position)).count();
        let position = (0..function.params().len()).rev().max_by_key(shrinking);
        let is_structural = |site: &Site<'_>| position.is_some_and(|position| shrinks(site, position));
        let tails = Tails::of(code.hir);
        let is_tail =
            |site: &Site<'_>| site.frame == Frame::ITEM && tails.contains(site) && keeps_effects(code, site, function);
        // A tail call may start again with a larger value, after which no call can be trusted to shrink it for good.
        let loops = sites.iter().any(|site| is_tail(site) && !is_structural(site));
        let mut calls = Self::default();
        for site in sites {
            let kind = match loops {
                true if is_tail(site) => Recursion::Tail,
                false if is_structural(site) => Recursion::Structural,
                _ => Recursion::Other,
            };
            calls.kinds.insert(site.call, kind);
            if kind == Recursion::Tail {
                calls.changed.extend(changed(code, site, function));
            }
        }
        calls
    }

    pub(super) fn tails(&self) -> impl Iterator<Item = CallId> {
        self.kinds.iter().filter(|(_, kind)| **kind == Recursion::Tail).map(|(call, _)| *call)
    }
}

/// Whether `value` is a payload of `param`, or a part of one. A list's elements count, and so does the rest after some.
fn is_in_payload_of(value: &Value, param: &Symbol) -> bool {
    let Value::Field(field) = value else { return false };
    match &field.0 {
        Value::Name(root) => root == param && is_in_payload(value) && field.1 != rest_field(0),
        inner => is_in_payload_of(inner, param),
    }
}

/// Whether each effect variable stands for the same functions in the next round.
fn keeps_effects(code: &Code<'_>, site: &Site<'_>, function: &Function) -> bool {
    let arguments = code.arguments(site, function);
    function.effect_variables().all(|(variable, _)| {
        let is_passed_on = |position: &usize| {
            site.args.get(*position).is_some_and(|arg| code.known(*arg) == Known::Callback(variable.clone()))
        };
        matches!(arguments.get(variable), Some(Replacement::Effect(effect)) if effect.as_variable() == Some(variable))
            && function.sources(variable).iter().flatten().all(is_passed_on)
    })
}

fn changed(code: &Code<'_>, site: &Site<'_>, function: &Function) -> Vec<Symbol> {
    let is_itself = |symbol: &Symbol, value: Option<&Value>| value == Some(&Value::Name(symbol.clone()));
    let params = function.params().iter().zip(site.args);
    let params = params.filter(|(param, arg)| !is_itself(&param.symbol, code.value_at(**arg)));
    let arguments = code.arguments(site, function);
    let indices = function.generics.iter().map(|generic| &generic.symbol).filter(
        |symbol| matches!(arguments.get(symbol), Some(Replacement::Value(value)) if !is_itself(symbol, Some(value))),
    );
    params.map(|(param, _)| &param.symbol).chain(indices).cloned().collect()
}

/// The expressions after which a function does nothing more.
struct Tails {
    last: FxHashSet<ExprId>,
    /// Where a handler, a deferred block or an `ensure` is still waiting.
    pending: Vec<TextRange>,
}

impl Tails {
    fn of(hir: &Hir) -> Self {
        let (mut ends, mut pending) = (Vec::new(), Vec::new());
        if let Declaration::Function { body, .. } = hir.declaration {
            ends.extend(body);
        }
        for expr in &hir.exprs {
            match &expr.kind {
                ExprKind::Return(value) => ends.extend(value),
                ExprKind::Try(attempt) => pending.push(hir[attempt.body].range),
                ExprKind::Ensure { .. } => pending.push(expr.range),
                ExprKind::Block(block) => {
                    let steps: Vec<ExprId> = block.statements.iter().map(|it| it.expr).chain(block.tail).collect();
                    let deferred = steps.iter().find(|step| matches!(hir[**step].kind, ExprKind::Defer(_)));
                    pending.extend(deferred.map(|step| hir[*step].range.cover_offset(expr.range.end())));
                    let before_return =
                        steps.windows(2).filter(|pair| matches!(hir[pair[1]].kind, ExprKind::Return(None)));
                    ends.extend(before_return.map(|pair| pair[0]));
                }
                _ => {}
            }
        }
        let mut last = FxHashSet::default();
        while let Some(end) = ends.pop() {
            match &hir[end].kind {
                ExprKind::Block(block) => ends.extend(block.tail.or(block.statements.last().map(|last| last.expr))),
                ExprKind::If(choice) => ends.extend(choice.arms.iter().map(|arm| arm.body).chain(choice.otherwise)),
                ExprKind::Match(choice) => ends.extend(choice.arms.iter().map(|arm| arm.body)),
                ExprKind::Try(attempt) => ends.extend(attempt.handlers.iter().map(|handler| handler.body)),
                ExprKind::Binary { operator: Operator::And | Operator::Or, right, .. } => ends.push(*right),
                _ => _ = last.insert(end),
            }
        }
        Self { last, pending }
    }

    fn contains(&self, site: &Site<'_>) -> bool {
        self.last.contains(&site.expr) && !self.pending.iter().any(|range| range.contains_range(site.range))
    }
}
