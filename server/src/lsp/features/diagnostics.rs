//! Diagnostics in the protocol's form, and `textDocument/diagnostic`.

use std::sync::atomic::Ordering;

use quantale_analysis::{Analysis, FileId};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use crate::finding::Finding;
use crate::lsp::built_in;
use crate::lsp::context::Context;
use crate::lsp::front_end::{Answers, Texts};
use crate::lsp::requests::Needs;
use crate::lsp::session::Session;

const SOURCE: &str = "quantale";

pub(in crate::lsp) async fn pull(
    session: &Session<impl Texts<Analysis = Analysis>>,
    uri: Url,
) -> Result<DocumentDiagnosticReportResult> {
    let path = session.state().workspace.documents().path(&uri);
    if !session.state().pulled.contains(&path) {
        session.change(|state| _ = state.pulled.insert(path));
    }
    let items = session.request(uri, Needs::LatestText, |context, file| Ok(of_file(context, file))).await?;
    let full_document_diagnostic_report = FullDocumentDiagnosticReport { result_id: None, items };
    let report = RelatedFullDocumentDiagnosticReport { related_documents: None, full_document_diagnostic_report };
    Ok(DocumentDiagnosticReport::Full(report).into())
}

pub(in crate::lsp) fn of_file(context: &Context<impl Answers>, file: FileId) -> Vec<Diagnostic> {
    // The first check has everything to do, and is worth all cores. An edit leaves too little.
    let was_checked = context.document(file).map(|document| &document.was_checked);
    if was_checked.is_some_and(|it| !it.load(Ordering::Relaxed)) {
        context.analysis.prime_file(file);
    }
    let found = context.by_the_rules(context.analysis.findings(file));
    was_checked.inspect(|it| it.store(true, Ordering::Relaxed));
    found.iter().map(|finding| convert(context, finding)).collect()
}

/// The diagnostics of a file that could not be checked.
pub(in crate::lsp) fn about_whole_file(message: String) -> Vec<Diagnostic> {
    let (severity, source) = (Some(DiagnosticSeverity::ERROR), Some(SOURCE.to_owned()));
    vec![Diagnostic { severity, source, message, ..Diagnostic::default() }]
}

/// One diagnostic, with no more in it than the client declared.
pub(in crate::lsp) fn convert(context: &Context<impl Answers>, finding: &Finding) -> Diagnostic {
    let (file, diagnostic, code) = (finding.file, &finding.diagnostic, finding.diagnostic.code);
    let shows_related = context.client.text_document(|it| it.publish_diagnostics.as_ref()?.related_information);
    let dims_unnecessary = context.client.text_document(|it| {
        Some(it.publish_diagnostics.as_ref()?.tag_support.as_ref()?.value_set.contains(&DiagnosticTag::UNNECESSARY))
    });
    let links_codes = context.client.text_document(|it| it.publish_diagnostics.as_ref()?.code_description_support);
    let explanation = links_codes.then(|| Url::from_file_path(built_in::explanation(code)?).ok()).flatten();
    let mut message = diagnostic.full_message();
    let mut related_information = Vec::new();
    for related in finding.places() {
        if !shows_related {
            let name = context.analysis.path(related.file).file_name().unwrap_or_default().display();
            let place = if related.file == file { "line ".to_owned() } else { format!("{name}:") };
            let line = context.position(related.file, related.range.start()).line + 1;
            message += &format!("\n{place}{line}: {}", related.message);
        } else if let Some(location) = context.location(related.file, related.range) {
            related_information.push(DiagnosticRelatedInformation { location, message: related.message });
        }
    }
    Diagnostic {
        range: context.range(file, diagnostic.range),
        severity: Some(if finding.is_error { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING }),
        code: Some(NumberOrString::String(code.as_str().to_owned())),
        code_description: explanation.map(|href| CodeDescription { href }),
        source: Some(SOURCE.to_owned()),
        message,
        related_information: (!related_information.is_empty()).then_some(related_information),
        tags: (dims_unnecessary && code.is_unnecessary()).then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..Diagnostic::default()
    }
}
