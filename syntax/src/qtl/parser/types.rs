//! Types, effects, kinds, and the values that they mention.

use super::recovery::{List, is_word};
use super::{Parser, messages};
use crate::qtl::SyntaxKind as K;

/// Loosest first.
const OPERATORS: [(K, K); 3] = [(K::Amp, K::ProductType), (K::Pipe, K::JoinType), (K::GtGt, K::SeqType)];

pub(super) const AN_EFFECT: &str = "an effect";

pub(super) fn starts_type(kind: K) -> bool {
    matches!(kind, K::Ident | K::At | K::PureKw | K::StandaloneKw | K::LParen | K::FnKw)
}

pub(super) fn is_literal(kind: K) -> bool {
    matches!(kind, K::Int | K::String | K::BadString | K::TrueKw | K::FalseKw)
}

fn starts_value(kind: K) -> bool {
    matches!(kind, K::Ident | K::Underscore | K::ReturnKw | K::Minus | K::DotDot) || is_literal(kind)
}

impl Parser<'_> {
    pub(super) fn ty(&mut self) {
        self.type_or_effect("a type");
    }

    pub(super) fn effect(&mut self) {
        self.type_or_effect(AN_EFFECT);
    }

    pub(super) fn type_or_effect(&mut self, wanted: &str) {
        self.nested(|p| p.chain(&OPERATORS, wanted));
    }

    fn chain(&mut self, operators: &[(K, K)], wanted: &str) {
        let mark = self.start();
        let Some((&(operator, kind), tighter)) = operators.split_first() else {
            self.type_atom(wanted);
            while self.eat(K::Star) {
                self.finish(mark, K::StarType);
            }
            if wanted == AN_EFFECT {
                self.foreign_effect_operator();
            }
            return;
        };
        self.chain(tighter, wanted);
        if self.at(operator) {
            while self.eat(operator) {
                self.chain(tighter, AN_EFFECT);
            }
            self.finish(mark, kind);
        }
    }

    /// Reports the operators of regular expressions that effects lack.
    fn foreign_effect_operator(&mut self) {
        let help = match self.kind {
            K::Plus => "write `a >> a*` for one or more, `a | b` for either, and `a & b` for effects of two quantales",
            K::Question => "write `(a | pure)` for an effect that may not happen",
            _ => return,
        };
        self.error_here(format!("effects have no `{}`", self.current_text()), help);
    }

    pub(super) fn type_atom(&mut self, wanted: &str) {
        if self.at(K::Amp) && matches!(self.previous().kind, K::Colon | K::Arrow) {
            // Left in place, it would be read as the `&` of effects, and the type after it as a wrong effect.
            self.unexpected(wanted, Some(messages::NO_REFERENCES));
            self.leaf(K::Error);
            if self.current_text() == "mut" && starts_type(self.peek(1).kind) {
                self.leaf(K::Error);
            }
        }
        let mark = self.start();
        match self.kind {
            K::Ident if self.at_match_effect() => {
                self.bump_contextual_keyword();
                self.value();
                self.arms(AN_EFFECT, Self::effect);
                self.finish(mark, K::MatchType);
            }
            K::Ident if self.at_repetition() => {
                self.bump_contextual_keyword();
                let is_unclosed = self.at_unclosed_bracket();
                self.bump();
                self.effect();
                self.close(K::RParen, is_unclosed);
                self.finish(mark, K::RepeatType);
            }
            K::Ident => self.named_type(),
            K::PureKw => self.leaf(K::PureType),
            K::StandaloneKw => self.leaf(K::StandaloneType),
            K::At => {
                self.bump();
                self.value();
                self.finish(mark, K::SingletonType);
            }
            K::LParen => {
                let is_unclosed = self.at_unclosed_bracket();
                self.bump();
                if self.at(K::RParen) {
                    self.unexpected(wanted, Some("the type of `()` is `Unit`, and the empty effect is `pure`"));
                }
                self.type_or_effect(wanted);
                if self.at(K::Comma) && !is_unclosed && wanted != AN_EFFECT {
                    self.tuple_error();
                }
                self.close(K::RParen, is_unclosed);
                self.finish(mark, K::ParenType);
            }
            K::FnKw => {
                self.bump();
                self.anonymous_signature(ParamStyle::FnType);
                self.finish(mark, K::FnType);
            }
            K::TypeKindKw | K::EffectKindKw => {
                self.unexpected(wanted, Some("kinds are for generics, in square brackets: `fn f[e: Effect]()`"));
                self.leaf(K::Error);
            }
            _ => self.expected(wanted, None),
        }
    }

    fn named_type(&mut self) {
        let mark = self.start();
        self.path();
        let after_path = self.position;
        match self.kind {
            K::Lt => self.angle_brackets(),
            K::Dot => self.unexpected("the end of the type", Some("to mention a value here, write `@` before it")),
            _ => {}
        }
        while self.at(K::LBracket) {
            let args = self.start();
            self.type_args();
            self.finish(args, K::TypeArgs);
        }
        if self.at(K::LParen) {
            let args = self.start();
            let mut has_value = self.position == after_path && self.at_transitions_of_value();
            if has_value || self.position == after_path && self.peek(2).kind == K::Arrow {
                let starts_element = |kind| is_word(kind) || is_literal(kind);
                self.list(&List { close: K::RParen, element: "a transition", starts_element }, |p| {
                    if std::mem::take(&mut has_value) {
                        p.value_or_wildcard();
                        p.expect(K::Colon);
                    }
                    p.transition();
                });
                self.finish(args, K::Transitions);
            } else {
                let values = List { close: K::RParen, element: "a name or a literal", starts_element: starts_value };
                self.list(&values, Self::value_or_wildcard);
                self.finish(args, K::ValueArgs);
            }
        }
        if self.position != after_path {
            self.finish(mark, K::NamedType);
        }
    }

    /// Whether the `(` here starts `(f: a -> b)`.
    fn at_transitions_of_value(&self) -> bool {
        let is_in_value = |kind| starts_value(kind) || matches!(kind, K::Dot | K::ColonColon);
        let end = self.upcoming().skip(1).find(|token| !is_in_value(token.kind));
        starts_value(self.peek(1).kind) && end.is_some_and(|token| token.kind == K::Colon)
    }

    fn value_or_wildcard(&mut self) {
        match self.kind {
            K::Underscore => self.leaf(K::Wildcard),
            K::DotDot => self.leaf(K::Literal),
            _ => self.value(),
        }
    }

    pub(super) fn type_args(&mut self) {
        let list = List { close: K::RBracket, element: "a type or an effect", starts_element: starts_type };
        self.nonempty_list(&list, Self::ty);
    }

    /// Reports and skips `<T, U>`.
    pub(super) fn angle_brackets(&mut self) {
        self.error_here("generics do not go in `<` and `>`", messages::SQUARE_BRACKETS);
        let (first, mut depth) = (self.position, 0);
        self.skip_until(|p| {
            let is_over = p.position > first && depth <= 0 || matches!(p.kind, K::LBrace | K::Semicolon | K::Eq);
            depth += match p.kind {
                K::Lt => 1,
                K::Gt => -1,
                K::GtGt => -2,
                _ => 0,
            };
            is_over
        });
    }

    fn value(&mut self) {
        let mark = self.start();
        let is_result = self.at(K::ReturnKw);
        match self.kind {
            K::Ident => self.path(),
            K::ReturnKw => self.bump(),
            K::Minus if self.peek(1).kind == K::Int => return self.negative_number(),
            kind if is_literal(kind) => return self.literal(),
            _ => return self.expected("a name or a literal", None),
        }
        if is_result || self.at(K::Dot) {
            while self.eat(K::Dot) {
                self.name("a field");
            }
            self.finish(mark, if is_result { K::ReturnValue } else { K::FieldPath });
        }
        if self.at(K::LParen) && !self.current().starts_line {
            self.error_here("a type or effect cannot mention a call", "name the result with `let`, or as a parameter");
        }
    }

    fn negative_number(&mut self) {
        let mark = self.start();
        self.bump();
        self.literal();
        self.finish(mark, K::Literal);
    }

    pub(super) fn path(&mut self) {
        if self.peek(1).kind != K::ColonColon {
            return self.leaf(K::Path);
        }
        let mark = self.start();
        self.bump();
        while self.at(K::ColonColon) {
            self.selector("a name");
        }
        self.finish(mark, K::Path);
    }

    pub(super) fn kind_annotation(&mut self) {
        self.nested(|p| {
            let mark = p.start();
            match p.kind {
                K::TypeKindKw => p.leaf(K::TypeKind),
                K::EffectKindKw => p.leaf(K::EffectKind),
                K::LParen => {
                    let is_unclosed = p.at_unclosed_bracket();
                    p.bump();
                    p.kind_annotation();
                    p.close(K::RParen, is_unclosed);
                    p.finish(mark, K::ParenKind);
                }
                _ => p.expected("`Type` or `Effect`", None),
            }
            if p.at(K::Arrow) {
                p.unexpected("`=>`", Some("a constructor's kind is written `Type => Type`"));
            }
            if p.eat(K::FatArrow) || p.eat(K::Arrow) {
                p.kind_annotation();
                p.finish(mark, K::ArrowKind);
            }
        });
    }
}

/// Which halves of `name: Type` a parameter needs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ParamStyle {
    Declaration,
    Lambda,
    FnType,
}
