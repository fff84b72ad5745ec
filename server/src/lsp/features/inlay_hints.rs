//! `textDocument/inlayHint`.

use quantale_analysis::{FileId, InlayHintKind as Kind};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::hover::{content, shows_markdown};
use crate::lsp::context::Context;

/// The hints that the settings turn on.
pub(in crate::lsp) fn hints(context: &Context, file: FileId, range: Range) -> Result<Option<Vec<InlayHint>>> {
    let shown = context.settings.inlay_hints;
    let kinds = [
        (Kind::LatentEffect, shown.latent_effects),
        (Kind::RunningEffect, shown.running_effects),
        (Kind::LetType, shown.let_types),
        (Kind::GenericArguments, shown.generic_arguments),
    ];
    let wanted: Vec<Kind> = kinds.into_iter().filter_map(|(kind, is_shown)| is_shown.then_some(kind)).collect();
    // Hints have no capability of their own for formats, and editors show their tooltips as they show hovers.
    let as_markdown = shows_markdown(context);
    let hints = context.analysis.inlay_hints(file, context.text_range(file, range), &wanted).into_iter().map(|hint| {
        let edits: Vec<_> = hint.edits.into_iter().map(|edit| context.text_edit(file, edit.range, edit.text)).collect();
        InlayHint {
            position: context.position(file, hint.offset),
            label: InlayHintLabel::String(hint.label),
            kind: (hint.kind != Kind::RunningEffect).then_some(InlayHintKind::TYPE),
            text_edits: (!edits.is_empty()).then_some(edits),
            tooltip: hint.tooltip.map(|tooltip| InlayHintTooltip::MarkupContent(content(&tooltip, as_markdown))),
            padding_left: matches!(hint.kind, Kind::LatentEffect | Kind::RunningEffect).then_some(true),
            padding_right: None,
            data: None,
        }
    });
    Ok(Some(hints.collect()))
}
