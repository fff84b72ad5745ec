//! Paths that stop, as at a call that never returns. What they did counts, but need not be finished.

use super::declared::{Family, Quantale};
use super::effect::{Effect, Unsettled};
use super::family_trait::{EffectQuantale, Operation};
use super::judging::Breach;
use super::product::Undefined;
use super::requirement::{Assumptions, Requirement};
use super::value::Symbol;

impl Requirement {
    /// Where a path that stops after `stop` cannot be shown to meet this.
    pub(crate) fn breaches_of_stop(&self, stop: &Effect, assumptions: &Assumptions) -> Vec<Breach> {
        let is_open = self.bound().is_some_and(Effect::is_open);
        self.breaches_as(&if is_open { stop.clone() } else { stop.needs() }, assumptions, true)
    }
}

impl Effect {
    /// Only what this needs, in the quantales that can tell that from what it does. With variables, all of it.
    pub(crate) fn needs(&self) -> Self {
        self.map_components(&|quantale, element| quantale.needs(element))
    }

    /// Like [`Self::unsettled`], for a path that stops and so may leave anything held.
    pub(crate) fn unsettled_by_stop(&self, mask: u64, leaving: &dyn Fn(&Symbol) -> bool) -> Vec<Unsettled> {
        let mut unsettled = self.needs().unsettled(mask, leaving);
        unsettled.retain(|found| !matches!(found.claims, Some((0, _))) || matches!(*found.quantale, Family::Ranked(_)));
        unsettled
    }

    /// The effect of the ways out that `self` joins, and of a path that stops after `stop`. Each ⊤ is a join's.
    pub(crate) fn with_stop(&self, stop: &Self, assumptions: &Assumptions, failures: &mut Vec<Undefined>) -> Self {
        if self.is_never() {
            return stop.needs();
        }
        let breaches = Requirement::at_most(self.clone()).breaches_of_stop(stop, assumptions);
        if breaches.is_empty() {
            return self.spoil(stop.spoiled());
        } else if self.is_open() || stop.is_open() {
            return self.join(stop, failures);
        }
        let is_breached = |quantale: &Quantale| breaches.iter().any(|it| it.quantale.as_ref() == Some(quantale));
        let is_joined = |quantale: &Quantale| is_breached(quantale) && quantale.needs(&quantale.unit()).is_none();
        let known = failures.len();
        let needs = stop.needs().retain(&|quantale| is_breached(quantale) && !is_joined(quantale));
        let needy = needs.then(&self.retain(&|quantale| !is_joined(quantale)), failures);
        for failure in &mut failures[known..] {
            if let Undefined::Top { operation, operands, quantale } = failure {
                let own = quantale.needs(&operands.1).unwrap_or_else(|| operands.1.clone());
                (*operation, **operands) = (Operation::Join, (own, operands.0.clone()));
            }
        }
        needy.then(&self.retain(&is_joined).join(&stop.retain(&is_joined), failures), failures)
    }
}
