//! `textDocument/documentSymbol` and `workspace/symbol`.

use quantale_analysis::{FileId, NameKind, Symbol};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use crate::lsp::context::Context;

pub(in crate::lsp) fn in_document(context: &Context, file: FileId) -> Result<Option<DocumentSymbolResponse>> {
    let client = context.client.0.text_document.as_ref().and_then(|it| it.document_symbol.as_ref());
    let kinds = client.and_then(|it| it.symbol_kind.as_ref());
    let symbols = context.analysis.symbols(file);
    if client.and_then(|it| it.hierarchical_document_symbol_support) != Some(true) {
        let flat = symbols.iter().filter_map(|symbol| information(context, file, symbol, symbol.range, kinds));
        return Ok(Some(DocumentSymbolResponse::Flat(flat.collect())));
    }
    let items = symbols.chunk_by(|_, next| next.container.is_some()).map(|item| {
        let children = item[1..].iter().map(|part| outlined(context, file, part, kinds));
        DocumentSymbol {
            children: (item.len() > 1).then(|| children.collect()),
            ..outlined(context, file, &item[0], kinds)
        }
    });
    Ok(Some(DocumentSymbolResponse::Nested(items.collect())))
}

pub(in crate::lsp) fn in_workspace(context: &Context, query: &str) -> Result<Option<Vec<SymbolInformation>>> {
    let kinds = context.client.0.workspace.as_ref().and_then(|it| it.symbol.as_ref()?.symbol_kind.as_ref());
    let found = context.analysis.search_symbols(query);
    Ok(Some(found.iter().filter_map(|(file, it)| information(context, *file, it, it.name_range, kinds)).collect()))
}

#[expect(deprecated, reason = "the field `deprecated` has no default")]
fn outlined(
    context: &Context,
    file: FileId,
    symbol: &Symbol<'_>,
    kinds: Option<&SymbolKindCapability>,
) -> DocumentSymbol {
    DocumentSymbol {
        name: symbol.name.to_owned(),
        detail: (!symbol.detail.is_empty()).then(|| symbol.detail.split_whitespace().collect::<Vec<_>>().join(" ")),
        kind: symbol_kind(symbol.kind, kinds),
        tags: None,
        deprecated: None,
        range: context.range(file, symbol.range),
        selection_range: context.range(file, symbol.name_range),
        children: None,
    }
}

#[expect(deprecated, reason = "the field `deprecated` has no default")]
fn information(
    context: &Context,
    file: FileId,
    symbol: &Symbol<'_>,
    range: quantale_analysis::TextRange,
    kinds: Option<&SymbolKindCapability>,
) -> Option<SymbolInformation> {
    Some(SymbolInformation {
        name: symbol.name.to_owned(),
        kind: symbol_kind(symbol.kind, kinds),
        tags: None,
        deprecated: None,
        location: context.location(file, range)?,
        container_name: symbol.container.map(str::to_owned),
    })
}

/// The kinds that came after the protocol's first version are used only if the client lists them.
fn symbol_kind(kind: NameKind, client: Option<&SymbolKindCapability>) -> SymbolKind {
    let listed = client.and_then(|it| it.value_set.as_deref()).unwrap_or_default();
    match kind {
        NameKind::Function => SymbolKind::FUNCTION,
        NameKind::Struct if listed.contains(&SymbolKind::STRUCT) => SymbolKind::STRUCT,
        NameKind::Struct | NameKind::Type => SymbolKind::CLASS,
        NameKind::Quantale => SymbolKind::ENUM,
        NameKind::Effect if listed.contains(&SymbolKind::EVENT) => SymbolKind::EVENT,
        NameKind::Field => SymbolKind::FIELD,
        _ => SymbolKind::CONSTANT,
    }
}
