//! What the client can do.

use tower_lsp::lsp_types::*;

use crate::lines::Unit;

/// What the client declared. The server uses nothing else.
#[derive(Default)]
pub(super) struct Capabilities(pub(super) ClientCapabilities);

impl Capabilities {
    /// Whether a flag under `textDocument` is set, as in `|it| it.rename.as_ref()?.prepare_support`.
    pub(super) fn text_document(&self, flag: impl FnOnce(&TextDocumentClientCapabilities) -> Option<bool>) -> bool {
        self.0.text_document.as_ref().and_then(flag) == Some(true)
    }

    /// Whether a flag under `workspace` is set.
    pub(super) fn workspace(&self, flag: impl FnOnce(&WorkspaceClientCapabilities) -> Option<bool>) -> bool {
        self.0.workspace.as_ref().and_then(flag) == Some(true)
    }

    pub(super) fn pulls_diagnostics(&self) -> bool {
        self.text_document(|it| Some(it.diagnostic.is_some()))
    }

    pub(super) fn watches_files(&self) -> bool {
        self.workspace(|it| it.did_change_watched_files?.dynamic_registration)
    }

    pub(super) fn shows_progress(&self) -> bool {
        self.0.window.as_ref().and_then(|it| it.work_done_progress) == Some(true)
    }

    /// What the columns of positions count.
    pub(super) fn unit(&self) -> Unit {
        self.position_encoding().1
    }

    /// The first encoding that the client lists and the server knows.
    pub(super) fn position_encoding(&self) -> (PositionEncodingKind, Unit) {
        let known = [
            (PositionEncodingKind::UTF8, Unit::Utf8),
            (PositionEncodingKind::UTF16, Unit::Utf16),
            (PositionEncodingKind::UTF32, Unit::Character),
        ];
        let mut listed = self.0.general.iter().flat_map(|it| it.position_encodings.iter().flatten());
        let chosen = listed.find_map(|kind| known.iter().find(|(known, _)| known == kind));
        chosen.cloned().unwrap_or((PositionEncodingKind::UTF16, Unit::Utf16))
    }
}
