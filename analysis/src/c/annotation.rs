//! What the comments at a definition say, as it is entered into the database. Its names are not resolved yet.

use std::sync::Arc;

use super::path::Path;
use super::summary::Summary;
use super::system::SystemId;
use crate::shared::algebra::Name;
use crate::shared::diagnostic::Code;

/// What the project knows of one definition beside its text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Marks {
    pub(super) annotations: Vec<Annotation>,
    /// Its file is strict.
    pub(super) is_strict: bool,
    /// In a strict file: other files can call it, or its address is taken.
    pub(super) is_exposed: bool,
    /// It mentions a name that some guarded field or global has.
    pub(super) touches_guarded: bool,
    /// Some prototype of its name has an annotation.
    pub(super) has_annotated_prototype: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Annotation {
    /// The field or parameter that it stands at, unless it is about the definition itself.
    pub(super) member: Option<Name>,
    /// For a pointer to a function, the names of that one's parameters.
    pub(super) parameters: Option<Vec<Name>>,
    pub(super) says: Says,
}

/// In a path, every name is still a [`super::path::Shape::Global`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Says {
    /// `! EFFECT`
    Claims(Written),
    /// `ensure EFFECT`
    Bound(Written),
    GuardedBy(Path),
    /// With no name, it is said of everything.
    Unshared(Option<Name>),
}

/// An effect, with its C parts taken out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Written {
    pub(super) meaning: Arc<Meaning>,
    /// What each parameter of the meaning stands for.
    pub(super) values: Vec<Path>,
    /// The constants in its patterns. The meaning has [`stand_in`] for each.
    pub(super) constants: Vec<Name>,
}

/// What `.qtl` makes of an effect.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Meaning {
    pub(super) summary: Summary,
    /// The quantales that it names.
    pub(super) named: Vec<SystemId>,
}

/// A mistake in an annotation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Mistake {
    pub(super) code: Code,
    pub(super) message: String,
    pub(super) help: Option<String>,
    /// The word to point at, if one is to blame.
    pub(super) word: Option<String>,
}

impl Marks {
    /// Whether a function has to be read, whatever it calls.
    pub(super) fn asks_for_check(&self) -> bool {
        !self.annotations.is_empty() || self.is_strict || self.touches_guarded || self.has_annotated_prototype
    }
}

impl Mistake {
    pub(super) fn new(code: Code, message: String) -> Self {
        Self { code, message, help: None, word: None }
    }

    /// A name that means nothing, with the nearest that would.
    pub(super) fn unresolved<'a>(word: &str, message: String, names: impl IntoIterator<Item = &'a str>) -> Self {
        let help = crate::shared::misspelling::closest(word, names).map(|meant| format!("did you mean `{meant}`?"));
        Self { code: Code::UnresolvedName, message, help, word: Some(word.to_owned()) }
    }
}

/// A number that no program writes, for the constant at this position.
pub(super) fn stand_in(index: usize) -> i64 {
    (1 << 40) + 2 * index as i64
}
