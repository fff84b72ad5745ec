//! Headings and declarations, of which only the names, types and initialisers get nodes.

use super::{Fault, Parsed, Parser};
use crate::c::Kind;
use crate::c::heading::{Declarator, Heading};

impl Parser<'_> {
    /// The body is the last block: a macro in the heading may have defined other things before it.
    pub(super) fn function(&mut self) -> Parsed {
        let starts: Vec<usize> = std::iter::successors(Some(0), |index| Some(self.after(*index)))
            .take_while(|index| *index < self.tokens.len())
            .collect();
        let body = starts.iter().rposition(|index| self.kind_at(*index) == Kind::LBrace).ok_or(Fault::At(0))?;
        let ends_item = |index: &&usize| matches!(self.kind_at(**index), Kind::Semicolon | Kind::LBrace);
        if body > 0 && self.kind_at(starts[body - 1]) == Kind::Semicolon {
            self.old_style_heading(&starts[..body], starts[body])?;
        } else {
            if let Some(earlier) = starts[..body].iter().rfind(ends_item) {
                self.flat(self.after(*earlier), Kind::Opaque)?;
            }
            if !self.heading(starts[body])? {
                self.flat(starts[body], Kind::Opaque)?;
            }
        }
        self.block()
    }

    /// Reads a heading up to `end`, if there is one.
    pub(super) fn heading(&mut self, end: usize) -> Result<bool, Fault> {
        let start = self.position;
        let Some(heading) = Heading::find(&self.tokens[start..end]) else { return Ok(false) };
        self.flat(start + heading.name, Kind::TypeName)?;
        self.flat(start + heading.name + 1, Kind::Name)?;
        self.bump_to(start + heading.parameters.start);
        let (mark, close) = (self.mark(), start + heading.parameters.end - 1);
        while self.position < close {
            self.bump();
            if self.position < close {
                self.declarator(self.find(&[Kind::Comma]), heading.is_typed)?;
            }
        }
        self.bump();
        self.wrap(mark, Kind::Parameters)?;
        self.flat(end, Kind::Annotations)?;
        Ok(true)
    }

    /// `f(a, b) int a; char *b;`
    fn old_style_heading(&mut self, starts: &[usize], body: usize) -> Parsed {
        let is_list =
            |index: &&usize| self.kind_at(**index) == Kind::LParen && self.kind_at(self.after(**index)).is_word();
        let list = *starts.iter().find(is_list).ok_or(Fault::At(body))?;
        self.heading(self.after(list))?;
        self.members(body, false)
    }

    /// Declarations up to `end`; with `is_tagged`, those in the braces after a struct's tag.
    pub(super) fn members(&mut self, end: usize, is_tagged: bool) -> Parsed {
        if is_tagged {
            self.bump_to(self.find(&[Kind::LBrace]));
            return self.fields();
        }
        while self.position < end {
            self.declaration(false)?;
            self.bump();
        }
        Ok(())
    }

    fn fields(&mut self) -> Parsed {
        let (mark, end) = (self.mark(), self.after(self.position));
        self.expect(Kind::LBrace)?;
        self.nested(|parser| parser.members(end - 1, false))?;
        self.bump_to(end);
        self.wrap(mark, Kind::Fields)
    }

    /// Whether a declaration starts here, and not an expression.
    pub(super) fn is_at_declaration(&self) -> bool {
        let mut index = self.position;
        while self.text_at(index) == "__extension__" {
            index += 1;
        }
        if self.kind_at(index) != Kind::Ident {
            return self.kind_at(index).starts_type();
        }
        index += 1;
        let is_macro = self.kind_at(index) == Kind::LParen;
        if is_macro {
            let is_pointer = self.kind_at(index + 1) == Kind::Star && self.after(index) == index + 4;
            index = self.after(index);
            if is_pointer && matches!(self.kind_at(index), Kind::LParen | Kind::LBracket) {
                return true;
            }
            if self.starts_line(index) || (self.guesses.is_iterator)(self.text_at(self.position)) {
                return false;
            }
        }
        let first = index;
        while self.kind_at(index) == Kind::Star {
            index += 1;
        }
        match self.kind_at(index) {
            Kind::Ident if index == first && !is_macro => true,
            Kind::Ident => match self.kind_at(index + 1) {
                Kind::Semicolon | Kind::Eq | Kind::Comma | Kind::LBracket | Kind::Ident | Kind::Attribute => true,
                next => next == Kind::LParen && !is_macro,
            },
            kind => kind.starts_type(),
        }
    }

    /// Reads up to the semicolon. Initialisers are parsed only `in_body`.
    pub(super) fn declaration(&mut self, in_body: bool) -> Parsed {
        let (mark, mut is_first) = (self.mark(), true);
        loop {
            let end = self.find(&[Kind::Eq, Kind::Comma, Kind::Semicolon]);
            let mut words =
                std::iter::successors(Some(self.position), |at| Some(self.after(*at))).take_while(|at| *at < end);
            let is_misplaced = |kind: Kind| {
                kind.is_control() || matches!(kind, Kind::Arrow | Kind::Dot | Kind::CompoundEq | Kind::PlusPlus)
            };
            if let Some(at) = words.find(|at| in_body && is_misplaced(self.kind_at(*at))) {
                return Err(Fault::At(at));
            }
            self.declarator(end, is_first)?;
            if self.eat(Kind::Eq) {
                if in_body || self.kind() == Kind::LBrace {
                    self.assignment()?;
                    if !in_body {
                        self.bump_to(self.find(&[Kind::Comma, Kind::Semicolon]));
                    }
                } else {
                    self.flat(self.find(&[Kind::Comma, Kind::Semicolon]), Kind::Opaque)?
                }
            }
            is_first = false;
            if !self.eat(Kind::Comma) {
                return self.wrap(mark, Kind::Declaration);
            }
        }
    }

    fn declarator(&mut self, end: usize, is_first: bool) -> Parsed {
        let (mark, start) = (self.mark(), self.position);
        let found = Declarator::find(&self.tokens[start..end], is_first, &self.guesses);
        while self.position < end {
            let index = Some(self.position - start);
            let has_tag =
                || self.tokens[start..self.position].iter().rev().take(16).any(|token| token.lexeme.kind == Kind::Tag);
            if index == found.name || index == found.type_name {
                self.flat(self.position + 1, if index == found.name { Kind::Name } else { Kind::TypeName })?;
            } else if self.kind() == Kind::LBrace && has_tag() {
                self.fields()?;
            } else {
                self.bump();
            }
        }
        self.wrap(mark, Kind::Declarator)
    }
}
