//! The texts of one C project: open documents, and behind them the files on disk.

use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{mem, thread};

use quantale_analysis::c::{Project, Snapshot};
use quantale_analysis::{FileChange, FileId, STACK_SIZE};
use rustc_hash::FxHashSet;
use tokio::sync::{oneshot, watch};
use tower_lsp::lsp_types::{TextDocumentItem, Url};

use super::entering::{self, Changes, Entered, OnDisk};
use super::sources::Configuration;
use crate::c_project::{CProject, LeftOut, is_c_source};
use crate::lines::Unit;
use crate::lsp::buffers::Buffers;
use crate::lsp::disk::{Disk, is_too_wide};
use crate::lsp::documents::{Document, Documents};
use crate::lsp::front_end::Texts;
use crate::lsp::settings::COptions;

/// Taking in more files than this at once would hold up requests, so another database is filled on the side instead.
const MANY_FILES: usize = 100;
/// With more files than this, entering an edit can take long enough to be felt.
const LARGE_PROJECT: usize = 1_000;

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
    /// The revision for which the open documents were last reported.
    pub(super) reported: u64,
    /// What the last whole load passed over.
    pub(super) left_out: Vec<LeftOut>,
    is_retired: bool,
    /// Absent while another thread enters changes.
    project: Option<Project>,
    away: Option<Away>,
    /// That thread failed, so the next changes are entered here, where the failure gets reported.
    has_failed: bool,
    waiting: Waiting,
    stage: Stage,
    /// The C files that the search found.
    pub(super) members: FxHashSet<PathBuf>,
    /// The files that the analysis asked for by name: models, and headers, which the search may leave out.
    asked_for: FxHashSet<PathBuf>,
    /// Those of them that are the project's own although the search passes over them, as Git tracks them.
    tracked: FxHashSet<PathBuf>,
}

/// How the database comes back from the thread that has it.
struct Away {
    result: oneshot::Receiver<(Project, Option<Entered>)>,
    /// Closed once the result is there.
    done: watch::Receiver<()>,
}

/// What is to be entered besides the open documents.
#[derive(Default)]
struct Waiting {
    listed: Vec<PathBuf>,
    on_disk: FxHashSet<PathBuf>,
    enters_drafts: bool,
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
    pub(super) left_out: Vec<LeftOut>,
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
            reported: 0,
            left_out: Vec::new(),
            project: Some(Project::new(Default::default())),
            away: None,
            has_failed: false,
            waiting: Waiting::default(),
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
                self.restart(Some(Arc::new(layout)).filter(|it| it.is_enabled() || !self.options.only_configured), None)
            }
            Err(why) => self.restart(None, Some(why)),
        }
    }

    /// Stops checking for good.
    pub(super) fn retire(&mut self) {
        self.is_retired = true;
        self.restart(None, None);
    }

    fn restart(&mut self, layout: Option<Arc<CProject>>, error: Option<String>) {
        (self.layout, self.configuration_error) = (layout, error);
        self.disk.set_folders(self.layout.iter().map(|_| self.root.clone()).collect());
        self.replace_project(Project::new(self.layout.as_ref().map(|it| it.configuration()).unwrap_or_default()));
        self.stage = Stage::Searching;
        self.members.clear();
        self.asked_for.clear();
        // This reads the models, so that they count as asked for even if they are open.
        if let Some((project, layout)) = self.project.as_mut().zip(self.layout.as_ref()) {
            let asked_for = entering::apply(project, layout, Vec::new());
            self.note_entered(Entered { asked_for, ..Entered::default() });
        }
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
            self.waiting.listed.extend(added.iter().cloned());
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

    /// Notes files that may have changed on disk.
    fn read_again(&mut self, paths: Vec<PathBuf>) {
        if let Stage::Loading(stale) = &mut self.stage {
            stale.extend(paths.iter().cloned());
        }
        self.waiting.on_disk.extend(paths);
    }

    /// Notes that the whole project is being read from now on, and returns the open documents to check it with.
    pub(super) fn begin_loading(&mut self) -> Vec<FileChange> {
        let open = self.open_changes(self.documents().all());
        self.stage = Stage::Loading(open.iter().map(|change| change.path.clone()).collect());
        open
    }

    /// Answers from the whole project from now on.
    pub(super) fn finish_loading(&mut self, Loaded { project, mut asked_for, sources, left_out }: Loaded) {
        self.left_out = left_out;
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
        self.project.as_ref().is_some_and(Project::has_drafts)
    }

    /// Lets callers see the edits that only their own functions have so far.
    pub(super) fn enter_drafts(&mut self) {
        self.buffers.advance();
        self.is_renewed = true;
        self.waiting.enters_drafts = true;
    }

    pub(super) fn is_large(&self) -> bool {
        self.members.len() > LARGE_PROJECT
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
        let old = (self.project.replace(project), self.away.take());
        self.waiting = Waiting { on_disk: mem::take(&mut self.waiting.on_disk), ..Waiting::default() };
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

    fn take_changes(&mut self) -> Option<Changes> {
        let Waiting { listed, on_disk, enters_drafts } = mem::take(&mut self.waiting);
        let layout = self.layout.clone()?;
        let open = self.buffers.unseen().map(|unseen| self.open_changes(unseen)).unwrap_or_default();
        let on_disk = on_disk.into_iter().filter(|path| self.documents().at(path).is_none()).map(|path| {
            let is_asked_for = self.asked_for.contains(&path);
            let is_needed = is_asked_for || matches!(self.stage, Stage::Whole);
            OnDisk { is_needed, belongs: is_asked_for || self.members.contains(&path), path }
        });
        let mut on_disk: Vec<OnDisk> = on_disk.collect();
        on_disk.sort_unstable_by(|one, other| one.path.cmp(&other.path));
        let is_empty = listed.is_empty() && on_disk.is_empty() && open.is_empty() && !enters_drafts;
        (!is_empty).then_some(Changes { layout, listed, on_disk, open, enters_drafts })
    }

    fn enter_here(&mut self) {
        if let Some((changes, project)) = self.take_changes().zip(self.project.as_mut()) {
            let entered = changes.enter(project);
            self.note_entered(entered);
        }
        self.buffers.mark_seen();
        self.has_failed = false;
    }

    fn send_away(&mut self) -> Option<Away> {
        let changes = self.take_changes();
        self.buffers.mark_seen();
        let (changes, mut project) = (changes?, self.project.take()?);
        let ((answer, result), (finish, done)) = (oneshot::channel(), watch::channel(()));
        let work = move || {
            let entered = panic::catch_unwind(AssertUnwindSafe(|| changes.enter(&mut project)));
            _ = answer.send((project, entered.ok()));
            drop(finish);
        };
        _ = thread::Builder::new().name("entering".to_owned()).stack_size(STACK_SIZE).spawn(work);
        Some(Away { result, done })
    }

    fn note_entered(&mut self, Entered { changed, is_disk_changed, mut asked_for }: Entered) {
        if is_disk_changed {
            self.buffers.advance();
        }
        self.changed.extend(changed);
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

    fn catch_up(&mut self) -> Option<watch::Receiver<()>> {
        if let Some(away) = &mut self.away {
            match away.result.try_recv() {
                Err(oneshot::error::TryRecvError::Empty) => return Some(away.done.clone()),
                Ok((project, entered)) => {
                    (self.project, self.away, self.has_failed) = (Some(project), None, entered.is_none());
                    match entered {
                        Some(entered) => self.note_entered(entered),
                        None => self.buffers.mark_unseen(),
                    }
                }
                // No thread could be started, and the database went with it.
                Err(_) => self.restart(self.layout.clone(), None),
            }
        }
        if !self.is_large() || self.has_failed {
            self.enter_here();
            return None;
        }
        self.away = self.send_away();
        self.away.as_ref().map(|away| away.done.clone())
    }

    fn snapshot(&mut self) -> Snapshot {
        self.project.as_ref().expect("`catch_up` has brought the database back").snapshot()
    }

    fn project(&self) -> Option<Arc<CProject>> {
        self.layout.clone()
    }

    fn file(&self, path: &Path) -> Option<FileId> {
        self.project.as_ref()?.file(path)
    }
}
