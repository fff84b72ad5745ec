//! One `#define`, ready to be expanded.

use std::ops::Range;

use super::Kind;
use super::conditions::{constant, each_active};
use super::lexer::{Lexeme, Lexer};

/// A macro's definition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Macro {
    /// The caller's number for it, which each [`super::MacroUse`] repeats.
    pub id: u32,
    pub(super) text: Box<str>,
    /// How many parameters it has, if it has parentheses.
    pub(super) parameters: Option<usize>,
    pub(super) is_variadic: bool,
    pub(super) body: Box<[Piece]>,
}

/// A token of a macro's body.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Piece {
    pub(super) kind: Kind,
    pub(super) parameter: Option<u16>,
    pub(super) range: Range<u32>,
}

impl Macro {
    /// Reads the text that follows `#define`.
    pub fn new(id: u32, text: &str) -> Self {
        let mut lexer = Lexer::new(text);
        let name = lexer.next_in_line();
        let (mut names, mut is_variadic) = (Vec::new(), false);
        let has_parameters = text[name.end() as usize..].starts_with('(');
        if has_parameters {
            let mut previous = Kind::End;
            for token in lexer.rest_of_line().take_while(|token| token.kind != Kind::RParen) {
                match token.kind {
                    Kind::Ellipsis if !previous.is_word() => names.push("__VA_ARGS__"),
                    kind if kind.is_word() && names.len() < 1_000 => names.push(token.text),
                    _ => {}
                }
                (previous, is_variadic) = (token.kind, is_variadic || token.kind == Kind::Ellipsis);
            }
        }
        let body = lexer.rest_of_line().map(|token| Piece {
            kind: token.kind,
            parameter: names.iter().position(|name| *name == token.text).map(|index| index as u16),
            range: token.start..token.end(),
        });
        let body = body.collect();
        Self { id, text: text.into(), parameters: has_parameters.then_some(names.len()), is_variadic, body }
    }

    /// The text of an included file, as a macro without parameters. `name` decides its `#if` lines.
    pub fn included(id: u32, text: &str, name: &mut dyn FnMut(&str) -> (Option<i64>, bool)) -> Self {
        let mut body = Vec::new();
        each_active(text, name, |token| {
            body.push(Piece { kind: token.kind, parameter: None, range: token.start..token.end() })
        });
        Self { id, text: text.into(), parameters: None, is_variadic: false, body: body.into() }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        Lexer::new(&self.text).next_in_line().text
    }

    /// How many parameters it has, if it has parentheses.
    pub fn parameters(&self) -> Option<usize> {
        self.parameters
    }

    /// Whether it has parentheses.
    pub fn takes_arguments(&self) -> bool {
        self.parameters.is_some()
    }

    /// Its value, if its body is a constant expression without names.
    pub fn number(&self) -> Option<i64> {
        let token =
            |piece: &Piece| Lexeme { kind: piece.kind, starts_line: false, start: 0, text: self.spelling(piece) };
        let is_short = self.parameters.is_none() && self.body.len() < 32;
        is_short.then(|| constant(&self.body.iter().map(token).collect::<Vec<_>>(), &|_| None))?
    }

    /// Whether its braces match, so that it neither opens nor closes a block.
    pub fn is_balanced(&self) -> bool {
        let count = |kind: Kind| self.body.iter().filter(|piece| piece.kind == kind).count();
        count(Kind::LBrace) == count(Kind::RBrace)
    }

    /// Whether its body has a token of this kind.
    pub fn has(&self, kind: Kind) -> bool {
        self.body.iter().any(|piece| piece.kind == kind)
    }

    /// Whether it is the head of a statement whose body follows it.
    pub fn governs(&self) -> bool {
        let outer = self.body.iter().scan(0, |depth, piece| {
            let before = std::mem::replace(depth, *depth + super::heading::nesting(piece.kind));
            Some((before == 0).then_some(piece.kind))
        });
        let outer: Vec<Kind> = outer.flatten().collect();
        matches!(outer[..], [.., Kind::For | Kind::If, Kind::LParen] | [.., Kind::Else] | [Kind::While, Kind::LParen])
    }

    /// Whether it stores its first argument or compares it, and so does not take it for a condition.
    pub fn uses_first_as_number(&self) -> bool {
        let bare: Vec<&Piece> =
            self.body.iter().filter(|piece| !matches!(piece.kind, Kind::LParen | Kind::RParen)).collect();
        let compares = |kind: Kind| matches!(kind, Kind::EqEq | Kind::NotEq | Kind::Lt | Kind::GtEq);
        bare.windows(2).any(|two| {
            (two[1].parameter == Some(0) && two[0].kind == Kind::Eq)
                || (two[0].parameter == Some(0) && compares(two[1].kind))
        })
    }

    /// The names in its body.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let names = self.body.iter().filter(|piece| piece.kind == Kind::Ident && piece.parameter.is_none());
        names.map(|piece| self.spelling(piece))
    }

    /// Whether its body has a statement that leaves it.
    pub fn jumps(&self) -> bool {
        self.body.iter().any(|piece| matches!(piece.kind, Kind::Return | Kind::Goto | Kind::Break | Kind::Continue))
    }

    /// Whether it returns, or goes to a label that is not its own.
    pub fn escapes(&self) -> bool {
        let is_own = |label: &Piece| {
            self.body.windows(2).any(|two| two[1].kind == Kind::Colon && self.spelling(&two[0]) == self.spelling(label))
        };
        self.has(Kind::Return) || self.body.windows(2).any(|two| two[0].kind == Kind::Goto && !is_own(&two[1]))
    }

    /// Whether its body calls anything.
    pub fn calls(&self) -> bool {
        self.called().next().is_some()
            || self
                .body
                .windows(2)
                .any(|two| (two[0].kind, two[1].kind) == (Kind::Ident, Kind::LParen) && two[0].parameter.is_none())
    }

    /// The names that its body calls.
    pub fn called(&self) -> impl Iterator<Item = &str> {
        let is_called = |&(index, piece): &(usize, &Piece)| {
            let is_alias =
                self.body.len() == 1 || self.body.get(index + 1).is_some_and(|next| next.kind == Kind::LParen);
            let is_member = index > 0 && matches!(self.body[index - 1].kind, Kind::Dot | Kind::Arrow);
            piece.kind == Kind::Ident && piece.parameter.is_none() && is_alias && !is_member
        };
        self.body.iter().enumerate().filter(is_called).map(|(_, piece)| self.spelling(piece))
    }

    pub(super) fn spelling(&self, piece: &Piece) -> &str {
        &self.text[piece.range.start as usize..piece.range.end as usize]
    }
}
