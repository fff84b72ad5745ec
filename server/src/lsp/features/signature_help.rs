//! `textDocument/signatureHelp`.

use quantale_analysis::{FileId, Markup, TextSize};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::hover::documentation;
use crate::lsp::context::Context;

pub(in crate::lsp) fn options() -> SignatureHelpOptions {
    SignatureHelpOptions {
        trigger_characters: Some(["(", "[", ","].map(String::from).into()),
        retrigger_characters: Some([")", "]"].map(String::from).into()),
        ..Default::default()
    }
}

pub(in crate::lsp) fn help(context: &Context, file: FileId, offset: TextSize) -> Result<Option<SignatureHelp>> {
    let Some(help) = context.analysis.signature_help(file, offset) else { return Ok(None) };
    let client = context.client.0.text_document.as_ref();
    let client = client.and_then(|it| it.signature_help.as_ref()?.signature_information.as_ref());
    let takes_offsets = client.and_then(|it| it.parameter_information.as_ref()?.label_offset_support) == Some(true);
    let formats = client.and_then(|it| it.documentation_format.as_deref());

    let column = |offset: usize| context.client.unit().count(&help.label.as_bytes()[..offset]) as u32;
    let parameters = help.parameters.iter().map(|range| ParameterInformation {
        label: match takes_offsets {
            true => ParameterLabel::LabelOffsets([column(range.start), column(range.end)]),
            false => ParameterLabel::Simple(help.label[range.clone()].to_owned()),
        },
        documentation: None,
    });
    let signature = SignatureInformation {
        parameters: Some(parameters.collect()),
        documentation: (help.docs != Markup::default()).then(|| documentation(&help.docs, formats)),
        label: help.label,
        active_parameter: None,
    };
    let active_parameter = Some(help.active as u32);
    Ok(Some(SignatureHelp { signatures: vec![signature], active_signature: Some(0), active_parameter }))
}
