//! What remains only for the API of version 0.1.

use quantale_syntax::TextSize;

use super::Completion;
use crate::{Analysis, FileId};

/// What could be written at the cursor.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Completions {
    /// The likeliest first: locals, then other names, modules and keywords.
    pub items: Vec<Completion>,
    /// There were too many, and these are those that best fit what is typed so far.
    pub is_incomplete: bool,
}

impl Analysis {
    /// The words that make sense at `offset`. [`Self::suggestions`] adds parentheses and imports.
    pub fn completions(&self, file: FileId, offset: TextSize) -> Completions {
        let found = self.suggest(file, offset, false);
        let items = found.items.into_iter().map(|suggestion| suggestion.completion).collect();
        Completions { items, is_incomplete: found.is_incomplete }
    }
}
