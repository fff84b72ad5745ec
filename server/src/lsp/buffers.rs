//! The documents that are open over one database, and which of their edits it has yet to see.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use tower_lsp::lsp_types::{DidChangeTextDocumentParams, TextDocumentItem, Url};

use super::disk::Disk;
use super::documents::{Document, Documents};
use crate::lines::Unit;

pub(super) struct Buffers {
    documents: Arc<Documents>,
    revision: u64,
    /// The documents whose newest text the database has not seen. A burst of edits thus reaches it as one.
    edited: FxHashSet<PathBuf>,
}

impl Buffers {
    pub(super) fn new(documents: Documents) -> Self {
        Self { documents: Arc::new(documents), revision: 1, edited: FxHashSet::default() }
    }

    pub(super) fn documents(&self) -> &Arc<Documents> {
        &self.documents
    }

    /// Grows with every change that can alter an answer.
    pub(super) fn revision(&self) -> u64 {
        self.revision
    }

    /// Counts a change that is not to a document.
    pub(super) fn advance(&mut self) {
        self.revision += 1;
    }

    /// Opens a document, and has its folder watched.
    pub(super) fn open(&mut self, document: TextDocumentItem, unit: Unit, disk: &Disk) {
        self.revision += 1;
        let path = Arc::make_mut(&mut self.documents).open(document, self.revision, unit);
        disk.note_opened(path.clone());
        self.edited.insert(path);
    }

    pub(super) fn edit(&mut self, params: &DidChangeTextDocumentParams) {
        let Some(path) = Arc::make_mut(&mut self.documents).edit(params, self.revision + 1) else { return };
        self.revision += 1;
        self.edited.insert(path);
    }

    /// Closes a document, and returns the path whose file on disk counts again.
    pub(super) fn close(&mut self, uri: &Url) -> Option<PathBuf> {
        let path = Arc::make_mut(&mut self.documents).close(uri)?;
        self.revision += 1;
        self.edited.remove(&path);
        Some(path)
    }

    pub(super) fn change_folders(&mut self, added: &[Url], removed: &[Url]) {
        Arc::make_mut(&mut self.documents).change_folders(added, removed);
    }

    /// The documents whose newest text the database has not seen, unless it has seen them all.
    pub(super) fn unseen(&self) -> Option<impl Iterator<Item = &Arc<Document>>> {
        (!self.edited.is_empty()).then(|| self.edited.iter().filter_map(|path| self.documents.at(path)))
    }

    /// Call it after the database has taken the edits, so that after a panic they are tried again and not forgotten.
    pub(super) fn mark_seen(&mut self) {
        self.edited.clear();
    }

    /// Has every document entered again, since the database around them has changed.
    pub(super) fn mark_unseen(&mut self) {
        self.revision += 1;
        self.edited = self.documents.all().map(|document| document.path.clone()).collect();
    }
}
