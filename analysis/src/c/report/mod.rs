//! Words and places for what the checks have found.

mod allowances;
mod chains;
mod changes;
mod constants;
mod declared_wording;
mod diagnostics;
mod guard_listing;
mod lock_order;
mod lock_use;
mod nesting;
mod notes;
mod order;
mod phrases;
mod printing;
mod reasons;
mod reports;
mod shown;
mod survey;
mod unguarded;
mod unread;
mod wording;

use std::path::Path;

use quantale_syntax::TextRange;
use quantale_syntax::c::ItemKind;
use rustc_hash::FxHashSet;

pub(super) use self::diagnostics::Standing;
pub use self::guard_listing::Guard;
pub use self::lock_order::{LockEdge, LockGraph, LockKind, LockTaker};
pub(super) use self::printing::{Detail, Naming, heading_text};
pub use self::reasons::Explanation;
pub use self::reports::{Report, Topic};
pub(super) use self::shown::Shown;
pub(super) use self::survey::Survey;
use super::findings::Status;
use super::inputs::Definition;
use super::project::Snapshot;
use super::semantics::Choice;
use crate::shared::database::FileId;
use crate::shared::snapshot::{Cancelled, Canceller, FunctionSummary};

/// How many of some files' functions could be checked.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Coverage {
    /// Those that were checked, or that reach nothing that a model describes.
    pub checked: usize,
    /// Those of them that may reach something that a model describes.
    pub modelled: usize,
    /// The others.
    pub unchecked: Vec<Unchecked>,
    /// The callees that are named like a lock's operation and have no known effect, with how many calls each has, most first.
    pub unmodelled: Vec<(String, usize)>,
}

/// A function that could not be checked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unchecked {
    /// The file that it is in.
    pub file: FileId,
    /// The place that could not be read, or else its name.
    pub range: TextRange,
    /// Its name.
    pub name: String,
    /// It was read, but has too many paths.
    pub is_given_up: bool,
    /// Why, as a clause.
    pub reason: &'static str,
}

impl Status {
    pub(super) fn reason(self) -> &'static str {
        match self {
            Self::Checked => "it was checked",
            Self::Unreadable(Some(_)) => "part of it does not read as C",
            Self::Unreadable(None) => "its braces do not match",
            Self::MissingText(_) => "it includes a file that is not in the project",
            Self::MacrosTooLarge => "its macros expand past the limit",
            Self::TooDeep => "it is nested past the limit",
            Self::TooLong => "it is longer than 1 MiB",
            Self::TooManyPaths => "it has too many paths that hold different locks",
        }
    }
}

impl Snapshot {
    /// Runs `work`, unless it is cancelled on the way. Any other panic goes on.
    pub fn cancellable<T>(&self, work: impl FnOnce(&Self) -> T) -> Result<T, Cancelled> {
        self.analysis.cancellable(|_| work(self))
    }

    /// A handle that cancels what this very snapshot is doing.
    pub fn canceller(&self) -> Canceller {
        self.analysis.canceller()
    }

    /// Every C file that has been read, and then the user's models with their imports.
    pub fn files(&self) -> Vec<FileId> {
        self.files
            .entries
            .iter()
            .filter(|entry| entry.text.is_some())
            .map(|entry| entry.id())
            .chain(
                self.analysis
                    .files()
                    .into_iter()
                    .filter(|file| !self.analysis.path(*file).starts_with(super::models::ANNOTATIONS)),
            )
            .collect()
    }

    /// The modules of the standard library that are in use.
    pub fn std_files(&self) -> Vec<FileId> {
        self.analysis.std_files()
    }

    /// Whether the file is C, and not a model.
    pub fn is_c(&self, file: FileId) -> bool {
        self.files.entry(file).is_some()
    }

    /// Whether the file is a module of the standard library.
    pub fn is_std(&self, file: FileId) -> bool {
        !self.is_c(file) && self.analysis.is_std(file)
    }

    /// The file's path.
    pub fn path(&self, file: FileId) -> &Path {
        self.files.entry(file).map_or_else(|| self.analysis.path(file), |entry| &entry.path)
    }

    /// The file's text, if it has been read.
    pub fn text(&self, file: FileId) -> Option<&str> {
        self.files
            .entry(file)
            .map_or_else(|| self.analysis.text(file), |entry| entry.text.as_deref().map(super::text::Text::whole))
    }

    /// The other files whose diagnostics an edit of this one may change: its callers' to any depth, and its callees'.
    pub fn dependents(&self, file: FileId) -> Vec<FileId> {
        let (db, graph) = (self.db(), &self.files.graph);
        let Some(entry) = self.files.entry(file).filter(|entry| entry.path.extension().is_some_and(|it| it == "c"))
        else {
            return self.files().into_iter().filter(|other| *other != file).collect();
        };
        // No query runs here, so nothing else would notice that an edit is waiting.
        let nodes =
            || entry.placed.iter().filter_map(|placed| placed.node).inspect(|_| db.unwind_if_revision_cancelled());
        let mut pending: Vec<Definition> = nodes().flat_map(|node| graph.callers(node)).collect();
        let mut seen: FxHashSet<Definition> = entry.placed.iter().map(|placed| placed.definition).collect();
        while let Some(function) = pending.pop() {
            db.unwind_if_revision_cancelled();
            if seen.insert(function) {
                pending.extend(self.callers(function));
            }
        }
        seen.extend(nodes().flat_map(|node| graph.callees(node)));
        let mut numbers: Vec<u32> = seen.into_iter().map(|function| function.traits(db).file.number(db)).collect();
        numbers.sort_unstable();
        numbers.dedup();
        numbers
            .into_iter()
            .map(|number| self.files.entries[number as usize].id())
            .filter(|other| *other != file)
            .collect()
    }

    /// How many of these files' functions could be checked, and why the others could not.
    pub fn coverage(&self, files: &[FileId]) -> Coverage {
        let (mut coverage, mut unmodelled) = (Coverage::default(), std::collections::BTreeMap::new());
        for entry in files.iter().filter_map(|file| self.files.entry(*file)) {
            coverage.unchecked.extend(self.unread(entry).into_iter().map(|it| Unchecked {
                file: entry.id(),
                range: it.range,
                name: it.name,
                is_given_up: false,
                reason: it.reason,
            }));
            for placed in entry.functions() {
                let checked = self.checked_for_reports(placed.definition);
                for name in checked.and_then(|it| it.details.as_ref()).into_iter().flat_map(|it| &it.unmodelled) {
                    *unmodelled.entry(name).or_default() += 1;
                }
                let status = checked.map_or(Status::Checked, |checked| checked.status);
                if status == Status::Checked {
                    (coverage.checked, coverage.modelled) =
                        (coverage.checked + 1, coverage.modelled + usize::from(checked.is_some()));
                    continue;
                }
                coverage.unchecked.push(Unchecked {
                    file: entry.id(),
                    range: if let Status::Unreadable(Some(range)) | Status::MissingText(range) = status {
                        range + placed.range.start()
                    } else {
                        placed.name
                    },
                    name: entry.text()[placed.name].to_owned(),
                    is_given_up: status == Status::TooManyPaths,
                    reason: status.reason(),
                });
            }
        }
        coverage.unmodelled = unmodelled.into_iter().map(|(name, count)| (name.to_string(), count)).collect();
        coverage.unmodelled.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        coverage
    }

    /// Every function with a body in a file, in the order of the text.
    pub fn functions(&self, file: FileId) -> Vec<FunctionSummary> {
        let Some(entry) = self.files.entry(file) else { return self.analysis.functions(file) };
        let summaries = entry.placed.iter().filter(|placed| placed.kind == ItemKind::Function).map(|placed| {
            let (mut name, heading) = (entry.text()[placed.name].to_owned(), heading_text(&entry.text()[placed.range]));
            let effect = match self.checked(placed.definition) {
                None => Some("pure".to_owned()),
                Some(checked) => self.reading(placed.definition, Choice::Likely).ok().and_then(|mut reading| {
                    name = Some(reading.body.heading.name.to_string())
                        .filter(|name| !name.is_empty())
                        .unwrap_or(name.clone());
                    let shown = self.shown(&mut reading, checked);
                    (checked.status == Status::Checked)
                        .then(|| Naming::own(self.models(), &reading.body.heading).effect(&shown, Detail::All))
                        .flatten()
                }),
            };
            let signature = effect.as_ref().map_or_else(|| heading.clone(), |effect| format!("{heading} ! {effect}"));
            FunctionSummary { name, range: placed.name, signature, effect, is_left_out: false }
        });
        summaries.collect()
    }
}
