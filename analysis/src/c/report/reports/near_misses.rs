//! Warning of a model's function that the project never uses, but for a name one letter away.

use quantale_syntax::c::Word;

use crate::c::project::Snapshot;
use crate::shared::database::FileId;
use crate::shared::diagnostic::{Code, Diagnostic};

/// In a shorter name, one letter is no slip.
const MIN_LETTERS: usize = 5;
const MAX_LETTERS: usize = 128;

impl Snapshot {
    /// The errors of a model, and its warnings, in the order of the text.
    pub(super) fn model_diagnostics(&self, file: FileId) -> Vec<Diagnostic> {
        let (models, mut diagnostics) = (self.models(), self.analysis.diagnostics(file));
        let is_used = |word: Word| self.files.graph.has(word);
        for (_, primitive) in models.primitives().filter(|(word, it)| it.module.is_none() && !is_used(*word)) {
            let ((home, range), name) = (primitive.declaration(self.db()), primitive.name(self.db()));
            if home != file || !name.is_ascii() || !(MIN_LETTERS..=MAX_LETTERS).contains(&name.len()) {
                continue;
            }
            // The project's calls are known only by their hashes, so each neighbour is looked up.
            let is_meant = |other: &String| is_used(Word::of(other)) && models.candidates(Word::of(other)).is_empty();
            diagnostics.extend(neighbours(name).find(is_meant).map(|meant| Diagnostic {
                code: Code::UnusedModel,
                range,
                message: format!("nothing in this project calls or defines `{name}`"),
                notes: vec![format!("the project has `{meant}`, which no model describes")],
                help: Some(format!("did you mean `{meant}`?")),
                related: Vec::new(),
            }));
        }
        diagnostics.sort_by_key(|diagnostic| diagnostic.range.start());
        diagnostics
    }
}

/// The names that differ by one letter, by a swap of two, or in case alone.
fn neighbours(name: &str) -> impl Iterator<Item = String> {
    let edits = (0..=name.len()).flat_map(move |at| {
        let (before, rest) = name.split_at(at);
        let after = rest.get(1..).unwrap_or_default();
        let swapped = after.get(..1).map(|second| [before, second, &rest[..1], &after[1..]].concat());
        let letters = ('a'..='z').chain('A'..='Z').chain('0'..='9').chain(['_']);
        let changed = letters.flat_map(move |it| [format!("{before}{it}{rest}"), format!("{before}{it}{after}")]);
        swapped.into_iter().chain([[before, after].concat()]).chain(changed)
    });
    [name.to_ascii_lowercase(), name.to_ascii_uppercase()].into_iter().chain(edits)
}
