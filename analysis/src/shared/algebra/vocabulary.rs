//! The names and doc comments of a quantale's declaration.

use super::printing::code;
use super::value::Name;

/// The names that a declaration gives to a quantale and its members.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Vocabulary {
    pub(crate) name: Name,
    pub(crate) members: Vec<Member>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Member {
    pub(crate) name: Name,
    pub(crate) doc: Option<String>,
}

impl Member {
    /// The first paragraph of the doc comment, which says what the member means.
    pub(crate) fn summary(&self) -> String {
        self.paragraph(0)
    }

    /// The second paragraph, if there is one, which says what to do when the member is not wanted.
    pub(crate) fn advice(&self) -> Option<String> {
        Some(self.paragraph(1)).filter(|advice| !advice.is_empty())
    }

    /// "`name`: its summary", or nothing if it has none.
    pub(crate) fn gloss(&self) -> String {
        if self.doc.is_some() { format!("{}: {}", code(&self.name), self.summary()) } else { String::new() }
    }

    /// A paragraph as a phrase that can stand inside a sentence.
    pub(crate) fn paragraph(&self, index: usize) -> String {
        let lines: Vec<&str> = self.doc.iter().flat_map(|doc| doc.lines()).map(str::trim).collect();
        let mut paragraphs = lines.split(|line| line.is_empty()).filter(|lines| !lines.is_empty());
        let paragraph = paragraphs.nth(index).unwrap_or_default().join(" ");
        let mut letters = paragraph.trim_end_matches('.').chars();
        match (letters.next(), letters.clone().next()) {
            (Some(first), Some(second)) if !second.is_uppercase() => first.to_lowercase().chain(letters).collect(),
            (first, _) => first.into_iter().chain(letters).collect(),
        }
    }
}
