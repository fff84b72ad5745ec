//! Blocks and statements.

use super::expressions::{starts_braced, starts_expression};
use super::recovery::is_word;
use super::{Mark, Parser, messages};
use crate::qtl::SyntaxKind as K;
use crate::qtl::lexer::Token;
use crate::qtl::split::{is_item_keyword, is_item_word};

/// How far along its line to look for the `{` of a statement from another language.
const FOREIGN_HEADER_TOKENS: usize = 40;

impl Parser<'_> {
    /// A function's outermost block.
    pub(super) fn body(&mut self) {
        self.braces(true);
    }

    pub(super) fn block(&mut self) {
        if !self.at(K::LBrace) {
            let help = self.at(K::Eq).then_some("to compare, write `==`");
            self.expected("`{`", help);
            self.skip_until(|p| matches!(p.kind, K::LBrace | K::Semicolon) || p.current().starts_line);
        }
        self.braces(false);
    }

    fn braces(&mut self, is_body: bool) {
        let mark = self.start();
        if !self.eat(K::LBrace) {
            // Without its `{`, there is a block here only if there is a `}` to spare for it.
            if self.brackets.missing_braces >= 0 {
                return;
            }
            self.brackets.missing_braces += 1;
        }
        let owner = self.statement;
        loop {
            let token = self.current();
            let missing = self.brackets.missing_braces;
            if self.at_missing_brace(owner, is_body) {
                self.missing_brace();
                break;
            } else if !self.at(K::RBrace) {
                self.statement();
            } else if missing < 0 && token.indent > owner.indent && (is_body || token.starts_line) {
                self.brackets.missing_braces += 1;
                if !self.brackets.may_be_hidden || self.errors.is_empty() {
                    self.error_here("this `}` has no matching `{`", "remove it");
                }
                self.leaf(K::Error);
            } else {
                self.recovering &= !is_body && !token.starts_line;
                self.bump();
                break;
            }
        }
        self.statement = owner;
        self.finish(mark, K::Block);
    }

    /// Whether the `}` of braces opened by the statement `owner` should have come by now.
    #[inline]
    pub(super) fn at_missing_brace(&self, owner: Token, is_body: bool) -> bool {
        self.at(K::Eof)
            || self.brackets.missing_braces > 0 && !is_body && self.has_left_block(owner.indent, self.tokens[0].indent)
    }

    pub(super) fn missing_brace(&mut self) {
        self.brackets.missing_braces -= 1;
        if !self.brackets.may_be_hidden || self.errors.is_empty() {
            self.error_after_previous("missing `}`", None);
        }
    }

    /// Given that some `}` is missing, whether it is that of the block opened by a statement indented by `indent`.
    fn has_left_block(&self, indent: u16, item_indent: u16) -> bool {
        let token = self.current();
        match token.kind {
            K::ElseKw | K::RParen | K::Comma | K::Semicolon => true,
            K::RBrace => token.starts_line && token.indent < indent,
            _ => token.starts_line && token.indent <= indent && indent > item_indent,
        }
    }

    /// Parses a statement, or the expression that ends a block. Always consumes something.
    fn statement(&mut self) {
        self.fresh_start();
        self.statement = self.current();
        let mark = self.start();
        let first = self.kind;
        match first {
            K::LetKw | K::VarKw => self.binding(mark),
            K::DeferKw => self.deferred(mark),
            K::Ident if self.peek(1).kind == K::Eq => {
                self.path();
                self.bump();
                self.expression();
                self.semicolon();
                self.finish(mark, K::AssignStmt);
            }
            kind if starts_braced(kind) || self.at_braced_word() => {
                self.nested(Self::braced);
                if self.eat(K::Semicolon) || !self.at(K::RBrace) {
                    self.finish(mark, K::ExprStmt);
                }
            }
            K::Ident if self.foreign_statement() => {}
            kind if (is_item_keyword(kind) || is_item_word(self.current_text())) && is_word(self.peek(1).kind) => {
                let help = match kind {
                    K::FnKw => "move it out, or make it a lambda: `let name = fn() { ... };`",
                    _ if self.at_word("const") => "move it to the top level of the file, or use `let`",
                    _ => "move it to the top level of the file",
                };
                self.error_here(format!("`{}` cannot declare anything inside a function", self.current_text()), help);
                self.skip_statement();
            }
            kind if starts_expression(kind) => self.expression_statement(mark),
            K::Semicolon => {
                self.error_here("unnecessary `;`", "remove it");
                self.leaf(K::Error);
            }
            K::ElseKw => {
                self.error_here(
                    "this `else` has no `if`",
                    "`else` comes directly after the `}` of an `if`, with no `;`",
                );
                self.skip_statement();
            }
            _ => {
                self.unexpected("a statement", None);
                self.skip_statement();
            }
        }
    }

    fn expression_statement(&mut self, mark: Mark) {
        self.expression();
        if self.at(K::Eq) {
            let help = "fields never change; keep what changes in a `Ref` or `Cell`, and `write` or `store` to it";
            self.error_here("only a `var` can be assigned to", help);
        }
        let is_cut_off = self.brackets.missing_braces > 0 && matches!(self.kind, K::ElseKw | K::RParen | K::Eof);
        if !self.at(K::RBrace) && (!is_cut_off || self.recovering) {
            self.semicolon();
            self.finish(mark, K::ExprStmt);
        }
    }

    fn binding(&mut self, mark: Mark) {
        self.bump();
        if self.current_text() == "mut" && self.peek(1).kind == K::Ident {
            self.error_here("there is no `mut`", "declare a name that can change with `var` in place of `let`");
            self.leaf(K::Error);
        }
        let is_half_typed = |p: &Self| p.at_separate_statement() && p.peek(1).kind == K::LParen;
        if is_half_typed(self) {
            self.expected("a name", None);
        } else if !self.eat(K::Underscore) {
            self.name("a name");
        }
        if self.eat(K::Colon) {
            if is_half_typed(self) {
                self.expected("a type", None);
            } else {
                self.ty();
            }
        }
        if self.eat(K::Eq) {
            self.expression();
        } else {
            self.expected("`=`", self.at(K::Semicolon).then_some("a name gets its value where it is declared"));
        }
        self.semicolon();
        self.finish(mark, K::LetStmt);
    }

    fn deferred(&mut self, mark: Mark) {
        self.bump();
        if !self.at(K::LBrace) {
            self.expected("`{`", Some("`defer` takes a block: `defer { release(l); }`"));
        }
        self.nested(Self::block);
        self.eat(K::Semicolon);
        self.finish(mark, K::DeferStmt);
    }

    /// Reports and skips the likes of `switch x { ... }`. Such words are ordinary names wherever they can be.
    fn foreign_statement(&mut self) -> bool {
        let word = self.current_text();
        let Some(help) = messages::foreign_keyword(word) else { return false };
        let mut line = self.upcoming().skip(1).take(FOREIGN_HEADER_TOKENS).take_while(|token| !token.starts_line);
        let is_foreign = match line.next().map(|token| token.kind) {
            Some(K::Ident | K::Int | K::Underscore | K::LBrace) => true,
            Some(K::LParen) => {
                let mut depth = 1;
                line.find(|token| {
                    depth += i32::from(token.kind == K::LParen) - i32::from(token.kind == K::RParen);
                    depth == 0
                });
                line.next().is_some_and(|token| token.kind == K::LBrace)
            }
            _ => false,
        };
        let has_block = line.any(|token| token.kind == K::LBrace) || self.peek(1).kind == K::LParen;
        drop(line);
        if is_foreign {
            let message = match word {
                "for" => "a `for` has no parentheses".into(),
                _ => format!("there is no `{word}` in this language"),
            };
            self.error_here(message, help);
            if has_block {
                self.skip_until(|p| p.at(K::LBrace));
            }
            self.skip_statement();
        }
        is_foreign
    }
}
