//! Reporting a mistake once, and finding where to carry on. Layout is consulted only to place a mistake.

use rowan::TextRange;

use super::{Parser, messages};
use crate::qtl::lexer::Token;
use crate::qtl::split::is_item_keyword;
use crate::qtl::{SyntaxError, SyntaxKind as K};

/// The shape of a bracketed, comma-separated list.
pub(super) struct List {
    pub(super) close: K,
    /// What an element is called in messages.
    pub(super) element: &'static str,
    pub(super) starts_element: fn(K) -> bool,
}

pub(super) fn is_word(kind: K) -> bool {
    kind == K::Ident || kind.is_keyword()
}

impl Parser<'_> {
    #[cold]
    pub(super) fn error(&mut self, range: TextRange, message: impl Into<String>, help: Option<&str>) {
        if !self.recovering && !self.stopped {
            self.errors.push(SyntaxError {
                range,
                message: message.into(),
                help: help.map(Into::into),
                is_limit: false,
            });
        }
        self.recovering = true;
    }

    pub(super) fn error_here(&mut self, message: impl Into<String>, help: &str) {
        self.error(self.current().range(), message, Some(help));
    }

    pub(super) fn error_after_previous(&mut self, message: impl Into<String>, help: Option<&str>) {
        self.error(TextRange::empty(self.previous().end.into()), message, help);
    }

    /// Reports that the current token is not `wanted`.
    #[cold]
    pub(super) fn unexpected(&mut self, wanted: &str, help: Option<&str>) {
        let text = self.current_text();
        let (range, message, help) = match self.kind {
            K::Unknown | K::BadString => {
                let (length, message, help) = messages::bad_token(text);
                (TextRange::at(self.current().start.into(), length), message, help)
            }
            _ => {
                let help = help.or_else(|| messages::habit(self.previous(), self.current(), self.peek(1), self.text));
                let message = format!("expected {wanted}, found {}", messages::describe(self.kind, text));
                (self.current().range(), message, help.map(Into::into))
            }
        };
        self.error(range, message, help.as_deref());
    }

    /// Reports that `wanted` is missing: at the end of the line if the line ends here, else at the current token.
    #[cold]
    pub(super) fn expected(&mut self, wanted: &str, help: Option<&str>) {
        if self.current().starts_line && !matches!(self.kind, K::Unknown | K::BadString) {
            let previous = self.previous();
            let after = messages::describe(previous.kind, previous.text(self.text));
            self.error_after_previous(format!("expected {wanted} after {after}"), help);
        } else {
            self.unexpected(wanted, help);
        }
    }

    #[inline]
    pub(super) fn expect(&mut self, kind: K) -> bool {
        let found = self.eat(kind);
        if !found {
            self.expected(&format!("`{}`", kind.spelling().unwrap_or_default()), None);
        }
        found
    }

    /// Lets errors be reported again, if a line or statement starts here.
    #[inline]
    pub(super) fn fresh_start(&mut self) {
        if self.recovering && (self.current().starts_line || self.previous().kind == K::Semicolon) {
            self.recovering = false;
        }
    }

    /// Consumes a name. A reserved word in its place is reported and then serves as one.
    pub(super) fn name(&mut self, wanted: &str) {
        if self.eat(K::Ident) {
            return;
        }
        let is_followed_like_a_name = !is_word(self.peek(1).kind)
            && (!self.current().starts_line || matches!(self.peek(1).kind, K::Colon | K::Comma | K::RBrace));
        if !self.kind.is_keyword() || !is_followed_like_a_name {
            return self.expected(wanted, None);
        }
        self.reserved_word_error(self.current());
        // The word's later uses are the same mistake, unless it can also be meant as a keyword there.
        let reserved = self.kind;
        let end = if is_item_keyword(reserved) && reserved != K::FnKw { self.tokens.len() } else { self.position + 1 };
        for token in self.tokens[self.position..end].iter_mut().filter(|token| token.kind == reserved) {
            token.kind = K::Ident;
        }
        self.bump();
    }

    pub(super) fn reserved_word_error(&mut self, token: Token) {
        let word = token.text(self.text);
        let help = if token.kind == K::Underscore { "give it a name".into() } else { format!("try `{word}_`") };
        self.error(token.range(), format!("`{word}` is a reserved word, so it cannot be a name"), Some(&help));
    }

    /// Puts tokens into an `Error` node, up to one that `stops` outside any braces skipped, or the enclosing `}`.
    pub(super) fn skip_until(&mut self, mut stops: impl FnMut(&Self) -> bool) {
        let mark = self.start();
        let mut depth = 0usize;
        while !self.at(K::Eof) && (depth > 0 || !self.at(K::RBrace) && !stops(self)) {
            depth = depth + usize::from(self.at(K::LBrace)) - usize::from(self.at(K::RBrace));
            self.bump();
        }
        self.finish(mark, K::Error);
    }

    /// Puts every remaining token into an `Error` node.
    pub(super) fn skip_rest(&mut self) {
        let mark = self.start();
        self.kind = self.current().kind;
        while !self.at(K::Eof) {
            self.bump();
        }
        self.finish(mark, K::Error);
    }

    /// Skips at least one token, and then the rest of the statement.
    pub(super) fn skip_statement(&mut self) {
        let first = self.position;
        self.skip_until(|p| p.position > first && (p.previous().kind == K::Semicolon || p.at_next_statement()));
    }

    /// Whether the layout says that the current token is no longer part of the current statement.
    pub(super) fn at_next_statement(&self) -> bool {
        let token = self.current();
        token.starts_line && token.indent <= self.statement.indent && !matches!(token.kind, K::RParen | K::RBracket)
    }

    /// Whether a call or assignment starts here, on a line of its own and level with the current statement. The
    /// grammar might read it as the rest of that statement, but more likely the line above is half typed.
    pub(super) fn at_separate_statement(&self) -> bool {
        let token = self.current();
        token.starts_line
            && token.kind == K::Ident
            && self.statement.starts_line
            && token.indent == self.statement.indent
            && token.indent > self.tokens[0].indent
            && matches!(self.peek(1).kind, K::LParen | K::Eq)
    }

    /// Consumes the `;` that ends a statement or clause.
    #[inline]
    pub(super) fn semicolon(&mut self) {
        if !self.eat(K::Semicolon) {
            self.missing_semicolon();
        }
    }

    #[cold]
    fn missing_semicolon(&mut self) {
        let is_habit = messages::habit(self.previous(), self.current(), self.peek(1), self.text).is_some();
        let starts_statement = !self.recovering && !is_habit && is_word(self.kind);
        if starts_statement || self.current().starts_line && !self.at(K::Unknown) || self.at(K::RBrace) {
            self.error_after_previous("missing `;`", None);
        } else {
            self.unexpected("`;`", None);
        }
        let is_leftover = !self.current().starts_line || matches!(self.kind, K::RParen | K::RBracket | K::Unknown);
        if !starts_statement && is_leftover {
            self.skip_statement();
        }
    }

    #[inline]
    pub(super) fn at_unclosed_bracket(&self) -> bool {
        !self.at(K::LBrace) && self.brackets.unclosed.binary_search(&self.position).is_ok()
    }

    /// Consumes a closing bracket, and before it whatever is in the way if the bracket is known to come.
    #[inline]
    pub(super) fn close(&mut self, close: K, is_unclosed: bool) {
        if self.eat(close) {
            return;
        }
        let spelling = close.spelling().unwrap_or_default();
        if is_unclosed && !matches!(self.kind, K::Unknown | K::BadString) || self.at(K::Eof) {
            self.error_after_previous(format!("missing `{spelling}`"), None);
        } else {
            self.expected(&format!("`{spelling}`"), None);
            self.skip_inside_brackets(|kind| kind == K::Semicolon);
            self.eat(close);
        }
    }

    pub(super) fn skip_inside_brackets(&mut self, stops: impl Fn(K) -> bool) {
        let mut depth = 0usize;
        self.skip_until(|p| {
            let is_close = matches!(p.kind, K::RParen | K::RBracket);
            let is_end = p.at(K::Semicolon) || depth == 0 && (is_close || stops(p.kind));
            depth = (depth + usize::from(matches!(p.kind, K::LParen | K::LBracket))).saturating_sub(is_close.into());
            is_end
        });
    }

    /// Parses a list from its opening bracket to its closing one, and counts the elements.
    pub(super) fn list(&mut self, list: &List, mut element: impl FnMut(&mut Self)) -> usize {
        let is_unclosed = self.at_unclosed_bracket();
        let in_braces = list.close == K::RBrace;
        let is_over = |p: &Self| match p.kind {
            K::Eof | K::RBrace => true,
            K::RParen | K::RBracket | K::Semicolon if !in_braces => true,
            K::LBrace if is_unclosed => true,
            kind => is_unclosed && (p.at_next_statement() || kind != K::Comma && !(list.starts_element)(kind)),
        };
        self.bump();
        let mut count = 0;
        let mut uses_semicolons = false;
        while !is_over(self) {
            let before = self.position;
            if in_braces {
                self.fresh_start();
            }
            if (list.starts_element)(self.kind) {
                element(self);
                count += 1;
            }
            if self.position == before {
                self.unexpected(list.element, None);
            }
            if self.eat(K::Comma) {
                continue;
            }
            if is_unclosed || is_over(self) {
                break;
            }
            let is_echo = self.recovering && !self.current().starts_line;
            // A list written with semicolons has one mistake, however long it is.
            self.recovering |= uses_semicolons && self.at(K::Semicolon);
            uses_semicolons |= self.at(K::Semicolon);
            let help = self.at(K::Semicolon).then_some("separate these with commas");
            self.expected(&format!("`,` or `{}`", list.close.spelling().unwrap_or_default()), help);
            if is_echo || self.position == before || !(list.starts_element)(self.kind) {
                self.skip_inside_brackets(|kind| kind == K::Comma);
                if !self.eat(K::Comma) && in_braces && !self.at(K::RBrace) {
                    self.leaf(K::Error);
                }
            }
        }
        self.close(list.close, is_unclosed);
        count
    }

    /// Like `list`, for one that needs at least one element.
    pub(super) fn nonempty_list(&mut self, list: &List, element: impl FnMut(&mut Self)) {
        if self.list(list, element) == 0 {
            self.error(self.previous().range(), format!("expected {} inside these brackets", list.element), None);
        }
    }
}
