//! `textDocument/semanticTokens/full` and `textDocument/semanticTokens/range`.

use quantale_analysis::{FileId, NameKind, Role, TextRange, TextSize};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use crate::lsp::context::Context;

/// The legend's types, each with what it is used for.
const TYPES: [(SemanticTokenType, &[NameKind]); 12] = [
    (SemanticTokenType::FUNCTION, &[NameKind::Function]),
    (SemanticTokenType::PARAMETER, &[NameKind::Parameter]),
    (SemanticTokenType::VARIABLE, &[NameKind::Let, NameKind::Var, NameKind::Constant]),
    (SemanticTokenType::PROPERTY, &[NameKind::Field]),
    (SemanticTokenType::TYPE, &[NameKind::Type]),
    (SemanticTokenType::STRUCT, &[NameKind::Struct]),
    (SemanticTokenType::TYPE_PARAMETER, &[NameKind::Generic]),
    (SemanticTokenType::ENUM, &[NameKind::Quantale]),
    (SemanticTokenType::ENUM_MEMBER, &[NameKind::Effect]),
    (SemanticTokenType::EVENT, &[NameKind::State]),
    (SemanticTokenType::NAMESPACE, &[NameKind::Module]),
    (SemanticTokenType::KEYWORD, &[NameKind::Keyword]),
];

type Applies = fn(&quantale_analysis::SemanticToken) -> bool;

/// The legend's modifiers, each with the tokens that have it.
const MODIFIERS: [(SemanticTokenModifier, Applies); 4] = [
    (SemanticTokenModifier::DECLARATION, |token| token.role == Role::Declaration),
    (SemanticTokenModifier::MODIFICATION, |token| token.role == Role::Assignment),
    (SemanticTokenModifier::READONLY, |token| matches!(token.kind, NameKind::Let | NameKind::Constant)),
    (SemanticTokenModifier::DEFAULT_LIBRARY, |token| token.is_std),
];

pub(in crate::lsp) fn options() -> SemanticTokensServerCapabilities {
    let legend = SemanticTokensLegend {
        token_types: TYPES.map(|(name, _)| name).into(),
        token_modifiers: MODIFIERS.map(|(name, _)| name).into(),
    };
    let full = Some(SemanticTokensFullOptions::Bool(true));
    SemanticTokensOptions { legend, range: Some(true), full, ..Default::default() }.into()
}

pub(in crate::lsp) fn full(context: &Context, file: FileId) -> Result<Option<SemanticTokensResult>> {
    Ok(Some(encode(context, file, TextRange::up_to(TextSize::of(context.text(file)))).into()))
}

pub(in crate::lsp) fn range(
    context: &Context,
    file: FileId,
    range: Range,
) -> Result<Option<SemanticTokensRangeResult>> {
    let [start, end] = [range.start, range.end].map(|position| context.offset(file, position));
    Ok(Some(encode(context, file, TextRange::new(start.min(end), start.max(end))).into()))
}

/// A client that lists the types and modifiers that it knows gets no others.
fn encode(context: &Context, file: FileId, range: TextRange) -> SemanticTokens {
    let client = context.client.0.text_document.as_ref().and_then(|it| it.semantic_tokens.as_ref());
    let types =
        TYPES.map(|(name, kinds)| if client.is_none_or(|it| it.token_types.contains(&name)) { kinds } else { &[] });
    let modifiers =
        MODIFIERS.map(|(name, applies)| client.is_none_or(|it| it.token_modifiers.contains(&name)).then_some(applies));
    let (text, lines, unit) = (context.text(file), context.lines(file), context.client.unit());
    let mut previous = (0, 0);
    let data = context.analysis.semantic_tokens(file, range).into_iter().filter_map(|token| {
        let token_type = types.iter().position(|kinds| kinds.contains(&token.kind))? as u32;
        let bits =
            modifiers.iter().enumerate().map(|(bit, applies)| u32::from(applies.is_some_and(|it| it(&token))) << bit);
        let (line, column) = lines.line_column(text, token.range.start().into());
        let (last_line, last_column) = std::mem::replace(&mut previous, (line, column));
        Some(SemanticToken {
            delta_line: (line - last_line) as u32,
            delta_start: (if line == last_line { column - last_column } else { column }) as u32,
            length: unit.count(text[token.range].as_bytes()) as u32,
            token_type,
            token_modifiers_bitset: bits.sum(),
        })
    });
    SemanticTokens { result_id: None, data: data.collect() }
}
