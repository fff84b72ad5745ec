//! Parses expanded tokens. It knows no names, so it guesses from what follows one whether it is a type.

mod declarations;
mod expressions;
mod statements;

use super::expand::Token;
use super::flat::{Builder, FlatTree};
use super::heading::nesting;
use super::{Guesses, ItemKind, Kind, MAX_NESTING};

pub(super) enum Fault {
    /// At the token with this index.
    At(usize),
    TooDeep,
}

type Parsed = Result<(), Fault>;

struct Parser<'a> {
    tokens: &'a [Token<'a>],
    /// For each bracket, the index of its partner.
    partners: Vec<u32>,
    position: usize,
    depth: usize,
    builder: Builder,
    guesses: Guesses,
}

pub(super) fn parse(kind: ItemKind, tokens: &[Token<'_>], guesses: Guesses) -> Result<FlatTree, Fault> {
    let mut parser = Parser {
        tokens,
        partners: partners(tokens)?,
        position: 0,
        depth: 0,
        builder: Builder::new(tokens.len()),
        guesses,
    };
    match kind {
        ItemKind::Function => parser.function()?,
        ItemKind::Prototype => _ = parser.heading(tokens.len() - usize::from(!tokens.is_empty()))?,
        _ => parser.members(tokens.len(), kind == ItemKind::Struct)?,
    }
    parser.bump_to(tokens.len());
    let root = if matches!(kind, ItemKind::Function | ItemKind::Prototype) { Kind::Function } else { Kind::File };
    Ok(parser.builder.finish(root, tokens.iter().map(|token| token.lexeme.text)))
}

fn partners(tokens: &[Token<'_>]) -> Result<Vec<u32>, Fault> {
    let (mut partners, mut open) = (vec![0; tokens.len()], Vec::with_capacity(32));
    for (index, token) in tokens.iter().enumerate() {
        match nesting(token.lexeme.kind) {
            0 => {}
            1 if open.len() >= 2 * MAX_NESTING => return Err(Fault::TooDeep),
            1 => open.push(index),
            _ => {
                let partner = open.pop().ok_or(Fault::At(index))?;
                // Each closing bracket's kind follows its partner's.
                if tokens[partner].lexeme.kind as u16 + 1 != token.lexeme.kind as u16 {
                    return Err(Fault::At(partner));
                }
                (partners[partner], partners[index]) = (index as u32, partner as u32);
            }
        }
    }
    open.pop().map_or(Ok(partners), |index| Err(Fault::At(index)))
}

impl<'a> Parser<'a> {
    #[inline]
    fn kind_at(&self, index: usize) -> Kind {
        self.tokens.get(index).map_or(Kind::End, |token| token.lexeme.kind)
    }

    #[inline]
    fn kind(&self) -> Kind {
        self.kind_at(self.position)
    }

    fn text_at(&self, index: usize) -> &'a str {
        self.tokens.get(index).map_or("", |token| token.lexeme.text)
    }

    fn starts_line(&self, index: usize) -> bool {
        self.tokens.get(index).is_some_and(|token| token.lexeme.starts_line)
    }

    /// The index after the token at `index`, or after the group that it opens.
    #[inline]
    fn after(&self, index: usize) -> usize {
        1 + if nesting(self.kind_at(index)) > 0 { self.partners[index] as usize } else { index }
    }

    /// The first of `kinds`, or closing bracket, that is in no further brackets.
    fn find(&self, kinds: &[Kind]) -> usize {
        let mut index = self.position;
        while index < self.tokens.len() && !kinds.contains(&self.kind_at(index)) && nesting(self.kind_at(index)) >= 0 {
            index = self.after(index);
        }
        index
    }

    #[inline]
    fn bump(&mut self) {
        if let Some(token) = self.tokens.get(self.position) {
            self.builder.token(token.lexeme.kind, self.position);
            self.position += 1;
        }
    }

    fn bump_to(&mut self, end: usize) {
        while self.position < end.min(self.tokens.len()) {
            self.bump();
        }
    }

    #[inline]
    fn eat(&mut self, kind: Kind) -> bool {
        let is_there = self.kind() == kind;
        if is_there {
            self.bump();
        }
        is_there
    }

    #[inline]
    fn expect(&mut self, kind: Kind) -> Parsed {
        if self.eat(kind) { Ok(()) } else { Err(Fault::At(self.position)) }
    }

    #[inline]
    fn mark(&self) -> usize {
        self.builder.len()
    }

    #[inline]
    fn wrap(&mut self, mark: usize, kind: Kind) -> Parsed {
        let height = self.builder.wrap(mark, kind, self.position);
        if usize::from(height) > 2 * MAX_NESTING { Err(Fault::TooDeep) } else { Ok(()) }
    }

    /// Makes a node of the tokens up to `end`, without looking into them.
    fn flat(&mut self, end: usize, kind: Kind) -> Parsed {
        let mark = self.mark();
        self.bump_to(end);
        self.wrap(mark, kind)
    }

    #[inline]
    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        if self.depth >= MAX_NESTING {
            return Err(Fault::TooDeep);
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }
}
