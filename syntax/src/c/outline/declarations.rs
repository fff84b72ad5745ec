//! The items that are no functions: types, variables and prototypes.

use super::{ItemKind, Scanner, span};
use crate::c::heading::{Declarator, Heading, kind_at, outermost};
use crate::c::lexer::Lexeme;
use crate::c::{Kind, conventions, integer};

impl<'a> Scanner<'a> {
    /// Passes over the braces of a struct, an enum or an initialiser.
    pub(super) fn aggregate(&mut self, open: Lexeme<'a>) {
        let keyword = self.pending.iter().rposition(|token| matches!(token.kind, Kind::Tag | Kind::Enum | Kind::Eq));
        let keyword = keyword.map_or(Kind::End, |index| self.pending[index].kind);
        self.is_in_braces = true;
        let (mut depth, mut last) = (1, [open; 4]);
        while depth > 0 {
            let token = self.next();
            match token.kind {
                Kind::End => break,
                Kind::LBrace => depth += 1,
                Kind::RBrace => depth -= 1,
                _ => {}
            }
            if keyword == Kind::Enum && matches!(token.kind, Kind::Comma | Kind::RBrace) {
                let name = match last.map(|token| token.kind) {
                    [.., Kind::LBrace, Kind::Ident] => Some(last[3]),
                    [_, Kind::Ident, Kind::Eq, Kind::Number] if integer(last[3].text) == Some(0) => Some(last[1]),
                    _ => None,
                };
                if let Some(name) = name {
                    self.add(ItemKind::Zero, name, span(name.start, name.end()));
                }
            }
            last = [last[1], last[2], last[3], token];
        }
        self.is_in_braces = false;
        if let Some(&tag) = self.pending.last().filter(|tag| keyword == Kind::Tag && tag.kind == Kind::Ident) {
            self.add(ItemKind::Struct, tag, span(tag.start, last[3].end()));
        }
        if !self.pending.is_empty() {
            self.pending.extend([open, Lexeme { kind: Kind::RBrace, ..last[3] }]);
        }
    }

    /// Ends an item at its semicolon.
    pub(super) fn declaration(&mut self, end: u32) {
        let Some(first) = self.pending.first() else { return };
        let range = span(first.start, end);
        let tokens = std::mem::take(&mut self.pending);
        self.note_old_style(&tokens);
        self.pending = tokens;
        let is_typedef = self.pending.iter().any(|token| token.kind == Kind::Typedef);
        match Heading::find(&self.pending).filter(|_| !is_typedef) {
            Some(heading) if heading.is_typed || heading.parameters.len() == 2 => {
                if self.is_annotated(&heading) {
                    self.add(ItemKind::Prototype, self.pending[heading.name], range).speaks_of_locks = true;
                }
            }
            // `DEFINE_MUTEX(name);`
            Some(heading) => {
                let name = self.pending[(heading.parameters.start + 1).min(self.pending.len() - 1)];
                if name.kind == Kind::Ident && self.pending[heading.name].text.contains("DEFINE") {
                    self.add(ItemKind::Variable, name, range);
                }
            }
            None => {
                let (mut start, mut is_initialiser) = (0, false);
                let marks: Vec<usize> = outermost(&self.pending).chain([self.pending.len()]).collect();
                for index in marks {
                    let kind = kind_at(&self.pending, index);
                    if matches!(kind, Kind::Eq | Kind::Comma | Kind::End) {
                        let name = Declarator::find(&self.pending[start..index], start == 0).name;
                        if let Some(name) = name.filter(|_| !is_initialiser) {
                            let kind = if is_typedef { ItemKind::Typedef } else { ItemKind::Variable };
                            self.add(kind, self.pending[start + name], range);
                        }
                        (start, is_initialiser) = (index + 1, kind == Kind::Eq);
                    }
                }
            }
        }
        self.pending.clear();
    }

    /// Remembers a heading such as `f(a, b) int a`, in case a brace comes after its parameters' declarations.
    fn note_old_style(&mut self, tokens: &[Lexeme<'a>]) {
        let Some(open) = tokens.iter().position(|token| token.kind == Kind::LParen) else { return };
        let names =
            tokens[open + 1..].iter().take_while(|token| matches!(token.kind, Kind::Ident | Kind::Comma)).count();
        let close = open + 1 + names;
        let declares_one = || {
            tokens[close..].iter().any(|later| {
                tokens[open..close].iter().take(64).any(|name| name.kind == Kind::Ident && name.text == later.text)
            })
        };
        if open > 0 && kind_at(tokens, close) == Kind::RParen && kind_at(tokens, close + 1).is_word() && declares_one()
        {
            self.old_style = Some((tokens[0].start, tokens[open - 1]));
        }
    }

    /// Whether a word around the pending heading may say what the function does to a lock, or that it never returns.
    pub(super) fn is_annotated(&self, heading: &Heading) -> bool {
        const WORDS: &[&str] =
            &["acquire", "release", "context", "_hold", "require", "lock_function", "noret", "no_ret", "dead"];
        let around = self.pending[..heading.name].iter().chain(&self.pending[heading.parameters.end..]);
        around.filter(|token| matches!(token.kind, Kind::Ident | Kind::Qualifier)).any(|token| {
            let may_be_type =
                token.start < self.pending[heading.name].start && !conventions::contains(token.text, "ret");
            (!may_be_type || token.text == "context")
                && WORDS.iter().any(|word| conventions::contains(token.text, word))
        })
    }
}
