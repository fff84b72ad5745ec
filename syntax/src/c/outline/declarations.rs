//! The items that are no functions: types, variables and prototypes.

use rowan::TextRange;

use super::{ItemKind, Scanner, span, stored_name};
use crate::c::heading::{Declarator, Heading, kind_at, outermost};
use crate::c::lexer::Lexeme;
use crate::c::{Kind, Word};

impl<'a> Scanner<'a> {
    /// Passes over the braces of a struct, an enum or an initialiser.
    pub(super) fn aggregate(&mut self, open: Lexeme<'a>) {
        let keyword = self.pending.iter().rposition(|token| matches!(token.kind, Kind::Tag | Kind::Enum | Kind::Eq));
        let keyword = keyword.map_or(Kind::End, |index| self.pending[index].kind);
        self.is_in_braces = true;
        // While in an enum, the depth of its braces and the next value. A struct may have one inside.
        let mut enumeration = (keyword == Kind::Enum).then_some((1, Some(0)));
        let (mut depth, mut parentheses, mut last) = (1, 0, [open; 2]);
        self.line.clear();
        while depth > 0 {
            let includes = self.outline.includes.len();
            let token = self.next();
            if let Some((level, next)) = enumeration {
                let next = next.filter(|_| includes == self.outline.includes.len());
                let is_end = depth == level && parentheses == 0 && matches!(token.kind, Kind::Comma | Kind::RBrace);
                if is_end {
                    enumeration = Some((level, self.enumerator(next))).filter(|_| token.kind == Kind::Comma);
                    self.line.clear();
                } else {
                    enumeration = Some((level, next));
                    self.line.push(token);
                }
            }
            match token.kind {
                Kind::End => break,
                Kind::Ident if keyword == Kind::Eq => {
                    self.stores_notable = self.stores_notable || (self.outline.guesses.is_notable)(token.text)
                }
                Kind::Ident => self.note_guard(last[1], token),
                Kind::LBrace if last.iter().any(|before| before.kind == Kind::Enum) => {
                    depth += 1;
                    enumeration = Some((depth, Some(0)));
                }
                Kind::LBrace => depth += 1,
                Kind::RBrace => depth -= 1,
                Kind::LParen => parentheses += 1,
                Kind::RParen => parentheses -= 1,
                _ => {}
            }
            last = [last[1], token];
        }
        self.line.clear();
        self.is_in_braces = false;
        if let Some(&tag) = self.pending.last().filter(|tag| keyword == Kind::Tag && tag.kind == Kind::Ident) {
            self.add(ItemKind::Struct, tag, span(tag.start, last[1].end()));
        }
        if !self.pending.is_empty() {
            self.pending.extend([open, Lexeme { kind: Kind::RBrace, ..last[1] }]);
        }
    }

    /// Ends an item at its semicolon.
    pub(super) fn declaration(&mut self, end: u32) {
        let Some(&first) = self.pending.first() else { return };
        let range = span(first.start, end);
        for index in 1..self.pending.len().min(64) {
            self.note_guard(self.pending[index - 1], self.pending[index]);
        }
        if first.kind == Kind::Ident || first.kind == Kind::Static {
            self.note_uses();
        }
        let tokens = std::mem::take(&mut self.pending);
        self.note_old_style(&tokens);
        self.pending = tokens;
        let is_typedef = self.pending.iter().any(|token| token.kind == Kind::Typedef);
        match Heading::find(&self.pending).filter(|_| !is_typedef) {
            Some(heading) if heading.is_typed || heading.parameters.len() == 2 => self.prototype(&heading, range),
            // `DEFINE_MUTEX(name);`
            Some(heading) => {
                let name = self.pending[(heading.parameters.start + 1).min(self.pending.len() - 1)];
                let is_whole = heading.parameters.end + 1 >= self.pending.len();
                if name.kind == Kind::Ident
                    && is_whole
                    && (self.outline.guesses.is_definer)(self.pending[heading.name].text)
                {
                    self.add(ItemKind::Variable, name, range);
                }
            }
            None => {
                let (mut start, mut is_initialiser) = (0, false);
                let marks: Vec<usize> = outermost(&self.pending).chain([self.pending.len()]).collect();
                for index in marks {
                    let kind = kind_at(&self.pending, index);
                    if matches!(kind, Kind::Eq | Kind::Comma | Kind::End) {
                        let name =
                            Declarator::find(&self.pending[start..index], start == 0, &self.outline.guesses).name;
                        if let Some(name) = name.filter(|_| !is_initialiser) {
                            let kind = if is_typedef { ItemKind::Typedef } else { ItemKind::Variable };
                            self.add(kind, self.pending[start + name], range);
                            self.note_initialiser(start + name, index);
                        }
                        (start, is_initialiser) = (index + 1, kind == Kind::Eq);
                    }
                }
            }
        }
        self.pending.clear();
        self.stores_notable = false;
    }

    fn note_guard(&mut self, name: Lexeme<'_>, next: Lexeme<'_>) {
        if name.kind == Kind::Ident && next.kind == Kind::Ident && (self.outline.guesses.is_guard)(next.text) {
            self.outline.guarded.push(Word::of(name.text));
        }
    }

    /// The variable that has just been listed may start with functions in it, if an `=` stands at `end`.
    fn note_initialiser(&mut self, name: usize, end: usize) {
        if kind_at(&self.pending, end) == Kind::Eq
            && matches!(kind_at(&self.pending, end + 1), Kind::LBrace | Kind::Ident | Kind::Amp)
        {
            let (start, stores_notable) = (self.mentions.0.len(), self.stores_notable);
            let types =
                self.pending.iter().take(8).chain([&self.pending[name]]).filter(|token| token.kind == Kind::Ident);
            self.mentions.0.extend(types.map(|token| stored_name(token.text)));
            self.mentions.1 = false;
            self.attach_mentions(start);
            self.stores_notable = stores_notable;
        }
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

    /// Lists a prototype that has more than a type, a name and parameters, since the rest may expand to an attribute.
    fn prototype(&mut self, heading: &Heading, range: TextRange) {
        let inside = heading.parameters.start + 1..heading.parameters.end.saturating_sub(1);
        let wrapped = self.pending.get(inside.clone()).filter(|_| heading.name == 0).and_then(Heading::find);
        let wrapped = wrapped.filter(|inner| inner.name > 0).map(|inner| inside.start + inner.name);
        let is_attribute = |token: &Lexeme<'_>| match token.kind {
            Kind::Ident => (self.outline.guesses.is_attribute)(token.text),
            kind => matches!(kind, Kind::Attribute | Kind::LBracket) || token.text == "_Noreturn",
        };
        let is_notable = self.is_annotated(heading);
        if is_notable
            || self.has_remarks
            || wrapped.is_some()
            || heading.parameters.end < self.pending.len()
            || self.pending[..heading.name.saturating_sub(1)].iter().any(is_attribute)
        {
            self.add(ItemKind::Prototype, self.pending[wrapped.unwrap_or(heading.name)], range).is_notable = is_notable;
        }
    }

    /// Whether a word around the pending heading may say what the function does.
    pub(super) fn is_annotated(&self, heading: &Heading) -> bool {
        let before = &self.pending[..heading.name];
        // The last name before the function's is its result's type, unless a keyword is.
        let has_keyword = before.iter().any(|token| token.kind == Kind::TypeWord);
        let result = before.iter().rposition(|token| token.kind == Kind::Ident).filter(|_| !has_keyword);
        let before = before.iter().enumerate().filter(|(index, _)| Some(*index) != result).map(|(_, token)| token);
        let around = before.chain(&self.pending[heading.parameters.end..]);
        around
            .filter(|token| matches!(token.kind, Kind::Ident | Kind::Qualifier))
            .any(|token| (self.outline.guesses.is_annotation)(token.text))
    }
}
