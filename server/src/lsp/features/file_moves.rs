//! `workspace/willRenameFiles`.

use std::path::PathBuf;

use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::rename::workspace_edit;
use crate::files::real_path;
use crate::lsp::context::Context;
use crate::lsp::documents::file_path;

pub(in crate::lsp) fn offer() -> WorkspaceFileOperationsServerCapabilities {
    let filter = |glob: &str, kind| FileOperationFilter {
        scheme: Some("file".to_owned()),
        pattern: FileOperationPattern { glob: glob.to_owned(), matches: Some(kind), options: None },
    };
    let filters =
        vec![filter("**/*.qtl", FileOperationPatternKind::File), filter("**", FileOperationPatternKind::Folder)];
    let will_rename = Some(FileOperationRegistrationOptions { filters });
    WorkspaceFileOperationsServerCapabilities { will_rename, ..Default::default() }
}

/// The edits that keep `use` lines right when these files and folders move.
pub(in crate::lsp) fn edits(context: &Context, moves: &[FileRename]) -> Result<Option<WorkspaceEdit>> {
    // A link moves without its target.
    let path = |uri: &str| -> Option<PathBuf> {
        let path = file_path(&Url::parse(uri).ok()?)?;
        Some(real_path(path.parent()?).join(path.file_name()?))
    };
    let moves: Vec<_> = moves.iter().filter_map(|it| path(&it.old_uri).zip(path(&it.new_uri))).collect();
    let edits = context.analysis.edits_for_moves(&moves);
    let edits: Vec<_> = edits.into_iter().map(|(file, edit)| (file, edit.range, edit.text)).collect();
    (!edits.is_empty()).then(|| workspace_edit(context, &edits)).transpose()
}
