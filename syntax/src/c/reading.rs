//! From one item's text to the tree of its expanded tokens.

use rowan::TextRange;

use super::conditions::evaluate;
use super::expand::{Expander, MacroUse, Macros, Origin, Pasted, Provenance, Token};
use super::flat::FlatTree;
use super::lexer::Lexer;
use super::parser::{self, Fault};
use super::{Element, ItemKind, Kind, Node};

/// The tree of a function or declaration with its macros expanded. It has no trivia.
#[derive(Debug)]
pub struct Expanded {
    tree: FlatTree,
    /// One for each token.
    provenances: Vec<Provenance>,
    /// Every macro that was expanded.
    pub uses: Vec<MacroUse>,
    /// Whether an `#if` in it could have gone the other way.
    pub has_choice: bool,
}

/// Which way the names in `#if` go that the user has not settled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Choice {
    /// As they probably do.
    Likely,
    /// Each the other way.
    Contrary,
}

/// Why there is no tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trouble {
    /// The text here is not C, as far as the reader can tell.
    Syntax(TextRange),
    /// Its macros are past [`super::MAX_MACRO_DEPTH`] or [`super::MAX_EXPANDED_TOKENS`].
    Expansion,
    /// It is past [`super::MAX_NESTING`].
    Nesting,
}

impl Expanded {
    /// Reads a function's definition. Its root is a [`Kind::Function`].
    pub fn function(text: &str, macros: &mut dyn Macros<'_>, choice: Choice) -> Result<Self, Trouble> {
        Self::read(ItemKind::Function, text, macros, choice)
    }

    /// Reads an item of any kind but a macro.
    pub fn read(kind: ItemKind, text: &str, macros: &mut dyn Macros<'_>, choice: Choice) -> Result<Self, Trouble> {
        let (tokens, has_choice) = active_tokens(text, macros, choice);
        let pasted = Pasted::default();
        let mut expander = Expander::new(macros, &pasted);
        let tokens = expander.expand(tokens).map_err(|_| Trouble::Expansion)?;
        let uses = expander.uses;
        let tree = parser::parse(kind, &tokens).map_err(|fault| match fault {
            Fault::At(index) => {
                let token = tokens.get(index).or(tokens.last());
                Trouble::Syntax(token.map(|token| token.provenance().origin(&uses).range).unwrap_or_default())
            }
            Fault::TooDeep => Trouble::Nesting,
        })?;
        Ok(Self { tree, provenances: tokens.iter().map(Token::provenance).collect(), uses, has_choice })
    }

    /// The whole tree.
    pub fn root(&self) -> Node<'_> {
        Node::flat_root(&self.tree)
    }

    /// Where the first token of `element` comes from.
    pub fn origin(&self, element: Element<'_>) -> Origin {
        self.origin_at(element.range().start().into())
    }

    /// The text that the user wrote for `element`.
    pub fn written(&self, element: Element<'_>) -> TextRange {
        let last = self.origin_at(usize::from(element.range().end()).saturating_sub(1));
        self.origin(element).range.cover(last.range)
    }

    fn origin_at(&self, position: usize) -> Origin {
        let provenance = self.provenances.get(position).or(self.provenances.last());
        provenance.map(|provenance| provenance.origin(&self.uses)).unwrap_or_default()
    }
}

/// The tokens that `#if` leaves, and whether it had a choice.
fn active_tokens<'a>(text: &'a str, macros: &mut dyn Macros<'_>, choice: Choice) -> (Vec<Token<'a>>, bool) {
    let (mut lexer, mut tokens, mut has_choice) = (Lexer::new(text), Vec::with_capacity(text.len() / 3), false);
    // For each open `#if`: whether a branch has been taken, and whether this one is.
    let mut open: Vec<(bool, bool)> = Vec::new();
    loop {
        let lexeme = lexer.next();
        let is_active = open.last().is_none_or(|(_, is_active)| *is_active);
        match lexeme.kind {
            Kind::End => return (tokens, has_choice),
            Kind::Hash if lexeme.starts_line => {
                let keyword = lexer.next_in_line().text;
                let has_taken = match keyword {
                    "if" | "ifdef" | "ifndef" => Some(!is_active),
                    // A heading can stand in a branch that began before it, which is then the one taken.
                    "elif" | "elifdef" | "elifndef" | "else" => Some(open.pop().is_none_or(|(has_taken, _)| has_taken)),
                    "endif" => open.pop().and(None),
                    _ => None,
                };
                match has_taken {
                    Some(true) => open.push((true, false)),
                    Some(false) => {
                        let truth =
                            evaluate(keyword, &mut lexer, choice == Choice::Contrary, &mut |name| macros.setting(name));
                        has_choice |= !truth.is_certain;
                        open.push((truth.holds, truth.holds));
                    }
                    None => {}
                }
                lexer.rest_of_line().for_each(drop);
            }
            _ if is_active => tokens.push(Token::written(lexeme)),
            _ => {}
        }
    }
}
