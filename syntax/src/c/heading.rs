//! Finding the declared name among words that may be types, attributes or macros that nothing defines.

use std::ops::Range;

use super::lexer::Lexeme;
use super::{Guesses, Kind};

/// The parts of a function's heading, as indices of its tokens.
pub(super) struct Heading {
    pub(super) name: usize,
    /// With the parentheses.
    pub(super) parameters: Range<usize>,
    /// The parameters have types, so this is neither a macro's use nor in K&R style.
    pub(super) is_typed: bool,
}

/// The parts of one declarator, as indices of its tokens.
#[derive(Default)]
pub(super) struct Declarator {
    pub(super) name: Option<usize>,
    pub(super) type_name: Option<usize>,
}

/// The index after the bracket that closes the one at `open`, or the end.
pub(super) fn after_group<'a>(tokens: &[impl AsRef<Lexeme<'a>>], open: usize) -> usize {
    let mut depth = 0;
    let closes = |index: &usize| {
        depth += nesting(kind_at(tokens, *index));
        depth <= 0
    };
    (open..tokens.len()).find(closes).map_or(tokens.len(), |close| close + 1)
}

pub(super) fn nesting(kind: Kind) -> i32 {
    match kind {
        Kind::LParen | Kind::LBracket | Kind::LBrace => 1,
        Kind::RParen | Kind::RBracket | Kind::RBrace => -1,
        _ => 0,
    }
}

/// The indices of the tokens that stand in no brackets, with the brackets that open there.
pub(super) fn outermost<'a>(tokens: &[impl AsRef<Lexeme<'a>>]) -> impl Iterator<Item = usize> {
    let step = |index: &usize| {
        Some(if nesting(kind_at(tokens, *index)) > 0 { after_group(tokens, *index) } else { index + 1 })
    };
    std::iter::successors(Some(0), step).take_while(|index| *index < tokens.len())
}

pub(super) fn kind_at<'a>(tokens: &[impl AsRef<Lexeme<'a>>], index: usize) -> Kind {
    tokens.get(index).map_or(Kind::End, |token| token.as_ref().kind)
}

impl<'a> AsRef<Lexeme<'a>> for Lexeme<'a> {
    fn as_ref(&self) -> &Self {
        self
    }
}

impl Heading {
    /// Takes the last list of typed parameters, or else the first list that follows the result's type.
    pub(super) fn find<'a>(tokens: &[impl AsRef<Lexeme<'a>>]) -> Option<Self> {
        let kind = |index: usize| kind_at(tokens, index);
        let (mut found, mut name): (Option<Self>, Option<usize>) = (None, None);
        for index in outermost(tokens) {
            match kind(index) {
                Kind::Eq => return None,
                Kind::LParen if kind(index + 1) == Kind::Star || kind(index + 2) == Kind::RParen && name.is_none() => {
                    // `(name)(…)`, or `(*name(…))(…)` for a function that returns a pointer to another.
                    let inner = (index..after_group(tokens, index)).find(|at| kind(*at) == Kind::Ident);
                    if let Some(inner) = inner.filter(|inner| kind(inner + 1) == Kind::LParen && found.is_none()) {
                        let parameters = inner + 1..after_group(tokens, inner + 1);
                        return Some(Self { name: inner, parameters, is_typed: true });
                    }
                    name = inner.filter(|_| kind(index + 1) != Kind::Star);
                }
                Kind::LParen => {
                    let Some(name) = name else { continue };
                    let parameters = index..after_group(tokens, index);
                    let is_typed = parameters.clone().any(|at| match kind(at) {
                        Kind::Ident => matches!(kind(at + 1), Kind::Ident | Kind::Star),
                        other => other.starts_type(),
                    });
                    if is_typed || found.is_none() {
                        found = Some(Self { name, parameters, is_typed });
                    }
                }
                Kind::Ident => name = Some(index),
                other => {
                    name = None;
                    // What came before was a macro's use, and the heading starts here.
                    if other != Kind::Attribute && other != Kind::Asm && found.as_ref().is_some_and(|it| !it.is_typed) {
                        found = None;
                    }
                }
            }
        }
        found
    }
}

impl Declarator {
    /// `is_first` tells whether the tokens start with a type. They hold no initialiser.
    pub(super) fn find<'a>(tokens: &[impl AsRef<Lexeme<'a>>], is_first: bool, guesses: &Guesses) -> Self {
        let is_attribute = guesses.is_attribute;
        let kind = |index: usize| kind_at(tokens, index);
        let text = |index: usize| tokens[index].as_ref().text;
        let (mut found, mut has_type, mut has_star) = (Self::default(), !is_first, false);
        for index in outermost(tokens) {
            let previous = index.checked_sub(1).map_or(Kind::End, kind);
            match kind(index) {
                Kind::Colon | Kind::LBracket if found.name.is_some() => break,
                Kind::Ident if matches!(previous, Kind::Tag | Kind::Enum) => found.type_name = Some(index),
                Kind::Ident if !has_type => (found.type_name, has_type) = (Some(index), true),
                Kind::Ident => match found.name {
                    Some(name) if is_attribute(text(index)) && !is_attribute(text(name)) => {}
                    Some(_) if kind(index + 1) == Kind::LParen && is_attribute(text(index)) => {}
                    _ if has_star => found.name = Some(index),
                    _ => {
                        found.shift(&text, is_attribute);
                        found.name = Some(index);
                    }
                },
                Kind::Star => {
                    if !has_star {
                        found.shift(&text, is_attribute);
                    }
                    (found.name, has_star) = (None, true);
                }
                Kind::LParen if kind(index + 1) == Kind::Star && previous != Kind::Typeof => {
                    found.name = (index..after_group(tokens, index)).find(|at| kind(*at) == Kind::Ident);
                    break;
                }
                Kind::TypeWord => (found.type_name, found.name, has_type) = (Some(index), None, true),
                Kind::Tag | Kind::Enum | Kind::Typeof => (found.name, has_type) = (None, true),
                _ => {}
            }
        }
        found
    }

    /// What was taken for the name turns out to be part of the type.
    fn shift<'a>(&mut self, text: &impl Fn(usize) -> &'a str, is_attribute: fn(&str) -> bool) {
        if let Some(word) = self.name.take()
            && (!is_attribute(text(word)) || self.type_name.is_none_or(|it| is_attribute(text(it))))
        {
            self.type_name = Some(word);
        }
    }
}
