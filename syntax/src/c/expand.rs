//! Expanding macros, while remembering where the user wrote each token.

use std::cell::OnceCell;
use std::ops::Range;

use rowan::TextRange;

use super::lexer::{Lexeme, Lexer};
use super::{Guesses, Kind, MAX_EXPANDED_TOKENS, MAX_MACRO_DEPTH, Macro};

/// The macros that one function can see.
pub trait Macros<'a> {
    /// The macro of this name, unless there is none or it is better left as a call. A name in quotes is an included file.
    fn get(&mut self, name: &str) -> Option<&'a Macro>;
    /// The value of the name in `#if`, and whether that is certain.
    fn value(&mut self, name: &str) -> (Option<i64>, bool);
    /// What names are taken for.
    fn guesses(&self) -> Guesses;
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

/// An [`Origin`] in brief, given the uses of macros.
#[derive(Clone, Copy, Debug)]
pub(super) struct Provenance {
    /// In the text of the macro that spells the token, or else of the item.
    start: u32,
    length: u32,
    /// The position of that macro's use, or [`WRITTEN`].
    speller: u32,
    is_unforeseen: bool,
}

const WRITTEN: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) lexeme: Lexeme<'a>,
    speller: u32,
    is_unforeseen: bool,
    /// It is a name that may yet be expanded: it is not known to be no macro, nor was met inside its own expansion.
    is_candidate: bool,
}

impl Provenance {
    #[inline]
    pub(super) fn origin(self, uses: &[MacroUse]) -> Origin {
        let (range, spelled) = match uses.get(self.speller as usize) {
            Some(used) => (used.origin.range, Some((self.speller, self.start))),
            None => (TextRange::at(self.start.into(), self.length.into()), None),
        };
        Origin { range, spelled, is_unforeseen: self.is_unforeseen }
    }
}

impl<'a> Token<'a> {
    #[inline]
    pub(super) fn written(lexeme: Lexeme<'a>) -> Self {
        Self::new(lexeme, WRITTEN, false)
    }

    #[inline]
    fn new(lexeme: Lexeme<'a>, speller: u32, is_unforeseen: bool) -> Self {
        Self { lexeme, speller, is_unforeseen, is_candidate: lexeme.kind == Kind::Ident }
    }

    #[inline]
    pub(super) fn provenance(&self) -> Provenance {
        let Self { lexeme, speller, is_unforeseen, .. } = *self;
        Provenance { start: lexeme.start, length: lexeme.text.len() as u32, speller, is_unforeseen }
    }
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

/// Where one argument's tokens lie on top of the output: as they were written, and once they are needed, expanded.
#[derive(Clone, Default)]
struct Argument {
    written: Range<usize>,
    expanded: Option<Range<usize>>,
}

/// The expansion is past one of its limits.
pub(super) struct TooLarge;

/// The longest token that pasting may make, which could otherwise double in length at each level.
const MAX_PASTED_BYTES: usize = 1_024;

/// Nested expansions share its stacks, so that using a macro allocates nothing.
pub(super) struct Expander<'a, 'm, 'p> {
    macros: &'p mut dyn Macros<'m>,
    pasted: &'a Pasted,
    pub(super) uses: Vec<MacroUse>,
    /// The tokens to come, the next one last.
    input: Vec<Token<'a>>,
    output: Vec<Token<'a>>,
    arguments: Vec<Argument>,
    /// The macros whose bodies are being read. A token of the kind `End` stands after each body.
    active: Vec<u32>,
    depth: usize,
    produced: usize,
}

impl<'a, 'm: 'a, 'p> Expander<'a, 'm, 'p> {
    pub(super) fn new(macros: &'p mut dyn Macros<'m>, pasted: &'a Pasted) -> Self {
        let (uses, input, output, arguments, active) = Default::default();
        Self { macros, pasted, uses, input, output, arguments, active, depth: 0, produced: 0 }
    }

    pub(super) fn expand(&mut self, mut tokens: Vec<Token<'a>>) -> Result<Vec<Token<'a>>, TooLarge> {
        if !has_macro(self.macros, &mut tokens) {
            return Ok(tokens);
        }
        tokens.reverse();
        (self.output, self.input) = (Vec::with_capacity(2 * tokens.len() + 256), tokens);
        self.expand_down_to(0)?;
        Ok(std::mem::take(&mut self.output))
    }

    /// Moves the input above `floor` to the output.
    fn expand_down_to(&mut self, floor: usize) -> Result<(), TooLarge> {
        loop {
            let is_plain = |token: &&Token<'a>| !token.is_candidate && token.lexeme.kind != Kind::End;
            let rest = self.input.len() - self.input[floor..].iter().rev().take_while(is_plain).count();
            self.output.extend(self.input[rest..].iter().rev());
            let Some(mut token) = self.input[floor..rest].last().copied() else {
                self.input.truncate(floor);
                return Ok(());
            };
            self.input.truncate(rest - 1);
            if token.lexeme.kind == Kind::End {
                self.active.pop();
                continue;
            }
            match self.macros.get(token.lexeme.text).filter(|definition| !self.active.contains(&definition.id)) {
                Some(definition) if self.replace(token, definition, floor)? => continue,
                Some(_) => {}
                None => token.is_candidate = false,
            }
            self.output.push(token);
        }
    }

    /// Puts the macro's body in front of the input, unless its arguments are missing.
    fn replace(&mut self, name: Token<'a>, definition: &'a Macro, floor: usize) -> Result<bool, TooLarge> {
        let mut origin = name.provenance().origin(&self.uses);
        let (finished, first) = (self.output.len(), self.arguments.len());
        if let Some(count) = definition.parameters {
            let Some(close) = self.take_arguments(count, definition.is_variadic, floor)? else { return Ok(false) };
            origin.range = origin.range.cover(close.origin(&self.uses).range);
        }
        if self.active.len() + self.depth >= MAX_MACRO_DEPTH {
            return Err(TooLarge);
        }
        let speller = self.uses.len() as u32;
        self.uses.push(MacroUse { id: definition.id, origin });
        self.input.push(Token::new(Lexeme { kind: Kind::End, ..name.lexeme }, speller, false));
        let start = self.input.len();
        self.substitute(definition, first, speller, name.is_unforeseen)?;
        if let Some(first) = self.input.get_mut(start) {
            first.lexeme.starts_line = name.lexeme.starts_line;
        }
        self.input[start..].reverse();
        self.active.push(definition.id);
        self.output.truncate(finished);
        self.arguments.truncate(first);
        Ok(true)
    }

    /// Moves a list of arguments from the input to the top of the output, and gives its closing parenthesis.
    fn take_arguments(
        &mut self,
        count: usize,
        is_variadic: bool,
        floor: usize,
    ) -> Result<Option<Provenance>, TooLarge> {
        let mut ahead =
            self.input[floor..].iter().enumerate().rev().filter(|(_, token)| token.lexeme.kind != Kind::End);
        if ahead.next().is_none_or(|(_, token)| token.lexeme.kind != Kind::LParen) {
            return Ok(None);
        }
        let (finished, first) = (self.output.len(), self.arguments.len());
        let (mut start, mut depth) = (finished, 0);
        for (index, token) in ahead {
            self.produced += 1;
            match token.lexeme.kind {
                _ if self.produced > MAX_EXPANDED_TOKENS => return Err(TooLarge),
                Kind::RParen if depth == 0 => {
                    let close = token.provenance();
                    self.arguments.push(Argument { written: start..self.output.len(), expanded: None });
                    self.arguments.resize(first + count.max(1), Argument::default());
                    let ended =
                        self.input.drain(floor + index..).filter(|token| token.lexeme.kind == Kind::End).count();
                    self.active.truncate(self.active.len().saturating_sub(ended));
                    return Ok(Some(close));
                }
                Kind::Comma if depth == 0 && !(is_variadic && self.arguments.len() - first + 1 >= count) => {
                    self.arguments.push(Argument { written: start..self.output.len(), expanded: None });
                    start = self.output.len();
                    continue;
                }
                Kind::LParen => depth += 1,
                Kind::RParen => depth -= 1,
                _ => {}
            }
            self.output.push(*token);
        }
        self.output.truncate(finished);
        self.arguments.truncate(first);
        Ok(None)
    }

    /// Pushes the macro's body on the input, first token first, with the arguments from `first` on put in.
    fn substitute(
        &mut self,
        definition: &'a Macro,
        first: usize,
        speller: u32,
        is_unforeseen: bool,
    ) -> Result<(), TooLarge> {
        let (pieces, count) = (&definition.body, self.arguments.len() - first);
        // Where the tokens start that a `##` would paste on to.
        let (mut operand, mut previous) = (self.input.len(), Kind::End);
        for (at, piece) in pieces.iter().enumerate() {
            let spelled = |kind, text| Lexeme { kind, starts_line: false, start: piece.range.start, text };
            let (previous, start) = (std::mem::replace(&mut previous, piece.kind), self.input.len());
            let is_pasted =
                || previous == Kind::HashHash || pieces.get(at + 1).is_some_and(|it| it.kind == Kind::HashHash);
            match piece.parameter.map(usize::from).filter(|parameter| *parameter < count) {
                None if matches!(piece.kind, Kind::Hash | Kind::HashHash) => continue,
                None => {
                    self.input.push(Token::new(spelled(piece.kind, definition.spelling(piece)), speller, is_unforeseen))
                }
                Some(_) if previous == Kind::Hash => {
                    self.input.push(Token::new(spelled(Kind::Text, "\"\""), speller, is_unforeseen))
                }
                Some(parameter) if is_pasted() => {
                    self.input.extend_from_slice(&self.output[self.arguments[first + parameter].written.clone()]);
                }
                Some(parameter) => {
                    let expanded = self.expanded(first + parameter)?;
                    self.input.extend_from_slice(&self.output[expanded]);
                    if let Some(last) = self.input[start..].last_mut().filter(|last| last.lexeme.kind == Kind::Ident) {
                        last.is_unforeseen = true;
                    }
                }
            }
            self.produced += 1 + self.input.len() - start;
            if self.produced > MAX_EXPANDED_TOKENS {
                return Err(TooLarge);
            }
            if previous != Kind::HashHash {
                operand = start;
            } else if operand < start {
                self.paste(start, speller, piece.range.start)?;
            }
        }
        Ok(())
    }

    /// Where an argument lies once its own macros are expanded.
    fn expanded(&mut self, argument: usize) -> Result<Range<usize>, TooLarge> {
        let Argument { written, expanded } = self.arguments[argument].clone();
        if let Some(expanded) = expanded {
            return Ok(expanded);
        }
        let mut expanded = written.clone();
        if has_macro(self.macros, &mut self.output[written.clone()]) {
            let (floor, start) = (self.input.len(), self.output.len());
            self.input.extend(self.output[written].iter().rev());
            self.depth += 1;
            self.expand_down_to(floor)?;
            self.depth -= 1;
            expanded = start..self.output.len();
        }
        self.arguments[argument].expanded = Some(expanded.clone());
        Ok(expanded)
    }

    /// Joins the token at `right` in the input to the one before it. A comma before missing arguments goes.
    fn paste(&mut self, right: usize, speller: u32, start: u32) -> Result<(), TooLarge> {
        let body = &mut self.input;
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
                    body[right - 1] = Token::new(Lexeme { starts_line: false, start, ..joined }, speller, true);
                    body.remove(right);
                }
            }
        }
        Ok(())
    }
}

/// Whether one of these tokens may be a macro's use. Those before it need not be looked up again.
fn has_macro(macros: &mut dyn Macros<'_>, tokens: &mut [Token<'_>]) -> bool {
    tokens.iter_mut().filter(|token| token.is_candidate).any(|token| {
        token.is_candidate = macros.get(token.lexeme.text).is_some();
        token.is_candidate
    })
}
