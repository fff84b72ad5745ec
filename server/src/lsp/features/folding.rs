//! `textDocument/foldingRange`.

use std::cmp::Reverse;

use quantale_analysis::{FileId, FoldKind};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{FoldingRange, FoldingRangeKind};

use crate::lsp::context::Context;

/// Whole lines, which every client can fold.
pub(in crate::lsp) fn ranges(context: &Context, file: FileId) -> Result<Option<Vec<FoldingRange>>> {
    let client = context.client.0.text_document.as_ref().and_then(|it| it.folding_range.as_ref());
    let listed = client.and_then(|it| it.folding_range_kind.as_ref()?.value_set.as_ref());
    let lines = context.lines(file);
    let folds = context.analysis.folds(file).into_iter().filter_map(|fold| {
        let [start_line, end_line] = [fold.range.start(), fold.range.end()].map(|it| lines.line(it.into()) as u32);
        let (end_line, kind) = match fold.kind {
            // The closing bracket stays in view, and with it any `else`.
            FoldKind::Brackets => (end_line.checked_sub(1)?, None),
            FoldKind::Comment => (end_line, Some(FoldingRangeKind::Comment)),
            FoldKind::Imports => (end_line, Some(FoldingRangeKind::Imports)),
        };
        let kind = kind.filter(|kind| listed.is_none_or(|listed| listed.contains(kind)));
        (start_line < end_line).then(|| FoldingRange { start_line, end_line, kind, ..Default::default() })
    });
    let mut folds: Vec<_> = folds.collect();
    folds.dedup_by_key(|fold| fold.start_line);
    if let Some(limit) = client.and_then(|it| it.range_limit).map(|it| it as usize).filter(|it| *it < folds.len()) {
        folds.sort_by_key(|fold| Reverse(fold.end_line - fold.start_line));
        folds.truncate(limit);
        folds.sort_by_key(|fold| fold.start_line);
    }
    Ok(Some(folds))
}
