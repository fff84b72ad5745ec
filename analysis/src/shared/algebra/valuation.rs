//! The constant that an effect is, once every value and variable in it is known.

use std::cell::Cell;

use super::effect::{Atom, Effect, Term};
use super::family_trait::EffectQuantale;
use super::product::{Component, Constant};
use super::regex::{Regex, Shape};
use super::value::{Symbol, Value};

/// What the names in an effect stand for while a program runs.
pub(crate) trait Valuation {
    fn value(&self, value: &Value) -> Option<Value>;
    /// An effect without variables.
    fn effect(&self, variable: &Symbol) -> Option<Effect>;
}

impl Effect {
    /// `None` if something is unknown or the result is ⊤. Unlike substitution, this also replaces items.
    pub(crate) fn instance(&self, valuation: &dyn Valuation) -> Option<Self> {
        match &self.term {
            Term::Closed(constant) => of_constant(constant, valuation),
            Term::Open(term) => of_term(term, valuation),
            Term::Never => None,
        }
    }

    /// The result of operations on effects, unless one of them is ⊤ or too large.
    pub(crate) fn defined(operate: impl FnOnce(&mut Vec<super::Undefined>) -> Self) -> Option<Self> {
        let mut failures = Vec::new();
        let effect = operate(&mut failures);
        failures.is_empty().then_some(effect)
    }
}

fn of_term(term: &Regex<Atom>, valuation: &dyn Valuation) -> Option<Effect> {
    let fold = |parts: &[Regex<Atom>], start, operate: fn(&Effect, &Effect, &mut _) -> Effect| {
        parts.iter().try_fold(start, |done, part| {
            let part = of_term(part, valuation)?;
            Effect::defined(|failures| operate(&done, &part, failures))
        })
    };
    match term.shape() {
        None => Some(Effect::pure()),
        Some(Shape::Letter(Atom::Constant(constant))) => of_constant(constant, valuation),
        Some(Shape::Letter(Atom::Variable(variable))) => valuation.effect(variable),
        Some(Shape::Sequence(parts)) => fold(parts, Effect::pure(), Effect::then),
        Some(Shape::Choice(parts)) => fold(parts, Effect::never(), Effect::join),
        Some(Shape::Star(body)) => of_term(body, valuation).and_then(|body| Effect::defined(|all| body.star(all))),
    }
}

fn of_constant(constant: &Constant, valuation: &dyn Valuation) -> Option<Effect> {
    let is_known = Cell::new(true);
    let replace = |value: &Value| {
        let replaced = if *value == Value::Any { Some(Value::Any) } else { valuation.value(value) };
        is_known.set(is_known.get() && replaced.is_some());
        replaced
    };
    let effect = constant.components().iter().try_fold(Effect::pure(), |done, Component { quantale, element }| {
        let element = quantale.substitute(element, u64::MAX, &replace).ok()?;
        Effect::defined(|failures| done.then(&Effect::element(quantale, element), failures))
    });
    effect.filter(|_| is_known.get())
}
