//! `textDocument/formatting`.

use std::ops::Range;

use quantale_analysis::{Analysis, Code, FileId, TextRange, TextSize};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{MessageType, TextEdit, Url};

use crate::lsp::context::Context;
use crate::lsp::front_end::Texts;
use crate::lsp::requests::Needs;
use crate::lsp::session::Session;

/// The edits that format a document. If it has syntax errors there are none, and a message says so.
pub(in crate::lsp) async fn format(
    session: &Session<impl Texts<Analysis = Analysis>>,
    uri: Url,
) -> Result<Option<Vec<TextEdit>>> {
    let outcome = session.request(uri, Needs::Document, |context, file| Ok(Some(edits(context, file)))).await?;
    Ok(outcome.and_then(|outcome| outcome.map_err(|why| session.tell(MessageType::INFO, why)).ok()))
}

fn edits(context: &Context, file: FileId) -> std::result::Result<Vec<TextEdit>, String> {
    let text = context.text(file);
    let formatted = quantale_syntax::format(text).ok_or_else(|| refusal(context, file))?;
    let edits = differences(text, &formatted).into_iter().map(|(old, new)| {
        let range = TextRange::new(TextSize::new(old.start as u32), TextSize::new(old.end as u32));
        context.text_edit(file, range, new.to_owned())
    });
    Ok(edits.collect())
}

fn refusal(context: &Context, file: FileId) -> String {
    let first = context.analysis.diagnostics(file).into_iter().find(|found| found.code == Code::Syntax);
    match first.map(|error| context.position(file, error.range.start()).line + 1) {
        Some(line) => format!("Quantale did not format this file: it has a syntax error on line {line}."),
        None => "Quantale did not format this file, because it cannot read all of it.".to_owned(),
    }
}

/// Edits of the gaps between words only. They keep the cursor and marks in place, and never write back a character
/// that stands in for one which the protocol could not carry.
fn differences<'a>(old: &str, new: &'a str) -> Vec<(Range<usize>, &'a str)> {
    let is_gap = |character: char| character.is_whitespace() || character == ',';
    let gap_length = |text: &str| text.len() - text.trim_start_matches(is_gap).len();
    let mut edits = Vec::new();
    let (mut old_rest, mut new_rest) = (old, new);
    loop {
        let start = old.len() - old_rest.len();
        let (old_gap, old_after) = old_rest.split_at(gap_length(old_rest));
        let (new_gap, new_after) = new_rest.split_at(gap_length(new_rest));
        let next = old_after.chars().next();
        if next != new_after.chars().next() {
            edits.push((start..old.len(), new_rest));
            return edits;
        }
        if old_gap != new_gap {
            edits.push((start..start + old_gap.len(), new_gap));
        }
        let Some(next) = next else { return edits };
        (old_rest, new_rest) = (&old_after[next.len_utf8()..], &new_after[next.len_utf8()..]);
    }
}
