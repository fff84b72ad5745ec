//! `textDocument/completion`.

use quantale_analysis::{FileId, NameKind, TextSize};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::hover::documentation;
use crate::lsp::context::Context;

pub(in crate::lsp) fn options() -> CompletionOptions {
    CompletionOptions { trigger_characters: Some([".", ":", "@"].map(String::from).into()), ..Default::default() }
}

pub(in crate::lsp) fn complete(
    context: &Context,
    file: FileId,
    offset: TextSize,
    trigger: Option<&str>,
) -> Result<Option<CompletionResponse>> {
    // A lone `:` is followed by a space or a second `:`, and a list would only be in the way.
    if trigger == Some(":") && !context.text(file)[..offset.into()].ends_with("::") {
        return Ok(None);
    }
    let client = context.client.0.text_document.as_ref().and_then(|it| it.completion.as_ref());
    let kinds = client.and_then(|it| it.completion_item_kind.as_ref()?.value_set.as_deref()).unwrap_or_default();
    let client = client.and_then(|it| it.completion_item.as_ref());
    let has_label_details = client.and_then(|it| it.label_details_support) == Some(true);
    let formats = client.and_then(|it| it.documentation_format.as_deref());

    let found = context.analysis.completions(file, offset);
    let items = found.items.into_iter().enumerate().map(|(rank, item)| {
        let brief = item.effect.map(|effect| format!("! {effect}")).or_else(|| item.detail.clone());
        CompletionItem {
            label: item.label,
            label_details: (brief.filter(|_| has_label_details))
                .map(|brief| CompletionItemLabelDetails { detail: None, description: Some(brief) }),
            kind: Some(item_kind(item.kind, kinds)),
            detail: item.detail,
            documentation: item.docs.map(|docs| documentation(&docs, formats)),
            sort_text: Some(format!("{rank:04}")),
            ..Default::default()
        }
    });
    Ok(Some(CompletionResponse::List(CompletionList { is_incomplete: found.is_incomplete, items: items.collect() })))
}

/// The kinds that came after the protocol's first version are used only if the client lists them.
fn item_kind(kind: NameKind, listed: &[CompletionItemKind]) -> CompletionItemKind {
    use CompletionItemKind as K;
    let newer = |kind, otherwise| if listed.contains(&kind) { kind } else { otherwise };
    match kind {
        NameKind::Function => K::FUNCTION,
        NameKind::Constant => newer(K::CONSTANT, K::VARIABLE),
        NameKind::Struct => newer(K::STRUCT, K::CLASS),
        NameKind::Type => K::CLASS,
        NameKind::Quantale => K::ENUM,
        NameKind::Effect => newer(K::EVENT, K::VALUE),
        NameKind::State => newer(K::ENUM_MEMBER, K::VALUE),
        NameKind::Field => K::FIELD,
        NameKind::Generic => newer(K::TYPE_PARAMETER, K::CLASS),
        NameKind::Parameter | NameKind::Let | NameKind::Var => K::VARIABLE,
        NameKind::Module => K::MODULE,
        NameKind::Keyword => K::KEYWORD,
    }
}
