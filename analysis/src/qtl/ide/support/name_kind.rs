//! The sorts of thing that a name can be, for icons and colours.

use super::occurrences::Referent;
use crate::qtl::hir::{LocalKind, hir};
use crate::qtl::inputs::{Definition, ItemKind};
use crate::shared::database::Db;

/// What sort of thing a word names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameKind {
    /// A function, `extern` or not.
    Function,
    /// A `const`, an `extern let`, or a variant of an enum.
    Constant,
    /// A struct or an exception.
    Struct,
    /// Any other type.
    Type,
    /// A quantale.
    Quantale,
    /// A quantale's member, or an `effect` alias.
    Effect,
    /// A protocol's state.
    State,
    /// A struct's field.
    Field,
    /// A parameter, or an index parameter.
    Parameter,
    /// A type or effect variable.
    Generic,
    /// A name bound by `let`, `for` or a pattern.
    Let,
    /// A name bound by `var`.
    Var,
    /// A module, or a folder of them.
    Module,
    /// Not a name, but a word of the language.
    Keyword,
}

impl NameKind {
    pub(crate) fn of(db: &Db, referent: &Referent) -> Self {
        match referent {
            Referent::Local(item, local) => Self::of_local(hir(db, *item)[*local].kind),
            Referent::Defined(Definition::Item(_, kind)) => Self::of_item(*kind),
            Referent::Defined(Definition::Member(..)) => Self::Effect,
            Referent::Defined(Definition::Variant(..)) => Self::Constant,
            Referent::Field(..) => Self::Field,
            Referent::State(..) => Self::State,
            Referent::Module(_) => Self::Module,
            Referent::BuiltIn(_) => Self::Type,
        }
    }

    pub(crate) fn of_item(kind: ItemKind) -> Self {
        match kind {
            ItemKind::InferredFunction | ItemKind::AnnotatedFunction | ItemKind::ExternFunction => Self::Function,
            ItemKind::ExternLet | ItemKind::Constant => Self::Constant,
            ItemKind::Struct | ItemKind::Exception => Self::Struct,
            ItemKind::Enum | ItemKind::ExternType | ItemKind::TypeAlias => Self::Type,
            ItemKind::EffectAlias => Self::Effect,
            ItemKind::Quantale => Self::Quantale,
            ItemKind::Use | ItemKind::Junk => Self::Module,
        }
    }

    fn of_local(kind: LocalKind) -> Self {
        match kind {
            LocalKind::Param | LocalKind::Index => Self::Parameter,
            LocalKind::Let => Self::Let,
            LocalKind::Var => Self::Var,
            LocalKind::Generic => Self::Generic,
            LocalKind::Field(_) => Self::Field,
        }
    }
}
