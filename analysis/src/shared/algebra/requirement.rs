//! What annotations, `ensure` and bounds demand of an effect.

use std::fmt;

use rustc_hash::FxHashMap;

use super::declared::Family;
use super::effect::{Effect, Substitution};
use super::family_trait::EffectQuantale;
use super::product::Undefined;
use super::quantale_set::QuantaleSet;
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
}

impl fmt::Display for Requirement {
    /// Source text that names the same quantales.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self::Below { bound, named } = self else { return f.write_str("standalone") };
        let mentioned = [&bound.quantales(), bound.exact_quantales()].concat();
        let silent = named.listed().iter().filter(|quantale| !mentioned.contains(quantale) && !bound.is_open());
        let units = silent.map(|quantale| match &**quantale {
            Family::Table(_) | Family::Protocol(_) => quantale.print(&quantale.unit()).text,
            Family::Counted(_) if let Some(holds) = quantale.vocabulary().members.last() => format!("{}()", holds.name),
            _ => format!("{}()", quantale.name()),
        });
        let mut parts: Vec<String> = units.collect();
        if !bound.is_pure() || !bound.exact_quantales().is_empty() || parts.is_empty() {
            parts.insert(0, bound.to_string());
        }
        f.write_str(&parts.join(" & "))
    }
}
