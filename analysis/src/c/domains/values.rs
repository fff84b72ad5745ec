//! What a path can tell of a value: its sign, which constant it is, and which of its bits are set.

use quantale_syntax::c::Kind;

use super::context::Context;
use super::state::State;
use crate::c::ir::Term;
use crate::c::path::Shape;
use crate::c::semantics::Returns;
use crate::c::values::{Fact, Scale, Values, is_symbolic};

impl Context<'_> {
    /// Whether a result can only mean that the function failed.
    pub(in crate::c) fn is_failure(&self, result: Fact) -> bool {
        let scale = &self.slice.scale;
        let result = result & scale.any;
        match self.body.heading.returns {
            Returns::Nothing => false,
            Returns::Pointer => result & scale.positive == 0,
            Returns::Truth => result == scale.zero,
            Returns::Number => {
                result & scale.zero == 0 && (result & scale.negative != 0 || result & scale.exactly(1) == 0)
            }
        }
    }

    /// The pointer by which a field was reached is not `NULL`.
    pub(in crate::c) fn assume_not_null(&self, state: &mut State, field: Term) {
        let mut object = field;
        while let Shape::Field(base, _) = self.body.terms.shape(object) {
            object = *base;
        }
        if let Some(pointer) = self.body.terms.pointer_to(object).filter(|_| object != field) {
            let fact = self.value(state, pointer) & self.slice.scale.positive;
            if fact != 0 {
                self.learn(state, pointer, fact);
            }
        }
    }

    /// Narrows the state to where the guards hold. Tells whether they were already known to, or `None` if they cannot.
    pub(in crate::c) fn assume(&self, state: &mut State, guards: &[(Term, Values)]) -> Option<bool> {
        let mut is_decided = true;
        for (subject, values) in guards {
            let [holding, failing] = self.split(self.value(state, *subject), values);
            if holding == 0 {
                return None;
            }
            is_decided &= failing == 0;
            self.learn(state, *subject, holding);
        }
        Some(is_decided)
    }

    pub(in crate::c) fn may_change_unseen(&self, term: Term) -> bool {
        self.body.terms.is_memory(term)
            || self.body.terms.local(term).is_some_and(|local| self.body.locals[local].is_exposed)
    }

    /// What a path knows of a term's value.
    pub(in crate::c) fn value(&self, state: &State, term: Term) -> Fact {
        let (terms, scale) = (&self.body.terms, &self.slice.scale);
        let slot = self.slice.slot(term);
        if let Some(fact) = slot.and_then(|slot| state.fact(slot)) {
            return fact;
        }
        let is_within = |operand: Term, fact: Fact| self.value(state, operand) & scale.any & !fact == 0;
        match *terms.shape(term) {
            Shape::Int(value) | Shape::Constant(_, value) => scale.exactly(value),
            Shape::Address(object) if terms.constant(terms.root(object)) != Some(0) => scale.positive,
            Shape::Binary(Kind::Plus, left, right)
                if is_within(right, scale.positive & !scale.symbolic) && is_within(left, !scale.negative) =>
            {
                scale.positive
            }
            Shape::Binary(Kind::Minus, left, right) if terms.constant(left) == Some(0) => {
                // `-errno` and its like are failures.
                if is_within(right, scale.positive) || (self.plan.assumes.usual_signs && terms.is_memory(right)) {
                    scale.negative
                } else if is_within(right, !scale.zero) {
                    scale.any & !scale.zero
                } else {
                    scale.any
                }
            }
            Shape::Binary(Kind::Pipe, _, right) if is_within(right, !scale.zero) => scale.any & !scale.zero,
            Shape::Binary(Kind::Amp, flags, bit) => self.bit(state, flags, bit),
            _ if slot.is_some_and(|slot| self.slice.slots[usize::from(slot)].is_unsigned) => {
                scale.any & !scale.negative
            }
            _ => scale.any,
        }
    }

    /// What a path knows of `flags & bit`.
    pub(in crate::c) fn bit(&self, state: &State, flags: Term, bit: Term) -> Fact {
        let (terms, scale) = (&self.body.terms, &self.slice.scale);
        let remembered =
            terms.existing(&Shape::Binary(Kind::Amp, flags, bit)).and_then(|term| state.fact(self.slice.slot(term)?));
        let number = |term: Term| terms.constant(term).filter(|value| !is_symbolic(*value));
        let is_complement = |mask: Term| match *terms.shape(mask) {
            Shape::Binary(Kind::Caret, cleared, _) => cleared == bit,
            Shape::Int(mask) => terms.constant(bit) == Some(!mask),
            _ => false,
        };
        match *terms.shape(flags) {
            _ if let Some(fact) = remembered => fact,
            _ if let Some((flags, bit)) = number(flags).zip(number(bit)) => {
                if flags & bit == 0 {
                    scale.zero
                } else {
                    scale.any & !scale.zero
                }
            }
            _ if flags == bit && terms.constant(bit).is_some_and(|bit| bit != 0) => scale.any & !scale.zero,
            Shape::Binary(Kind::Pipe, _, set) if set == bit => scale.any & !scale.zero,
            Shape::Binary(Kind::Amp, _, mask) if is_complement(mask) => scale.zero,
            Shape::Binary(Kind::Pipe | Kind::Amp, rest, other)
                if !terms.is_memory(other) && terms.local(other).is_none() =>
            {
                self.bit(state, rest, bit)
            }
            _ if self.value(state, flags) == scale.zero => scale.zero,
            _ => scale.any,
        }
    }

    /// What remains of `fact` if it is among `values`, and what if it is not.
    pub(in crate::c) fn split(&self, fact: Fact, values: &Values) -> [Fact; 2] {
        let scale = &self.slice.scale;
        let either = if values.is_half() && fact & scale.positive & !scale.symbolic == 0 { scale.symbolic } else { 0 };
        let sides = [scale.covering(values), scale.covering(&values.complement())];
        let mut kept = sides.map(|side| fact & (side | either));
        if fact & Scale::LOOSE != 0 {
            // A test of the sign is there to catch the failure.
            if values.is_half() && kept[0] != 0 && kept[1] != 0 {
                kept[usize::from(sides[0] & scale.zero == 0)] = 0;
            }
            kept = kept.map(|side| if side == 0 { 0 } else { side | Scale::LOOSE });
        }
        kept
    }

    pub(in crate::c) fn learn(&self, state: &mut State, term: Term, fact: Fact) {
        if let Some(slot) = self.slice.slot(term).filter(|_| fact != self.slice.scale.any) {
            state.learn(slot, fact);
        }
    }

    /// Drops the facts that a store in `target` may falsify.
    pub(in crate::c) fn forget(&self, state: &mut State, target: Term) {
        let terms = &self.body.terms;
        let is_hit = |term: Term| match terms.shape(target) {
            Shape::Field(_, field) => {
                terms.any(term, &mut |_, shape| matches!(shape, Shape::Field(_, name) if name == field))
            }
            _ => terms.mentions(term, target),
        };
        state.facts.retain(|(slot, _)| !is_hit(self.slice.slots[usize::from(*slot)].term));
    }
}
