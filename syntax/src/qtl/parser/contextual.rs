//! Telling where `match`, `for`, `try`, `throw`, `finitely` and `forever` are keywords. Each is one only where it could not be a name.

use super::Parser;
use super::expressions::{is_operator, starts_expression};
use super::types::is_literal;
use crate::qtl::SyntaxKind as K;
use crate::qtl::lexer::Token;

impl Parser<'_> {
    /// The expression that the current word starts, if it is a keyword here.
    #[inline]
    pub(super) fn keyword_expression(&self) -> Option<K> {
        if !self.at(K::Ident) {
            return None;
        }
        match self.current_text() {
            "match" => self.is_match().then_some(K::MatchExpr),
            "for" => matches!(self.peek(1).kind, K::Ident | K::Underscore).then_some(K::ForExpr),
            "try" => self.is_try().then_some(K::TryExpr),
            "throw" => (self.peek(1).kind == K::Ident).then_some(K::ThrowExpr),
            _ => None,
        }
    }

    /// Whether a `match`, `for` or `try` starts here.
    #[inline]
    pub(super) fn at_braced_word(&self) -> bool {
        self.keyword_expression().is_some_and(|kind| kind != K::ThrowExpr)
    }

    pub(super) fn at_match_effect(&self) -> bool {
        self.at_word("match") && (matches!(self.peek(1).kind, K::Ident | K::ReturnKw) || is_literal(self.peek(1).kind))
    }

    /// Whether `finitely(` or `forever(` starts here, around what could not be a list of values.
    pub(super) fn at_repetition(&self) -> bool {
        let is_in_value = |kind| matches!(kind, K::Ident | K::ColonColon | K::Dot);
        matches!(self.current_text(), "finitely" | "forever")
            && self.peek(1).kind == K::LParen
            && self.upcoming().skip(2).find(|token| !is_in_value(token.kind)).is_some_and(|token| {
                matches!(token.kind, K::LParen | K::LBracket | K::Star | K::GtGt | K::Pipe | K::Amp | K::PureKw)
            })
    }

    /// Whether a pattern and its `=>` start here.
    pub(super) fn at_arm(&self) -> bool {
        is_arm(self.upcoming())
    }

    /// Whether a block starts here that no other follows.
    pub(super) fn at_last_block(&self) -> bool {
        let mut tokens = self.upcoming().skip(1);
        self.at(K::LBrace) && {
            skip_group(&mut tokens);
            tokens.next().is_none_or(|token| token.kind != K::LBrace)
        }
    }

    /// Whether a separate statement starts here that cannot be the rest of a `for` or `catch`, as no block follows it.
    pub(super) fn at_statement_without_block(&self) -> bool {
        if !self.at_separate_statement() {
            return false;
        }
        let mut depth = 0usize;
        let end = self.upcoming().find(|token| {
            match token.kind {
                K::LParen | K::LBracket => depth += 1,
                K::RParen | K::RBracket => depth = depth.saturating_sub(1),
                _ => {}
            }
            depth == 0 && matches!(token.kind, K::LBrace | K::RBrace | K::Semicolon | K::Eq)
        });
        end.is_none_or(|token| token.kind != K::LBrace)
    }

    fn is_match(&self) -> bool {
        let first = self.peek(1).kind;
        if first == K::Ident || is_literal(first) {
            return true;
        }
        if !starts_expression(first) {
            return false;
        }
        // The number of blocks that keywords in the subject still need, and whether a `{` would start an operand.
        let (mut owed, mut wants_operand) = (0usize, true);
        let mut tokens = self.upcoming().skip(1);
        while let Some(token) = tokens.next() {
            match token.kind {
                K::LBrace if owed == 0 && !wants_operand => return is_arm(tokens) || !self.may_be_condition(),
                K::LBrace | K::LParen | K::LBracket => {
                    owed -= usize::from(token.kind == K::LBrace && !wants_operand);
                    skip_group(&mut tokens);
                }
                K::IfKw | K::WhileKw | K::LoopKw | K::EnsureKw | K::FnKw => owed += 1,
                K::ElseKw => owed += usize::from(tokens.clone().next().is_some_and(|next| next.kind == K::LBrace)),
                K::Semicolon | K::Comma | K::FatArrow | K::RParen | K::RBracket | K::RBrace => break,
                _ => {}
            }
            wants_operand = is_operator(token.kind) || matches!(token.kind, K::IfKw | K::WhileKw | K::ReturnKw);
        }
        false
    }

    fn is_try(&self) -> bool {
        let mut tokens = self.upcoming().skip(1);
        if tokens.next().is_none_or(|token| token.kind != K::LBrace) {
            return false;
        }
        if !self.may_be_condition() {
            return true;
        }
        skip_group(&mut tokens);
        tokens.next().is_some_and(|token| token.text(self.text) == "catch")
            && tokens.next().is_some_and(|token| matches!(token.kind, K::Ident | K::Underscore))
    }

    /// Whether a `{` after the expression that starts here may belong to an `if` or the like around it.
    fn may_be_condition(&self) -> bool {
        self.statement.start != self.current().start
            && !matches!(self.previous().kind, K::Eq | K::FatArrow | K::LParen | K::LBracket | K::Comma)
    }
}

/// Moves past the bracket that closes the one just read.
fn skip_group(tokens: &mut impl Iterator<Item = Token>) {
    let mut depth = 1;
    tokens.find(|token| {
        depth += i32::from(matches!(token.kind, K::LParen | K::LBracket | K::LBrace));
        depth -= i32::from(matches!(token.kind, K::RParen | K::RBracket | K::RBrace));
        depth == 0
    });
}

fn is_arm(tokens: impl Iterator<Item = Token>) -> bool {
    let mut depth = 0usize;
    for (index, token) in tokens.enumerate() {
        match token.kind {
            K::FatArrow => return index > 0 && depth == 0,
            K::LParen if index > 0 => depth += 1,
            K::LBracket => depth += 1,
            K::RParen | K::RBracket if depth > 0 => depth -= 1,
            K::Comma if depth > 0 => {}
            K::Ident | K::Underscore | K::ColonColon | K::Pipe | K::Minus | K::DotDot => {}
            kind if is_literal(kind) => {}
            _ => break,
        }
    }
    false
}
