//! Inlay hints: a function's effect after its heading, and what is held after each line that changes it.

use crate::c::semantics::Choice;
use quantale_syntax::c::Kind;
use quantale_syntax::{TextRange, TextSize};

use crate::c::findings::Status;
use crate::c::project::{FileEntry, Placed, Snapshot};
use crate::c::report::Naming;
use crate::shared::database::FileId;
use crate::shared::editing::{InlayHint, InlayHintKind};
use crate::shared::text_layout::Layout;

impl Snapshot {
    /// The hints of the functions that `range` touches, in the order of the text.
    pub fn inlay_hints(&self, file: FileId, range: TextRange) -> Vec<InlayHint> {
        let Some(entry) = self.files.entry(file) else { return Vec::new() };
        let functions = entry.functions().filter(|function| function.range.intersect(range).is_some());
        let mut hints: Vec<InlayHint> =
            functions.filter_map(|function| self.hints_of(entry, function)).flatten().collect();
        hints.retain(|hint| range.contains_inclusive(hint.offset));
        hints
    }

    fn hints_of(&self, entry: &FileEntry, function: &Placed) -> Option<Vec<InlayHint>> {
        let checked = self.checked(function.definition).filter(|checked| checked.status == Status::Checked)?;
        let (start, layout) = (function.range.start(), Layout(entry.text()));
        let mut reading = self.reading(function.definition, Choice::Likely).ok()?;
        let effect = Naming::own(self.models(), &reading.body.heading).effect(self.shown_summary(&reading, checked));
        let heading_end = reading
            .tree
            .root()
            .child(Kind::Parameters)
            .map_or(function.name.end(), |parameters| reading.tree.written(parameters).end() + start);
        let latent = effect.map_or(Some("unknown".to_owned()), |effect| Some(effect).filter(|effect| effect != "pure"));
        let mut hints = Vec::from_iter(
            latent.map(|effect| InlayHint::new(InlayHintKind::LatentEffect, heading_end, format!("! {effect}"))),
        );
        if reading.plan.cells.is_empty() {
            return Some(hints);
        }
        // For the end of each line, what is held before its first call and after its last that changes anything.
        let mut lines: std::collections::BTreeMap<TextSize, (String, String)> = std::collections::BTreeMap::new();
        for (index, [before, after]) in reading.moments()?.iter().enumerate() {
            let [before, after] = [before, after].map(|states| reading.held(states, str::to_owned));
            if let Some((before, after)) = before.zip(after).filter(|(before, after)| before != after) {
                let end = layout.line(reading.body.calls[index].range.end() + start).end();
                lines.entry(end).or_insert_with(|| (before, String::new())).1 = after;
            }
        }
        let changed = lines.into_iter().filter(|(_, (before, after))| before != after);
        hints.extend(changed.map(|(end, (_, after))| InlayHint::new(InlayHintKind::RunningEffect, end, after)));
        hints.sort_by_key(|hint| hint.offset);
        Some(hints)
    }
}
