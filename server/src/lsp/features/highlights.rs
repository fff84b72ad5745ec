//! `textDocument/documentHighlight`.

use quantale_analysis::{FileId, Role, TextSize};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{DocumentHighlight, DocumentHighlightKind};

use crate::lsp::context::Context;

pub(in crate::lsp) fn find(
    context: &Context,
    file: FileId,
    offset: TextSize,
) -> Result<Option<Vec<DocumentHighlight>>> {
    let highlights = context.analysis.highlights(file, offset).into_iter().map(|highlight| {
        let kind = match highlight.role {
            Some(Role::Declaration | Role::Assignment) => DocumentHighlightKind::WRITE,
            Some(Role::Mention) => DocumentHighlightKind::READ,
            None => DocumentHighlightKind::TEXT,
        };
        DocumentHighlight { range: context.range(file, highlight.range), kind: Some(kind) }
    });
    Ok(Some(highlights.collect()))
}
