//! Names going out of scope, and what an effect does to one value.

use super::{Atom, Effect};
use crate::shared::algebra::declared::{Element, Family, Quantale};
use crate::shared::algebra::family_trait::EffectQuantale;
use crate::shared::algebra::printing::code;
use crate::shared::algebra::reason::{Focus, Reason};
use crate::shared::algebra::value::{Symbol, Value};

/// A value that is needed, or left with a claim on it, where its name goes out of scope.
pub(crate) struct Unsettled {
    pub(crate) quantale: Quantale,
    pub(crate) value: Value,
    /// The claims before and after, unless they differ from path to path.
    pub(crate) claims: Option<(u32, u32)>,
}

impl Effect {
    /// What remains once the `leaving` names, all within `mask`, are out of scope. See also [`Self::unsettled`].
    pub(crate) fn forget(&self, mask: u64, leaving: &dyn Fn(&Symbol) -> bool) -> Self {
        let forgotten = self.unspoiled().map_constants(Some(mask), &mut |constant| {
            constant.rewrite(|part| part.quantale.forget(&part.element, mask, leaving))
        });
        // Nobody reports a failure here, so it must not pass for an error that has been reported.
        if !forgotten.spoiled.is_empty() {
            return self.clone();
        }
        // An error is still on record when the value at fault has gone.
        let spoiled = self.spoiled.substitute(&|_, value| value.root().is_some_and(leaving).then_some(Value::Unknown));
        Self { spoiled, ..forgotten }
    }

    /// The values that cannot be forgotten with the `leaving` names. Variables count as not touching them.
    pub(crate) fn unsettled(&self, mask: u64, leaving: &dyn Fn(&Symbol) -> bool) -> Vec<Unsettled> {
        if self.mask() & mask == 0 {
            return Vec::new();
        }
        let is_leaving = |value: &Value| value.root().is_some_and(leaving);
        let mut candidates = Vec::new();
        self.each_value(&mut |quantale, value| {
            if quantale.counts_values() && is_leaving(value) {
                candidates.push((quantale.clone(), value.clone()));
            }
        });
        candidates.sort();
        candidates.dedup();
        let mut unsettled = Vec::new();
        for run in candidates.chunk_by(|one, next| one.0 == next.0) {
            let quantale = &run[0].0;
            let all = self.done_to(quantale, &is_leaving);
            for (_, value) in run {
                let is_top = all.spoiled.excuses(Some(quantale), &Focus::Value(value.clone()));
                let claims = if is_top { self } else { &all }.claims(quantale, value);
                // A variable may wait, so even a level that is given up again is not settled.
                if claims != Some((0, 0)) || matches!(**quantale, Family::Ranked(_)) {
                    unsettled.push(Unsettled { quantale: quantale.clone(), value: value.clone(), claims });
                }
            }
        }
        unsettled
    }

    /// Why a value cannot go out of scope after this effect. `place` is as in "at this `?`", or else the scope's end.
    pub(crate) fn explain_escape(&self, Unsettled { quantale, value, .. }: &Unsettled, place: Option<&str>) -> Reason {
        let root = value.root().map_or("", |root| root.name());
        let it = if value.field_count() == 0 { "it".to_owned() } else { code(root) };
        let ending = format!("when {it} goes out of scope");
        quantale.explain_escape(self.part(quantale, value).as_ref(), value, root, place.unwrap_or(&ending))
    }

    /// The claims on one value before and after, with variables as `pure`; `None` if paths disagree.
    pub(crate) fn claims(&self, quantale: &Quantale, value: &Value) -> Option<(u32, u32)> {
        Some(quantale.claims(&self.part(quantale, value)?, value))
    }

    /// An element that does to `value` what this does with variables as `pure`, unless that is ⊤.
    fn part(&self, quantale: &Quantale, value: &Value) -> Option<Element> {
        self.component(quantale).or_else(|| {
            let alone = self.done_to(quantale, &|other| other == value);
            alone.component(quantale).filter(|_| alone.spoiled.is_empty())
        })
    }

    /// What this does to the `chosen` values in one quantale, with variables as `pure`. It is spoiled where that is ⊤.
    fn done_to(&self, quantale: &Quantale, chosen: &dyn Fn(&Value) -> bool) -> Self {
        self.unspoiled().map(None, &mut Vec::new(), &mut |atom, _| match atom {
            Atom::Constant(constant) => (quantale.without(&constant.component(quantale), &|value| !chosen(value)))
                .map_or_else(Self::pure, |element| Self::element(quantale, element)),
            Atom::Variable(_) => Self::pure(),
        })
    }
}
