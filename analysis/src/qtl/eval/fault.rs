//! What can go wrong in a run.

use std::hash::{Hash, Hasher};

use quantale_syntax::TextRange;

use crate::{FileId, Related};

/// A place in a file.
pub(crate) type Place = (FileId, TextRange);

/// An error that a run met.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// What kind it is.
    pub kind: FaultKind,
    /// The file that it is in.
    pub file: FileId,
    /// Where it is.
    pub range: TextRange,
    /// What went wrong, in one line.
    pub message: String,
    /// More about why.
    pub notes: Vec<String>,
    /// The calls that led there, or the other threads involved.
    pub related: Vec<Related>,
}

/// A kind of [`Fault`]. Each ends the run, except [`Self::StillHeld`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FaultKind {
    /// There is no function to start from.
    NoMain,
    /// Threads wait for locks that they can never get, or for a notification that cannot come.
    Deadlock,
    /// The program's own computation fails: division by zero, overflow, a failed `assert`, or `panic`.
    Arithmetic,
    /// Too many calls or threads at once, or too long a string.
    Limit,
    /// The step limit is reached.
    OutOfFuel,
    /// A thread releases or relies on something that it does not hold. The checker rules this out.
    NotHeld,
    /// A thread ends while it holds something, or the program with a value left open. The checker rules this out.
    StillHeld,
    /// A step is illegal after those before it, in a protocol or table. The checker rules this out.
    IllegalStep,
    /// A value does not have the type that its use needs, or nothing catches an exception. The checker rules this out.
    Stuck,
}

impl Fault {
    /// Hashes what makes it the same mistake in another run, whichever thread happens to meet it.
    pub fn identify(&self, hasher: &mut impl Hasher) {
        self.kind.hash(hasher);
        let mut ranges: Vec<TextRange> = match self.kind {
            FaultKind::OutOfFuel => Vec::new(),
            FaultKind::Deadlock => self.related.iter().map(|related| related.range).collect(),
            _ => return (self.file, self.range).hash(hasher),
        };
        ranges.sort_by_key(|range| (range.start(), range.end()));
        ranges.hash(hasher);
    }

    pub(super) fn new(kind: FaultKind, (file, range): Place, message: impl Into<String>) -> Self {
        Self { kind, file, range, message: message.into(), notes: Vec::new(), related: Vec::new() }
    }

    pub(super) fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub(super) fn pointing(mut self, (file, range): Place, message: impl Into<String>) -> Self {
        let related = Related { file, range, message: message.into() };
        if !self.related.contains(&related) {
            self.related.push(related);
        }
        self
    }
}
