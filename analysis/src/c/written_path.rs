//! The C expressions that annotations name locks with.

use quantale_syntax::c::{Kind, binding_power, integer};

use super::annotation::Mistake;
use super::path::{Path, Shape};
use crate::shared::diagnostic::Code;

/// A token's kind, offset and text.
pub(super) type Token<'a> = (Kind, usize, &'a str);

/// The index of the first of `kinds`, or of the first closing bracket, that is in no further brackets.
pub(super) fn find(tokens: &[Token<'_>], kinds: &[Kind]) -> usize {
    let mut depth = 0;
    let ends = |(kind, ..): &Token<'_>| {
        let is_end = depth == 0 && kinds.contains(kind);
        depth += i32::from(matches!(kind, Kind::LParen | Kind::LBracket))
            - i32::from(matches!(kind, Kind::RParen | Kind::RBracket));
        is_end || depth < 0
    };
    tokens.iter().position(ends).unwrap_or(tokens.len())
}

/// Every name in it is a global.
pub(super) fn path(mut tokens: &[Token<'_>]) -> Result<Path, Mistake> {
    let path = binary(&mut tokens, 0).filter(|_| tokens.is_empty());
    path.ok_or_else(|| Mistake {
        word: tokens.first().map(|(.., word)| (*word).to_owned()),
        ..Mistake::new(Code::Syntax, "expected a name or a path such as `q->lock` here".to_owned())
    })
}

fn eat(tokens: &mut &[Token<'_>], wanted: Kind) -> bool {
    tokens.first().is_some_and(|(kind, ..)| *kind == wanted) && tokens.split_off_first().is_some()
}

fn binary(tokens: &mut &[Token<'_>], lowest: u8) -> Option<Path> {
    let mut left = unary(tokens)?;
    while let Some((operator, power)) =
        tokens.first().and_then(|(kind, ..)| Some((*kind, binding_power(*kind).filter(|power| *power > lowest)?)))
    {
        eat(tokens, operator);
        left = Path::new(Shape::Binary(operator, left, binary(tokens, power)?));
    }
    Some(left)
}

fn unary(tokens: &mut &[Token<'_>]) -> Option<Path> {
    let (kind, _, word) =
        *tokens.first().filter(|(kind, ..)| !matches!(kind, Kind::RParen | Kind::RBracket | Kind::Comma))?;
    eat(tokens, kind);
    let mut path = match kind {
        Kind::Star => return Some(unary(tokens)?.deref()),
        Kind::Amp => return Some(Path::new(Shape::Address(unary(tokens)?))),
        Kind::Minus => return Some(Path::new(Shape::Binary(Kind::Minus, Path::new(Shape::Int(0)), unary(tokens)?))),
        Kind::LParen => binary(tokens, 0).filter(|_| eat(tokens, Kind::RParen))?,
        Kind::Number => Path::new(Shape::Int(integer(word)?)),
        Kind::Return => Path::new(Shape::Result),
        Kind::Ident if word == "container_of" && eat(tokens, Kind::LParen) => {
            let (inner, _) = (binary(tokens, 0)?, eat(tokens, Kind::Comma));
            let member: String = tokens.split_off(..find(tokens, &[]))?.iter().map(|(.., word)| *word).collect();
            eat(tokens, Kind::RParen).then(|| Path::new(Shape::Container(inner, member.into())))?
        }
        Kind::Ident => Path::new(Shape::Global(word.into(), None)),
        _ => return None,
    };
    loop {
        path = Path::new(match *tokens {
            [(operator @ (Kind::Arrow | Kind::Dot), ..), (Kind::Ident, _, field), rest @ ..] => {
                *tokens = rest;
                Shape::Field(if *operator == Kind::Arrow { path.deref() } else { path }, (*field).into())
            }
            [(Kind::LParen, ..), (Kind::RParen, ..), rest @ ..] => {
                *tokens = rest;
                Shape::Apply(path, Path::new(Shape::Thread))
            }
            [(Kind::LBracket, ..), rest @ ..] => {
                *tokens = rest;
                Shape::Index(path, binary(tokens, 0).filter(|_| eat(tokens, Kind::RBracket))?)
            }
            [(Kind::LParen, ..), ..] => loop {
                tokens.split_off_first();
                let call = Shape::Apply(path, binary(tokens, 0)?);
                if tokens.first().is_none_or(|(kind, ..)| *kind != Kind::Comma) {
                    break eat(tokens, Kind::RParen).then_some(call)?;
                }
                path = Path::new(call);
            },
            _ => return Some(path),
        });
    }
}
