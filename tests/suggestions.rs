//! Hover, hints and code actions over every case and example, whole and half typed.

use std::fs;
use std::path::{Path, PathBuf};

use quantale_analysis::{
    Analysis, Code, Contents, FileChange, FileId, Host, InlayHintKind, TextEdit, TextRange, TextSize,
};

use crate::support::{repository, sources_under};

const KINDS: [InlayHintKind; 4] = [
    InlayHintKind::LatentEffect,
    InlayHintKind::RunningEffect,
    InlayHintKind::LetType,
    InlayHintKind::GenericArguments,
];

#[test]
fn accepting_a_hint_brings_no_new_error() {
    let mut accepted = 0;
    for (path, text) in programs() {
        let mut host = Host::default();
        let hints = ask(&mut host, &path, &text, |analysis, file| analysis.inlay_hints(file, whole(&text), &KINDS));
        let before = errors(&mut host, &path, &text);
        for hint in hints.iter().filter(|hint| !hint.edits.is_empty()) {
            let after = errors(&mut host, &path, &apply(&text, &hint.edits));
            assert!(
                after.iter().all(|code| count(&after, *code) <= count(&before, *code)),
                "{}: {hint:?}",
                path.display()
            );
            accepted += 1;
        }
    }
    assert!(accepted > 100, "only {accepted} hints have edits");
}

#[test]
fn a_quick_fix_removes_its_error_and_keeps_the_program_well_typed() {
    let mut applied = 0;
    for (path, text) in programs() {
        let mut host = Host::default();
        let actions = ask(&mut host, &path, &text, |analysis, file| analysis.code_actions(file, whole(&text)));
        let before = errors(&mut host, &path, &text);
        for action in &actions {
            let Some((fixed, _)) = action.fixes.filter(|(code, _)| code.is_error()) else { continue };
            let after = errors(&mut host, &path, &apply(&text, &action.edits));
            let basic = [Code::Syntax, Code::TypeMismatch, Code::UnresolvedName];
            let is_sound = basic.into_iter().all(|code| count(&after, code) <= count(&before, code));
            // Leaving a claim to the caller moves the error there.
            let may_stay = usize::from(action.title.starts_with("Leave it to the caller"));
            assert!(
                is_sound && count(&after, fixed) < count(&before, fixed) + may_stay,
                "{}: {action:?}",
                path.display()
            );
            applied += 1;
        }
    }
    assert!(applied > 20, "only {applied} quick fixes");
}

#[test]
fn half_typed_programs_get_answers_within_their_text() {
    const STRIDE: usize = 149;
    /// How many offsets before the cut are asked about.
    const NEAR: usize = 12;
    for (path, text) in programs() {
        let mut host = Host::default();
        for (end, _) in text.char_indices().step_by(STRIDE) {
            let text = &text[..end];
            ask(&mut host, &path, text, |analysis, file| {
                let hints = analysis.inlay_hints(file, whole(text), &KINDS).into_iter().map(|hint| hint.edits);
                let actions = analysis.code_actions(file, whole(text)).into_iter().map(|action| action.edits);
                hints.chain(actions).for_each(|edits| _ = apply(text, &edits));
                for offset in (end.saturating_sub(NEAR)..=end).filter(|offset| text.is_char_boundary(*offset)) {
                    let offset = TextSize::new(offset as u32);
                    let highlights = analysis.highlights(file, offset).into_iter().map(|highlight| highlight.range);
                    for range in highlights.chain(analysis.hover(file, offset).map(|hover| hover.range)) {
                        assert!(whole(text).contains_range(range), "{}: {range:?} of {end}", path.display());
                    }
                }
            });
        }
    }
}

fn programs() -> Vec<(PathBuf, String)> {
    let paths = ["tests/cases", "examples"].into_iter().flat_map(|folder| sources_under(&repository(folder)));
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

/// Asks about the file at `path` when it has this text. Its imports are read from disk.
fn ask<T>(host: &mut Host, path: &Path, text: &str, question: impl FnOnce(&Analysis, FileId) -> T) -> T {
    let change = FileChange { path: path.to_owned(), contents: Contents::Text(text.to_owned()), is_open: true };
    host.apply(vec![change], &mut |import| fs::read_to_string(import).map_or(Contents::Missing, Contents::Text));
    question(&host.snapshot(), host.file(path).unwrap())
}

fn errors(host: &mut Host, path: &Path, text: &str) -> Vec<Code> {
    let diagnostics = ask(host, path, text, |analysis, file| analysis.diagnostics(file));
    diagnostics.iter().map(|diagnostic| diagnostic.code).filter(|code| code.is_error()).collect()
}

fn count(codes: &[Code], code: Code) -> usize {
    codes.iter().filter(|other| **other == code).count()
}

fn whole(text: &str) -> TextRange {
    TextRange::up_to(TextSize::of(text))
}

fn apply(text: &str, edits: &[TextEdit]) -> String {
    let (mut changed, mut done) = (String::new(), 0);
    for edit in edits {
        changed.extend([&text[done..edit.range.start().into()], &edit.text]);
        done = edit.range.end().into();
    }
    changed + &text[done..]
}
