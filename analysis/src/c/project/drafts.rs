//! Edits to functions' bodies that their callers do not see yet.
//!
//! In a kernel, most functions reach most others. Salsa would go through all of those after each keystroke in one, and
//! check them again when its file is opened. A draft is a copy of the function that nothing calls.

use std::collections::BTreeMap;

use quantale_syntax::c::{Item, ItemKind, Outline};
use salsa::{Durability, Setter};

use super::entering::{excerpt, traits};
use super::files::{FileEntry, Files, Placed};
use crate::c::inputs::Definition;
use crate::shared::database::Database;

/// With fewer names and definitions than this in the graph of calls, no edit reaches far enough to need a draft.
const LARGE_PROJECT: usize = 100_000;
/// A file that more of them lead to is never edited in place.
const FAR_REACHING: usize = 10_000;

#[derive(Default)]
pub(super) struct Drafts {
    pub(super) are_allowed: bool,
    /// The outlines of the files that have drafts.
    pub(super) waiting: BTreeMap<u32, Outline>,
    /// Unlike other spare definitions, changing these disturbs nothing durable.
    spare: Vec<Definition>,
}

impl Drafts {
    /// Takes a file's new text as drafts, if nothing but bodies has changed. Any earlier drafts of it go.
    pub(super) fn take(&mut self, db: &mut Database, files: &mut Files, number: u32, outline: &Outline) -> bool {
        let entry = &files.entries[number as usize];
        let is_alike = |(placed, item): (&Placed, &Item)| {
            let (old, new) = (placed.definition.text(db).read(), &entry.text()[item.range]);
            *placed.definition.traits(db) == traits(entry.source, item)
                && (old == new || (item.kind == ItemKind::Function && old.split('{').next() == new.split('{').next()))
        };
        let is_draft = self.are_in_use(files)
            && entry.is_open
            && !entry.has_new_remarks
            && !entry.is_volatile
            && !outline.items.is_empty()
            && *entry.constants == *outline.constants
            && entry.placed.len() == outline.items.len()
            && entry.placed.iter().zip(&outline.items).all(is_alike);
        self.discard(files, number);
        if !is_draft {
            return false;
        }
        let entry = &mut files.entries[number as usize];
        let text = entry.text.clone().unwrap_or_default();
        for (placed, item) in entry.placed.iter_mut().zip(&outline.items) {
            (placed.range, placed.name) = (item.range, item.name);
            let (old, standing, marks) =
                (placed.definition.text(db), placed.definition.standing(db), placed.definition.marks(db).clone());
            if old.read() == text.whole()[item.range] && old.is_damaged == item.is_damaged {
                continue;
            }
            let (traits, text) = (traits(entry.source, item), excerpt(&text, item, true));
            let draft = match self.spare.pop() {
                Some(draft) => {
                    draft.set_traits(db).to(traits);
                    draft.set_text(db).to(text);
                    draft.set_standing(db).to(standing);
                    draft.set_marks(db).to(marks);
                    draft
                }
                None => Definition::builder(traits, text, standing, marks).durability(Durability::LOW).new(db),
            };
            files.drafts.insert(placed.definition, draft);
            self.waiting.entry(number).or_insert_with(|| outline.clone());
        }
        true
    }

    pub(super) fn discard(&mut self, files: &mut Files, number: u32) {
        if self.waiting.remove(&number).is_some() {
            let placed = files.entries[number as usize].placed.iter();
            self.spare.extend(placed.filter_map(|placed| files.drafts.remove(&placed.definition)));
        }
    }

    /// Whether an open file is better left durable, with drafts for its edits.
    pub(super) fn suit(&self, files: &Files, entry: &FileEntry, outline: &Outline) -> bool {
        // By name, since a new file is not in the graph yet, and an annotated prototype never is.
        let is_offered =
            |item: &&Item| !item.is_static && matches!(item.kind, ItemKind::Function | ItemKind::Prototype);
        let names = outline.items.iter().filter(is_offered).map(|item| item.word);
        self.are_in_use(files) && (entry.is_header() || files.graph.has_more_users_than(names, FAR_REACHING))
    }

    fn are_in_use(&self, files: &Files) -> bool {
        self.are_allowed && files.graph.len() >= LARGE_PROJECT
    }
}
