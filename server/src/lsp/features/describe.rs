//! `quantale/describe`: the quantales that a document declares or imports, and which of them is at the cursor.

use quantale_analysis::Analysis;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{Position, TextDocumentIdentifier};

use crate::description;
use crate::lsp::front_end::Texts;
use crate::lsp::requests::Needs;
use crate::lsp::session::Session;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(in crate::lsp) struct Params {
    text_document: TextDocumentIdentifier,
    position: Option<Position>,
}

#[derive(Default, Serialize)]
pub(in crate::lsp) struct Described {
    quantales: Vec<Value>,
    selected: Option<usize>,
}

pub(in crate::lsp) async fn describe(
    session: &Session<impl Texts<Analysis = Analysis>>,
    params: Params,
) -> Result<Described> {
    let Params { text_document, position } = params;
    let request = session.request(text_document.uri, Needs::Document, move |context, file| {
        Ok(Described {
            quantales: context.analysis.quantales(file).iter().map(description::to_json).collect(),
            selected: position.and_then(|at| context.analysis.quantale_at(file, context.offset(file, at))),
        })
    });
    request.await
}
