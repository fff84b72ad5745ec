//! Enums and exceptions, and the expressions whose keywords are contextual.

use super::expressions::ARGUMENTS;
use super::recovery::{List, is_word};
use super::types::starts_type;
use super::{Parser, messages};
use crate::qtl::SyntaxKind as K;

impl Parser<'_> {
    pub(super) fn enumeration(&mut self) -> K {
        self.generics();
        if self.open_braces() {
            self.nonempty_list(&List { close: K::RBrace, element: "a variant", starts_element: is_word }, |p| {
                let mark = p.start();
                p.name("a variant");
                p.payloads();
                match p.kind {
                    K::LBrace => p.error_here("a variant has no named fields", "list its types: `Moved(Int, Int)`"),
                    K::Eq => p.error_here("a variant has no number", "get one from a function with a `match`"),
                    _ => {}
                }
                p.finish(mark, K::Variant);
            });
        }
        K::Enum
    }

    pub(super) fn exception(&mut self) -> K {
        if matches!(self.kind, K::LBracket | K::Lt) {
            self.error_here("an exception has no generics", "give its payloads types: `exception Missing(String);`");
        }
        self.payloads();
        if self.at(K::LBrace) {
            self.error_here("an exception has no named fields", "list its types: `exception Missing(String);`");
        }
        self.semicolon();
        K::Exception
    }

    fn payloads(&mut self) {
        if !self.at(K::LParen) {
            return;
        }
        let mark = self.start();
        self.nonempty_list(&List { close: K::RParen, element: "a type", starts_element: starts_type }, |p| {
            if p.at(K::Ident) && p.peek(1).kind == K::Colon {
                p.error_here("a payload has no name", "give only its type; a pattern names it");
                let name = p.start();
                p.bump();
                p.bump();
                p.finish(name, K::Error);
            }
            p.ty();
        });
        self.finish(mark, K::Payloads);
    }

    pub(super) fn throws(&mut self) {
        let mark = self.start();
        self.bump_contextual_keyword();
        loop {
            match self.kind {
                K::Ident => self.path(),
                K::Underscore => self.leaf(K::Wildcard),
                _ => self.expected("an exception", None),
            }
            if !self.eat(K::Pipe) {
                break;
            }
        }
        self.finish(mark, K::Throws);
    }

    /// The expression of the `kind` that [`Self::keyword_expression`] found.
    pub(super) fn after_contextual_keyword(&mut self, kind: K) {
        let mark = self.start();
        self.bump_contextual_keyword();
        match kind {
            K::MatchExpr => {
                self.expression();
                self.arms("an expression", Self::expression);
            }
            K::ForExpr => self.for_loop(),
            K::TryExpr => self.handled_block(),
            _ => {
                if self.at_word("new") && self.peek(1).kind == K::Ident {
                    self.error_here("there is no `new`", "leave it out");
                    self.leaf(K::Error);
                }
                self.path();
                if self.at(K::LParen) {
                    self.nonempty_list(&ARGUMENTS, Self::expression);
                }
            }
        }
        self.finish(mark, kind);
    }

    fn for_loop(&mut self) {
        self.bump();
        if self.at_word("in") {
            self.bump_contextual_keyword();
            if self.at_statement_without_block() {
                return self.expected("a list or a range", None);
            }
            self.expression();
            if self.eat(K::DotDot) {
                if self.at(K::Eq) {
                    self.error_here("there is no `..=`", "`a..b` leaves out `b`, so write `a..b + 1`");
                    self.skip_until(|p| p.at(K::LBrace) || p.current().starts_line);
                } else if self.at_last_block() {
                    self.error_after_previous("this range has no end", Some("to go on without one, use `loop`"));
                } else {
                    self.expression();
                }
            }
        } else {
            self.expected("`in`", Some(messages::FOR_LOOPS));
        }
        self.block();
    }

    fn handled_block(&mut self) {
        self.block();
        if !self.at_word("catch") {
            let help = "to run something on every way out, exceptions included, use `defer { ... }` without `try`";
            self.expected("`catch`", Some(help));
        }
        let mut is_first = true;
        while self.at_word("catch") && (is_first || matches!(self.peek(1).kind, K::Ident | K::Underscore)) {
            self.bump_contextual_keyword();
            if matches!(self.kind, K::Ident | K::Underscore) && !self.at_statement_without_block() {
                self.pattern();
            } else {
                self.expected(
                    "an exception or `_`",
                    Some("write `catch Timeout { ... }`, or `catch _ { ... }` for all"),
                );
            }
            self.block();
            is_first = false;
        }
    }
}
