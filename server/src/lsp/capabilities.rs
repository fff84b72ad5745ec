//! What the client can do, and what the server offers it.

use tower_lsp::lsp_types::*;

use super::features;
use crate::lines::Unit;

/// What the server for `.qtl` offers to this client. Each feature has its line here.
pub(super) fn offer(client: &Capabilities) -> ServerCapabilities {
    let common = offer_for_c(client);
    ServerCapabilities {
        workspace: common.workspace.clone().map(|workspace| WorkspaceServerCapabilities {
            file_operations: Some(features::file_moves::offer()),
            ..workspace
        }),
        diagnostic_provider: client.pulls_diagnostics().then(|| {
            let options = DiagnosticOptions { inter_file_dependencies: true, ..Default::default() };
            DiagnosticServerCapabilities::Options(options)
        }),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        rename_provider: Some(if client.text_document(|it| it.rename.as_ref()?.prepare_support) {
            OneOf::Right(RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() })
        } else {
            OneOf::Left(true)
        }),
        completion_provider: Some(features::completion::options()),
        signature_help_provider: Some(features::signature_help::options()),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        call_hierarchy_provider: Some(CallHierarchyServerCapability::Simple(true)),
        semantic_tokens_provider: Some(features::semantic_tokens::options()),
        folding_range_provider: Some(FoldingRangeProviderCapability::Simple(true)),
        selection_range_provider: Some(SelectionRangeProviderCapability::Simple(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        ..common
    }
}

/// What the server for C offers. Formatting, renaming or semantic tokens would take the place of the other server's.
pub(super) fn offer_for_c(client: &Capabilities) -> ServerCapabilities {
    ServerCapabilities {
        position_encoding: Some(client.position_encoding().0),
        text_document_sync: Some(TextDocumentSyncCapability::Options(TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            ..Default::default()
        })),
        workspace: Some(WorkspaceServerCapabilities {
            workspace_folders: Some(WorkspaceFoldersServerCapabilities {
                supported: Some(true),
                change_notifications: Some(OneOf::Left(true)),
            }),
            file_operations: None,
        }),
        hover_provider: Some(HoverProviderCapability::Simple(true)),
        inlay_hint_provider: Some(features::inlay_hints::offer(client)),
        code_action_provider: features::code_actions::offer(client),
        ..Default::default()
    }
}

/// The answer to `initialize`.
pub(super) fn introduce(capabilities: ServerCapabilities) -> InitializeResult {
    let server = ServerInfo { name: "quantale".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) };
    InitializeResult { capabilities, server_info: Some(server) }
}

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
    fn position_encoding(&self) -> (PositionEncodingKind, Unit) {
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
