//! The conditions of `#if` and its kin.

use rustc_hash::FxHashMap;

use super::lexer::{Lexeme, Lexer};
use super::{Guesses, Kind, Word, integer};

/// What is known of a name in `#if`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// It has this value, or with `None` it is not defined.
    Certain(Option<i64>),
    /// It has this value unless the project is configured otherwise.
    Default(i64),
    /// Nothing defines it.
    Unknown,
}

/// The names that the user defined or undefined.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Settings(FxHashMap<Word, Option<i64>>);

impl Settings {
    /// Adds `NAME` or `NAME=VALUE`.
    pub fn define(&mut self, definition: &str) {
        let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
        self.0.insert(Word::of(name.trim()), Some(integer(value.trim()).unwrap_or(1)));
    }

    /// Says that the name is not defined.
    pub fn undefine(&mut self, name: &str) {
        self.0.insert(Word::of(name.trim()), None);
    }

    /// What the user said of this name.
    pub fn get(&self, name: Word) -> Option<Setting> {
        self.0.get(&name).map(|value| Setting::Certain(*value))
    }
}

/// The value of a condition.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Truth {
    /// It probably holds.
    pub holds: bool,
    /// No configuration changes that.
    pub is_certain: bool,
}

impl Setting {
    /// The value of `name`, and whether it is certain. With `is_contrary`, one that is not is taken the other way.
    pub fn value(self, name: &str, guesses: &Guesses, is_contrary: bool) -> (Option<i64>, bool) {
        let value = match self {
            Self::Certain(value) => return (value, true),
            _ if matches!(name, "__cplusplus" | "__ASSEMBLY__" | "__ASSEMBLER__") => return (None, true),
            Self::Default(value) => Some(value),
            Self::Unknown => (guesses.value)(name),
        };
        (if is_contrary { value.is_none_or(|value| value == 0).then_some(1) } else { value }, false)
    }
}

/// Evaluates an item's [`super::Item::condition`], given what [`Setting::value`] says of each name.
pub fn condition(text: &str, name: &mut dyn FnMut(&str) -> (Option<i64>, bool)) -> Truth {
    evaluate("if", &Lexer::new(text).rest_of_line().collect::<Vec<_>>(), name)
}

/// The value of a constant expression over the names that `known` gives.
pub(super) fn constant(tokens: &[Lexeme<'_>], known: &dyn Fn(&str) -> Option<i64>) -> Option<i64> {
    let mut name = |name: &str| (known(name), known(name).is_some());
    let mut evaluator = Evaluator { tokens, name: &mut name, depth: 0 };
    let (value, is_certain) = evaluator.expression(0);
    (is_certain && evaluator.tokens.is_empty()).then_some(value)
}

/// Evaluates the tokens after the directive `keyword`.
pub(super) fn evaluate(
    keyword: &str,
    tokens: &[Lexeme<'_>],
    name: &mut dyn FnMut(&str) -> (Option<i64>, bool),
) -> Truth {
    let mut evaluator = Evaluator { tokens, name, depth: 0 };
    let (value, is_certain) = match keyword {
        "else" => (1, true),
        "ifdef" | "elifdef" => evaluator.defined(),
        "ifndef" | "elifndef" => negated(evaluator.defined()),
        _ => evaluator.expression(0),
    };
    Truth { holds: value != 0, is_certain }
}

/// Hands over the tokens that `#if` leaves, and tells whether it had a choice. An `#include` becomes a name in quotes.
#[inline]
pub(super) fn each_active<'a>(
    text: &'a str,
    name: &mut dyn FnMut(&str) -> (Option<i64>, bool),
    mut take: impl FnMut(Lexeme<'a>),
) -> bool {
    let (mut lexer, mut has_choice) = (Lexer::new(text), false);
    // For each open `#if`: whether a branch has been taken, and whether this one is.
    let mut open: Vec<(bool, bool)> = Vec::new();
    loop {
        let lexeme = lexer.next();
        let is_active = open.last().is_none_or(|(_, is_active)| *is_active);
        match lexeme.kind {
            Kind::End => return has_choice,
            Kind::Hash if lexeme.starts_line => {
                let keyword = lexer.next_in_line().text;
                let rest: Vec<_> = lexer.rest_of_line().collect();
                let has_taken = match (keyword, rest.first()) {
                    ("if" | "ifdef" | "ifndef", _) => Some(!is_active),
                    // A heading can stand in a branch that began before it, which is then the one taken.
                    ("elif" | "elifdef" | "elifndef" | "else", _) => {
                        Some(open.pop().is_none_or(|(has_taken, _)| has_taken))
                    }
                    ("endif", _) => open.pop().and(None),
                    ("include", Some(path)) if is_active && path.kind == Kind::Text => {
                        take(Lexeme { kind: Kind::Ident, starts_line: true, ..*path });
                        None
                    }
                    _ => None,
                };
                match has_taken {
                    Some(true) => open.push((true, false)),
                    Some(false) => {
                        let truth = evaluate(keyword, &rest, name);
                        has_choice |= !truth.is_certain;
                        open.push((truth.holds, truth.holds));
                    }
                    None => {}
                }
            }
            _ if is_active => take(lexeme),
            _ => {}
        }
    }
}

/// A number, and whether it is certain.
type Value = (i64, bool);

fn negated((value, is_certain): Value) -> Value {
    (i64::from(value == 0), is_certain)
}

struct Evaluator<'a, 'b> {
    tokens: &'a [Lexeme<'a>],
    name: &'b mut dyn FnMut(&str) -> (Option<i64>, bool),
    depth: usize,
}

impl Evaluator<'_, '_> {
    fn eat(&mut self, kind: Kind) -> bool {
        self.tokens.first().is_some_and(|token| token.kind == kind) && self.tokens.split_off_first().is_some()
    }

    /// Passes over the rest of a cast before a number.
    fn eat_cast(&mut self) -> bool {
        let words = self.tokens.iter().take_while(|token| token.kind.is_word()).count();
        let kind = |index: usize| self.tokens.get(index).map_or(Kind::End, |token| token.kind);
        let is_cast =
            words > 0 && kind(words) == Kind::RParen && (kind(0) == Kind::TypeWord || kind(words + 1) == Kind::Number);
        if is_cast {
            self.tokens = &self.tokens[words + 1..];
        }
        is_cast
    }

    fn defined(&mut self) -> Value {
        let is_enclosed = self.eat(Kind::LParen);
        let (value, is_certain) = self.tokens.split_off_first().map_or((None, false), |token| (self.name)(token.text));
        _ = is_enclosed && self.eat(Kind::RParen);
        (i64::from(value.is_some()), is_certain)
    }

    fn expression(&mut self, lowest: u8) -> Value {
        self.depth += 1;
        let mut left = if self.depth > 64 { (0, false) } else { self.operand() };
        while let Some(operator) = self.tokens.first().map(|token| token.kind).filter(|_| self.depth <= 64) {
            if operator == Kind::Question && lowest == 0 && self.eat(operator) {
                let (yes, _, no) = (self.expression(0), self.eat(Kind::Colon), self.expression(0));
                left = (if left.0 != 0 { yes.0 } else { no.0 }, left.1 && yes.1 && no.1);
                continue;
            }
            let Some(power) = binding_power(operator).filter(|power| *power > lowest) else { break };
            self.eat(operator);
            let right = self.expression(power);
            let decides = |(value, is_certain): Value| match operator {
                Kind::AmpAmp => is_certain && value == 0,
                Kind::PipePipe => is_certain && value != 0,
                _ => false,
            };
            let is_certain = (left.1 && right.1) || decides(left) || decides(right);
            left = operate(operator, left.0, right.0).map_or((0, false), |value| (value, is_certain));
        }
        self.depth -= 1;
        left
    }

    fn operand(&mut self) -> Value {
        let Some(token) = self.tokens.split_off_first() else { return (0, false) };
        match token.kind {
            Kind::Number | Kind::Character => integer(token.text).map_or((0, false), |value| (value, true)),
            Kind::LParen if self.eat_cast() => self.expression(u8::MAX),
            Kind::LParen => (self.expression(0), self.eat(Kind::RParen)).0,
            Kind::Bang => negated(self.expression(u8::MAX)),
            Kind::Minus | Kind::Tilde | Kind::Plus => {
                let (value, is_certain) = self.expression(u8::MAX);
                let sign = if token.kind == Kind::Plus { 1 } else { -1 };
                (value.wrapping_mul(sign).wrapping_sub(i64::from(token.kind == Kind::Tilde)), is_certain)
            }
            _ if token.text == "defined" => self.defined(),
            _ if self.eat(Kind::LParen) => {
                let mut depth = 1;
                let closes = |token: &Lexeme<'_>| {
                    depth += i32::from(token.kind == Kind::LParen) - i32::from(token.kind == Kind::RParen);
                    depth == 0
                };
                let length = self.tokens.iter().position(closes).map_or(self.tokens.len(), |last| last + 1);
                // `IS_ENABLED(NAME)` follows its name; tests of versions and of the compiler's features succeed.
                let value = match self.tokens[..length] {
                    [name, _] if name.kind == Kind::Ident => (self.name)(name.text).0.unwrap_or(0),
                    _ => 1,
                };
                self.tokens = &self.tokens[length..];
                (value, false)
            }
            _ => {
                let (value, is_certain) = (self.name)(token.text);
                (value.unwrap_or(0), is_certain)
            }
        }
    }
}

/// How tightly a binary operator binds.
pub fn binding_power(operator: Kind) -> Option<u8> {
    Some(match operator {
        Kind::PipePipe => 1,
        Kind::AmpAmp => 2,
        Kind::Pipe => 3,
        Kind::Caret => 4,
        Kind::Amp => 5,
        Kind::EqEq | Kind::NotEq => 6,
        Kind::Lt | Kind::LtEq | Kind::Gt | Kind::GtEq => 7,
        Kind::ShiftLeft | Kind::ShiftRight => 8,
        Kind::Plus | Kind::Minus => 9,
        Kind::Star | Kind::Slash | Kind::Percent => 10,
        _ => return None,
    })
}

/// The result of a binary operator, unless it overflows.
pub fn operate(operator: Kind, left: i64, right: i64) -> Option<i64> {
    Some(match operator {
        Kind::PipePipe => (left != 0 || right != 0).into(),
        Kind::AmpAmp => (left != 0 && right != 0).into(),
        Kind::Pipe => left | right,
        Kind::Caret => left ^ right,
        Kind::Amp => left & right,
        Kind::EqEq => (left == right).into(),
        Kind::NotEq => (left != right).into(),
        Kind::Lt => (left < right).into(),
        Kind::LtEq => (left <= right).into(),
        Kind::Gt => (left > right).into(),
        Kind::GtEq => (left >= right).into(),
        Kind::ShiftLeft => left.checked_shl(right.try_into().ok()?)?,
        Kind::ShiftRight => left.checked_shr(right.try_into().ok()?)?,
        Kind::Plus => left.checked_add(right)?,
        Kind::Minus => left.checked_sub(right)?,
        Kind::Star => left.checked_mul(right)?,
        Kind::Slash => left.checked_div(right)?,
        Kind::Percent => left.checked_rem(right)?,
        _ => return None,
    })
}
