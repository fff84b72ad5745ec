//! A name that is not local, and what it can mean.

use crate::qtl::inputs::{Definition, Item};
use crate::qtl::types::Ty;
use crate::shared::algebra::Name;
use crate::shared::database::Db;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Global {
    pub(crate) namespace: Namespace,
    /// As written, such as `acquire` or `sync::acquire`.
    pub(crate) path: Name,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Namespace {
    Value,
    /// Types, effects and quantales.
    Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Resolution {
    Defined(Definition),
    /// An index into [`BUILT_IN_TYPES`].
    BuiltIn(u8),
    /// Imports give it these two meanings, and perhaps more.
    Ambiguous(Item, Item),
    Unknown,
    /// It would come from an import that has been reported as broken.
    Excused,
}

/// Each with its type. `List` has none until it is given an argument.
pub(crate) const BUILT_IN_TYPES: [(&str, Option<Ty>); 6] = [
    ("Bool", Some(Ty::Bool)),
    ("Int", Some(Ty::Int)),
    ("String", Some(Ty::String)),
    ("Unit", Some(Ty::Unit)),
    ("Never", Some(Ty::Never)),
    ("List", None),
];

impl Global {
    /// The module, if the path has one, and the name.
    pub(crate) fn split(&self) -> (Option<&str>, &str) {
        let path = self.path.as_str();
        path.bytes()
            .rposition(|byte| byte == b':')
            .map_or((None, path), |colon| (Some(&path[..colon - 1]), &path[colon + 1..]))
    }
}

impl Resolution {
    pub(crate) fn item(&self) -> Option<Item> {
        match self {
            Self::Defined(definition) => Some(definition.item()),
            _ => None,
        }
    }

    /// Whether it was declared in the standard library. Of two that are ambiguous, both or neither were.
    pub(super) fn is_std(self, db: &Db) -> bool {
        match self {
            Self::Defined(definition) => definition.item().file(db).is_std(db),
            Self::Ambiguous(item, _) => item.file(db).is_std(db),
            _ => false,
        }
    }

    /// What a name means when two imports both provide it. The library's gives way, so that the library can grow.
    pub(super) fn beside(self, other: Self, db: &Db) -> Self {
        match (self, other) {
            (Self::Unknown, _) => other,
            _ if self.is_std(db) && !other.is_std(db) => other,
            _ if other.is_std(db) && !self.is_std(db) => self,
            (Self::Defined(first), Self::Defined(second)) if first != second => {
                Self::Ambiguous(first.item(), second.item())
            }
            (Self::Defined(_), Self::Ambiguous(..)) => other,
            _ => self,
        }
    }
}
