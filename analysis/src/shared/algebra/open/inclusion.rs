//! Whether one open effect is below another, by the method that suits the quantale.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use super::projection::Projection;
use super::question::Question;
use super::{aliasing, paths};
use crate::shared::algebra::declared::{Element, Quantale};
use crate::shared::algebra::effect::Effect;
use crate::shared::algebra::families::Event;
use crate::shared::algebra::family_trait::{Comparison, EffectQuantale, Verdict};
use crate::shared::algebra::regex::{Built, Regex, automaton};
use crate::shared::algebra::value::Symbol;
use crate::shared::limits;

/// With at most this many occurrences of bounded variables, each is tried both as itself and as its bound.
const FREE_CHOICES: usize = 6;
/// How many ways of using the bounds are tried in all.
const ATTEMPTS: usize = 200;

impl Question<'_> {
    /// Tries `left` as it is, and with occurrences of its variables replaced by their bounds. Bounds of bounds come
    /// last, so that they cannot use up the attempts before each direct replacement has had one.
    pub(crate) fn is_below(&self, left: &Effect, right: &Effect) -> Verdict {
        let (right, mut fuel) = (self.project(right), limits::COMPARISON_STEPS);
        let shared = right.variables();
        // A variable that the right side lacks can only be dealt with through its bound.
        let mut attempt = |left: &Projection| match self.widen_all(left, &|variable| !shared.contains(variable)) {
            Some(left) => match self.compare(&left, &right, &mut fuel) {
                Verdict::No => ControlFlow::Continue(left),
                verdict => ControlFlow::Break(verdict),
            },
            None => ControlFlow::Break(Verdict::TooComplex),
        };
        let mut search = || {
            let (mut pending, mut attempts) = (VecDeque::from([attempt(&self.project(left))?]), 0..ATTEMPTS);
            while let Some(left) = pending.pop_front() {
                for (choice, _) in self.choices(&left, &shared).into_iter().zip(&mut attempts) {
                    let (mut choice, mut exposes_variables) = (choice.into_iter(), false);
                    let widened = attempt(&left.replace(&mut |variable| {
                        let bound = self.bound_of(variable).filter(|_| choice.next() == Some(true))?;
                        exposes_variables |= !bound.variables().is_empty();
                        Some(bound)
                    }))?;
                    pending.extend(exposes_variables.then_some(widened));
                }
            }
            ControlFlow::Continue(())
        };
        search().break_value().unwrap_or(Verdict::No)
    }

    /// The ways to pick some occurrences of the bounded variables in `left`.
    fn choices(&self, left: &Projection, shared: &[Symbol]) -> Vec<Vec<bool>> {
        let bounded: Vec<Symbol> =
            left.occurrences().into_iter().filter(|variable| self.bound_of(variable).is_some()).collect();
        if bounded.len() <= FREE_CHOICES {
            let subsets = (1..1u32 << bounded.len()).rev();
            return subsets.map(|subset| (0..bounded.len()).map(|index| subset >> index & 1 == 1).collect()).collect();
        }
        let present = shared.iter().filter(|chosen| bounded.contains(chosen));
        let one_each = present.map(|chosen| bounded.iter().map(|variable| variable == chosen).collect());
        std::iter::once(vec![true; bounded.len()]).chain(one_each).collect()
    }

    fn compare(&self, left: &Projection, right: &Projection, fuel: &mut u64) -> Verdict {
        if left == right {
            return Verdict::Yes;
        }
        let Some(rest) = fuel.checked_sub((left.size() + right.size()) * 10) else { return Verdict::TooComplex };
        *fuel = rest;
        let Some(quantale) = self.quantale else { return self.compare_languages(left, right) };
        match quantale.comparison() {
            Comparison::Language => self.compare_languages(left, right),
            Comparison::Leaves => compare_leaves(quantale, left, right),
            Comparison::Paths => paths::compare(quantale, left, right, self.prefix, fuel),
            Comparison::AliasedPaths => aliasing::compare_by_class(quantale, left, right, self.prefix, fuel),
            Comparison::PartitionedPaths => aliasing::compare_by_partition(quantale, left, right, self.prefix, fuel),
        }
    }

    fn compare_languages(&self, left: &Projection, right: &Projection) -> Verdict {
        let (Ok(left), Ok(right)) = (language(left), language(right)) else { return Verdict::TooComplex };
        if !self.prefix {
            return automaton::included(&left, &right);
        }
        automaton::witness(&left, &right, true).map_or(Verdict::TooComplex, |found| found.is_none().into())
    }
}

fn compare_leaves(quantale: &Quantale, left: &Projection, right: &Projection) -> Verdict {
    let joined = |side: &Projection| {
        side.constants().into_iter().try_fold(quantale.unit(), |all, leaf| quantale.join(&all, leaf))
    };
    let allowed = right.variables();
    match (joined(left), joined(right)) {
        (Ok(lower), Ok(upper)) if left.variables().iter().all(|variable| allowed.contains(variable)) => {
            quantale.below(&lower, &upper)
        }
        _ => Verdict::No,
    }
}

/// The projection as a regular expression in which a variable is an event of its own.
fn language(term: &Projection) -> Built<Event> {
    match term {
        Projection::Constant(Element::Trace(traces)) => Ok(traces.clone()),
        Projection::Constant(_) => unreachable!("only traces are compared as languages"),
        Projection::Variable(symbol) => Ok(Regex::letter(Event::variable(symbol))),
        Projection::Sequence(parts) => parts.iter().try_fold(Regex::UNIT, |done, part| done.sequence(&language(part)?)),
        Projection::Choice(parts) => {
            parts[1..].iter().try_fold(language(&parts[0])?, |done, part| done.choice(&language(part)?))
        }
        Projection::Star(body) => language(body)?.star(),
    }
}
