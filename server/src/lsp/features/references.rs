//! `textDocument/references`.

use quantale_analysis::{FileId, Role, TextSize};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{Location, ReferenceContext};

use crate::lsp::context::Context;

pub(in crate::lsp) fn find(
    context: &Context,
    file: FileId,
    offset: TextSize,
    options: ReferenceContext,
) -> Result<Option<Vec<Location>>> {
    let references = context.analysis.references(file, offset).into_iter();
    let wanted = references.filter(|it| options.include_declaration || it.role != Role::Declaration);
    Ok(Some(wanted.filter_map(|it| context.location(it.file, it.range)).collect()))
}
