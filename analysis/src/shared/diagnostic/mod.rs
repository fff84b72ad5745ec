//! Errors and warnings as both front ends hand them out.

mod codes;

pub use codes::Code;
use quantale_syntax::TextRange;

use super::database::FileId;

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// What kind it is.
    pub code: Code,
    /// Where it is.
    pub range: TextRange,
    /// What went wrong, in one line. Program text stands between backticks.
    pub message: String,
    /// More about why.
    pub notes: Vec<String>,
    /// What to do about it.
    pub help: Option<String>,
    /// What was promised, and where the effect came from.
    pub related: Vec<Related>,
}

/// Another place that helps to explain a [`Diagnostic`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Related {
    /// The file that it is in.
    pub file: FileId,
    /// Where it is.
    pub range: TextRange,
    /// What happens there.
    pub message: String,
}

impl Diagnostic {
    /// The message, the notes and the help, each on a line of its own.
    pub fn full_message(&self) -> String {
        let notes = self.notes.iter().map(|note| format!("\nnote: {note}"));
        let help = self.help.iter().map(|help| format!("\nhelp: {help}"));
        std::iter::once(self.message.clone()).chain(notes).chain(help).collect()
    }
}
