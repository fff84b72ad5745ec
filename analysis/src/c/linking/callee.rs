//! What a call is taken to do, and on whose word.

use std::sync::Arc;

use crate::c::inputs::Definition;
use crate::c::summary::{Case, LockClass, Summary};
use crate::c::system::SystemId;
use crate::shared::algebra::{Element, Name};

#[derive(Clone, Copy)]
pub(in crate::c) struct Callee<'db> {
    pub(in crate::c) summary: &'db Summary,
    pub(in crate::c) source: Source,
    /// What it can return and store, where that was worth finding out and its summary does not say.
    pub(in crate::c) results: Option<&'db [Case]>,
    /// Its effect in atomicity, where that has been asked for.
    pub(in crate::c) atomicity: Option<&'db Element>,
    /// What comes of the functions that it is given.
    pub(in crate::c) bound: Option<&'db Bound>,
}

/// A function's effect once the functions that it calls through its parameters are known.
#[derive(Debug, PartialEq, Eq)]
pub(in crate::c) struct Bound {
    pub(in crate::c) summary: Arc<Summary>,
    /// It calls one of them where that cannot be done: the lock, by its name in there, and that function.
    pub(in crate::c) fault: Option<(Name, Definition, SystemId, LockClass)>,
}

/// Where a callee's summary comes from.
#[derive(Clone, Copy)]
pub(in crate::c) enum Source {
    Model,
    Body(Definition),
    Annotation(Definition),
    /// It is named as one of a pair such as `x_lock` and `x_unlock`. With how many arguments both take.
    Pair(Option<Definition>, usize),
    Unknown,
}

impl<'db> Callee<'db> {
    pub(in crate::c) fn new(summary: &'db Summary, source: Source) -> Self {
        Self { summary, source, results: None, atomicity: None, bound: None }
    }

    pub(in crate::c) fn unknown() -> Self {
        Self::new(Summary::opaque(), Source::Unknown)
    }

    pub(in crate::c) fn cases(&self) -> &'db [Case] {
        self.results.unwrap_or(&self.summary.cases)
    }
}

impl Source {
    /// The function whose body the summary was inferred from.
    pub(in crate::c) fn body(self) -> Option<Definition> {
        if let Self::Body(definition) = self { Some(definition) } else { None }
    }

    pub(in crate::c) fn definition(self) -> Option<Definition> {
        match self {
            Self::Body(definition) | Self::Annotation(definition) => Some(definition),
            Self::Pair(definition, _) => definition,
            Self::Model | Self::Unknown => None,
        }
    }

    /// Whether the lock is known by a name or an annotation alone.
    pub(in crate::c) fn is_presumed(self) -> bool {
        matches!(self, Self::Pair(..) | Self::Annotation(_))
    }
}
