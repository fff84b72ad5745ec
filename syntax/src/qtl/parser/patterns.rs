//! Patterns, and the arms of a `match`.

use super::Parser;
use super::recovery::List;
use super::types::is_literal;
use crate::qtl::SyntaxKind as K;
use crate::qtl::lexer::Token;

fn starts_pattern(kind: K) -> bool {
    matches!(kind, K::Ident | K::Underscore | K::Minus | K::DotDot | K::LBracket) || is_literal(kind)
}

impl Parser<'_> {
    /// From the `{` of a `match` to its `}`. `body` parses what follows a `=>`, which is `wanted`.
    pub(super) fn arms(&mut self, wanted: &str, body: fn(&mut Self)) {
        if !self.eat(K::LBrace) {
            return self.expected("`{`", Some("the arms go in braces: `match x { A => 1, _ => 2 }`"));
        }
        let (owner, was_recovering, mut uses_semicolons) = (self.statement, self.recovering, false);
        if self.at(K::RBrace) {
            self.error_after_previous("this `match` has no arms", Some("add one for each case, as in `true => 1,`"));
        }
        loop {
            if self.at_missing_brace(owner, false) {
                self.missing_brace();
                break;
            } else if self.eat(K::RBrace) {
                break;
            }
            self.fresh_start();
            self.statement = self.current();
            let before = self.position;
            self.arm(wanted, body);
            // Arms that all end with semicolons are one mistake.
            self.recovering |= uses_semicolons && self.at(K::Semicolon);
            uses_semicolons |= self.at(K::Semicolon);
            self.end_of_arm(owner);
            if self.position == before {
                self.leaf(K::Error);
            }
        }
        self.statement = owner;
        self.recovering |= was_recovering;
    }

    fn arm(&mut self, wanted: &str, body: fn(&mut Self)) {
        let mark = self.start();
        if self.at_word("case") && starts_pattern(self.peek(1).kind) && self.peek(1).kind != K::Minus {
            self.error_here("an arm does not start with `case`", "write it as `pattern => result,`");
            self.leaf(K::Error);
        }
        self.pattern();
        if !self.at(K::FatArrow) {
            let help = (self.at(K::IfKw)).then_some("an arm has no guard; test the condition with `if` after the `=>`");
            self.expected("`=>`", help);
            let first = mark.token;
            self.skip_until(|p| {
                matches!(p.kind, K::FatArrow | K::Comma) || p.position > first && p.at_next_statement()
            });
        }
        if self.eat(K::FatArrow) {
            if self.at_next_statement() && self.at_arm() {
                self.expected(wanted, None);
            } else {
                body(self);
            }
        }
        self.finish(mark, K::MatchArm);
    }

    fn end_of_arm(&mut self, owner: Token) {
        let follows_block = self.previous().kind == K::RBrace && !self.at(K::Semicolon);
        if self.eat(K::Comma) || follows_block || self.at(K::RBrace) || self.at_missing_brace(owner, false) {
            return;
        }
        if self.at_next_statement() || self.at_arm() {
            return self.error_after_previous("missing `,`", None);
        }
        let help = match self.kind {
            K::Semicolon => Some("separate arms with commas, and put several statements in `{ ... }`"),
            K::Eq => Some("an assignment is a statement, so put it in a block: `{ x = 1; }`"),
            _ => None,
        };
        self.unexpected("`,` or `}`", help);
        let first = self.position;
        self.skip_until(|p| {
            p.at(K::Comma) || p.position > first && (p.at_next_statement() || p.previous().kind == K::Semicolon)
        });
        self.eat(K::Comma);
    }

    pub(super) fn pattern(&mut self) {
        self.nested(|p| {
            let mark = p.start();
            p.single_pattern();
            if p.at(K::Pipe) {
                while p.eat(K::Pipe) {
                    p.single_pattern();
                }
                p.finish(mark, K::OrPattern);
            }
        });
    }

    fn single_pattern(&mut self) {
        let mark = self.start();
        match self.kind {
            K::Underscore => self.leaf(K::Wildcard),
            K::Ident if self.at_word("throw") && matches!(self.peek(1).kind, K::Ident | K::Underscore) => {
                self.bump_contextual_keyword();
                self.nested(Self::single_pattern);
                self.finish(mark, K::ThrowPattern);
            }
            K::Ident => {
                self.path();
                if self.at(K::LParen) {
                    let payloads = List { close: K::RParen, element: "a pattern", starts_element: starts_pattern };
                    self.nonempty_list(&payloads, Self::pattern);
                }
                self.finish(mark, K::NamedPattern);
            }
            K::Int | K::Minus | K::DotDot => {
                self.number_pattern();
                if self.eat(K::DotDot) {
                    if self.at(K::Eq) {
                        self.error_here("there is no `..=`", "`a..b` leaves out `b`, so end the range one further on");
                        self.leaf(K::Error);
                    }
                    self.number_pattern();
                    self.finish(mark, K::RangePattern);
                }
            }
            kind if is_literal(kind) => {
                self.literal();
                self.finish(mark, K::LiteralPattern);
            }
            K::ElseKw => self.expected("a pattern", Some("`_` matches everything else")),
            K::LBracket => self.list_pattern(),
            K::LParen => {
                self.expected("a pattern", Some("a pattern is `_`, a name, a variant, a literal, a range or a list"));
            }
            _ => self.expected("a pattern", None),
        }
    }

    fn list_pattern(&mut self) {
        let (mark, mut has_rest) = (self.start(), false);
        self.list(&List { close: K::RBracket, element: "a pattern", starts_element: starts_pattern }, |p| {
            if has_rest {
                p.error_here("nothing can follow the rest of a list", "`..` goes last, as in `[first, ..rest]`");
            }
            // Before a number, the dots are a range.
            if !p.at(K::DotDot) || matches!(p.peek(1).kind, K::Int | K::Minus) {
                return p.pattern();
            }
            let rest = p.start();
            p.bump();
            match p.kind {
                K::Underscore => p.leaf(K::Wildcard),
                K::Ident => {
                    let name = p.start();
                    p.leaf(K::Path);
                    p.finish(name, K::NamedPattern);
                }
                _ => {}
            }
            p.finish(rest, K::RestPattern);
            has_rest = true;
        });
        self.finish(mark, K::ListPattern);
    }

    /// A number, if one is here.
    fn number_pattern(&mut self) {
        let mark = self.start();
        let is_negative = self.eat(K::Minus);
        if self.at(K::Int) {
            self.literal();
        } else if is_negative {
            self.expected("a number", None);
        }
        self.finish(mark, K::LiteralPattern);
    }
}
