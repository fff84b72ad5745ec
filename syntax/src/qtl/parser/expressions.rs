//! Expressions.

use super::recovery::List;
use super::types::{ParamStyle, is_literal};
use super::{Parser, messages};
use crate::qtl::{SyntaxKind as K, literal};
use crate::{TextRange, TextSize};

const COMPARISON: u8 = 3;
pub(super) const ARGUMENTS: List = List { close: K::RParen, element: "an argument", starts_element: starts_expression };

pub(super) fn starts_braced(kind: K) -> bool {
    matches!(kind, K::LBrace | K::IfKw | K::WhileKw | K::LoopKw | K::EnsureKw)
}

pub(super) fn starts_expression(kind: K) -> bool {
    matches!(kind, K::Ident | K::LParen | K::Bang | K::Minus | K::FnKw | K::ReturnKw | K::BreakKw | K::ContinueKw)
        || kind == K::LBracket
        || is_literal(kind)
        || starts_braced(kind)
}

pub(super) fn is_operator(kind: K) -> bool {
    kind == K::Bang || precedence(kind) > 0
}

/// Higher binds tighter; 0 is not a binary operator.
fn precedence(kind: K) -> u8 {
    match kind {
        K::PipePipe => 1,
        K::AmpAmp => 2,
        K::EqEq | K::NotEq | K::Lt | K::LtEq | K::Gt | K::GtEq => COMPARISON,
        K::Plus | K::Minus => 4,
        K::Star | K::Slash | K::Percent => 5,
        _ => 0,
    }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) {
        self.nested(|p| p.binary(0));
    }

    fn binary(&mut self, above: u8) {
        let mark = self.start();
        self.prefix();
        let mut last = 0;
        while precedence(self.kind) > above {
            // After a block, an arm needs no comma, so this may be the sign of the next one's pattern.
            if self.at(K::Minus) && self.previous().kind == K::RBrace && self.at_arm() {
                break;
            }
            let (operator, next) = (self.current(), self.peek(1));
            let level = precedence(operator.kind);
            if level == COMPARISON && last == COMPARISON {
                let is_generic_call = operator.kind == K::Gt && next.kind == K::LParen;
                let help = if is_generic_call { messages::SQUARE_BRACKETS } else { "write `a < b && b < c`" };
                self.error_here("comparisons cannot be chained", help);
            }
            let is_compound_assignment = level > COMPARISON && next.kind == K::Eq && next.start == operator.end;
            self.bump();
            if is_compound_assignment {
                let sign = operator.text(self.text);
                let help = format!("write it out: `n = n {sign} 1`");
                self.error(operator.range().cover(next.range()), format!("there is no `{sign}=`"), Some(&help));
                self.leaf(K::Error);
            }
            self.binary(level);
            self.finish(mark, K::BinaryExpr);
            last = level;
        }
    }

    fn prefix(&mut self) {
        let mark = self.start();
        if self.eat(K::Bang) || self.eat(K::Minus) {
            self.nested(Self::prefix);
            return self.finish(mark, K::PrefixExpr);
        }
        if !starts_expression(self.kind) {
            return self.expected("an expression", None);
        }
        self.atom();
        loop {
            let kind = match self.kind {
                K::LParen => {
                    self.list(&ARGUMENTS, Self::expression);
                    K::CallExpr
                }
                // After a block, an arm needs no comma, so this may start the next one's pattern.
                K::LBracket if self.previous().kind == K::RBrace && self.at_arm() => break,
                K::LBracket => {
                    self.type_args();
                    K::InstantiateExpr
                }
                K::Dot => {
                    self.selector("a field");
                    K::FieldExpr
                }
                K::Question => {
                    self.bump();
                    K::QuestionExpr
                }
                _ => return,
            };
            self.finish(mark, kind);
        }
    }

    /// Consumes a `.` or `::` and the name after it.
    pub(super) fn selector(&mut self, wanted: &str) {
        let is_attached = self.previous().end == self.current().start;
        self.bump();
        if is_attached && self.at_separate_statement() {
            self.expected(wanted, Some("to continue on the next line, indent that line further"));
        } else {
            self.name(wanted);
        }
    }

    fn atom(&mut self) {
        let mark = self.start();
        match self.kind {
            K::Ident => {
                if let Some(kind) = self.keyword_expression() {
                    return self.after_contextual_keyword(kind);
                }
                let name = self.current_text();
                self.path();
                let has_fields = self.at(K::LBrace) && self.peek(1).kind == K::Ident && self.peek(2).kind == K::Colon;
                if has_fields {
                    let help = format!("call the struct with its fields in order: `{name}(a, b)`");
                    self.error_here("a struct is not built with braces", &help);
                    let brace = self.position;
                    self.skip_until(|p| p.position > brace);
                    self.flatten(mark);
                }
            }
            K::LParen => self.parenthesized(),
            K::LBracket => {
                self.list(&List { close: K::RBracket, element: "an element", ..ARGUMENTS }, Self::expression);
                self.finish(mark, K::ListExpr);
            }
            K::FnKw => {
                self.bump();
                self.anonymous_signature(ParamStyle::Lambda);
                self.block();
                self.finish(mark, K::LambdaExpr);
            }
            K::ReturnKw => {
                self.bump();
                if starts_expression(self.kind) {
                    self.expression();
                }
                self.finish(mark, K::ReturnExpr);
            }
            K::BreakKw => self.leaf(K::BreakExpr),
            K::ContinueKw => self.leaf(K::ContinueExpr),
            kind if is_literal(kind) => self.literal(),
            _ => self.braced(),
        }
    }

    fn parenthesized(&mut self) {
        let mark = self.start();
        let is_unclosed = self.at_unclosed_bracket();
        self.bump();
        if self.eat(K::RParen) {
            return self.finish(mark, K::UnitExpr);
        }
        if !(is_unclosed && self.at_next_statement()) {
            self.expression();
        }
        if self.at(K::Comma) && !is_unclosed {
            self.tuple_error();
        }
        self.close(K::RParen, is_unclosed);
        self.finish(mark, K::ParenExpr);
    }

    pub(super) fn tuple_error(&mut self) {
        self.error_here("there are no tuples", "declare a `struct` to keep values together");
    }

    pub(super) fn braced(&mut self) {
        let mark = self.start();
        let keyword = self.kind;
        if keyword == K::LBrace {
            return self.block();
        }
        if let Some(kind) = self.keyword_expression() {
            return self.after_contextual_keyword(kind);
        }
        self.bump();
        let kind = match keyword {
            K::IfKw => K::IfExpr,
            K::WhileKw => K::WhileExpr,
            K::LoopKw => K::LoopExpr,
            _ => K::EnsureExpr,
        };
        match kind {
            K::IfExpr | K::WhileExpr => self.expression(),
            K::EnsureExpr => self.effect(),
            _ => {}
        }
        self.block();
        while kind == K::IfExpr && self.eat(K::ElseKw) {
            let has_condition = self.eat(K::IfKw);
            if has_condition {
                self.expression();
            }
            self.block();
            if !has_condition {
                break;
            }
        }
        self.finish(mark, kind);
    }

    pub(super) fn literal(&mut self) {
        let (token, text) = (self.current(), self.current_text());
        match self.kind {
            K::BadString => self.unexpected("a string", None),
            K::Int if literal::int(text).is_some() => {}
            K::Int if text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'_') => {
                self.error_here("this number is too large", &format!("the largest `Int` is {}", i64::MAX));
            }
            K::Int => self.error_here(
                "this is not a number",
                "numbers have only decimal digits and `_`, and a name cannot start with a digit",
            ),
            K::String if text.contains('\\') => {
                if let Err(escape) = literal::string(text) {
                    let range = TextRange::new((escape.start as u32).into(), (escape.end as u32).into());
                    let help = r#"the escapes are `\n`, `\r`, `\t`, `\0`, `\\`, `\"`, `\'`, `\x7F` and `\u{10FFFF}`"#;
                    self.error(range + TextSize::new(token.start), "this is not a valid escape", Some(help));
                }
            }
            _ => {}
        }
        self.leaf(K::Literal);
    }
}
