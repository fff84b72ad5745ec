//! Why an effect is wrong, in words.

use super::value::Value;

/// An explanation in the program's own terms.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reason {
    pub(crate) headline: String,
    pub(crate) notes: Vec<String>,
    pub(crate) help: Option<String>,
    /// What a deferred block would do about it, which is advice only in a language that has them.
    pub(crate) deferring: Option<&'static str>,
    pub(crate) focus: Focus,
}

/// What a reason is about, which picks out the calls that are responsible.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Focus {
    #[default]
    Everything,
    /// The claims on one value.
    Value(Value),
    Member(usize),
}

impl Reason {
    pub(crate) fn new(headline: String) -> Self {
        Self { headline, ..Self::default() }
    }

    /// Adds a note, unless it is empty or already there.
    pub(crate) fn with_note(mut self, note: String) -> Self {
        if !note.is_empty() && !self.notes.contains(&note) {
            self.notes.push(note);
        }
        self
    }

    /// The first of several reasons, with what the others say as notes.
    pub(super) fn first_of(mut reasons: impl Iterator<Item = Self>) -> Option<Self> {
        const SHOWN: usize = 8;
        let first = reasons.next()?;
        Some(reasons.take(SHOWN).fold(first, |first, other| first.with_note(format!("also, {}", other.headline))))
    }

    pub(crate) fn with_help(self, help: String) -> Self {
        Self { help: Some(help), ..self }
    }

    pub(super) fn or_deferring(self, deferring: &'static str) -> Self {
        Self { deferring: Some(deferring), ..self }
    }

    pub(crate) fn about(self, value: &Value) -> Self {
        Self { focus: Focus::Value(value.clone()), ..self }
    }

    pub(crate) fn about_member(self, member: Option<usize>) -> Self {
        Self { focus: member.map_or(Focus::Everything, Focus::Member), ..self }
    }
}
