//! `textDocument/hover`.

use quantale_analysis::{FileId, Markup, TextSize};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use crate::lsp::context::Context;
use crate::lsp::front_end::Answers;

pub(in crate::lsp) fn hover(context: &Context<impl Answers>, file: FileId, offset: TextSize) -> Result<Option<Hover>> {
    Ok(context.analysis.hover(file, offset).map(|hover| Hover {
        contents: HoverContents::Markup(content(&hover.contents, shows_markdown(context))),
        range: Some(context.range(file, hover.range)),
    }))
}

/// Whether the client likes Markdown best in a hover.
pub(super) fn shows_markdown(context: &Context<impl Answers>) -> bool {
    context
        .client
        .text_document(|it| Some(*it.hover.as_ref()?.content_format.as_ref()?.first()? == MarkupKind::Markdown))
}

pub(super) fn content(markup: &Markup, as_markdown: bool) -> MarkupContent {
    match as_markdown {
        true => MarkupContent { kind: MarkupKind::Markdown, value: markup.to_markdown() },
        false => MarkupContent { kind: MarkupKind::PlainText, value: markup.to_plain() },
    }
}

/// For a completion or a signature, in the first of the client's `formats`.
pub(super) fn documentation(markup: &Markup, formats: Option<&[MarkupKind]>) -> Documentation {
    match formats.and_then(<[_]>::first) {
        Some(format) => Documentation::MarkupContent(content(markup, *format == MarkupKind::Markdown)),
        None => Documentation::String(markup.to_plain()),
    }
}
