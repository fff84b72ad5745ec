//! The ways from a snapshot to what is known of one function.

use std::borrow::Cow;

use crate::c::findings::{Checked, Details, Status};
use crate::c::heuristics::Heuristics;
use crate::c::inference::{Reading, check_function};
use crate::c::inputs::{Definition, Index};
use crate::c::models::Models;
use crate::c::project::{FileEntry, Placed, Snapshot};
use crate::c::semantics::Choice;
use crate::shared::database::Db;

impl Snapshot {
    pub(in crate::c) fn heuristics(&self) -> Heuristics {
        Index::get(self.db()).heuristics(self.db())
    }

    pub(in crate::c) fn db(&self) -> &Db {
        self.analysis.db()
    }

    pub(in crate::c) fn models(&self) -> &Models {
        Index::get(self.db()).models(self.db())
    }

    /// `None` for a function that reaches nothing that a model describes.
    pub(in crate::c) fn checked(&self, function: Definition) -> Option<&Checked> {
        let is_declared = || {
            self.models().primitive(function.traits(self.db()).word).is_some_and(|primitive| primitive.module.is_none())
        };
        let can_matter = function.standing(self.db()).is_relevant || is_declared();
        self.files
            .drafts
            .get(&function)
            .copied()
            .or(can_matter.then_some(function))
            .map(|it| check_function(self.db(), it))
    }

    /// A function as its file now has it.
    pub(in crate::c) fn reading(&self, function: Definition, choice: Choice) -> Result<Reading<'_>, Status> {
        Reading::of(self.db(), self.latest(function), choice)
    }

    /// The function with the edit that its callers do not see yet, if it has one.
    pub(in crate::c) fn latest(&self, function: Definition) -> Definition {
        self.files.drafts.get(&function).copied().unwrap_or(function)
    }

    pub(in crate::c) fn name_of(&self, definition: Definition) -> Cow<'_, str> {
        self.files.place(self.db(), definition).map_or("".into(), |(entry, placed)| entry.part(placed.name))
    }

    pub(in crate::c) fn details(&self, function: Definition) -> Option<&Details> {
        self.checked_for_reports(function)?.details.as_deref()
    }

    /// Also `None` for one that no report needs.
    pub(in crate::c) fn checked_for_reports(&self, function: Definition) -> Option<&Checked> {
        if self.is_spared(function) { None } else { self.checked(function) }
    }

    pub(in crate::c) fn functions_by_path(&self) -> impl Iterator<Item = (&FileEntry, &Placed)> {
        let mut entries: Vec<&FileEntry> = self.files.entries.iter().collect();
        entries.sort_by_key(|entry| entry.path.as_os_str());
        entries.into_iter().flat_map(|entry| entry.functions().map(move |function| (entry, function)))
    }

    pub(in crate::c) fn callers(&self, function: Definition) -> Vec<Definition> {
        let node = self.files.place(self.db(), function).and_then(|(_, placed)| placed.node);
        node.map_or_else(Vec::new, |node| self.files.graph.callers(node))
    }
}
