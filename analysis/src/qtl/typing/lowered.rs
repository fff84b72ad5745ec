//! What written types and effects are read as.

use quantale_syntax::TextRange;

use crate::qtl::hir::{Ident, TypeId, ValueExpr};
use crate::qtl::types::{Kind, Latent, Ty};
use crate::shared::algebra::{Effect, Quantale, QuantaleSet};

/// A written type or effect, with what kinding found it to be.
pub(super) enum Lowered {
    Type(Ty, Kind),
    Effect(Written),
    /// An effect that depends on an outcome.
    Match(Written<Latent>),
    Error,
}

impl Lowered {
    pub(super) fn of(written: Written<Latent>) -> Self {
        match written.effect.as_plain().cloned() {
            Some(effect) => Self::Effect(written.map(|_| effect)),
            None => Self::Match(written),
        }
    }
}

/// A name with whatever is written after it.
#[derive(Clone, Copy)]
pub(super) struct Application<'h> {
    pub(super) name: &'h str,
    pub(super) range: TextRange,
    pub(super) args: &'h [TypeId],
    pub(super) values: Option<&'h [ValueExpr]>,
    pub(super) transitions: Option<&'h [[Ident; 2]]>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Written<E = Effect> {
    pub(crate) effect: E,
    /// The quantales of the constructors written in it, through aliases.
    pub(super) named: QuantaleSet,
    pub(super) has_variable: bool,
}

impl<E> Written<E> {
    pub(super) fn map<F>(self, change: impl FnOnce(E) -> F) -> Written<F> {
        Written { effect: change(self.effect), named: self.named, has_variable: self.has_variable }
    }
}

impl Written {
    pub(super) fn of(effect: Effect) -> Self {
        Self { effect, named: QuantaleSet::None, has_variable: false }
    }

    pub(super) fn naming(quantale: &Quantale, effect: Effect) -> Lowered {
        Lowered::Effect(Self { named: QuantaleSet::of(quantale), ..Self::of(effect) })
    }

    /// An effect in a quantale about which, or about whose use here, an error has been reported.
    pub(super) fn spoiling(quantale: &Quantale) -> Lowered {
        Self::naming(quantale, Effect::pure().spoil(&QuantaleSet::of(quantale)))
    }
}
