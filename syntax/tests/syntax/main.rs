//! Tests of the crate's public interface.

mod ast;
mod c_reader;
mod format;
mod input;
mod limits;
mod outcomes;
mod properties;
mod recovery;

use std::path::Path;
use std::sync::LazyLock;

use quantale_syntax::Parse;
use quantale_syntax::qtl::{SyntaxKind, SyntaxToken};

/// Every production of the grammar, formatted: those that the released views know, and the others.
const GRAMMAR: &str = include_str!("grammar.qtl");
const OUTCOMES: &str = include_str!("outcomes.qtl");

/// The text of each of the workspace's cases.
static CASES: LazyLock<Vec<String>> = LazyLock::new(|| {
    fn read(folder: &Path, texts: &mut Vec<String>) {
        let mut paths: Vec<_> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
        paths.sort();
        for path in paths {
            if path.is_dir() {
                read(&path, texts);
            } else if path.extension().is_some_and(|extension| extension == "qtl") {
                texts.push(std::fs::read_to_string(path).unwrap());
            }
        }
    }
    let mut texts = Vec::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases"), &mut texts);
    assert!(!texts.is_empty());
    texts
});

#[track_caller]
fn parse_valid(text: &str) -> Parse {
    let parse = Parse::new(text);
    assert_eq!(parse.errors(), [], "in {text}");
    parse
}

/// Everything but whitespace.
fn tokens(parse: &Parse) -> Vec<SyntaxToken> {
    let all = parse.tree().descendants_with_tokens().filter_map(|element| element.into_token());
    all.filter(|token| token.kind() != SyntaxKind::Whitespace).collect()
}

fn line_of(text: &str, offset: impl Into<usize>) -> usize {
    text[..offset.into()].matches('\n').count()
}

#[test]
fn cases_have_errors_only_where_marked() {
    for text in CASES.iter() {
        let found: Vec<_> = Parse::new(text).errors().iter().map(|error| line_of(text, error.range.start())).collect();
        let mut marked: Vec<_> = text.match_indices("//~ syntax").map(|(offset, _)| line_of(text, offset)).collect();
        // Only name resolution can tell that an alternative binds a name.
        let nodes = Parse::new(text).tree().descendants().filter(|node| node.kind() == SyntaxKind::OrPattern);
        let alternatives: Vec<_> = nodes.map(|node| line_of(text, node.text_range().start())).collect();
        marked.retain(|line| found.contains(line) || !alternatives.contains(line));
        assert_eq!(found, marked, "in {text}");
    }
}
