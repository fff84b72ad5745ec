//! Inlay hints: a function's effect after its heading, and what each line changes about what is held.

use std::collections::BTreeMap;

use quantale_syntax::c::Kind;
use quantale_syntax::{TextRange, TextSize};

use super::held::Holding;
use super::labels::{self, Clause};
use crate::c::findings::Status;
use crate::c::inference::Reading;
use crate::c::project::{FileEntry, Placed, Snapshot};
use crate::c::report::Naming;
use crate::c::semantics::Choice;
use crate::shared::database::FileId;
use crate::shared::editing::{InlayHint, InlayHintKind};
use crate::shared::markup::Markup;
use crate::shared::text_layout::Layout;

/// What the calls on one line do.
struct Line {
    before: Vec<Holding>,
    after: Vec<Holding>,
    /// The cells that its last call to touch them releases.
    released: Vec<usize>,
    /// The cells that some call of the line may leave in another state.
    changed: Vec<usize>,
}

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
        let checked = self.checked(function.definition)?;
        let (start, layout) = (function.range.start(), Layout(entry.text()));
        let latent = |offset, label, tooltip| InlayHint {
            tooltip: Some(tooltip),
            ..InlayHint::new(InlayHintKind::LatentEffect, offset, label)
        };
        if checked.status != Status::Checked {
            let end = layout.line(function.name.end()).end();
            return Some(vec![latent(
                end,
                "not checked".to_owned(),
                super::hover::unchecked(checked.status, "Effect"),
            )]);
        }
        let mut reading = self.reading(function.definition, Choice::Likely).ok()?;
        let (shown, leaks) = (self.shown(&mut reading, checked), self.leaks(entry, function, &reading));
        let naming = Naming::own(self.models(), &reading.body.heading);
        let heading_end = reading
            .tree
            .root()
            .child(Kind::Parameters)
            .map_or(function.name.end(), |parameters| reading.tree.written(parameters).end() + start);
        let mut hints = Vec::from_iter(
            labels::of_function(&naming, &shown, &leaks)
                .map(|label| latent(heading_end, label, super::hover::described(&naming, &shown, &leaks, "Effect"))),
        );
        drop(naming);
        let moments = (!reading.plan.cells.is_empty()).then(|| reading.moments()).flatten().unwrap_or_default();
        let mut lines: BTreeMap<TextSize, Line> = BTreeMap::new();
        for ((call, plan), states) in reading.body.calls.iter().zip(&reading.plan.calls).zip(&moments) {
            if plan.steps().next().is_none() && plan.lost.is_empty() && plan.doubted.is_empty() {
                continue;
            }
            let [Some(before), Some(after)] = states.each_ref().map(|states| reading.holdings(states)) else {
                continue;
            };
            let end = layout.line(call.range.end() + start).end();
            let line = lines.entry(end).or_insert_with(|| Line {
                before,
                after: Vec::new(),
                released: Vec::new(),
                changed: Vec::new(),
            });
            line.after = after;
            line.changed.extend(plan.steps().filter(|it| !it.change.stays).map(|it| usize::from(it.cell)));
            line.released.retain(|cell| !plan.changes(*cell as u16, 1));
            line.released.extend(plan.steps().filter(|it| it.change.net() < 0).map(|it| usize::from(it.cell)));
        }
        // A function on one line has no room for both kinds.
        let taken = hints.first().map(|hint| layout.line(hint.offset).end());
        hints.extend(lines.iter().filter(|(end, _)| Some(**end) != taken).filter_map(|(end, line)| {
            let mut tooltip = Markup::default();
            tooltip.entry("After this line", reading.held_in_words(&line.after), Vec::new());
            let hint = InlayHint::new(InlayHintKind::RunningEffect, *end, line.label(&reading)?);
            Some(InlayHint { tooltip: Some(tooltip), ..hint })
        }));
        hints.sort_by_key(|hint| hint.offset);
        Some(hints)
    }
}

impl Line {
    /// What has changed, and then what is still held. `None` if nothing has changed.
    fn label(&self, reading: &Reading<'_>) -> Option<String> {
        let (mut changed, mut still): (Vec<Clause>, Vec<Clause>) = Default::default();
        let is_held = |holding: &Holding| matches!(holding, Holding::Held { .. });
        // A release may mean a lock that was taken by another name.
        let is_renamed = (self.before.iter().zip(&self.after).enumerate())
            .any(|(cell, (before, after))| is_held(before) && !is_held(after) && !self.released.contains(&cell));
        for (cell, (before, after)) in self.before.iter().zip(&self.after).enumerate() {
            let (name, is_released) = (reading.cell_name(cell), self.released.contains(&cell));
            let is_lock = reading.scope.models.system(reading.plan.cells[cell].system).is_lock;
            let (verb, name) = match (before, after) {
                (Holding::Held { depth: old, .. }, Holding::Held { depth, .. }) if depth < old => {
                    ("released one hold of", name)
                }
                (Holding::Held { .. }, Holding::Held { .. }) if is_released => ("may release", name),
                (_, Holding::Held { is_sure, depth }) => {
                    let name = if *depth > 1 { format!("{name} ×{depth}") } else { name };
                    (if *is_sure { "holds" } else { "may hold" }, name)
                }
                // A use only shows what the state was all along.
                (Holding::Free, Holding::Is { .. }) if !self.changed.contains(&cell) => continue,
                (_, Holding::Is { is_sure, state }) => {
                    ("", format!("{name}{} {state}", if *is_sure { ":" } else { ": maybe" }))
                }
                (Holding::Is { .. }, _) => (if is_released { "done with" } else { "handed on" }, name),
                (Holding::Held { .. }, Holding::Unknown) if !is_released => ("unsure of", name),
                (Holding::Held { .. }, _) => ("released", name),
                (Holding::GivenUp, Holding::Free) => ("took back", name),
                (Holding::Free, Holding::Free) => continue,
                _ if is_released && is_lock && !is_renamed => ("released", name),
                (Holding::Free, Holding::Unknown) => ("unsure of", name),
                _ => continue,
            };
            let is_news = before != after || is_released;
            if is_news || is_lock {
                if is_news { &mut changed } else { &mut still }.push((verb.to_owned(), name));
            }
        }
        changed.first()?;
        changed.sort_by_key(|(verb, _)| verb.starts_with("unsure"));
        still.retain(|(_, name)| changed.iter().all(|(_, other)| other != name));
        still.sort();
        Some(labels::folded(&[changed, still].concat(), 0))
    }
}
