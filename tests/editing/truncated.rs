//! Every request gets an answer, with ranges that can be used, wherever a program breaks off.
//!
//! A sample is tried. `QUANTALE_EXHAUSTIVE=bank` tries every offset of every truncation of the programs whose paths
//! contain `bank`, and an empty value of all of them, which takes many hours.

use std::panic::{AssertUnwindSafe, catch_unwind};

use quantale_analysis::{Analysis, FileId, Host, InlayHintKind, TextRange, TextSize};

use super::{enter, programs};

const CUTS: usize = 3;
/// Half are close to the cut, where the text is broken.
const OFFSETS: usize = 4;
const CLOSE: usize = 40;

#[test]
fn every_request_is_answered_in_truncated_programs() {
    let exhaustive = std::env::var("QUANTALE_EXHAUSTIVE").ok();
    let mut programs = programs();
    programs.retain(|(path, _)| path.to_string_lossy().contains(exhaustive.as_deref().unwrap_or_default()));
    assert!(!programs.is_empty(), "no program's path contains {exhaustive:?}");
    let mut random = fastrand::Rng::with_seed(7);
    let mut choose = |offsets: &[usize], count| match exhaustive {
        Some(_) => offsets.to_vec(),
        None => random.choose_multiple(offsets.iter().copied(), count),
    };
    for (path, text) in programs {
        let mut host = Host::default();
        let boundaries: Vec<_> = (0..=text.len()).filter(|offset| text.is_char_boundary(*offset)).collect();
        for cut in choose(&boundaries, CUTS) {
            let (analysis, file) = enter(&mut host, &path, &text[..cut]);
            let inside = &boundaries[..boundaries.partition_point(|offset| *offset < cut)];
            let (far, close) = inside.split_at(inside.len().saturating_sub(CLOSE));
            let offsets = [choose(far, OFFSETS / 2), choose(close, OFFSETS / 2), vec![cut]].concat();
            let is_answered = |ask: &dyn Fn()| catch_unwind(AssertUnwindSafe(ask)).is_ok();
            assert!(is_answered(&|| ask_about_file(&analysis, file)), "{} cut at byte {cut}", path.display());
            for offset in offsets {
                let ask = || ask_at(&analysis, file, TextSize::new(offset as u32));
                assert!(is_answered(&ask), "byte {offset} of {} cut at byte {cut}", path.display());
            }
        }
    }
}

fn ask_about_file(analysis: &Analysis, file: FileId) {
    use InlayHintKind::*;
    let whole = TextRange::up_to(TextSize::of(analysis.text(file).unwrap()));
    let tokens: Vec<_> = analysis.semantic_tokens(file, whole).iter().map(|it| it.range).collect();
    assert!(tokens.is_sorted_by(|first, second| first.end() <= second.start()));
    let symbols = analysis.symbols(file);
    assert!(symbols.iter().all(|it| it.range.contains_range(it.name_range) && !it.name.is_empty()));
    let hints = analysis.inlay_hints(file, whole, &[LatentEffect, RunningEffect, LetType, GenericArguments]);
    let ranges = (tokens.into_iter().chain(symbols.iter().map(|it| it.range)))
        .chain(hints.iter().map(|it| TextRange::empty(it.offset)))
        .chain(analysis.diagnostics(file).into_iter().map(|it| it.range))
        .chain(analysis.folds(file).into_iter().map(|it| it.range));
    assert_usable(analysis, ranges.map(|range| (file, range)));
    assert_usable(analysis, analysis.search_symbols("e").iter().map(|(file, it)| (*file, it.range)));
    assert!(analysis.quantales(file).iter().all(|it| !it.markdown().is_empty()));
}

fn ask_at(analysis: &Analysis, file: FileId, offset: TextSize) {
    let actions = analysis.code_actions(file, TextRange::empty(offset));
    let ranges = (analysis.hover(file, offset).map(|it| it.range).into_iter())
        .chain(actions.iter().flat_map(|it| &it.edits).map(|it| it.range))
        .chain(analysis.highlights(file, offset).into_iter().map(|it| it.range))
        .chain(analysis.prepare_rename(file, offset).ok().flatten())
        .chain(analysis.selection_ranges(file, offset));
    assert_usable(analysis, ranges.map(|range| (file, range)));

    let renamed = analysis.rename(file, offset, "l").unwrap_or_default();
    let calls = [analysis.incoming_calls(file, offset), analysis.outgoing_calls(file, offset)].concat();
    let functions = calls.into_iter().map(|it| it.function).chain(analysis.callable(file, offset));
    let places = (analysis.references(file, offset).into_iter().chain(renamed).map(|it| (it.file, it.range)))
        .chain(analysis.definition(file, offset).map(|it| (it.file, it.whole)))
        .chain(functions.map(|it| (it.file, it.range)));
    assert_usable(analysis, places);

    let suggestions = analysis.suggestions(file, offset).items;
    assert!(suggestions.iter().all(|it| !it.completion.label.is_empty()));
    assert_usable(analysis, suggestions.iter().flat_map(|it| &it.import).map(|(_, edit)| (file, edit.range)));
    if let Some(help) = analysis.signature_help(file, offset) {
        assert!(help.parameters.into_iter().all(|range| help.label.get(range).is_some()));
    }
    assert!(analysis.quantale_at(file, offset).is_none_or(|index| index < analysis.quantales(file).len()));
}

#[track_caller]
fn assert_usable(analysis: &Analysis, places: impl IntoIterator<Item = (FileId, TextRange)>) {
    for (file, range) in places {
        let text = analysis.text(file).unwrap();
        assert!(text.get(range.start().into()..range.end().into()).is_some(), "{range:?} is not in the text");
    }
}
