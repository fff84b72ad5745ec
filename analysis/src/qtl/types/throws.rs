//! Exceptions, and which of them a function may throw.

use std::fmt::{self, Display, Formatter};

use super::condition::{Condition, Domain};
use super::parts::thrown;
use crate::qtl::inputs::Item;
use crate::shared::algebra::{Name, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Exception {
    Declared(Item, Name),
    /// `_` in a named function's signature: whatever else the arguments of one call throw.
    Passed,
    /// `_` as that function's own body sees it: some exception, of which nothing is known.
    Opaque,
}

/// In the order of their names, with `_` last.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Throws(Vec<Exception>);

impl Exception {
    /// That a call ends in this exception, or with `None` in a result.
    pub(crate) fn condition(exception: Option<&Self>) -> Condition {
        let only = |number: i64| Domain::range(Some(number), Some(number + 1));
        let domain = match exception {
            None => only(0),
            Some(Self::Declared(item, _)) => only(i64::from(item.number()) + 1),
            Some(Self::Passed | Self::Opaque) => only(0).complement(),
        };
        Condition::of(&Value::Name(thrown().clone()), &domain).unwrap_or_default()
    }
}

impl Throws {
    pub(crate) fn list(&self) -> &[Exception] {
        &self.0
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn contains(&self, exception: &Exception) -> bool {
        self.0.contains(exception)
    }

    /// Whether code that is expected to throw only these may throw `exception`.
    pub(crate) fn admits(&self, exception: &Exception) -> bool {
        self.contains(exception) || self.contains(&Exception::Passed)
    }

    pub(crate) fn union(&self, other: &Self) -> Self {
        self.0.iter().chain(&other.0).cloned().collect()
    }

    #[inline]
    pub(crate) fn replacing(&self, old: &Exception, new: &[Exception]) -> Self {
        if self.is_empty() {
            return Self::default();
        }
        if !self.contains(old) {
            return self.clone();
        }
        self.0.iter().filter(|exception| *exception != old).chain(new).cloned().collect()
    }
}

impl FromIterator<Exception> for Throws {
    fn from_iter<I: IntoIterator<Item = Exception>>(exceptions: I) -> Self {
        let mut list = Vec::from_iter(exceptions);
        list.sort_by_key(|exception| match exception {
            Exception::Declared(item, name) => (0, name.clone(), item.number()),
            Exception::Passed => (1, Name::default(), 0),
            Exception::Opaque => (2, Name::default(), 0),
        });
        list.dedup();
        Self(list)
    }
}

impl Display for Exception {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(if let Self::Declared(_, name) = self { name } else { "_" })
    }
}

impl Display for Throws {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(ToString::to_string).collect::<Vec<_>>().join(" | "))
    }
}
