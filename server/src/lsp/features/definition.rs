//! `textDocument/definition`.

use quantale_analysis::{DefinitionLink, FileId, TextSize};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{GotoDefinitionResponse, LocationLink};

use crate::lsp::context::Context;

pub(in crate::lsp) fn find(
    context: &Context,
    file: FileId,
    offset: TextSize,
) -> Result<Option<GotoDefinitionResponse>> {
    Ok(context.analysis.definition(file, offset).and_then(|link| respond(context, file, link)))
}

fn respond(context: &Context, file: FileId, link: DefinitionLink) -> Option<GotoDefinitionResponse> {
    let location = context.location(link.file, link.name)?;
    Some(if context.client.text_document(|it| it.definition?.link_support) {
        GotoDefinitionResponse::Link(vec![LocationLink {
            origin_selection_range: Some(context.range(file, link.origin)),
            target_uri: location.uri,
            target_range: context.range(link.file, link.whole),
            target_selection_range: location.range,
        }])
    } else {
        GotoDefinitionResponse::Scalar(location)
    })
}
