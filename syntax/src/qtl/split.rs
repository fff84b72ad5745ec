//! Splits a file into spans that are parsed apart: one for each item, with any junk that follows it.
//!
//! An item starts at `pub` or `extern` and an item keyword, or at an item keyword and a name. Inside braces it must
//! also be first on its line and indented no more than the item before, which is how a missing `}` looks.

use crate::qtl::SyntaxKind as K;
use crate::qtl::lexer::{Lexer, Token};

/// Whole tokens, with no trivia at either end. Its text and `indent` alone decide how it parses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
    pub(crate) indent: u16,
    /// It has an unclosed string, which a quote typed anywhere below might close.
    pub(crate) has_bad_string: bool,
}

impl Span {
    pub(crate) fn text(self, source: &str) -> &str {
        &source[self.start as usize..self.end as usize]
    }
}

pub(crate) struct Splitter<'a> {
    lexer: Lexer<'a>,
    first: Option<Token>,
}

impl<'a> Splitter<'a> {
    pub(crate) fn new(mut lexer: Lexer<'a>) -> Self {
        Self { first: lexer.next_significant(), lexer }
    }
}

impl Iterator for Splitter<'_> {
    type Item = Span;

    fn next(&mut self) -> Option<Span> {
        let first = self.first.take()?;
        let mut span = Span { start: first.start, end: first.end, indent: first.indent, has_bad_string: false };
        let header = header_length(first, &self.lexer).unwrap_or(1);
        let mut depth = 0usize;
        let mut token = first;
        for index in 0usize.. {
            match token.kind {
                K::LBrace => depth += 1,
                K::RBrace => depth = depth.saturating_sub(1),
                K::BadString => span.has_bad_string = true,
                kind if (is_item_keyword(kind) || kind == K::Ident)
                    && index >= header
                    && (depth == 0 || token.starts_line && token.indent <= span.indent)
                    && header_length(token, &self.lexer).is_some() =>
                {
                    self.first = Some(token);
                    break;
                }
                _ => {}
            }
            // Inside braces, only the first token of a line can start an item.
            span.end = if depth > 0 { self.lexer.skip_plain_tokens() } else { token.end };
            let Some(next) = self.lexer.next_significant() else { break };
            token = next;
        }
        Some(span)
    }
}

#[inline]
pub(crate) fn is_item_keyword(kind: K) -> bool {
    matches!(kind, K::PubKw | K::ExternKw | K::FnKw | K::UseKw | K::StructKw | K::TypeKw | K::EffectKw | K::QuantaleKw)
}

/// The words that start an item when a name follows, and are names themselves anywhere else.
pub(crate) fn is_item_word(word: &str) -> bool {
    matches!(word, "const" | "enum" | "exception")
}

/// If an item starts at `first`, the number of tokens that introduce it.
#[inline]
pub(crate) fn header_length(first: Token, rest: &Lexer) -> Option<usize> {
    let source = rest.source();
    if first.kind == K::Ident && !is_item_word(first.text(source)) {
        return None;
    }
    let mut rest = rest.clone();
    let second = rest.next_significant()?;
    match (first.kind, second.kind) {
        (K::PubKw, K::ExternKw) => Some(1 + extern_length(rest.next_significant()?, &mut rest)?),
        (K::PubKw, K::Ident) => is_item_word(second.text(source)).then_some(2),
        (K::PubKw, second) => (second != K::PubKw && is_item_keyword(second)).then_some(2),
        (K::ExternKw, _) => extern_length(second, &mut rest),
        // A result type may be called `exception`.
        (K::Ident, K::Ident) if second.text(source) == "throws" => {
            (!matches!(rest.next_significant()?.kind, K::Ident | K::Underscore)).then_some(1)
        }
        (first, second) => ((first == K::Ident || is_item_keyword(first)) && second == K::Ident).then_some(1),
    }
}

/// The number of tokens in `extern fn` or `extern "C" fn`, given the second.
fn extern_length(second: Token, rest: &mut Lexer) -> Option<usize> {
    let (length, keyword) = if second.kind == K::String { (3, rest.next_significant()?) } else { (2, second) };
    matches!(keyword.kind, K::FnKw | K::LetKw | K::TypeKw).then_some(length)
}
