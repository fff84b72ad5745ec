//! Expanding macros, while remembering where the user wrote each token.

use std::cell::OnceCell;

use rowan::TextRange;

use super::lexer::{Lexeme, Lexer};
use super::{Kind, MAX_EXPANDED_TOKENS, MAX_MACRO_DEPTH, Macro, Setting};

/// The macros that one function can see.
pub trait Macros<'a> {
    /// The macro of this name, unless there is none or it is better left as a call.
    fn get(&mut self, name: &str) -> Option<&'a Macro>;
    /// What the name means in `#if`.
    fn setting(&mut self, name: &str) -> Setting;
}

/// Where a token comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Origin {
    /// In the function's text: the token itself, or the outermost use of a macro that made it.
    pub range: TextRange,
    /// The innermost [`MacroUse`] whose body spells it, and its offset in that macro's text.
    pub spelled: Option<(u32, u32)>,
    /// It was pasted, or is called only because a macro put it before a parenthesis, so an outline did not list it.
    pub is_unforeseen: bool,
}

/// One expansion of a macro.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MacroUse {
    /// The macro's [`Macro::id`].
    pub id: u32,
    /// Where its name comes from.
    pub origin: Origin,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) lexeme: Lexeme<'a>,
    pub(super) origin: Origin,
    /// It was met inside its own expansion, and is never expanded again.
    pub(super) is_painted: bool,
}

impl<'a> AsRef<Lexeme<'a>> for Token<'a> {
    #[inline]
    fn as_ref(&self) -> &Lexeme<'a> {
        &self.lexeme
    }
}

/// Keeps the text of pasted tokens alive.
#[derive(Default)]
pub(super) struct Pasted(OnceCell<Box<(String, Pasted)>>);

impl Drop for Pasted {
    fn drop(&mut self) {
        let mut next = self.0.take();
        while let Some(mut link) = next {
            next = link.1.0.take();
        }
    }
}

/// The arguments of a macro's use, and the range of their closing parenthesis.
type Arguments<'a> = (Vec<Vec<Token<'a>>>, TextRange);

/// The expansion is past one of its limits.
pub(super) struct TooLarge;

/// The longest token that pasting may make, which could otherwise double in length at each level.
const MAX_PASTED_BYTES: usize = 1_024;

pub(super) struct Expander<'a, 'm, 'p> {
    macros: &'p mut dyn Macros<'m>,
    pasted: &'a Pasted,
    pub(super) uses: Vec<MacroUse>,
    /// The macros whose bodies are being read. A token of the kind `End` stands after each body.
    active: Vec<u32>,
    depth: usize,
    produced: usize,
}

impl<'a, 'm: 'a, 'p> Expander<'a, 'm, 'p> {
    pub(super) fn new(macros: &'p mut dyn Macros<'m>, pasted: &'a Pasted) -> Self {
        Self { macros, pasted, uses: Vec::new(), active: Vec::new(), depth: 0, produced: 0 }
    }

    pub(super) fn expand(&mut self, mut input: Vec<Token<'a>>) -> Result<Vec<Token<'a>>, TooLarge> {
        let mut output = Vec::with_capacity(input.len());
        input.reverse();
        while let Some(mut token) = input.pop() {
            match token.lexeme.kind {
                Kind::End => {
                    self.active.pop();
                    continue;
                }
                Kind::Ident if !token.is_painted => {
                    if let Some(definition) = self.macros.get(token.lexeme.text) {
                        token.is_painted = self.active.contains(&definition.id);
                        if !token.is_painted && self.replace(token, definition, &mut input)? {
                            continue;
                        }
                    }
                }
                _ => {}
            }
            output.push(token);
        }
        Ok(output)
    }

    /// Puts the macro's body in front of `input`, unless its arguments are missing.
    fn replace(
        &mut self,
        name: Token<'a>,
        definition: &'a Macro,
        input: &mut Vec<Token<'a>>,
    ) -> Result<bool, TooLarge> {
        let (mut origin, mut arguments) = (name.origin, Vec::new());
        if let Some(count) = definition.parameters {
            let Some(found) = self.arguments(count, definition.is_variadic, input)? else { return Ok(false) };
            (arguments, origin.range) = (found.0, origin.range.cover(found.1));
        }
        if self.active.len() + self.depth >= MAX_MACRO_DEPTH {
            return Err(TooLarge);
        }
        let index = self.uses.len() as u32;
        self.uses.push(MacroUse { id: definition.id, origin });
        let mut body = self.substitute(definition, &arguments, index, origin)?;
        if let Some(first) = body.first_mut() {
            first.lexeme.starts_line = name.lexeme.starts_line;
        }
        self.active.push(definition.id);
        input.push(Token { lexeme: Lexeme { kind: Kind::End, ..name.lexeme }, ..name });
        input.extend(body.into_iter().rev());
        Ok(true)
    }

    /// Takes a list of arguments off `input`.
    fn arguments(
        &mut self,
        count: usize,
        is_variadic: bool,
        input: &mut Vec<Token<'a>>,
    ) -> Result<Option<Arguments<'a>>, TooLarge> {
        let mut ahead = input.iter().enumerate().rev().filter(|(_, token)| token.lexeme.kind != Kind::End);
        if ahead.next().is_none_or(|(_, token)| token.lexeme.kind != Kind::LParen) {
            return Ok(None);
        }
        let (mut arguments, mut depth) = (vec![Vec::new()], 0);
        for (index, token) in ahead {
            self.produced += 1;
            match token.lexeme.kind {
                _ if self.produced > MAX_EXPANDED_TOKENS => return Err(TooLarge),
                Kind::RParen if depth == 0 => {
                    let close = token.origin.range;
                    let ended = input.drain(index..).filter(|token| token.lexeme.kind == Kind::End).count();
                    self.active.truncate(self.active.len().saturating_sub(ended));
                    arguments.resize(count.max(1), Vec::new());
                    return Ok(Some((arguments, close)));
                }
                Kind::Comma if depth == 0 && !(is_variadic && arguments.len() >= count) => {
                    arguments.push(Vec::new());
                    continue;
                }
                Kind::LParen => depth += 1,
                Kind::RParen => depth -= 1,
                _ => {}
            }
            if let Some(argument) = arguments.last_mut() {
                argument.push(*token);
            }
        }
        Ok(None)
    }

    fn substitute(
        &mut self,
        definition: &'a Macro,
        arguments: &[Vec<Token<'a>>],
        index: u32,
        origin: Origin,
    ) -> Result<Vec<Token<'a>>, TooLarge> {
        let pieces = &definition.body;
        let kind = |at: usize| pieces.get(at).map_or(Kind::End, |piece| piece.kind);
        let mut expanded: Vec<Option<Vec<Token<'a>>>> = vec![None; arguments.len()];
        let mut body: Vec<Token<'a>> = Vec::with_capacity(pieces.len());
        // Where the tokens start that a `##` would paste on to.
        let mut operand = 0;
        for (at, piece) in pieces.iter().enumerate() {
            let lexeme = Lexeme { kind: piece.kind, starts_line: false, start: 0, text: definition.spelling(piece) };
            let origin = Origin { spelled: Some((index, piece.range.start)), ..origin };
            let mut token = Token { lexeme, origin, is_painted: false };
            let (previous, start) = (kind(at.wrapping_sub(1)), body.len());
            let argument = piece.parameter.map(usize::from).filter(|parameter| *parameter < arguments.len());
            match argument {
                None if matches!(piece.kind, Kind::Hash | Kind::HashHash) => continue,
                None => body.push(token),
                Some(_) if previous == Kind::Hash => {
                    token.lexeme = Lexeme { kind: Kind::Text, text: "\"\"", ..lexeme };
                    body.push(token);
                }
                Some(parameter) if previous == Kind::HashHash || kind(at + 1) == Kind::HashHash => {
                    body.extend(&arguments[parameter]);
                }
                Some(parameter) => {
                    if expanded[parameter].is_none() {
                        self.depth += 1;
                        expanded[parameter] = Some(self.expand(arguments[parameter].clone())?);
                        self.depth -= 1;
                    }
                    body.extend(expanded[parameter].iter().flatten());
                    if let Some(last) = body[start..].last_mut() {
                        last.origin.is_unforeseen |=
                            last.lexeme.kind == Kind::Ident && !last.lexeme.text.ends_with("_lock");
                    }
                }
            }
            self.produced += 1 + body.len() - start;
            if self.produced > MAX_EXPANDED_TOKENS {
                return Err(TooLarge);
            }
            if previous != Kind::HashHash {
                operand = start;
            } else if operand < start {
                self.paste(&mut body, start, origin)?;
            }
        }
        Ok(body)
    }

    /// Joins the token at `right` to the one before it. A comma before missing arguments goes.
    fn paste(&mut self, body: &mut Vec<Token<'a>>, right: usize, origin: Origin) -> Result<(), TooLarge> {
        match (body[right - 1].lexeme, body.get(right).map(|token| token.lexeme)) {
            (Lexeme { kind: Kind::Comma, .. }, None) => _ = body.pop(),
            (Lexeme { kind: Kind::Comma, .. }, _) | (_, None) => {}
            (left, Some(other)) => {
                if left.text.len() + other.text.len() > MAX_PASTED_BYTES {
                    return Err(TooLarge);
                }
                let link =
                    self.pasted.0.get_or_init(|| Box::new(([left.text, other.text].concat(), Pasted::default())));
                self.pasted = &link.1;
                let joined = Lexer::new(&link.0).raw();
                if joined.text.len() == link.0.len() && !joined.kind.is_trivia() {
                    let (lexeme, origin) =
                        (Lexeme { starts_line: false, ..joined }, Origin { is_unforeseen: true, ..origin });
                    body[right - 1] = Token { lexeme, origin, is_painted: false };
                    body.remove(right);
                }
            }
        }
        Ok(())
    }
}
