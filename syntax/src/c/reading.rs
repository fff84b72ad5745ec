//! From one item's text to the tree of its expanded tokens.

use rowan::TextRange;

use super::conditions::each_active;
use super::expand::{Expander, MacroUse, Macros, Origin, Pasted, Provenance, Token};
use super::flat::FlatTree;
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
    /// The statements that this `#include` brings in are not to be had.
    Include(TextRange),
}

impl Expanded {
    /// Reads an item of any kind but a macro. A function's root is a [`Kind::Function`].
    pub fn read(kind: ItemKind, text: &str, macros: &mut dyn Macros<'_>) -> Result<Self, Trouble> {
        let (mut tokens, has_choice) = active_tokens(text, &mut |name| macros.value(name));
        drop_missing_includes(&mut tokens, macros)
            .or_else(|trouble| if kind == ItemKind::Function { Err(trouble) } else { Ok(()) })?;
        let guesses = macros.guesses();
        let pasted = Pasted::default();
        let mut expander = Expander::new(macros, &pasted);
        let tokens = expander.expand(tokens).map_err(|_| Trouble::Expansion)?;
        let uses = expander.uses;
        let tree = parser::parse(kind, &tokens, guesses).map_err(|fault| match fault {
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

/// A missing file can be done without in a list of values, but not among statements.
fn drop_missing_includes(tokens: &mut Vec<Token<'_>>, macros: &mut dyn Macros<'_>) -> Result<(), Trouble> {
    let (mut outcome, mut before) = (Ok(()), [Kind::End; 2]);
    tokens.retain(|token| {
        let lexeme = token.lexeme;
        let is_missing =
            lexeme.kind == Kind::Ident && lexeme.text.starts_with('"') && macros.get(lexeme.text).is_none();
        if is_missing
            && matches!(before, [_, Kind::Semicolon | Kind::Colon] | [Kind::RParen | Kind::Else, Kind::LBrace])
        {
            outcome = Err(Trouble::Include(TextRange::new(lexeme.start.into(), lexeme.end().into())));
        }
        before = [before[1], lexeme.kind];
        !is_missing
    });
    outcome
}

fn active_tokens<'a>(text: &'a str, name: &mut dyn FnMut(&str) -> (Option<i64>, bool)) -> (Vec<Token<'a>>, bool) {
    let mut tokens = Vec::with_capacity(text.len() / 3);
    let has_choice = each_active(text, name, |lexeme| tokens.push(Token::written(lexeme)));
    (tokens, has_choice)
}
