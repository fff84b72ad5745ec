//! The texts of one C project: open documents, and behind them the files on disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{mem, thread};

use quantale_analysis::c::{Project, Snapshot};
use quantale_analysis::{Contents, FileChange, FileId};
use rustc_hash::FxHashSet;
use tower_lsp::lsp_types::{TextDocumentItem, Url};

use super::sources::Configuration;
use crate::c_project::{CProject, is_c_source};
use crate::lines::Unit;
use crate::lsp::buffers::Buffers;
use crate::lsp::disk::{Disk, is_too_wide};
use crate::lsp::documents::{Document, Documents};
use crate::lsp::front_end::Texts;
use crate::lsp::settings::COptions;

/// Taking in more files than this at once would hold up requests, so another database is filled on the side instead.
const MANY_FILES: usize = 100;

pub(super) struct Workspace {
    pub(super) root: PathBuf,
    pub(super) options: COptions,
    /// None while the project is not checked, because it does not ask for that or its configuration is faulty.
    pub(super) layout: Option<Arc<CProject>>,
    pub(super) configuration_error: Option<String>,
    pub(super) buffers: Buffers,
    pub(super) disk: Disk,
    /// The files whose text changed since their dependents were last reported.
    pub(super) changed: FxHashSet<PathBuf>,
    /// Whether any answer may have changed since the client last refreshed its hints.
    pub(super) is_renewed: bool,
    is_retired: bool,
    project: Project,
    stage: Stage,
    /// The C files that the search found.
    pub(super) members: FxHashSet<PathBuf>,
    /// The files that the analysis asked for by name: models, and headers, which the search may leave out.
    asked_for: FxHashSet<PathBuf>,
    /// Those of them that are the project's own although the search passes over them, as Git tracks them.
    tracked: FxHashSet<PathBuf>,
}

/// How much of the project is in the database.
enum Stage {
    /// The open files and their headers.
    Searching,
    /// The same, while another database is filled. It may have an old text of these files.
    Loading(FxHashSet<PathBuf>),
    Whole,
    /// Many files have changed on disk. Once they have all been named, another database is filled.
    Outdated,
}

/// What it takes to find the headers of the open files in a large project.
pub(super) struct Listing {
    pub(super) layout: Arc<CProject>,
    pub(super) members: Vec<PathBuf>,
    pub(super) open: Vec<FileChange>,
}

/// A database that was filled on the side, and the files in it that need not be members.
pub(super) struct Loaded {
    pub(super) project: Project,
    pub(super) asked_for: Vec<PathBuf>,
    /// The project's own C files, as the command line finds them.
    pub(super) sources: Vec<PathBuf>,
}

impl Workspace {
    pub(super) fn new(root: PathBuf, options: COptions, documents: &Documents, disk: Disk) -> Self {
        let mut workspace = Self {
            root,
            options,
            layout: None,
            configuration_error: None,
            buffers: Buffers::new(documents.clone()),
            disk,
            changed: FxHashSet::default(),
            is_renewed: false,
            is_retired: false,
            project: Project::new(Default::default()),
            stage: Stage::Searching,
            members: FxHashSet::default(),
            asked_for: FxHashSet::default(),
            tracked: FxHashSet::default(),
        };
        for document in documents.all() {
            if !workspace.concerns(&document.path) {
                workspace.close(&document.uri);
            }
        }
        workspace
    }

    /// Starts again from nothing but the open documents.
    pub(super) fn configure(&mut self, Configuration { project, inputs }: Configuration) {
        if self.is_retired {
            return;
        }
        self.disk.track(inputs);
        match project {
            Ok(layout) => {
                self.restart(Some(layout).filter(|it| it.is_enabled() || !self.options.only_configured), None)
            }
            Err(why) => self.restart(None, Some(why)),
        }
    }

    /// Stops checking for good.
    pub(super) fn retire(&mut self) {
        self.is_retired = true;
        self.restart(None, None);
    }

    fn restart(&mut self, layout: Option<CProject>, error: Option<String>) {
        (self.layout, self.configuration_error) = (layout.map(Arc::new), error);
        self.disk.set_folders(self.layout.iter().map(|_| self.root.clone()).collect());
        self.replace_project(Project::new(self.layout.as_ref().map(|it| it.configuration()).unwrap_or_default()));
        self.stage = Stage::Searching;
        self.members.clear();
        self.asked_for.clear();
        // This reads the models, so that they count as asked for even if they are open.
        self.apply(Vec::new());
    }

    pub(super) fn open(&mut self, document: TextDocumentItem, unit: Unit) {
        self.buffers.open(document, unit, &self.disk);
    }

    /// Closes a document, whose file on disk counts again.
    pub(super) fn close(&mut self, uri: &Url) {
        let closed = self.buffers.close(uri);
        self.read_again(closed.into_iter().collect());
    }

    /// Takes in the result of a search, or gives what is left to do on the side.
    pub(super) fn set_members(&mut self, mut members: FxHashSet<PathBuf>) -> Option<Listing> {
        let layout = self.layout.clone()?;
        members.retain(|path| self.members.contains(path) || layout.contains(path));
        let added: Vec<_> = members.difference(&self.members).cloned().collect();
        let before = mem::replace(&mut self.members, members);
        let removed: Vec<_> = before.into_iter().filter(|path| !self.members.contains(path)).collect();
        if self.leaves_to_next_load(added.len() + removed.len()) {
            return None;
        }
        self.read_again(removed);
        let is_searching = matches!(self.stage, Stage::Searching);
        if is_searching && added.len() > MANY_FILES && !is_too_wide(&self.root) {
            return Some(Listing { layout, members: added, open: self.open_changes(self.documents().all()) });
        }
        if !added.is_empty() {
            self.is_renewed = true;
            self.project.list(added.clone());
            // Their includes may lead somewhere now.
            self.buffers.mark_unseen();
        }
        if !is_searching {
            self.read_again(added);
        }
        None
    }

    /// Answers from a database of a [`Listing`] until the whole project has loaded.
    pub(super) fn finish_listing(&mut self, Loaded { project, mut asked_for, .. }: Loaded) {
        if matches!(self.stage, Stage::Searching | Stage::Loading(_)) {
            self.replace_project(project);
            asked_for.retain(|path| !self.members.contains(path) && self.documents().at(path).is_none());
            self.asked_for.extend(asked_for.iter().cloned());
            self.disk.track(asked_for);
        }
    }

    /// Takes in files that the disk thread names, of which `remaining` more are to come.
    pub(super) fn note_changes(&mut self, paths: Vec<PathBuf>, remaining: usize) {
        if !self.leaves_to_next_load(paths.len() + remaining) {
            self.read_again(paths);
        }
    }

    /// Whether a change of so many files is left to another load, which is then asked for.
    fn leaves_to_next_load(&mut self, count: usize) -> bool {
        if count > MANY_FILES && matches!(self.stage, Stage::Loading(_) | Stage::Whole) {
            self.stage = Stage::Outdated;
            self.disk.set_folders(vec![self.root.clone()]);
        }
        matches!(self.stage, Stage::Outdated)
    }

    /// Takes in the files that may have changed on disk.
    fn read_again(&mut self, paths: Vec<PathBuf>) {
        let Some(layout) = &self.layout else { return };
        if let Stage::Loading(stale) = &mut self.stage {
            stale.extend(paths.iter().cloned());
        }
        let snapshot = self.project.snapshot();
        let mut changes = Vec::new();
        for path in paths.into_iter().filter(|path| self.documents().at(path).is_none()) {
            let old = self.project.file(&path).and_then(|file| snapshot.text(file));
            let is_asked_for = self.asked_for.contains(&path);
            if old.is_none() && !is_asked_for && !matches!(self.stage, Stage::Whole) {
                continue;
            }
            let belongs = is_asked_for || self.members.contains(&path) || (old.is_some() && !is_c_source(&path));
            let contents = if belongs { layout.load(&path) } else { Contents::Missing };
            if old != if let Contents::Text(new) = &contents { Some(new.as_str()) } else { None } {
                changes.push(FileChange { path, contents, is_open: false });
            }
        }
        drop(snapshot);
        if !changes.is_empty() {
            self.buffers.advance();
            self.apply(changes);
        }
    }

    /// Notes that the whole project is being read from now on, and returns the open documents to check it with.
    pub(super) fn begin_loading(&mut self) -> Vec<FileChange> {
        let open = self.open_changes(self.documents().all());
        self.stage = Stage::Loading(open.iter().map(|change| change.path.clone()).collect());
        open
    }

    /// Answers from the whole project from now on.
    pub(super) fn finish_loading(&mut self, Loaded { project, mut asked_for, sources }: Loaded) {
        self.tracked = sources.into_iter().filter(|path| !self.members.contains(path)).collect();
        asked_for.retain(|path| !self.members.contains(path) && self.documents().at(path).is_none());
        asked_for.extend(self.tracked.iter().cloned());
        // Before the search had ended, headers were looked for that it leaves out.
        self.asked_for.retain(|path| !is_c_source(path));
        self.asked_for.extend(asked_for.iter().cloned());
        self.disk.track(asked_for);
        self.replace_project(project);
        if let Stage::Loading(stale) = mem::replace(&mut self.stage, Stage::Whole) {
            self.read_again(stale.into_iter().collect());
        }
    }

    pub(super) fn has_drafts(&self) -> bool {
        self.project.has_drafts()
    }

    /// Lets callers see the edits that only their own functions have so far.
    pub(super) fn enter_drafts(&mut self) {
        self.buffers.advance();
        self.is_renewed = true;
        self.project.enter_drafts();
    }

    /// Whether a document can matter here. Any `.qtl` file may be a model.
    pub(super) fn concerns(&self, path: &Path) -> bool {
        !is_c_source(path) || path.starts_with(&self.root)
    }

    /// Whether this server tells of the errors in a file.
    pub(super) fn reports(&self, path: &Path) -> bool {
        if self.layout.is_none() {
            false
        } else if is_c_source(path) {
            self.members.contains(path) || self.tracked.contains(path) || self.documents().at(path).is_some()
        } else {
            self.options.model_errors && self.asked_for.contains(path)
        }
    }

    fn replace_project(&mut self, project: Project) {
        let old = mem::replace(&mut self.project, project);
        // Freeing a large database takes seconds.
        _ = thread::Builder::new().spawn(move || drop(old));
        self.is_renewed = true;
        self.changed.clear();
        self.buffers.mark_unseen();
    }

    /// The texts of these documents, but not of excluded ones.
    fn open_changes<'a>(&self, documents: impl Iterator<Item = &'a Arc<Document>>) -> Vec<FileChange> {
        let Some(layout) = &self.layout else { return Vec::new() };
        let counts = |path: &Path| !is_c_source(path) || layout.contains(path) || self.asked_for.contains(path);
        documents.filter(|document| counts(&document.path)).map(|document| document.to_change()).collect()
    }

    fn apply(&mut self, changes: Vec<FileChange>) {
        let Some(layout) = &self.layout else { return };
        self.changed.extend(changes.iter().map(|change| change.path.clone()));
        let mut asked_for = Vec::new();
        self.project.apply(changes, &mut |path| {
            asked_for.push(path.to_owned());
            layout.load(path)
        });
        asked_for.retain(|path| !self.members.contains(path));
        self.asked_for.extend(asked_for.iter().cloned());
        self.disk.track(asked_for);
    }
}

impl Texts for Workspace {
    type Analysis = Snapshot;

    fn buffers(&self) -> &Buffers {
        &self.buffers
    }

    fn snapshot(&mut self) -> Snapshot {
        if let Some(changes) = self.buffers.unseen().map(|unseen| self.open_changes(unseen)) {
            self.apply(changes);
            self.buffers.mark_seen();
        }
        self.project.snapshot()
    }

    fn project(&self) -> Option<Arc<CProject>> {
        self.layout.clone()
    }

    fn file(&self, path: &Path) -> Option<FileId> {
        self.project.file(path)
    }
}
