//! The texts that are analysed: open documents, and behind them the files on disk.

use std::path::{Path, PathBuf};

use quantale_analysis::{Analysis, Contents, FileChange, FileId, Host};
use rustc_hash::{FxHashMap, FxHashSet};
use tower_lsp::lsp_types::{TextDocumentItem, Url};

use crate::files;
use crate::lines::Unit;
use crate::lsp::buffers::Buffers;
use crate::lsp::built_in;
use crate::lsp::disk::Disk;
use crate::lsp::documents::Documents;
use crate::lsp::front_end::Texts;

/// The database, and what it has yet to be told.
pub(super) struct Workspace {
    pub(super) buffers: Buffers,
    /// The modules whose text changed since the open documents that import them were last refreshed.
    pub(super) changed: FxHashSet<PathBuf>,
    /// The source files in the workspace folders.
    pub(super) members: FxHashSet<PathBuf>,
    /// The files that exist and have no text, and why.
    unreadable: FxHashMap<PathBuf, String>,
    pub(super) disk: Disk,
    host: Host,
    /// The imported paths that lead through a symbolic link, and where to.
    links: FxHashMap<PathBuf, PathBuf>,
    /// Members that stand in the database as empty files until their turn comes, or an open document needs them.
    postponed: FxHashSet<PathBuf>,
}

/// When to read a member that a new text imports.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Imports {
    Now,
    /// While the folders load, so that no step takes long, even if one file imports all the others.
    InTurn,
}

impl Workspace {
    pub(super) fn new(documents: Documents, mut disk: Disk) -> Self {
        disk.set_folders(documents.folders());
        Self {
            buffers: Buffers::new(documents),
            changed: FxHashSet::default(),
            members: FxHashSet::default(),
            unreadable: FxHashMap::default(),
            links: FxHashMap::default(),
            disk,
            host: Host::default(),
            postponed: FxHashSet::default(),
        }
    }

    /// Opens a document. A copy of a built-in module stays that module, whatever the editor does to it.
    pub(super) fn open(&mut self, document: TextDocumentItem, unit: Unit) {
        if !self.is_built_in(&document.uri) {
            self.buffers.open(document, unit, &self.disk);
        }
    }

    pub(super) fn change_folders(&mut self, added: &[Url], removed: &[Url]) {
        self.buffers.change_folders(added, removed);
        self.disk.set_folders(self.buffers.documents().folders());
    }

    /// Closes a document, whose file on disk counts again.
    pub(super) fn close(&mut self, uri: &Url) {
        let Some(path) = self.buffers.close(uri) else { return };
        self.disk.track(vec![path.clone()]);
        self.read_now(vec![path]);
    }

    /// Takes in what the disk thread read. That may be older than what [`Self::read_now`] has read since, so a file in use
    /// that seems to have changed is read again.
    pub(super) fn take_in(&mut self, mut files: Vec<(PathBuf, Contents)>, imports: Imports) {
        for (path, contents) in &mut files {
            if self.file(path).is_some() && !self.postponed.contains(path) && self.differs(path, contents) {
                *contents = files::load(path);
            }
        }
        self.update_from_disk(files, imports);
    }

    fn update_from_disk(&mut self, files: Vec<(PathBuf, Contents)>, imports: Imports) {
        let mut changes = Vec::new();
        for (path, mut contents) in files {
            if self.links.contains_key(&path) {
                contents = files::import(&path);
            }
            if self.documents().at(&path).is_none()
                && (self.postponed.contains(&path) || self.differs(&path, &contents))
            {
                changes.push(FileChange { path, contents, is_open: false });
            }
        }
        if !changes.is_empty() {
            self.buffers.advance();
            self.apply(changes, imports);
        }
    }

    /// Reads files again, without waiting for the disk thread.
    pub(super) fn read_now(&mut self, paths: Vec<PathBuf>) {
        let files = paths.into_iter().map(|path| (path.clone(), files::load(&path))).collect();
        self.update_from_disk(files, Imports::Now);
    }

    /// Ends a load of the folders: from here on, every file has its real text.
    pub(super) fn finish_loading(&mut self) {
        self.read_now(self.postponed.iter().cloned().collect());
    }

    fn postponed_imports_of_open_documents(&self) -> Option<Vec<PathBuf>> {
        if self.postponed.is_empty() {
            return None;
        }
        let analysis = self.host.snapshot();
        let open: Vec<_> = self.documents().all().filter_map(|document| self.file(&document.path)).collect();
        let imports = analysis.with_imports(&open).into_iter().map(|file| analysis.path(file));
        let needed: Vec<_> = imports.filter(|path| self.postponed.contains(*path)).map(Path::to_owned).collect();
        (!needed.is_empty()).then_some(needed)
    }

    fn differs(&self, path: &Path, contents: &Contents) -> bool {
        let analysis = self.host.snapshot();
        let text = self.file(path).and_then(|file| analysis.text(file));
        match contents {
            Contents::Link(real) => self.links.get(path) != Some(real),
            _ if self.links.contains_key(path) => true,
            Contents::Text(new) => text != Some(new),
            Contents::Missing => text.is_some() || self.unreadable.contains_key(path),
            Contents::Unreadable(why) => self.unreadable.get(path) != Some(why),
        }
    }

    fn apply(&mut self, changes: Vec<FileChange>, imports: Imports) {
        for FileChange { path, contents, .. } in &changes {
            // No answer so far has depended on a file that was unknown or postponed.
            let was_in_use = !self.postponed.remove(path) && self.file(path).is_some();
            if was_in_use && self.differs(path, contents) {
                self.changed.insert(path.clone());
            }
            note(&mut self.unreadable, &mut self.links, path, contents);
        }
        let mut loaded = Vec::new();
        self.host.apply(changes, &mut |path| {
            if imports == Imports::InTurn && self.members.contains(path) {
                self.postponed.insert(path.to_owned());
                return Contents::Text(String::new());
            }
            let contents = files::import(path);
            note(&mut self.unreadable, &mut self.links, path, &contents);
            loaded.push(path.to_owned());
            contents
        });
        self.disk.track(loaded);
    }
}

impl Texts for Workspace {
    type Analysis = Analysis;

    fn buffers(&self) -> &Buffers {
        &self.buffers
    }

    fn snapshot(&mut self) -> Analysis {
        if let Some(changes) = self.buffers.unseen().map(|unseen| unseen.map(|it| it.to_change()).collect()) {
            self.apply(changes, Imports::Now);
            self.buffers.mark_seen();
        }
        while let Some(needed) = self.postponed_imports_of_open_documents() {
            self.read_now(needed);
        }
        self.host.snapshot()
    }

    fn file(&self, path: &Path) -> Option<FileId> {
        self.host.file(path)
    }

    fn file_at(&self, analysis: &Analysis, uri: &Url) -> Option<FileId> {
        let path = self.documents().path(uri);
        let built_in = self.documents().at(&path).is_none().then(|| built_in::module_at(analysis, &path));
        built_in.flatten().or_else(|| self.file(&path)).filter(|&file| analysis.text(file).is_some())
    }

    fn is_built_in(&self, uri: &Url) -> bool {
        built_in::module_at(&self.host.snapshot(), &self.documents().path(uri)).is_some()
    }

    fn unreadable(&self, path: &Path) -> Option<&str> {
        self.unreadable.get(path).map(String::as_str)
    }
}

/// Keeps the lists of unreadable files and of links up to date.
fn note(
    unreadable: &mut FxHashMap<PathBuf, String>,
    links: &mut FxHashMap<PathBuf, PathBuf>,
    path: &Path,
    contents: &Contents,
) {
    unreadable.remove(path);
    links.remove(path);
    match contents {
        Contents::Unreadable(why) => _ = unreadable.insert(path.to_owned(), why.clone()),
        Contents::Link(real) => _ = links.insert(path.to_owned(), real.clone()),
        Contents::Text(_) | Contents::Missing => {}
    }
}
