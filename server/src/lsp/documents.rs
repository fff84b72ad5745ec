//! The documents that the client has open, and the mapping between its URIs and modules' paths.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use quantale_analysis::{Contents, FileChange};
use rustc_hash::FxHashMap;
use tower_lsp::lsp_types::{
    DidChangeTextDocumentParams, InitializeParams, Position, TextDocumentContentChangeEvent, TextDocumentItem, Url,
    WorkspaceFolder,
};

use crate::files::real_path;
use crate::lines::{LineIndex, Unit};

/// An open document.
#[derive(Clone)]
pub(super) struct Document {
    /// As the client spelled it.
    pub(super) uri: Url,
    /// The path of its module.
    pub(super) path: PathBuf,
    pub(super) version: i32,
    /// The workspace's revision when it was opened or last edited.
    pub(super) revision: u64,
    pub(super) text: String,
    pub(super) lines: Arc<LineIndex>,
    /// Whether it has been analysed as a whole since it was opened.
    pub(super) was_checked: Arc<AtomicBool>,
}

impl Document {
    /// Its text, for the database.
    pub(super) fn to_change(&self) -> FileChange {
        FileChange { path: self.path.clone(), contents: Contents::Text(self.text.clone()), is_open: true }
    }

    fn edit(&mut self, change: &TextDocumentContentChangeEvent) {
        let offset = |at: Position| self.lines.offset(&self.text, at.line as usize, at.character as usize);
        let (from, to) = change.range.map_or((0, self.text.len()), |range| (offset(range.start), offset(range.end)));
        Arc::make_mut(&mut self.lines).replace(&mut self.text, from.min(to)..from.max(to), &change.text);
    }
}

/// Cheap to clone, so that each request can have its own.
#[derive(Clone, Default)]
pub(super) struct Documents {
    by_path: FxHashMap<PathBuf, Arc<Document>>,
    /// From a document's decoded URI, in which `%40` and `@` are the same, to the path of its module.
    paths: FxHashMap<PathBuf, PathBuf>,
    folders: Vec<Folder>,
    /// The folder in which documents that are not files stand, and from which they import.
    home: PathBuf,
}

#[derive(Clone)]
struct Folder {
    spelled: PathBuf,
    real: PathBuf,
}

impl Documents {
    pub(super) fn new(params: &InitializeParams) -> Self {
        let folders = params.workspace_folders.clone().filter(|folders| !folders.is_empty());
        let folders = folders.map_or_else(|| Vec::from_iter(params.root_uri.clone()), uris);
        let home = folders.iter().find_map(file_path).unwrap_or_else(|| PathBuf::from("."));
        let mut documents = Self { home: real_path(&home), ..Self::default() };
        documents.change_folders(&folders, &[]);
        documents
    }

    pub(super) fn get(&self, uri: &Url) -> Option<&Arc<Document>> {
        self.by_path.get(self.paths.get(&self.spelling(uri))?)
    }

    /// Edits a document, if it is open, and returns the path of its module.
    pub(super) fn edit(&mut self, params: &DidChangeTextDocumentParams, revision: u64) -> Option<PathBuf> {
        let document = Arc::make_mut(self.by_path.get_mut(self.paths.get(&self.spelling(&params.text_document.uri))?)?);
        (document.version, document.revision) = (params.text_document.version, revision);
        params.content_changes.iter().for_each(|change| document.edit(change));
        Some(document.path.clone())
    }

    /// The open document of the module at `path`.
    pub(super) fn at(&self, path: &Path) -> Option<&Arc<Document>> {
        self.by_path.get(path)
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Arc<Document>> {
        self.by_path.values()
    }

    /// Opens a document, or replaces it, and returns the path of its module.
    pub(super) fn open(&mut self, document: TextDocumentItem, revision: u64, unit: Unit) -> PathBuf {
        let TextDocumentItem { uri, version, text, .. } = document;
        self.close(&uri);
        let mut path = self.path(&uri);
        // One file that is open under two names, through a link, has two texts.
        while self.by_path.contains_key(&path) {
            path.as_mut_os_string().push(" (again)");
        }
        self.paths.insert(self.spelling(&uri), path.clone());
        let lines = Arc::new(LineIndex::new(&text, unit));
        self.by_path.insert(
            path.clone(),
            Arc::new(Document { uri, path: path.clone(), version, revision, text, lines, was_checked: Arc::default() }),
        );
        path
    }

    /// Closes a document, and returns the path of its module.
    pub(super) fn close(&mut self, uri: &Url) -> Option<PathBuf> {
        let path = self.paths.remove(&self.spelling(uri))?;
        self.by_path.remove(&path);
        Some(path)
    }

    /// The path of the module that `uri` names.
    pub(super) fn path(&self, uri: &Url) -> PathBuf {
        let spelling = self.spelling(uri);
        self.paths.get(&spelling).cloned().unwrap_or_else(|| real_path(&spelling))
    }

    /// The URI of a module, spelled as the client spelled its document or its workspace folder.
    pub(super) fn uri(&self, path: &Path) -> Option<Url> {
        if let Some(document) = self.at(path) {
            return Some(document.uri.clone());
        }
        let spelled =
            self.folders.iter().find_map(|folder| Some(folder.spelled.join(path.strip_prefix(&folder.real).ok()?)));
        Url::from_file_path(spelled.as_deref().unwrap_or(path)).ok()
    }

    pub(super) fn change_folders(&mut self, added: &[Url], removed: &[Url]) {
        let removed: Vec<_> = removed.iter().filter_map(file_path).collect();
        self.folders.retain(|folder| !removed.contains(&folder.spelled));
        self.folders
            .extend(added.iter().filter_map(file_path).map(|spelled| Folder { real: real_path(&spelled), spelled }));
    }

    /// The real paths of the workspace folders.
    pub(super) fn folders(&self) -> Vec<PathBuf> {
        self.folders.iter().map(|folder| folder.real.clone()).collect()
    }

    fn spelling(&self, uri: &Url) -> PathBuf {
        file_path(uri)
            .unwrap_or_else(|| self.home.join(utf8_percent_encode(uri.as_str(), NON_ALPHANUMERIC).to_string()))
    }
}

/// `to_file_path` alone would also take `git:` and the like, which are other versions of a file.
pub(super) fn file_path(uri: &Url) -> Option<PathBuf> {
    (uri.scheme() == "file").then(|| uri.to_file_path().ok())?
}

pub(super) fn uris(folders: Vec<WorkspaceFolder>) -> Vec<Url> {
    folders.into_iter().map(|folder| folder.uri).collect()
}
