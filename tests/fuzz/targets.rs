//! What the fuzzers do with an input. Any panic is a finding.

use std::path::Path;

use quantale_analysis::{Code, Contents, FileChange, Host, InlayHintKind, TextRange, TextSize};
use quantale_syntax::{Parse, format};

/// An input is a text. The text before an edit is the same with its middle third left out.
fn versions(input: &[u8]) -> (String, String) {
    let third = input.len() / 3;
    let before = [&input[..third], &input[input.len() - third..]].concat();
    (String::from_utf8_lossy(&before).into_owned(), String::from_utf8_lossy(input).into_owned())
}

pub(crate) fn parser(input: &[u8]) {
    let (before, text) = versions(input);
    let parse = Parse::new(&text);
    assert_eq!(parse.syntax().to_string(), text);
    assert!(Parse::new(&before).reparse(&text) == parse, "reparsing differs from parsing");
    if let Some(formatted) = format(&text) {
        assert_eq!(format(&formatted).as_ref(), Some(&formatted), "formatting is not idempotent");
    }
}

pub(crate) fn checker(input: &[u8]) {
    let (before, text) = versions(input);
    let (mut edited, mut fresh) = (Host::default(), Host::default());
    answers(&mut edited, &before);
    assert_eq!(answers(&mut edited, &text), answers(&mut fresh, &text), "an edited file differs from a fresh one");
}

fn answers(host: &mut Host, text: &str) -> String {
    let path = Path::new("main.qtl");
    let change = FileChange { path: path.into(), contents: Contents::Text(text.to_owned()), is_open: true };
    host.apply(vec![change], &mut |_| Contents::Missing);
    let (analysis, file) = (host.snapshot(), host.file(path).unwrap());
    let (diagnostics, functions) = (analysis.diagnostics(file), analysis.functions(file));
    for diagnostic in &diagnostics {
        assert!(text.get(std::ops::Range::from(diagnostic.range)).is_some(), "{diagnostic:?} is outside the text");
    }
    let is_accepted = !diagnostics.iter().map(|diagnostic| diagnostic.code).any(Code::is_error);
    assert!(
        !is_accepted || functions.iter().all(|function| function.effect.is_some() || function.is_left_out),
        "an effect is unknown without an error"
    );
    let hints = analysis.inlay_hints(
        file,
        TextRange::up_to(TextSize::of(text)),
        &[InlayHintKind::LatentEffect, InlayHintKind::RunningEffect],
    );
    let messages: Vec<_> = diagnostics.iter().map(|it| (it.range, it.full_message(), it.related.len())).collect();
    format!("{messages:#?} {functions:#?} {}", hints.len())
}
