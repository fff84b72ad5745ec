//! `textDocument/inlayHint` and `inlayHint/resolve`.

use quantale_analysis::{FileId, InlayHintKind as Kind, TextRange};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::hover::{content, shows_markdown};
use crate::lsp::capabilities::Capabilities;
use crate::lsp::context::Context;
use crate::lsp::front_end::{Answers, Texts};
use crate::lsp::requests::Needs;
use crate::lsp::session::Session;

/// More hints than fill a few screens. Neovim asks for a whole file's at each keystroke, and reads them all in
/// its one thread, so a longer list leaves out the tooltips where the client can ask for those later.
const MANY: usize = 500;

pub(in crate::lsp) fn offer(client: &Capabilities) -> OneOf<bool, InlayHintServerCapabilities> {
    let options = InlayHintOptions { resolve_provider: Some(true), ..Default::default() };
    if resolves_tooltips(client) {
        OneOf::Right(InlayHintServerCapabilities::Options(options))
    } else {
        OneOf::Left(true)
    }
}

pub(in crate::lsp) fn hints(
    context: &Context<impl Answers>,
    file: FileId,
    params: &InlayHintParams,
) -> Result<Option<Vec<InlayHint>>> {
    let hints = context.analysis.inlay_hints(file, context.text_range(file, params.range), &wanted(context));
    let defers = hints.len() > MANY && resolves_tooltips(&context.client);
    let hints = hints.into_iter().map(|mut hint| {
        let data = hint.tooltip.take_if(|_| defers).map(|_| params.text_document.uri.as_str().into());
        InlayHint { data, ..convert(context, file, hint) }
    });
    Ok(Some(hints.collect()))
}

/// Adds the tooltip, if the hint is still there.
pub(in crate::lsp) async fn resolve<W: Texts>(session: &Session<W>, hint: InlayHint) -> Result<InlayHint> {
    let Some(uri) = document_of(&hint) else { return Ok(hint) };
    let InlayHintLabel::String(label) = hint.label.clone() else { return Ok(hint) };
    let find = move |context: &Context<W::Analysis>, file| {
        let place = TextRange::empty(context.offset(file, hint.position));
        let found =
            context.analysis.inlay_hints(file, place, &wanted(context)).into_iter().find(|it| it.label == label);
        Ok(found.and_then(|found| convert(context, file, found).tooltip))
    };
    Ok(InlayHint { tooltip: session.request(uri, Needs::Document, find).await?, ..hint })
}

/// A hint whose tooltip was left out has the URI of its document as its data.
pub(in crate::lsp) fn document_of(hint: &InlayHint) -> Option<Url> {
    Url::parse(hint.data.as_ref()?.as_str()?).ok()
}

fn resolves_tooltips(client: &Capabilities) -> bool {
    client.text_document(|it| {
        Some(it.inlay_hint.as_ref()?.resolve_support.as_ref()?.properties.iter().any(|name| name == "tooltip"))
    })
}

/// The kinds that the settings turn on.
fn wanted(context: &Context<impl Answers>) -> Vec<Kind> {
    let shown = context.settings.inlay_hints;
    let kinds = [
        (Kind::LatentEffect, shown.latent_effects),
        (Kind::RunningEffect, shown.running_effects),
        (Kind::LetType, shown.let_types),
        (Kind::GenericArguments, shown.generic_arguments),
    ];
    kinds.into_iter().filter_map(|(kind, is_shown)| is_shown.then_some(kind)).collect()
}

fn convert(context: &Context<impl Answers>, file: FileId, hint: quantale_analysis::InlayHint) -> InlayHint {
    let edits: Vec<_> = hint.edits.into_iter().map(|edit| context.text_edit(file, edit.range, edit.text)).collect();
    // Hints have no capability of their own for formats, and editors show their tooltips as they show hovers.
    let tooltip = hint.tooltip.map(|tooltip| content(&tooltip, shows_markdown(context)));
    InlayHint {
        position: context.position(file, hint.offset),
        label: InlayHintLabel::String(hint.label),
        kind: (hint.kind != Kind::RunningEffect).then_some(InlayHintKind::TYPE),
        text_edits: (!edits.is_empty()).then_some(edits),
        tooltip: tooltip.map(InlayHintTooltip::MarkupContent),
        padding_left: matches!(hint.kind, Kind::LatentEffect | Kind::RunningEffect).then_some(true),
        padding_right: None,
        data: None,
    }
}
