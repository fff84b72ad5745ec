//! What a feature's handler works with: one consistent state, and conversions between it and the protocol.

use std::borrow::Cow;
use std::cell::RefCell;
use std::sync::Arc;

use quantale_analysis::{Analysis, FileId, TextRange, TextSize};
use rustc_hash::FxHashMap;
use tower_lsp::lsp_types::{Location, Position, Range, TextEdit, Url};

use super::built_in;
use super::capabilities::Capabilities;
use super::documents::{Document, Documents};
use super::front_end::{Answers, Texts};
use super::settings::Settings;
use crate::c_project::{CProject, Policy, marked_root};
use crate::finding::Finding;
use crate::lines::LineIndex;

/// A snapshot of the workspace. The next change waits until it is dropped, so it is never held across an `await`.
pub(super) struct Context<A = Analysis> {
    pub(super) analysis: A,
    pub(super) client: Arc<Capabilities>,
    pub(super) settings: Settings,
    documents: Arc<Documents>,
    project: Option<Arc<CProject>>,
    lines: RefCell<FxHashMap<FileId, Arc<LineIndex>>>,
    uris: RefCell<FxHashMap<FileId, Option<Url>>>,
}

impl<A: Answers> Context<A> {
    pub(super) fn new(workspace: &mut impl Texts<Analysis = A>, client: Arc<Capabilities>, settings: Settings) -> Self {
        let analysis = workspace.snapshot();
        let (documents, project) = (workspace.documents().clone(), workspace.project());
        let (lines, uris) = Default::default();
        Self { analysis, client, settings, documents, project, lines, uris }
    }

    /// These findings of one file, at the levels that its `quantale.toml` gives them.
    pub(super) fn by_the_rules(&self, findings: Vec<Finding>) -> Vec<Finding> {
        let Some(path) = findings.first().map(|finding| self.analysis.path(finding.file)) else { return findings };
        // In `.qtl` only warnings can be changed. A wrong `quantale.toml` is for the server for C to report.
        let read = || {
            let root = path.parent().filter(|_| findings.iter().any(|it| !it.is_error)).and_then(marked_root);
            Cow::Owned(root.and_then(|root| Policy::read(&root).ok()).unwrap_or_default().rules)
        };
        let rules = self.project.as_ref().map_or_else(read, |project| Cow::Borrowed(project.rules()));
        findings.into_iter().filter_map(|finding| rules.apply(path, finding)).collect()
    }

    pub(super) fn text(&self, file: FileId) -> &str {
        self.analysis.text(file).unwrap_or_default()
    }

    /// The file's document, with its version, if it is open.
    pub(super) fn document(&self, file: FileId) -> Option<&Arc<Document>> {
        self.documents.at(self.analysis.path(file))
    }

    /// The offset of a position. One that is out of range means the end of its line or of the text.
    pub(super) fn offset(&self, file: FileId, position: Position) -> TextSize {
        let offset = self.lines(file).offset(self.text(file), position.line as usize, position.character as usize);
        TextSize::new(offset as u32)
    }

    /// The offsets of a range, whichever of its ends comes first.
    pub(super) fn text_range(&self, file: FileId, range: Range) -> TextRange {
        TextRange::empty(self.offset(file, range.start)).cover_offset(self.offset(file, range.end))
    }

    pub(super) fn position(&self, file: FileId, offset: TextSize) -> Position {
        let (line, column) = self.lines(file).line_column(self.text(file), offset.into());
        Position::new(line as u32, column as u32)
    }

    pub(super) fn range(&self, file: FileId, range: TextRange) -> Range {
        Range::new(self.position(file, range.start()), self.position(file, range.end()))
    }

    pub(super) fn text_edit(&self, file: FileId, range: TextRange, new_text: String) -> TextEdit {
        TextEdit::new(self.range(file, range), new_text)
    }

    /// A URI that the client can open. There is none for the standard library if no folder can be written.
    pub(super) fn uri(&self, file: FileId) -> Option<Url> {
        let find = || {
            if self.analysis.is_std(file) {
                Url::from_file_path(built_in::copy(self.analysis.path(file), self.text(file))?).ok()
            } else {
                self.documents.uri(self.analysis.path(file))
            }
        };
        self.uris.borrow_mut().entry(file).or_insert_with(find).clone()
    }

    pub(super) fn location(&self, file: FileId, range: TextRange) -> Option<Location> {
        Some(Location::new(self.uri(file)?, self.range(file, range)))
    }

    /// The file's lines, with columns in the negotiated encoding.
    pub(super) fn lines(&self, file: FileId) -> Arc<LineIndex> {
        let find = || match self.document(file) {
            Some(document) => document.lines.clone(),
            None => Arc::new(LineIndex::new(self.text(file), self.client.unit())),
        };
        self.lines.borrow_mut().entry(file).or_insert_with(find).clone()
    }
}
