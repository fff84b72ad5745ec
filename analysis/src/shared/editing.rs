//! The answers that both front ends give an editor.

use quantale_syntax::{TextRange, TextSize};

use super::diagnostic::Code;
use super::markup::{Markup, shortened};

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

/// What to show about a piece of text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hover {
    /// The name, expression, type or effect that it is about.
    pub range: TextRange,
    /// What there is to say.
    pub contents: Markup,
}

/// The most characters in a label.
const LABEL_LENGTH: usize = 60;

/// Something that the checker knows, to be shown within the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InlayHint {
    /// What it tells.
    pub kind: InlayHintKind,
    /// Where it stands.
    pub offset: TextSize,
    /// Its text, shortened if that is long.
    pub label: String,
    /// The full text and its meaning, where the label leaves something out.
    pub tooltip: Option<Markup>,
    /// What writes it into the program. Empty if that would not check.
    pub edits: Vec<TextEdit>,
}

/// What an [`InlayHint`] tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InlayHintKind {
    /// The effect of an unannotated function or lambda, where its annotation would stand.
    LatentEffect,
    /// The state at the end of a line that changes it.
    RunningEffect,
    /// The type of a `let` or `var` without one, or of a name that a pattern or `for` binds.
    LetType,
    /// The generic arguments inferred for a call.
    GenericArguments,
}

impl InlayHint {
    pub(crate) fn new(kind: InlayHintKind, offset: TextSize, text: String) -> Self {
        let label = shortened(text.clone(), LABEL_LENGTH);
        let tooltip = (label != text).then(|| Markup::code(text));
        Self { kind, offset, label, tooltip, edits: Vec::new() }
    }
}

/// A change to one file that the user may choose.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CodeAction {
    /// What it does, for a menu.
    pub title: String,
    /// The code and range of the diagnostic that it repairs, if it is a quick fix.
    pub fixes: Option<(Code, TextRange)>,
    /// Whether it is safe to choose without reading the others.
    pub is_preferred: bool,
    /// In the order of the text. They do not overlap.
    pub edits: Vec<TextEdit>,
}

impl CodeAction {
    /// Edits that touch are made one, so that no editor can apply them in the wrong order.
    pub(crate) fn new(title: String, mut edits: Vec<TextEdit>) -> Self {
        edits.sort_by_key(|edit| (edit.range.start(), edit.range.end()));
        edits.dedup_by(|later, kept| {
            let touches = kept.range.end() == later.range.start();
            if touches {
                kept.range = kept.range.cover(later.range);
                kept.text += &later.text;
            }
            touches
        });
        Self { title, fixes: None, is_preferred: true, edits }
    }
}
