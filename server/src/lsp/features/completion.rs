//! `textDocument/completion`.

use quantale_analysis::c::{AnnotationWordKind, Snapshot};
use quantale_analysis::{Arguments, FileId, NameKind, Suggestion, TextSize};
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
    let takes_snippets = client.and_then(|it| it.snippet_support) == Some(true);
    let formats = client.and_then(|it| it.documentation_format.as_deref());

    let found = context.analysis.suggestions(file, offset);
    let items = found.items.into_iter().enumerate().map(|(rank, Suggestion { completion: item, import, call, .. })| {
        let brief = item.effect.map(|effect| format!("! {effect}")).or_else(|| item.detail.clone());
        let (module, import) = import.unzip();
        let origin = module.map(|module| format!("(use {module})"));
        let details =
            CompletionItemLabelDetails { detail: origin.as_ref().map(|it| format!(" {it}")), description: brief };
        let is_snippet = takes_snippets && call == Some(Arguments::Some);
        // Without a snippet, the cursor would stand after parentheses that still need their arguments.
        let parentheses = if is_snippet { Some("($0)") } else { (call == Some(Arguments::None)).then_some("()") };
        CompletionItem {
            insert_text: parentheses.map(|parentheses| item.label.clone() + parentheses),
            insert_text_format: is_snippet.then_some(InsertTextFormat::SNIPPET),
            additional_text_edits: import.map(|edit| vec![context.text_edit(file, edit.range, edit.text)]),
            label: item.label,
            label_details: Some(details).filter(|it| has_label_details && *it != Default::default()),
            kind: Some(item_kind(item.kind, kinds)),
            detail: match origin.filter(|_| !has_label_details) {
                Some(origin) => Some(format!("{origin} {}", item.detail.unwrap_or_default())),
                None => item.detail,
            },
            documentation: item.docs.map(|docs| documentation(&docs, formats)),
            sort_text: Some(format!("{rank:04}")),
            ..Default::default()
        }
    });
    Ok(Some(CompletionResponse::List(CompletionList { is_incomplete: found.is_incomplete, items: items.collect() })))
}

/// In C, only the words of an annotation.
pub(in crate::lsp) fn complete_annotation(
    context: &Context<Snapshot>,
    file: FileId,
    offset: TextSize,
) -> Option<CompletionResponse> {
    let words = context.analysis.completions(file, offset).into_iter().enumerate();
    let items = words.map(|(rank, word)| CompletionItem {
        label: word.label,
        kind: Some(match word.kind {
            AnnotationWordKind::Effect => CompletionItemKind::VALUE,
            AnnotationWordKind::Variable => CompletionItemKind::VARIABLE,
            AnnotationWordKind::Field => CompletionItemKind::FIELD,
            _ => CompletionItemKind::KEYWORD,
        }),
        detail: word.detail,
        sort_text: Some(format!("{rank:04}")),
        ..Default::default()
    });
    Some(items.collect::<Vec<_>>()).filter(|items| !items.is_empty()).map(CompletionResponse::Array)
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
