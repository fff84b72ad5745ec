//! `textDocument/codeAction`.

use quantale_analysis::FileId;
use rustc_hash::FxHashSet;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use crate::finding::Finding;
use crate::lsp::capabilities::Capabilities;
use crate::lsp::context::Context;
use crate::lsp::front_end::Answers;

/// Nothing for a client that takes only commands, since each action is an edit.
pub(in crate::lsp) fn offer(client: &Capabilities) -> Option<CodeActionProviderCapability> {
    let code_action_kinds = Some(vec![CodeActionKind::QUICKFIX, CodeActionKind::REFACTOR_REWRITE]);
    takes_edits(client).then(|| CodeActionOptions { code_action_kinds, ..Default::default() }.into())
}

pub(in crate::lsp) fn actions(
    context: &Context<impl Answers>,
    file: FileId,
    params: &CodeActionParams,
) -> Result<Option<CodeActionResponse>> {
    if !takes_edits(&context.client) || context.analysis.is_std(file) {
        return Ok(None);
    }
    let marks_preferred = context.client.text_document(|it| it.code_action.as_ref()?.is_preferred_support);
    let mut actions = context.analysis.code_actions(file, context.text_range(file, params.range));
    if actions.iter().any(|action| action.fixes.is_some()) {
        // A report that is turned off needs no fix.
        let place = |finding: &Finding| (finding.diagnostic.code, finding.diagnostic.range);
        let findings = context.analysis.findings(file);
        let mut off: FxHashSet<_> = findings.iter().map(place).collect();
        context.by_the_rules(findings).iter().for_each(|finding| _ = off.remove(&place(finding)));
        actions.retain(|action| action.fixes.is_none_or(|fixed| !off.contains(&fixed)));
    }
    let actions = actions.into_iter().filter_map(|action| {
        let kind = if action.fixes.is_some() { CodeActionKind::QUICKFIX } else { CodeActionKind::REFACTOR_REWRITE };
        if params.context.only.as_ref().is_some_and(|only| !only.iter().any(|wanted| is_within(&kind, wanted))) {
            return None;
        }
        let fixed = params.context.diagnostics.iter().filter(|diagnostic| {
            action.fixes.is_some_and(|(code, range)| {
                diagnostic.range == context.range(file, range)
                    && matches!(&diagnostic.code, Some(NumberOrString::String(given)) if given == code.as_str())
            })
        });
        let fixed: Vec<Diagnostic> = fixed.cloned().collect();
        let edits = action.edits.into_iter().map(|edit| context.text_edit(file, edit.range, edit.text));
        Some(CodeActionOrCommand::CodeAction(CodeAction {
            title: action.title,
            kind: Some(kind),
            diagnostics: (!fixed.is_empty()).then_some(fixed),
            edit: Some(WorkspaceEdit::new([(params.text_document.uri.clone(), edits.collect())].into())),
            is_preferred: (marks_preferred && action.is_preferred).then_some(true),
            ..CodeAction::default()
        }))
    });
    Ok(Some(actions.collect()))
}

fn takes_edits(client: &Capabilities) -> bool {
    client.text_document(|it| Some(it.code_action.as_ref()?.code_action_literal_support.is_some()))
}

/// Kinds form a hierarchy, in which `refactor` covers `refactor.rewrite`.
fn is_within(kind: &CodeActionKind, wanted: &CodeActionKind) -> bool {
    let rest = kind.as_str().strip_prefix(wanted.as_str());
    wanted.as_str().is_empty() || rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}
