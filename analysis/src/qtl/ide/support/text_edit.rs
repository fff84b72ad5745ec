//! Changes to a file's text.

use quantale_syntax::{TextRange, TextSize};

/// Replaces a range of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TextEdit {
    /// What goes; empty for an insertion.
    pub range: TextRange,
    /// What comes in its place.
    pub text: String,
}

impl TextEdit {
    pub(crate) fn insert(offset: TextSize, text: String) -> Self {
        Self { range: TextRange::empty(offset), text }
    }

    /// `text` after `edits`, which are in its order.
    #[cfg(test)]
    pub(crate) fn apply(text: &str, edits: &[Self]) -> String {
        assert!(edits.is_sorted_by(|earlier, later| earlier.range.end() <= later.range.start()), "{edits:?}");
        let mut text = text.to_owned();
        edits.iter().rev().for_each(|edit| text.replace_range(std::ops::Range::<usize>::from(edit.range), &edit.text));
        text
    }
}
