//! The texts of one C project: open documents, and behind them the files on disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{mem, thread};

use quantale_analysis::c::{Project, Snapshot};
use quantale_analysis::{Contents, FileChange, FileId};
use rustc_hash::FxHashSet;
use tower_lsp::lsp_types::{DidChangeTextDocumentParams, TextDocumentItem, Url};

use super::sources::Configuration;
use crate::c_project::{CProject, is_c_source};
use crate::lines::Unit;
use crate::lsp::disk::Disk;
use crate::lsp::documents::Documents;
use crate::lsp::front_end::Texts;
use crate::lsp::settings::COptions;

pub(super) struct Workspace {
    pub(super) root: PathBuf,
    pub(super) options: COptions,
    /// None while the project is not checked, because it does not ask for that or its configuration is faulty.
    pub(super) layout: Option<Arc<CProject>>,
    pub(super) configuration_error: Option<String>,
    pub(super) documents: Arc<Documents>,
    pub(super) disk: Disk,
    /// The files whose text changed since their dependents were last reported.
    pub(super) changed: FxHashSet<PathBuf>,
    /// Whether any answer may have changed since the client last refreshed its hints.
    pub(super) is_renewed: bool,
    is_retired: bool,
    revision: u64,
    project: Project,
    stage: Stage,
    /// The C files that the search found.
    members: FxHashSet<PathBuf>,
    /// The files that the analysis asked for by name: models, and headers, which the search may leave out.
    asked_for: FxHashSet<PathBuf>,
    /// Documents whose newest text the database has not seen.
    edited: FxHashSet<PathBuf>,
}

/// How much of the project is in the database.
enum Stage {
    /// The open files and their headers.
    Searching,
    /// The same, while another database is filled. It may have an old text of these files.
    Loading(FxHashSet<PathBuf>),
    Whole,
}

/// A database of the whole project, and those of its files that are no members.
pub(super) struct Loaded {
    pub(super) project: Project,
    pub(super) asked_for: Vec<PathBuf>,
}

impl Workspace {
    pub(super) fn new(root: PathBuf, options: COptions, documents: &Documents, disk: Disk) -> Self {
        let mut workspace = Self {
            root,
            options,
            layout: None,
            configuration_error: None,
            documents: Arc::new(documents.clone()),
            disk,
            changed: FxHashSet::default(),
            is_renewed: false,
            is_retired: false,
            revision: 1,
            project: Project::new(Default::default()),
            stage: Stage::Searching,
            members: FxHashSet::default(),
            asked_for: FxHashSet::default(),
            edited: FxHashSet::default(),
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
            Ok(layout) => self.restart(Some(layout).filter(|it| it.is_enabled || !self.options.only_configured), None),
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
        self.revision += 1;
        let path = Arc::make_mut(&mut self.documents).open(document, self.revision, unit);
        self.disk.note_opened(path.clone());
        self.edited.insert(path);
    }

    pub(super) fn edit(&mut self, params: &DidChangeTextDocumentParams) {
        let Some(path) = Arc::make_mut(&mut self.documents).edit(params, self.revision + 1) else { return };
        self.revision += 1;
        self.edited.insert(path);
    }

    /// Closes a document, whose file on disk counts again.
    pub(super) fn close(&mut self, uri: &Url) {
        let Some(path) = Arc::make_mut(&mut self.documents).close(uri) else { return };
        self.revision += 1;
        self.edited.remove(&path);
        self.read_again(vec![path]);
    }

    /// Takes in the result of a search.
    pub(super) fn set_members(&mut self, mut members: FxHashSet<PathBuf>) {
        let Some(layout) = &self.layout else { return };
        members.retain(|path| self.members.contains(path) || layout.contains(path));
        let added: Vec<_> = members.difference(&self.members).cloned().collect();
        let before = mem::replace(&mut self.members, members);
        let removed = before.into_iter().filter(|path| !self.members.contains(path)).collect();
        if !added.is_empty() {
            self.revision += 1;
            self.is_renewed = true;
            self.project.list(added.clone());
            // Their includes may lead somewhere now.
            self.edited.extend(self.documents.all().map(|document| document.path.clone()));
        }
        self.read_again(removed);
        if !matches!(self.stage, Stage::Searching) {
            self.read_again(added);
        }
    }

    /// Takes in the files that may have changed on disk.
    pub(super) fn read_again(&mut self, paths: Vec<PathBuf>) {
        let Some(layout) = &self.layout else { return };
        if let Stage::Loading(stale) = &mut self.stage {
            stale.extend(paths.iter().cloned());
        }
        let snapshot = self.project.snapshot();
        let mut changes = Vec::new();
        for path in paths.into_iter().filter(|path| self.documents.at(path).is_none()) {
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
            self.revision += 1;
            self.apply(changes);
        }
    }

    /// Notes that the whole project is being read from now on, and returns the open documents to check it with.
    pub(super) fn begin_loading(&mut self) -> Vec<FileChange> {
        let open = self.open_changes(self.documents.all().map(|document| &document.path));
        self.stage = Stage::Loading(open.iter().map(|change| change.path.clone()).collect());
        open
    }

    /// Answers from the whole project from now on.
    pub(super) fn finish_loading(&mut self, Loaded { project, mut asked_for }: Loaded) {
        asked_for.retain(|path| !self.members.contains(path) && self.documents.at(path).is_none());
        // Before the search had ended, headers were looked for that it leaves out.
        self.asked_for.retain(|path| !is_c_source(path));
        self.asked_for.extend(asked_for.iter().cloned());
        self.disk.track(asked_for);
        self.replace_project(project);
        if let Stage::Loading(stale) = mem::replace(&mut self.stage, Stage::Whole) {
            self.read_again(stale.into_iter().collect());
        }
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
            self.members.contains(path) || self.documents.at(path).is_some()
        } else {
            self.options.model_errors && self.asked_for.contains(path)
        }
    }

    fn replace_project(&mut self, project: Project) {
        let old = mem::replace(&mut self.project, project);
        // Freeing a large database takes seconds.
        _ = thread::Builder::new().spawn(move || drop(old));
        self.revision += 1;
        self.is_renewed = true;
        self.changed.clear();
        self.edited = self.documents.all().map(|document| document.path.clone()).collect();
    }

    /// The texts of the open documents among `paths`, but not of excluded ones.
    fn open_changes<'a>(&self, paths: impl Iterator<Item = &'a PathBuf>) -> Vec<FileChange> {
        let Some(layout) = &self.layout else { return Vec::new() };
        let counts = |path: &&PathBuf| !is_c_source(path) || layout.contains(path) || self.asked_for.contains(*path);
        paths.filter(counts).filter_map(|path| self.documents.at(path)).map(|document| document.to_change()).collect()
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

    fn documents(&self) -> &Arc<Documents> {
        &self.documents
    }

    fn revision(&self) -> u64 {
        self.revision
    }

    fn snapshot(&mut self) -> Snapshot {
        if !self.edited.is_empty() {
            self.apply(self.open_changes(self.edited.iter()));
            // Cleared last, so that after a panic the edits are tried again and not forgotten.
            self.edited.clear();
        }
        self.project.snapshot()
    }

    fn file(&self, path: &Path) -> Option<FileId> {
        self.project.file(path)
    }
}
