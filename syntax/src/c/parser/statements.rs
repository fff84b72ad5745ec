//! Statements. Each node has its tokens and parts in the order of the text, with an empty `Opaque` for a missing part.

use super::{Fault, Parsed, Parser};
use crate::c::Kind;

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Parsed {
        let mark = self.mark();
        self.expect(Kind::LBrace)?;
        while !self.eat(Kind::RBrace) {
            self.statement()?;
        }
        self.wrap(mark, Kind::Block)
    }

    fn statement(&mut self) -> Parsed {
        self.nested(|parser| {
            let mark = parser.mark();
            match parser.statement_parts()? {
                Some(kind) => parser.wrap(mark, kind),
                None => Ok(()),
            }
        })
    }

    /// The statement that a head governs, with the labels before it.
    fn governed(&mut self) -> Parsed {
        let mark = self.mark();
        if !self.is_at_label() {
            return self.statement();
        }
        while self.is_at_label() {
            self.statement()?;
        }
        self.statement()?;
        self.wrap(mark, Kind::Block)
    }

    fn is_at_label(&self) -> bool {
        matches!(
            (self.kind(), self.kind_at(self.position + 1)),
            (Kind::Case | Kind::Default, _) | (Kind::Ident, Kind::Colon)
        )
    }

    fn statement_parts(&mut self) -> Result<Option<Kind>, Fault> {
        let kind = self.kind();
        if kind.is_control() {
            self.bump();
        }
        Ok(Some(match kind {
            Kind::LBrace => return self.block().map(|()| None),
            Kind::If => {
                self.condition()?;
                self.governed()?;
                if self.eat(Kind::Else) {
                    self.governed()?;
                }
                Kind::IfStatement
            }
            Kind::While | Kind::Switch => {
                self.condition()?;
                self.governed()?;
                if kind == Kind::While { Kind::WhileLoop } else { Kind::SwitchStatement }
            }
            Kind::Do => {
                self.governed()?;
                self.expect(Kind::While)?;
                self.condition()?;
                self.eat(Kind::Semicolon);
                Kind::DoLoop
            }
            Kind::For => self.for_loop().map(|()| Kind::ForLoop)?,
            Kind::Case | Kind::Default => {
                if kind == Kind::Case {
                    self.conditional()?;
                    if self.eat(Kind::Ellipsis) {
                        self.conditional()?;
                    }
                }
                self.expect(Kind::Colon).map(|()| Kind::CaseLabel)?
            }
            Kind::Break | Kind::Continue | Kind::Goto | Kind::Return => {
                self.optional_expression(Kind::Semicolon).map(|()| Kind::Jump)?
            }
            Kind::Else => return Err(Fault::At(self.position - 1)),
            Kind::Asm => {
                self.bump_to(self.after(self.find(&[Kind::LParen, Kind::LBrace, Kind::Semicolon])));
                self.eat(Kind::Semicolon);
                Kind::AsmStatement
            }
            Kind::Attribute | Kind::LBracket if self.is_at_attribute_statement() => {
                self.bump_to(self.after(self.position + usize::from(kind == Kind::Attribute)));
                Kind::Opaque
            }
            Kind::Ident if self.is_at_label() => {
                self.bump_to(self.position + 2);
                Kind::Label
            }
            _ => self.simple_statement()?,
        }))
    }

    fn is_at_attribute_statement(&self) -> bool {
        self.kind() == Kind::LBracket || self.text_at(self.position) == "_Pragma"
    }

    /// A declaration, an expression, or the use of a macro that nothing defines.
    fn simple_statement(&mut self) -> Result<Kind, Fault> {
        let (name, next) = (self.text_at(self.position), self.position + 1);
        if self.kind() == Kind::Ident {
            let is_call = self.kind_at(next) == Kind::LParen;
            let after = if is_call { self.after(next) } else { next };
            let follower = self.kind_at(after);
            let is_macro = (self.guesses.is_attribute)(name) || name.starts_with(char::is_uppercase);
            let is_loop = follower == Kind::LBrace || (follower != Kind::Semicolon && (self.guesses.is_iterator)(name));
            if is_call && is_loop {
                let mark = self.mark();
                self.bump();
                self.arguments(mark)?;
                return self.governed().map(|()| Kind::MacroLoop);
            }
            let stands_alone = follower.is_control()
                || matches!(follower, Kind::LBrace | Kind::RBrace)
                || (self.starts_line(after) && (follower.is_word() || (is_call && follower == Kind::Star)));
            if stands_alone && (is_call || is_macro) {
                let mark = self.mark();
                self.bump();
                if is_call {
                    self.arguments(mark)?;
                }
                return Ok(Kind::Statement);
            }
            // A name that is being typed, before the next statement.
            if stands_alone && !(self.guesses.is_type)(name) {
                return Err(Fault::At(self.position));
            }
        }
        if self.is_at_declaration() {
            self.declaration(true)?;
            self.expect(Kind::Semicolon)?;
        } else {
            self.optional_expression(Kind::Semicolon)?;
        }
        Ok(Kind::Statement)
    }

    fn for_loop(&mut self) -> Parsed {
        self.expect(Kind::LParen)?;
        if self.is_at_declaration() {
            self.declaration(true)?;
            self.expect(Kind::Semicolon)?;
        } else {
            self.optional_expression(Kind::Semicolon)?;
        }
        self.optional_expression(Kind::Semicolon)?;
        self.optional_expression(Kind::RParen)?;
        self.governed()
    }

    fn optional_expression(&mut self, end: Kind) -> Parsed {
        if self.kind() == end {
            self.flat(self.position, Kind::Opaque)?
        } else {
            self.expression()?
        }
        self.expect(end)
    }

    /// An expression in parentheses, which a macro that nothing defines may supply.
    fn condition(&mut self) -> Parsed {
        let mark = self.mark();
        if self.kind() == Kind::Ident && self.kind_at(self.position + 1) == Kind::LParen {
            self.bump();
            return self.arguments(mark);
        }
        self.expect(Kind::LParen)?;
        self.expression()?;
        self.expect(Kind::RParen)?;
        self.wrap(mark, Kind::Parenthesised)
    }
}
