//! What each server offers to a client.

use tower_lsp::lsp_types::*;

use super::capabilities::Capabilities;
use super::features;

/// What the server for `.qtl` offers to this client. Each feature has its line here.
pub(super) fn for_qtl(client: &Capabilities) -> ServerCapabilities {
    let common = for_c(client);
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
pub(super) fn for_c(client: &Capabilities) -> ServerCapabilities {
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
        // It answers only inside annotations, and no character triggers it.
        completion_provider: Some(CompletionOptions::default()),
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
