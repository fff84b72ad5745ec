//! Growing a selection along the syntax.

use quantale_syntax::qtl::{SyntaxKind, SyntaxNode};
use quantale_syntax::{TextRange, TextSize};

use crate::qtl::inputs::File;
use crate::{Analysis, FileId};

impl Analysis {
    /// Ever larger ranges around `offset`, from its word to the whole file.
    pub fn selection_ranges(&self, file: FileId, offset: TextSize) -> Vec<TextRange> {
        let root = File::of(file).parse(self.db()).tree();
        let offset = offset.min(root.text_range().end());
        let token = root.token_at_offset(offset).max_by_key(|token| match token.kind() {
            SyntaxKind::Whitespace => 0,
            kind if kind.spelling().is_some() && !kind.is_keyword() => 1,
            _ => 2,
        });
        let word = token.as_ref().filter(|token| token.kind() != SyntaxKind::Whitespace);
        let mut ranges = vec![word.map_or(TextRange::empty(offset), |word| word.text_range())];
        for node in token.iter().flat_map(|token| token.parent_ancestors()) {
            for range in contents(&node).into_iter().chain([node.text_range()]) {
                if ranges.last().is_some_and(|last| range != *last && range.contains_range(*last)) {
                    ranges.push(range);
                }
            }
        }
        ranges
    }
}

/// What is inside the brackets that a node ends with, without the space around it.
fn contents(node: &SyntaxNode) -> Option<TextRange> {
    use SyntaxKind::{LBrace, LBracket, LParen, RBrace, RBracket, RParen, Whitespace};
    let close = node.last_child_or_token().filter(|last| matches!(last.kind(), RBrace | RBracket | RParen))?;
    let backwards = std::iter::successors(close.prev_sibling_or_token(), |it| it.prev_sibling_or_token());
    let inside = backwards.take_while(|it| !matches!(it.kind(), LBrace | LBracket | LParen));
    inside.filter(|it| it.kind() != Whitespace).map(|it| it.text_range()).reduce(TextRange::cover)
}

#[cfg(test)]
mod tests {
    use crate::qtl::fixture::Fixture;

    #[track_caller]
    fn check(text: &str, expected: &[&str]) {
        let (analysis, file, offset) = Fixture::with_cursor(text);
        let text = analysis.text(file).unwrap();
        assert_eq!(analysis.selection_ranges(file, offset).iter().map(|it| &text[*it]).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn a_selection_grows_from_the_word_to_the_file() {
        let expected = [
            "a",
            "a.b",
            "a.b, 1",
            "g(a.b, 1)",
            "g(a.b, 1);",
            "{ g(a.b, 1); }",
            "fn f() { g(a.b, 1); }",
            "fn f() { g(a.b, 1); }\n",
        ];
        check("fn f() { g(a$0.b, 1); }\n", &expected);
    }

    #[test]
    fn every_position_has_a_range() {
        check("$0", &[""]);
        check("use a; $0 // b", &["", "use a;  // b"]);
        check("use a; // $0b", &["// b", "use a; // b"]);
    }
}
