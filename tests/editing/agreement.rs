//! Completion and rename keep their own account of names. It must agree with the checker's.

use quantale_analysis::{Analysis, Code, FileId, Host, NameKind, Role, SemanticToken, TextRange, TextSize};

use super::{enter, programs};

/// How many names are tried in each program.
const SAMPLE: usize = 25;

#[test]
fn completion_offers_the_names_that_correct_code_uses() {
    let mut random = fastrand::Rng::with_seed(1);
    for (path, text) in programs() {
        let (analysis, file) = enter(&mut Host::default(), &path, &text);
        let (symbols, diagnostics) = (analysis.symbols(file), analysis.diagnostics(file));
        let faulty: Vec<_> = symbols
            .iter()
            .filter(|symbol| diagnostics.iter().any(|it| symbol.range.contains_range(it.range)))
            .collect();
        let is_correct = |token: &SemanticToken| !faulty.iter().any(|symbol| symbol.range.contains_range(token.range));
        let mentions = names(&analysis, file).into_iter().filter(|it| it.role != Role::Declaration && is_correct(it));
        for token in random.choose_multiple(mentions, SAMPLE) {
            let (name, offered) = (&text[token.range], analysis.suggestions(file, token.range.end()).items);
            let is_offered = offered.iter().any(|it| it.completion.label == name && it.import.is_none());
            // A value of `Never` has every field, so none can be listed.
            let is_any_field = text[..token.range.start().into()].ends_with('.')
                && analysis.definition(file, token.range.start()).is_none();
            assert!(is_offered || is_any_field, "`{name}` at {:?} of {}", token.range, path.display());
        }
    }
}

#[test]
fn renaming_to_a_new_name_changes_no_diagnostic() {
    let mut random = fastrand::Rng::with_seed(2);
    let codes = |analysis: &Analysis, file| analysis.diagnostics(file).iter().map(|it| it.code).collect::<Vec<_>>();
    for (path, text) in programs() {
        let (analysis, file) = enter(&mut Host::default(), &path, &text);
        let (before, mut host) = (codes(&analysis, file), Host::default());
        let declared = names(&analysis, file).into_iter().filter(|it| it.role == Role::Declaration);
        // `main` is checked as the whole of a thread, and renaming one of two duplicates repairs them.
        let is_duplicate = |name: &str| {
            analysis.diagnostics(file).iter().any(|it| it.code == Code::DuplicateName && text[it.range] == *name)
        };
        for token in random.choose_multiple(declared.filter(|it| &text[it.range] != "main"), SAMPLE / 10) {
            let name = &text[token.range];
            if is_duplicate(name) {
                continue;
            }
            let (new_name, mut renamed) = (format!("{name}_é"), text.clone());
            for place in
                analysis.rename(file, token.range.start(), &new_name).unwrap().iter().rev().filter(|it| it.file == file)
            {
                renamed.replace_range(std::ops::Range::<usize>::from(place.range), &new_name);
            }
            let (after, file) = enter(&mut host, &path, &renamed);
            assert_eq!(codes(&after, file), before, "`{name}` at {:?} of {}", token.range, path.display());
        }
    }
}

fn names(analysis: &Analysis, file: FileId) -> Vec<SemanticToken> {
    let mut tokens = analysis.semantic_tokens(file, TextRange::up_to(TextSize::of(analysis.text(file).unwrap())));
    tokens.retain(|token| token.kind != NameKind::Keyword);
    tokens
}
