//! What is known of a name or an expression, and what its context wants of it.

use crate::qtl::effects::Frame;
use crate::qtl::inputs::Item;
use crate::qtl::types::{Kind, Ty};
use crate::shared::algebra::{Symbol, Value};

/// What a local name stands for.
#[derive(Clone, Debug)]
pub(crate) enum Binding {
    /// A parameter, `let`, field or index parameter.
    Value {
        value: Value,
        ty: Ty,
        source: Source,
    },
    Var {
        ty: Ty,
        frame: Frame,
    },
    Generic {
        symbol: Symbol,
        kind: Kind,
    },
}

/// What is known of an expression.
#[derive(Clone, Debug)]
pub(crate) struct Typed {
    /// Its own type, not its singleton.
    pub(crate) ty: Ty,
    /// What types and effects can call it, if anything.
    pub(crate) value: Option<Value>,
    pub(crate) source: Source,
}

/// What the context wants of an expression.
#[derive(Clone, Copy)]
pub(super) enum Expect<'t> {
    Nothing,
    /// Nothing is made of the value, or not yet. A type that only an endless loop could tell is taken to be this.
    Unused(&'t Ty),
    /// Guides inference; whoever asked checks it afterwards.
    Hint(&'t Ty),
    /// Blocks and branches check this themselves, so that the error is on the very expression.
    Need(&'t Ty),
}

impl Typed {
    pub(super) fn of(ty: Ty) -> Self {
        Self { ty, value: None, source: Source::Opaque }
    }

    pub(super) fn error() -> Self {
        Self { value: Some(Value::Unknown), ..Self::of(Ty::Error) }
    }

    /// Its singleton type if it is a value, and otherwise its own.
    pub(super) fn precise(&self) -> Ty {
        self.value.clone().map_or_else(|| self.ty.clone(), |value| Ty::singleton(value, self.ty.clone()))
    }
}

impl<'t> Expect<'t> {
    pub(super) fn ty(self) -> Option<&'t Ty> {
        match self {
            Expect::Nothing | Expect::Unused(_) => None,
            Expect::Hint(ty) | Expect::Need(ty) => Some(ty),
        }
    }
}

/// Which function a value is, where that is plain from the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Item(Item),
    Lambda(Frame),
    Opaque,
}

/// `ty` without the claim to be one of the `leaving` values, which is the one mention that can simply be dropped.
pub(super) fn without_singleton_of(ty: &Ty, mask: u64, leaving: &dyn Fn(&Symbol) -> bool) -> Ty {
    match ty {
        Ty::Singleton(singleton) if ty.find_symbol(mask, leaving).is_some() => {
            without_singleton_of(&singleton.base, mask, leaving)
        }
        _ => ty.clone(),
    }
}
