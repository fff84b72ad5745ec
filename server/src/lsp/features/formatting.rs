//! `textDocument/formatting`.

use std::ops::Range;

use quantale_analysis::{FileId, TextRange, TextSize};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::TextEdit;

use crate::lsp::context::Context;

/// The edits that format a file; none if it has syntax errors.
pub(in crate::lsp) fn format(context: &Context, file: FileId) -> Result<Option<Vec<TextEdit>>> {
    let text = context.text(file);
    Ok(quantale_syntax::format(text).map(|formatted| {
        let edits = differences(text, &formatted).into_iter().map(|(old, new)| {
            let range = TextRange::new(TextSize::new(old.start as u32), TextSize::new(old.end as u32));
            context.text_edit(file, range, new.to_owned())
        });
        edits.collect()
    }))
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
