//! `textDocument/prepareCallHierarchy`, `callHierarchy/incomingCalls` and `callHierarchy/outgoingCalls`.

use quantale_analysis::{Callable, FileId, NameKind, TextRange, TextSize};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use crate::lsp::context::Context;

pub(in crate::lsp) fn prepare(
    context: &Context,
    file: FileId,
    offset: TextSize,
) -> Result<Option<Vec<CallHierarchyItem>>> {
    Ok(context.analysis.callable(file, offset).and_then(|function| item(context, function)).map(|item| vec![item]))
}

pub(in crate::lsp) fn incoming(
    context: &Context,
    file: FileId,
    name: &str,
) -> Result<Option<Vec<CallHierarchyIncomingCall>>> {
    let calls =
        declared_at(context, file, name).into_iter().flat_map(|offset| context.analysis.incoming_calls(file, offset));
    let calls = calls.filter_map(|calls| {
        let from_ranges = ranges(context, calls.function.file, &calls.ranges);
        Some(CallHierarchyIncomingCall { from: item(context, calls.function)?, from_ranges })
    });
    Ok(Some(calls.collect()))
}

pub(in crate::lsp) fn outgoing(
    context: &Context,
    file: FileId,
    name: &str,
) -> Result<Option<Vec<CallHierarchyOutgoingCall>>> {
    let calls =
        declared_at(context, file, name).into_iter().flat_map(|offset| context.analysis.outgoing_calls(file, offset));
    let calls = calls.filter_map(|calls| {
        Some(CallHierarchyOutgoingCall {
            to: item(context, calls.function)?,
            from_ranges: ranges(context, file, &calls.ranges),
        })
    });
    Ok(Some(calls.collect()))
}

/// The client keeps its items while the file is edited, so they are found again by name and not by position.
fn declared_at(context: &Context, file: FileId, name: &str) -> Option<TextSize> {
    let mut symbols = context.analysis.symbols(file).into_iter();
    Some(symbols.find(|it| it.kind == NameKind::Function && it.name == name)?.name_range.start())
}

fn item(context: &Context, function: Callable) -> Option<CallHierarchyItem> {
    Some(CallHierarchyItem {
        name: function.name,
        kind: SymbolKind::FUNCTION,
        tags: None,
        detail: function.effect.map(|effect| format!("! {effect}")),
        uri: context.uri(function.file)?,
        range: context.range(function.file, function.range),
        selection_range: context.range(function.file, function.name_range),
        data: None,
    })
}

fn ranges(context: &Context, file: FileId, ranges: &[TextRange]) -> Vec<Range> {
    ranges.iter().map(|range| context.range(file, *range)).collect()
}
