//! One `#define`, ready to be expanded.

use std::ops::Range;

use super::lexer::Lexer;
use super::{Kind, conventions, integer};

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

    /// Its name.
    pub fn name(&self) -> &str {
        Lexer::new(&self.text).next_in_line().text
    }

    /// Whether it has parentheses.
    pub fn takes_arguments(&self) -> bool {
        self.parameters.is_some()
    }

    /// Its value, if its body is one integer.
    pub fn number(&self) -> Option<i64> {
        let mut inner = self.body.iter().filter(|piece| !matches!(piece.kind, Kind::LParen | Kind::RParen));
        inner.next().filter(|_| inner.next().is_none()).and_then(|piece| integer(self.spelling(piece)))
    }

    /// Whether its body has a statement that leaves it.
    pub fn jumps(&self) -> bool {
        self.body.iter().any(|piece| matches!(piece.kind, Kind::Return | Kind::Goto | Kind::Break | Kind::Continue))
    }

    /// Whether its body calls anything.
    pub fn calls(&self) -> bool {
        self.called().next().is_some()
    }

    /// Whether its body calls something that is named like an operation on a lock.
    pub fn locks(&self) -> bool {
        self.called().any(conventions::is_about_locks)
    }

    /// The names that its body calls.
    pub fn called(&self) -> impl Iterator<Item = &str> {
        let is_called = |&(index, piece): &(usize, &Piece)| {
            let is_alias =
                self.body.len() == 1 || self.body.get(index + 1).is_some_and(|next| next.kind == Kind::LParen);
            piece.kind == Kind::Ident && piece.parameter.is_none() && is_alias
        };
        self.body.iter().enumerate().filter(is_called).map(|(_, piece)| self.spelling(piece))
    }

    pub(super) fn spelling(&self, piece: &Piece) -> &str {
        &self.text[piece.range.start as usize..piece.range.end as usize]
    }
}
