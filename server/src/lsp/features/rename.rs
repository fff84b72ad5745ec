//! `textDocument/prepareRename` and `textDocument/rename`.

use quantale_analysis::{FileId, RenameError, TextRange, TextSize};
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::*;

use crate::lsp::context::Context;
use crate::lsp::requests::refused;

pub(in crate::lsp) fn prepare(
    context: &Context,
    file: FileId,
    offset: TextSize,
) -> Result<Option<PrepareRenameResponse>> {
    let range = context.analysis.prepare_rename(file, offset).map_err(|error| refusal(context, error))?;
    Ok(range.map(|range| PrepareRenameResponse::Range(context.range(file, range))))
}

pub(in crate::lsp) fn rename(
    context: &Context,
    file: FileId,
    offset: TextSize,
    new_name: &str,
) -> Result<Option<WorkspaceEdit>> {
    let places = context.analysis.rename(file, offset, new_name).map_err(|error| refusal(context, error))?;
    let edits: Vec<_> = places.iter().map(|it| (it.file, it.range, new_name.to_owned())).collect();
    workspace_edit(context, &edits).map(Some)
}

/// Edits, of which those to one file stand together, in the form that the client takes.
pub(super) fn workspace_edit(context: &Context, edits: &[(FileId, TextRange, String)]) -> Result<WorkspaceEdit> {
    let mut files = Vec::new();
    for edits in edits.chunk_by(|first, second| first.0 == second.0) {
        let file = edits[0].0;
        let Some(uri) = context.uri(file) else {
            let message = format!("{} cannot be edited", context.analysis.path(file).display());
            return Err(refusal(context, RenameError { message, place: None }));
        };
        let edits = edits.iter().map(|(_, range, text)| context.text_edit(file, *range, text.clone()));
        files.push((uri, context.document(file).map(|document| document.version), edits.collect::<Vec<_>>()));
    }
    Ok(if context.client.workspace(|it| it.workspace_edit.as_ref()?.document_changes) {
        let changes = files.into_iter().map(|(uri, version, edits)| TextDocumentEdit {
            text_document: OptionalVersionedTextDocumentIdentifier { uri, version },
            edits: edits.into_iter().map(OneOf::Left).collect(),
        });
        WorkspaceEdit { document_changes: Some(DocumentChanges::Edits(changes.collect())), ..Default::default() }
    } else {
        WorkspaceEdit::new(files.into_iter().map(|(uri, _, edits)| (uri, edits)).collect())
    })
}

fn refusal(context: &Context, RenameError { mut message, place }: RenameError) -> Error {
    if let Some((file, range)) = place {
        let name = context.analysis.path(file).file_name().unwrap_or_default().display();
        message += &format!(" on line {} of {name}", context.position(file, range.start()).line + 1);
    }
    refused(message)
}
