//! `textDocument/selectionRange`.

use quantale_analysis::FileId;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{Position, SelectionRange};

use crate::lsp::context::Context;

/// Each range is nested in the next one's JSON, and many parsers stop at 128 levels.
const MAX_RANGES: usize = 100;

pub(in crate::lsp) fn ranges(
    context: &Context,
    file: FileId,
    positions: &[Position],
) -> Result<Option<Vec<SelectionRange>>> {
    let around = |position: &Position| {
        let ranges = context.analysis.selection_ranges(file, context.offset(file, *position));
        ranges.into_iter().take(MAX_RANGES).rfold(None, |parent: Option<SelectionRange>, range| {
            Some(SelectionRange { range: context.range(file, range), parent: parent.map(Box::new) })
        })
    };
    Ok(positions.iter().map(around).collect())
}
