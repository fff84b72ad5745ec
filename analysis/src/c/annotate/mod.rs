//! Writing the annotations that a project already keeps to.

mod proposals;
mod trial;

pub(super) use self::proposals::above;

use quantale_syntax::TextSize;

use crate::shared::database::FileId;

/// The comments to add to a project, and those that are left out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Annotations {
    /// By file, in the order of the text.
    pub insertions: Vec<Insertion>,
    /// By file, in the order of the text.
    pub omissions: Vec<Omission>,
    /// How many of the insertions declare an effect, a guard, and that a file is strict.
    pub counts: [usize; 3],
}

/// A comment with the white space around it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Insertion {
    /// The file that it goes into.
    pub file: FileId,
    /// Where it goes in the text as it is now.
    pub offset: TextSize,
    /// What to insert.
    pub text: String,
}

/// An annotation that is not written.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Omission {
    /// The file that it would be in.
    pub file: FileId,
    /// The name that it would be about.
    pub offset: TextSize,
    /// What it is and why it is left out, as a sentence.
    pub message: String,
}
