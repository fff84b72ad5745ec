//! The parts of a file that can be folded away.

use quantale_syntax::TextRange;
use quantale_syntax::qtl::{SyntaxKind as K, ast};

use crate::qtl::inputs::File;
use crate::{Analysis, FileId};

/// Text of more than one line that belongs together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fold {
    /// The text; for brackets, what is between them.
    pub range: TextRange,
    /// What it is.
    pub kind: FoldKind,
}

/// What a fold holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FoldKind {
    /// The inside of a block or list.
    Brackets,
    /// Comments on adjacent lines.
    Comment,
    /// `use` items with nothing else between them.
    Imports,
}

const LINE_BREAKS: [char; 2] = ['\n', '\r'];

impl Analysis {
    /// The folds of a file, in the order in which they start.
    pub fn folds(&self, file: FileId) -> Vec<Fold> {
        let parse = File::of(file).parse(self.db());
        let mut folder = Folder { text: parse.text(), folds: Vec::new() };
        folder.visit(ast::Node::from_syntax(&parse.tree()));
        folder.folds.sort_by_key(|fold| fold.range.start());
        folder.folds
    }
}

struct Folder<'a> {
    text: &'a str,
    folds: Vec<Fold>,
}

impl Folder<'_> {
    fn visit(&mut self, node: ast::Node<'_>) {
        let (mut opened, mut comments, mut imports) = (None, None, None);
        let extend = |run: Option<TextRange>, range| Some(run.map_or(range, |run| run.cover(range)));
        for element in node.elements_with_trivia() {
            match element {
                ast::Element::Node(child) => {
                    self.add(comments.take(), FoldKind::Comment);
                    match child.kind() {
                        K::Use => imports = extend(imports, child.range()),
                        _ => self.add(imports.take(), FoldKind::Imports),
                    }
                    if self.spans_lines(child.range()) {
                        self.visit(child);
                    }
                }
                ast::Element::Token(token) if token.kind().is_comment() && self.starts_line(token) => {
                    comments = extend(comments, token.range());
                }
                ast::Element::Token(token) if token.kind() == K::BlockComment => {
                    self.add(Some(token.range()), FoldKind::Comment)
                }
                ast::Element::Token(token) if token.kind() == K::Whitespace && !has_blank_line(token.text()) => {}
                ast::Element::Token(token) => {
                    self.add(comments.take(), FoldKind::Comment);
                    match token.kind() {
                        K::LBrace | K::LParen | K::LBracket => opened = Some(token.range().end()),
                        K::RBrace | K::RParen | K::RBracket => {
                            self.add(
                                opened.take().map(|start| TextRange::new(start, token.range().start())),
                                FoldKind::Brackets,
                            );
                        }
                        _ => {}
                    }
                }
            }
        }
        self.add(opened.map(|start| TextRange::new(start, node.range().end())), FoldKind::Brackets);
        self.add(comments, FoldKind::Comment);
        self.add(imports, FoldKind::Imports);
    }

    fn add(&mut self, range: Option<TextRange>, kind: FoldKind) {
        if let Some(range) = range.filter(|range| self.spans_lines(*range)) {
            self.folds.push(Fold { range, kind });
        }
    }

    fn spans_lines(&self, range: TextRange) -> bool {
        self.text[range].contains(LINE_BREAKS)
    }

    fn starts_line(&self, token: ast::Token<'_>) -> bool {
        let before = self.text[..token.range().start().into()].trim_end_matches([' ', '\t', '\u{feff}']);
        before.is_empty() || before.ends_with(LINE_BREAKS)
    }
}

fn has_blank_line(whitespace: &str) -> bool {
    LINE_BREAKS.iter().any(|line_break| whitespace.matches(*line_break).nth(1).is_some())
}

#[cfg(test)]
mod tests {
    use super::FoldKind::{self, Brackets, Comment, Imports};
    use crate::qtl::fixture::Fixture;

    #[track_caller]
    fn check(text: &str, expected: &[(FoldKind, &str)]) {
        let (analysis, file) = Fixture::new(text).main();
        assert_eq!(analysis.folds(file).iter().map(|it| (it.kind, &text[it.range])).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn brackets_fold_if_they_span_lines() {
        check(
            "fn f(\na: Int) { if a {\n} else {} }",
            &[(Brackets, "\na: Int"), (Brackets, " if a {\n} else {} "), (Brackets, "\n")],
        );
        check("quantale Q: counted(Int) {\na, b, c }", &[(Brackets, "\na, b, c ")]);
        check("effect e = match x {\n_ => a };", &[(Brackets, "\n_ => a ")]);
        check("fn f() {\n  g();", &[(Brackets, "\n  g();")]);
    }

    #[test]
    fn comments_fold_up_to_a_blank_line() {
        check("// a\r\n// b\r\n\r\n/// c\r\nfn f() {} // d\r\n// e", &[(Comment, "// a\r\n// b")]);
        check("fn f() {} /* a\nb */", &[(Comment, "/* a\nb */")]);
    }

    #[test]
    fn imports_fold_together() {
        check("use a;\n\nuse b;\nfn f() {}\nuse c;", &[(Imports, "use a;\n\nuse b;")]);
    }
}
