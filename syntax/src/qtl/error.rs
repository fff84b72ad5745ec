//! Mistakes in the text.

use rowan::TextRange;

/// A mistake in the text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SyntaxError {
    /// Where it is in the file. Something missing has an empty range, at the end of the token before it.
    pub range: TextRange,
    /// What is wrong.
    pub message: String,
    /// How to repair it.
    pub help: Option<String>,
    /// The text may be grammatical, but goes beyond one of the crate's limits.
    pub is_limit: bool,
}
