//! Trying annotations on a copy of the project, and keeping those that bring no new report.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use quantale_syntax::{TextRange, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};

use super::proposals::{Proposal, Sort};
use super::{Annotations, Insertion, Omission};
use crate::c::project::{Configuration, Project, Snapshot};
use crate::c::report::Report;
use crate::shared::database::FileId;
use crate::shared::diagnostic::Code;
use crate::{Contents, FileChange};

/// Where a report is in the text without the new comments, and its code.
type Place = (PathBuf, TextSize, Code);

/// A proposal, with its places in the text without the new comments.
type Placed = (PathBuf, Proposal);

struct Trial<'a> {
    original: &'a Snapshot,
    project: Project,
    load: &'a mut dyn FnMut(&Path) -> Contents,
    wanted: FxHashSet<&'a Path>,
    known: FxHashSet<Place>,
    accepted: Vec<Placed>,
    /// By file, the insertions that the copy has now, in the order of the text.
    applied: BTreeMap<PathBuf, Vec<(TextSize, String)>>,
    omitted: BTreeMap<(PathBuf, TextSize, Sort), String>,
}

impl Snapshot {
    /// The annotations for these files that bring no new report anywhere in the project.
    ///
    /// `configuration` and `load` are those that the project was made with.
    pub fn annotations(
        &self,
        files: &[FileId],
        configuration: Configuration,
        load: &mut dyn FnMut(&Path) -> Contents,
    ) -> Annotations {
        let mut project = Project::new(configuration);
        let entries = self.files.entries.iter().filter(|entry| entry.text.is_some());
        project.list(Vec::new());
        let whole = |entry: &crate::c::project::FileEntry| match entry.is_cut {
            true => FileChange { path: entry.path.clone(), contents: load(&entry.path), is_open: false },
            false => change(&entry.path, entry.text().to_owned()),
        };
        project.apply(entries.map(whole).collect(), load);
        let (known, accepted, applied, omitted) = Default::default();
        let wanted = files.iter().map(|file| self.path(*file)).collect();
        let mut trial = Trial { original: self, project, load, wanted, known, accepted, applied, omitted };
        trial.known = trial.reports().iter().map(|(place, _)| place.clone()).collect();
        // One annotation can make way for another, and a second run must find nothing to add.
        while trial.round() {}
        trial.finish()
    }
}

fn change(path: &Path, text: String) -> FileChange {
    FileChange { path: path.to_owned(), contents: Contents::Text(text), is_open: false }
}

impl Trial<'_> {
    /// Tells whether anything was added.
    fn round(&mut self) -> bool {
        let before = self.accepted.len();
        self.omitted.clear();
        self.step(|snapshot| {
            let guards = snapshot.inferred_guards();
            guards.iter().filter(|it| it.is_unanimous).filter_map(|it| snapshot.guard_proposal(it, &guards)).collect()
        });
        self.step(|snapshot| {
            let functions =
                snapshot.files.entries.iter().flat_map(|entry| entry.functions().map(move |it| (entry, it)));
            functions.filter_map(|(entry, placed)| snapshot.effect_proposal(entry, placed, true)).collect()
        });
        self.step(|snapshot| {
            snapshot.files.entries.iter().filter_map(|entry| snapshot.strict_proposal(entry)).collect()
        });
        self.step(|snapshot| {
            snapshot.files.entries.iter().flat_map(|entry| snapshot.balanced_proposals(entry)).collect()
        });
        self.accepted.len() > before
    }

    fn step(&mut self, propose: impl Fn(&Snapshot) -> Vec<Proposal>) {
        let snapshot = self.project.snapshot();
        snapshot.prime(&snapshot.files(), &|_| ());
        let mut pending: Vec<Placed> = Vec::new();
        for mut proposal in propose(&snapshot) {
            let path = &snapshot.files.entries[proposal.file as usize].path;
            let [start, end] = [proposal.range.start(), proposal.range.end()].map(|it| self.unshifted(path, it));
            proposal.range = TextRange::new(start, end);
            proposal.edit = proposal.edit.map(|(offset, text)| (self.unshifted(path, offset), text));
            let is_repeated = |(its, other): &Placed| its == path && other.edit == proposal.edit;
            match proposal.edit.clone() {
                _ if !self.wanted.contains(path.as_path()) => {}
                Err(reason) => self.omit(&(path.clone(), proposal), &reason),
                Ok(_) if self.accepted.iter().chain(pending.iter().rev().take(64)).any(is_repeated) => {}
                Ok(_) => pending.push((path.clone(), proposal)),
            }
        }
        drop(snapshot);
        while !pending.is_empty() {
            let reports = self.new_reports(&pending);
            if reports.is_empty() {
                return self.accepted.append(&mut pending);
            }
            let mut blamed: BTreeMap<usize, String> = BTreeMap::new();
            for (culprits, reason) in self.blame(&reports, &pending) {
                culprits.into_iter().for_each(|index| _ = blamed.entry(index).or_insert_with(|| reason.clone()));
            }
            if blamed.is_empty() {
                blamed.extend([self.bisect(&pending, &reports[0])]);
            }
            for (index, reason) in blamed.into_iter().rev() {
                self.omit(&pending.remove(index), &reason);
            }
        }
        self.apply(&[]);
    }

    fn new_reports(&mut self, pending: &[Placed]) -> Vec<(Place, Report)> {
        self.apply(pending);
        self.reports().into_iter().filter(|(place, _)| !self.known.contains(place)).collect()
    }

    /// The first proposal that brings a report, where that gives no clue to its cause. All of them bring `report`.
    fn bisect(&mut self, pending: &[Placed], report: &(Place, Report)) -> (usize, String) {
        let (mut clean, mut faulty, mut reason) = (0, pending.len(), self.reason(report));
        while faulty - clean > 1 {
            let middle = clean.midpoint(faulty);
            match self.new_reports(&pending[..middle]).first() {
                Some(report) => (faulty, reason) = (middle, self.reason(report)),
                None => clean = middle,
            }
        }
        (clean, reason)
    }

    fn reason(&self, ((path, offset, code), report): &(Place, Report)) -> String {
        if *code == Code::UnresolvedName {
            return "its lock has no name that an annotation can use there".to_owned();
        }
        let text = self.original.files.at(path).map_or("", |entry| entry.text());
        let line = text[..usize::from(*offset).min(text.len())].matches('\n').count() + 1;
        let file = path.file_name().unwrap_or_default().display();
        format!("{file}:{line} would get `{}`: {}", code.as_str(), report.diagnostic.message)
    }

    fn omit(&mut self, (path, proposal): &Placed, reason: &str) {
        let message = format!("{}: {reason}", proposal.subject());
        self.omitted.entry((path.clone(), proposal.range.start(), proposal.sort)).or_insert(message);
    }

    /// The proposals that new reports come from, with the reason.
    fn blame(&self, reports: &[(Place, Report)], pending: &[Placed]) -> Vec<(Vec<usize>, String)> {
        let snapshot = self.project.snapshot();
        let mut by_file: FxHashMap<&Path, Vec<usize>> = FxHashMap::default();
        pending.iter().enumerate().for_each(|(index, (path, _))| by_file.entry(path).or_default().push(index));
        let at = |file: FileId, offset: TextSize| -> Vec<usize> {
            let (path, offset) = (snapshot.path(file), self.unshifted(snapshot.path(file), offset));
            let covers = |index: &usize| {
                let proposal = &pending[*index].1;
                proposal.range.contains(offset) || proposal.edit.as_ref().is_ok_and(|(its, _)| *its == offset)
            };
            by_file.get(path).into_iter().flatten().copied().filter(covers).collect()
        };
        let suspects = |report: &Report, level: usize| -> Vec<usize> {
            let diagnostic = &report.diagnostic;
            let quoted = || diagnostic.message.split('`').skip(1).step_by(2).flat_map(quantale_syntax::c::tokens);
            let named =
                |names: &dyn Fn(&str) -> bool| (0..pending.len()).filter(|it| names(&pending[*it].1.name)).collect();
            match level {
                0 => at(report.file, diagnostic.range.start()),
                1 => diagnostic.related.iter().flat_map(|it| at(it.file, it.range.start())).collect(),
                2 => named(&|name| quoted().any(|(.., word)| word == name)),
                3 => self.callees(&snapshot, report).into_iter().flat_map(|(file, offset)| at(file, offset)).collect(),
                _ => by_file.get(snapshot.path(report.file)).cloned().unwrap_or_default(),
            }
        };
        // A weaker clue is used only once the reports that have a better one are gone.
        for levels in [0..3, 3..4, 4..5] {
            let culprits = |it: &(Place, Report)| {
                Some((
                    levels.clone().map(|level| suspects(&it.1, level)).find(|found| !found.is_empty())?,
                    self.reason(it),
                ))
            };
            let blamed: Vec<_> = reports.iter().filter_map(culprits).collect();
            if !blamed.is_empty() {
                return blamed;
            }
        }
        Vec::new()
    }

    /// Where the functions are that the function of a report calls, up to two calls down.
    fn callees(&self, snapshot: &Snapshot, report: &Report) -> Vec<(FileId, TextSize)> {
        let functions = snapshot.files.entry(report.file).into_iter().flat_map(|entry| entry.functions());
        let nodes = functions.filter(|it| it.range.contains_range(report.diagnostic.range)).filter_map(|it| it.node);
        let below = |nodes: Vec<u32>| {
            let callees = nodes.into_iter().flat_map(|node| snapshot.files.graph.callees(node));
            let locking = callees.filter(|it| snapshot.checked(*it).is_some_and(|it| it.summary.has_effect()));
            locking.filter_map(|callee| snapshot.files.place(snapshot.db(), callee)).collect::<Vec<_>>()
        };
        let first = below(nodes.collect());
        let second = below(first.iter().filter_map(|(_, placed)| placed.node).collect());
        first.iter().chain(&second).map(|(entry, placed)| (entry.id(), placed.name.start())).collect()
    }

    /// Gives the copy the accepted comments and these.
    fn apply(&mut self, pending: &[Placed]) {
        let mut wanted: BTreeMap<PathBuf, Vec<(TextSize, String)>> = BTreeMap::new();
        let mut all: Vec<&Placed> = self.accepted.iter().chain(pending).collect();
        all.sort_by_key(|(_, it)| (it.edit.as_ref().ok().map(|(offset, _)| *offset), std::cmp::Reverse(it.sort)));
        for (path, proposal) in all {
            wanted.entry(path.clone()).or_default().extend(proposal.edit.clone());
        }
        let paths: BTreeSet<&PathBuf> = wanted.keys().chain(self.applied.keys()).collect();
        let changed = paths.into_iter().filter(|path| wanted.get(*path) != self.applied.get(*path)).map(|path| {
            let mut text = self.original.files.at(path).map_or("", |entry| entry.text()).to_owned();
            wanted.get(path).into_iter().flatten().rev().for_each(|(at, added)| text.insert_str((*at).into(), added));
            change(path, text)
        });
        let changes: Vec<FileChange> = changed.collect();
        if !changes.is_empty() {
            self.project.apply(changes, self.load);
        }
        self.applied = wanted;
    }

    /// Where an offset in the copy is without the new comments. One inside a comment is where that was inserted.
    fn unshifted(&self, path: &Path, mut offset: TextSize) -> TextSize {
        for (at, text) in self.applied.get(path).into_iter().flatten() {
            offset = if *at < offset { offset.checked_sub(TextSize::of(text)).unwrap_or(*at).max(*at) } else { break };
        }
        offset
    }

    fn reports(&self) -> Vec<(Place, Report)> {
        let snapshot = self.project.snapshot();
        let files = snapshot.files();
        snapshot.prime(&files, &|_| ());
        let all = files.iter().flat_map(|file| snapshot.reports(*file)).chain(snapshot.order_reports());
        let placed = |report: Report| {
            let path = snapshot.path(report.file);
            ((path.to_owned(), self.unshifted(path, report.diagnostic.range.start()), report.diagnostic.code), report)
        };
        all.map(placed).collect()
    }

    fn finish(self) -> Annotations {
        let id = |path: &Path| self.original.files.at(path).map(|entry| entry.id());
        let mut annotations = Annotations::default();
        self.accepted.iter().for_each(|(_, proposal)| annotations.counts[proposal.sort as usize] += 1);
        for (path, edits) in self.applied {
            let each =
                edits.into_iter().filter_map(|(offset, text)| Some(Insertion { file: id(&path)?, offset, text }));
            annotations.insertions.extend(each);
        }
        let omitted = self.omitted.into_iter();
        annotations.omissions = omitted
            .filter_map(|((path, offset, _), message)| Some(Omission { file: id(&path)?, offset, message }))
            .collect();
        annotations
    }
}
