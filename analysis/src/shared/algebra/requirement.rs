//! What annotations, `ensure` and bounds demand of an effect.

use std::fmt;

use rustc_hash::FxHashMap;

use super::declared::{Family, Quantale, QuantaleSet};
use super::effect::{Effect, Substitution};
use super::family_trait::{EffectQuantale, Verdict};
use super::open::Question;
use super::product::Undefined;
use super::value::Symbol;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Requirement {
    /// `⊑ bound` in the quantales named.
    Below { bound: Effect, named: QuantaleSet },
    /// Can be all that a thread does.
    Standalone,
}

/// The bounds of the effect variables in scope.
pub(crate) type Assumptions = FxHashMap<Symbol, Requirement>;

/// One quantale in which a requirement is not met.
#[derive(Clone, Debug)]
pub(crate) struct Breach {
    /// `None` for the quantales not yet declared, over which variables also range.
    pub(crate) quantale: Option<Quantale>,
    pub(crate) too_complex: bool,
}

impl Requirement {
    /// `⊑ bound` in every quantale, as for a `!` annotation.
    pub(crate) fn at_most(bound: Effect) -> Self {
        Self::Below { bound, named: QuantaleSet::All }
    }

    pub(crate) fn bound(&self) -> Option<&Effect> {
        match self {
            Self::Below { bound, .. } => Some(bound),
            Self::Standalone => None,
        }
    }

    pub(crate) fn substitute(&self, substitution: &dyn Substitution, failures: &mut Vec<Undefined>) -> Self {
        match self {
            Self::Below { bound, named } => {
                Self::Below { bound: bound.substitute(substitution, failures), named: named.clone() }
            }
            Self::Standalone => Self::Standalone,
        }
    }

    /// Where `effect` cannot be shown to meet this under every instantiation.
    pub(crate) fn breaches(&self, effect: &Effect, assumptions: &Assumptions) -> Vec<Breach> {
        // `never` is only ever a first guess, which a later round replaces and checks again.
        if effect.is_never() || self.bound().is_some_and(|bound| bound == effect || bound.is_never()) {
            return Vec::new();
        }
        let judged = self.relevant(effect, assumptions).into_iter().filter_map(|quantale| {
            let verdict = self.judge(effect, quantale.as_ref(), assumptions, false);
            (verdict != Verdict::Yes).then_some(Breach { quantale, too_complex: verdict == Verdict::TooComplex })
        });
        judged.collect()
    }

    /// The quantales, among those that `chosen` accepts, in which nothing after `prefix` could meet this.
    pub(crate) fn dead_ends(
        &self,
        prefix: &Effect,
        assumptions: &Assumptions,
        chosen: &dyn Fn(Option<&Quantale>) -> bool,
    ) -> Vec<Option<Quantale>> {
        let mut quantales = if prefix.is_never() { Vec::new() } else { self.relevant(prefix, assumptions) };
        quantales.retain(|quantale| {
            chosen(quantale.as_ref()) && self.judge(prefix, quantale.as_ref(), assumptions, true) == Verdict::No
        });
        quantales
    }

    /// The quantales that need deciding. Any other that is declared behaves like those that are not.
    fn relevant(&self, effect: &Effect, assumptions: &Assumptions) -> Vec<Option<Quantale>> {
        let named = match self {
            Self::Below { named, .. } => named,
            Self::Standalone => &QuantaleSet::All,
        };
        let mut quantales = named.listed().to_vec();
        let (mut pending, mut variables) = (vec![effect], Vec::new());
        pending.extend(self.bound());
        let mut spoiled = QuantaleSet::None;
        while let Some(effect) = pending.pop() {
            quantales.extend(effect.quantales());
            spoiled = spoiled.union(effect.spoiled());
            for variable in effect.variables() {
                if !variables.contains(&variable) {
                    pending.extend(assumptions.get(&variable).and_then(Self::bound));
                    variables.push(variable);
                }
            }
        }
        quantales.sort();
        quantales.dedup();
        let undeclared = (!variables.is_empty()).then_some(None);
        let all = quantales.into_iter().map(Some).chain(undeclared);
        all.filter(|quantale| named.covers(quantale.as_ref()) && !spoiled.covers(quantale.as_ref())).collect()
    }

    fn judge(&self, effect: &Effect, quantale: Option<&Quantale>, assumptions: &Assumptions, prefix: bool) -> Verdict {
        let closed = |effect: &Effect| Some((quantale?, effect.component(quantale?)?));
        let question = Question { quantale, assumptions, prefix };
        match (self, closed(effect)) {
            (Self::Standalone, Some((quantale, element))) if prefix => quantale.can_become_standalone(&element).into(),
            (Self::Standalone, Some((quantale, element))) => quantale.is_standalone(&element).into(),
            (Self::Standalone, None) => question.is_standalone(effect),
            (Self::Below { bound, .. }, left) => match (left, closed(bound)) {
                _ if bound.is_never() => Verdict::Yes,
                (Some((quantale, left)), Some((_, right))) if prefix => quantale.can_continue(&left, &right).into(),
                (Some((quantale, left)), Some((_, right))) => quantale.below(&left, &right),
                _ => question.is_below(effect, bound),
            },
        }
    }
}

impl fmt::Display for Requirement {
    /// Source text that names the same quantales.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self::Below { bound, named } = self else { return f.write_str("standalone") };
        let mentioned = bound.quantales();
        let silent = named.listed().iter().filter(|quantale| !mentioned.contains(quantale) && !bound.is_open());
        let units = silent.map(|quantale| match &**quantale {
            Family::Table(_) | Family::Protocol(_) => quantale.print(&quantale.unit()).text,
            Family::Counted(_) if let Some(holds) = quantale.vocabulary().members.last() => format!("{}()", holds.name),
            _ => format!("{}()", quantale.name()),
        });
        let mut parts: Vec<String> = units.collect();
        if !bound.is_pure() || parts.is_empty() {
            parts.insert(0, bound.to_string());
        }
        f.write_str(&parts.join(" & "))
    }
}
