//! Methods that misbehave on purpose, so that tests can see the server survive. Only debug builds have them.

use tower_lsp::LspServiceBuilder;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::TextDocumentIdentifier;

use super::backend::Backend;
use crate::lsp::requests::Needs;

pub(super) fn register(builder: LspServiceBuilder<Backend>) -> LspServiceBuilder<Backend> {
    builder
        .custom_method("quantale/debug/panic", panic_in_analysis)
        .custom_method("quantale/debug/panicInNotification", panic_in_notification)
        .custom_method("quantale/debug/spin", analyse_until_cancelled)
}

async fn panic_in_analysis(backend: &Backend, document: TextDocumentIdentifier) -> Result<()> {
    backend.session().request(document.uri, Needs::Document, |_, _| panic!("asked to panic")).await
}

async fn panic_in_notification(backend: &Backend) {
    backend.session().change(|_| panic!("asked to panic"));
}

async fn analyse_until_cancelled(backend: &Backend, document: TextDocumentIdentifier) -> Result<()> {
    let request = backend.session().request(document.uri, Needs::Document, |context, file| {
        loop {
            context.analysis.diagnostics(file);
        }
    });
    request.await
}
