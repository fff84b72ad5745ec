//! The formatter. It changes only whitespace, and leaves the choice of where lines break to the author.

use unicode_width::UnicodeWidthStr;

use crate::qtl::ast::{Element, Node, QuantaleDecl, RowClause, Token, View};
use crate::qtl::lexer::{BYTE_ORDER_MARK, LINE_BREAKS, Lexer};
use crate::qtl::{Parse, SyntaxKind as K};

/// Formats a file, or gives `None` if it has syntax errors.
///
/// It sets indentation and spacing, aligns the rows of tables, and allows one blank line in a row. Tokens, comments,
/// a byte-order mark and the style of line ending are kept.
pub fn format(text: &str) -> Option<String> {
    let parse = Parse::new(text);
    if !parse.errors().is_empty() {
        return None;
    }
    let root = parse.tree();
    let mut printer = Printer { line_ending: line_ending(text), ..Printer::default() };
    printer.node(Node::from_syntax(&root), None);
    printer.comments(0);
    if !printer.out.is_empty() {
        printer.out.push_str(printer.line_ending);
    }
    if text.starts_with(BYTE_ORDER_MARK) {
        printer.out.insert(0, BYTE_ORDER_MARK);
    }
    Some(printer.out)
}

const INDENT: &str = "  ";

/// The first line ending between tokens, or else the first inside one.
fn line_ending(text: &str) -> &'static str {
    let spaces = Lexer::new(text).filter(|token| token.kind == K::Whitespace).map(|token| token.text(text));
    match spaces.chain([text]).find_map(|piece| Some(&piece[piece.find(LINE_BREAKS)?..])) {
        Some(rest) if rest.starts_with("\r\n") => "\r\n",
        Some(rest) if rest.starts_with('\r') => "\r",
        _ => "\n",
    }
}

/// The whitespace that the author left before a token or comment.
#[derive(Clone, Copy, Default)]
struct Gap {
    line_breaks: usize,
    width: usize,
}

impl Gap {
    fn of(whitespace: &str) -> Self {
        let line_breaks = whitespace.matches(LINE_BREAKS).count() - whitespace.matches("\r\n").count();
        Self { line_breaks, width: whitespace.chars().count() }
    }
}

#[derive(Default)]
struct Printer<'a> {
    out: String,
    line_ending: &'static str,
    /// The indentation of the line being written, in levels.
    line_level: usize,
    /// The level of statements or list elements inside the innermost brackets.
    level: usize,
    /// The next token starts an item, statement or list element, rather than continuing one.
    starts_element: bool,
    /// The last token, with its parent's kind; `None` after a comment.
    previous: Option<(K, K)>,
    gap: Gap,
    /// Comments wait for the next token, which decides their indentation.
    pending_comments: Vec<(Gap, &'a str)>,
    /// Of the current table: the widest row name, and then the widest cell of each column.
    column_widths: Vec<usize>,
    /// Spaces that the next token needs to be in its column.
    padding: usize,
}

impl<'a> Printer<'a> {
    /// `owner_level` is the level of the line that starts the construct whose body this node may be.
    fn node(&mut self, node: Node<'a>, owner_level: Option<usize>) {
        let kind = node.kind();
        if let Some(table) = node.cast::<QuantaleDecl>() {
            self.column_widths = column_widths(table);
        }
        let mut column = node.cast().is_some_and(is_one_plain_line).then_some(0);
        let mut first_level = owner_level.filter(|_| kind == K::Block);
        let mut outer_level = None;
        let mut padding = 0;
        for element in node.elements_with_trivia() {
            let token = match element {
                Element::Node(child) => {
                    self.starts_element |= outer_level.is_some() || kind == K::Root;
                    self.node(child, first_level.filter(|_| has_body(kind)));
                    continue;
                }
                Element::Token(token) if token.kind().is_trivia() => {
                    self.trivia(token);
                    continue;
                }
                Element::Token(token) => token,
            };
            if matches!(token.kind(), K::Ident | K::Eq) {
                self.padding = std::mem::take(&mut padding);
            }
            if let (K::Ident, Some(index)) = (token.kind(), &mut column) {
                padding = self.column_widths[*index] - token.text().width();
                *index += 1;
            }
            let level = match token.kind() {
                K::RParen | K::RBracket | K::RBrace => {
                    self.comments(self.level);
                    let closing_level = self.level.saturating_sub(1);
                    self.level = outer_level.take().unwrap_or(0);
                    Some(closing_level)
                }
                K::LBrace | K::ElseKw => first_level,
                K::ContextualKw if kind == K::TryExpr => first_level,
                K::Comma if outer_level.is_some() => Some(self.level),
                _ => None,
            };
            self.token(token, kind, level.unwrap_or(self.level + usize::from(!self.starts_element)));
            let first_level = *first_level.get_or_insert(self.line_level);
            if matches!(token.kind(), K::LParen | K::LBracket | K::LBrace) {
                outer_level = Some(self.level);
                self.level = 1 + if token.kind() == K::LBrace { first_level } else { self.line_level };
            }
        }
    }

    fn trivia(&mut self, token: Token<'a>) {
        if token.kind() == K::Whitespace {
            self.gap = Gap::of(token.text());
        } else {
            self.pending_comments.push((std::mem::take(&mut self.gap), token.text().trim_end()));
        }
    }

    /// Writes the waiting comments. One after code keeps its distance, since authors line such comments up.
    fn comments(&mut self, level: usize) {
        for (gap, comment) in std::mem::take(&mut self.pending_comments) {
            let is_after_bracket = matches!(self.previous, Some((K::LParen | K::LBracket, _)));
            self.separate(gap, level, gap.width.max(usize::from(!is_after_bracket)));
            self.out.push_str(comment);
            self.previous = None;
        }
    }

    /// Writes a token, at `level` if it starts a line.
    fn token(&mut self, token: Token<'a>, parent: K, level: usize) {
        self.comments(level);
        let next = (token.kind(), parent);
        let spaces = usize::from(is_spaced(self.previous, next)) + std::mem::take(&mut self.padding);
        let gap = std::mem::take(&mut self.gap);
        self.separate(gap, level, spaces);
        self.out.push_str(token.text());
        (self.previous, self.starts_element) = (Some(next), false);
    }

    fn separate(&mut self, gap: Gap, level: usize, spaces: usize) {
        if self.out.is_empty() {
            return;
        }
        if gap.line_breaks == 0 {
            self.out.extend(std::iter::repeat_n(' ', spaces));
        } else {
            self.out.extend(std::iter::repeat_n(self.line_ending, gap.line_breaks.min(2)));
            self.out.extend(std::iter::repeat_n(INDENT, level));
            self.line_level = level;
        }
    }
}

fn has_body(kind: K) -> bool {
    matches!(kind, K::Function | K::LambdaExpr | K::IfExpr | K::WhileExpr | K::LoopExpr | K::EnsureExpr | K::DeferStmt)
        || matches!(kind, K::ForExpr | K::TryExpr)
}

/// Whether a space goes between two tokens on one line. Each comes with its parent's kind.
fn is_spaced(previous: Option<(K, K)>, next: (K, K)) -> bool {
    match (previous, next) {
        (
            _,
            (K::Comma | K::Semicolon | K::Colon | K::ColonColon | K::Dot | K::RParen | K::RBracket | K::Question, _),
        )
        | (_, (K::Star, K::StarType) | (K::DotDot, K::ForExpr))
        | (Some((K::DotDot, K::ForExpr | K::RestPattern) | (K::Minus, K::LiteralPattern | K::Literal)), _)
        | (Some((K::Int, _)), (K::DotDot, _))
        | (Some((K::DotDot, _)), (K::Int | K::Minus, _))
        | (Some((K::LParen | K::LBracket | K::ColonColon | K::Dot | K::At, _) | (_, K::PrefixExpr)), _)
        | (Some((K::LBrace, _)), (K::RBrace, _)) => false,
        (_, (K::LParen, parent)) => matches!(parent, K::ParenExpr | K::UnitExpr | K::ParenType | K::ParenKind),
        (_, (K::LBracket, parent)) => matches!(parent, K::ListExpr | K::ListPattern),
        _ => true,
    }
}

/// Only such rows are aligned.
fn is_one_plain_line(row: RowClause<'_>) -> bool {
    let mut tokens = row.node().elements_with_trivia().filter_map(Element::into_token);
    tokens.all(|token| !token.kind().is_comment() && !token.text().contains(LINE_BREAKS))
}

fn column_widths(table: QuantaleDecl<'_>) -> Vec<usize> {
    let mut widths = Vec::new();
    for row in table.rows().filter(|&row| is_one_plain_line(row)) {
        for (column, name) in row.name().into_iter().chain(row.cells()).enumerate() {
            widths.resize(widths.len().max(column + 1), 0);
            widths[column] = widths[column].max(name.text().width());
        }
    }
    widths
}
