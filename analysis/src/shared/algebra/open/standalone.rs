//! Whether an open effect can be all that a thread does, whatever its variables are.

use super::projection::Projection;
use super::question::Question;
use crate::shared::algebra::declared::{Element, Family, Quantale};
use crate::shared::algebra::effect::Effect;
use crate::shared::algebra::family_trait::{Comparison, EffectQuantale, Verdict};
use crate::shared::algebra::requirement::Requirement;
use crate::shared::algebra::value::Symbol;
use crate::shared::limits;

impl Question<'_> {
    pub(crate) fn is_standalone(&self, effect: &Effect) -> Verdict {
        let term = self.project(effect);
        if self.quantale.is_some_and(|quantale| is_total(quantale)) {
            return Verdict::Yes;
        }
        if let Some(quantale) = self.quantale
            && let Some(elements) = quantale.elements()
        {
            return self.is_never_top(quantale, &elements, &term);
        }
        let has_the_bound = |variable: &Symbol| self.assumptions.get(variable) == Some(&Requirement::Standalone);
        let Some(term) = self.widen_all(&term, &|variable| !has_the_bound(variable)) else {
            return Verdict::TooComplex;
        };
        match (&term, self.quantale) {
            (Projection::Variable(variable), _) => has_the_bound(variable).into(),
            (_, None) => term.is_unit().into(),
            (_, Some(_)) if !term.variables().is_empty() => Verdict::No,
            (_, Some(quantale)) => match term.evaluate(quantale, &|_| quantale.unit()) {
                Ok(element) if self.prefix => quantale.can_become_standalone(&element).into(),
                Ok(element) => quantale.is_standalone(&element).into(),
                Err(_) => Verdict::No,
            },
        }
    }

    /// Tries every assignment of elements to the variables. Operations are monotone, so the maximal ones are enough.
    fn is_never_top(&self, quantale: &Quantale, elements: &[Element], term: &Projection) -> Verdict {
        let is_below = |lower: &Element, upper: &Element| quantale.below(lower, upper) == Verdict::Yes;
        let is_maximal =
            |element: &&Element| !elements.iter().any(|other| other != *element && is_below(element, other));
        let maximal: Vec<Element> = elements.iter().filter(is_maximal).cloned().collect();
        let variables = term.variables();
        let candidates = |variable: &Symbol| {
            let bound = self.widen_all(&Projection::Variable(variable.clone()), &|_| true);
            let closed = bound.filter(|bound| bound.variables().is_empty());
            closed
                .and_then(|bound| bound.evaluate(quantale, &|_| quantale.unit()).ok())
                .map_or(maximal.clone(), |bound| vec![bound])
        };
        let candidates: Vec<Vec<Element>> = variables.iter().map(candidates).collect();
        let assignments = candidates.iter().try_fold(1u64, |count, options| count.checked_mul(options.len() as u64));
        let Some(assignments) =
            assignments.filter(|count| count.saturating_mul(term.size()) <= limits::COMPARISON_STEPS)
        else {
            return Verdict::TooComplex;
        };
        let defined = |assignment: u64| {
            let value = |variable: &Symbol| {
                let index = variables.binary_search(variable).unwrap_or_default();
                let stride: u64 = candidates[..index].iter().map(|options| options.len() as u64).product();
                candidates[index][(assignment / stride) as usize % candidates[index].len()].clone()
            };
            term.evaluate(quantale, &value).is_ok()
        };
        (0..assignments).all(defined).into()
    }
}

/// Sets and traces have no ⊤ to reach, and nothing that a thread must start from.
fn is_total(quantale: &Family) -> bool {
    match quantale.comparison() {
        Comparison::Language => true,
        Comparison::Leaves => quantale.elements().is_none(),
        Comparison::Paths | Comparison::AliasedPaths | Comparison::PartitionedPaths => false,
    }
}
