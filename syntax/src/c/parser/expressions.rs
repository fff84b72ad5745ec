//! Expressions.

use super::{Fault, Parsed, Parser};
use crate::c::Kind;
use crate::c::conditions::binding_power;

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed {
        let mark = self.mark();
        self.assignment()?;
        while self.eat(Kind::Comma) {
            self.assignment()?;
            self.wrap(mark, Kind::Binary)?;
        }
        Ok(())
    }

    pub(super) fn assignment(&mut self) -> Parsed {
        self.nested(|parser| {
            let mark = parser.mark();
            parser.conditional()?;
            if parser.eat(Kind::Eq) || parser.eat(Kind::CompoundEq) {
                parser.assignment()?;
                parser.wrap(mark, Kind::Binary)?;
            }
            Ok(())
        })
    }

    pub(super) fn conditional(&mut self) -> Parsed {
        let mark = self.mark();
        self.binary(0)?;
        if self.eat(Kind::Question) {
            if self.kind() == Kind::Colon {
                self.flat(self.position, Kind::Opaque)?
            } else {
                self.expression()?
            }
            self.expect(Kind::Colon)?;
            self.nested(Self::conditional)?;
            self.wrap(mark, Kind::Conditional)?;
        }
        Ok(())
    }

    fn binary(&mut self, lowest: u8) -> Parsed {
        let mark = self.mark();
        self.unary()?;
        while let Some(power) = binding_power(self.kind()).filter(|power| *power > lowest) {
            self.bump();
            self.binary(power)?;
            self.wrap(mark, Kind::Binary)?;
        }
        Ok(())
    }

    fn unary(&mut self) -> Parsed {
        let mark = self.mark();
        match self.kind() {
            Kind::Bang
            | Kind::Tilde
            | Kind::Minus
            | Kind::Plus
            | Kind::Star
            | Kind::Amp
            | Kind::AmpAmp
            | Kind::PlusPlus
            | Kind::MinusMinus
            | Kind::Qualifier => {
                self.bump();
                self.nested(Self::unary)?;
                return self.wrap(mark, Kind::Prefix);
            }
            Kind::Sizeof => {
                self.bump();
                if self.kind() == Kind::LParen {
                    self.bump_to(self.after(self.position));
                } else {
                    self.nested(Self::unary)?;
                }
                self.wrap(mark, Kind::Opaque)?;
            }
            Kind::LParen if self.is_at_cast() => {
                self.flat(self.after(self.position), Kind::TypeName)?;
                self.nested(Self::unary)?;
                return self.wrap(mark, Kind::Cast);
            }
            _ => self.primary()?,
        }
        loop {
            match self.kind() {
                Kind::LParen => self.arguments(mark)?,
                Kind::LBracket => {
                    self.bump();
                    self.expression()?;
                    self.expect(Kind::RBracket)?;
                    self.wrap(mark, Kind::Index)?;
                }
                Kind::Dot | Kind::Arrow => {
                    self.bump();
                    if !self.kind().is_word() || self.kind().is_control() {
                        return Err(Fault::At(self.position - 1));
                    }
                    self.bump();
                    self.wrap(mark, Kind::Member)?;
                }
                Kind::PlusPlus | Kind::MinusMinus => {
                    self.bump();
                    self.wrap(mark, Kind::Postfix)?;
                }
                _ => return Ok(()),
            }
        }
    }

    fn primary(&mut self) -> Parsed {
        let (mark, next) = (self.mark(), self.kind_at(self.position + 1));
        match self.kind() {
            Kind::Text => self.texts(),
            Kind::Ident
                if next == Kind::Text || (next == Kind::Ident && self.kind_at(self.position + 2) == Kind::Text) =>
            {
                self.texts()
            }
            Kind::Ident | Kind::Number | Kind::Character => {
                self.bump();
                Ok(())
            }
            Kind::LParen => {
                self.bump();
                let is_block = next == Kind::LBrace;
                if is_block {
                    self.block()?
                } else {
                    self.expression()?
                }
                self.expect(Kind::RParen)?;
                self.wrap(mark, if is_block { Kind::StatementExpression } else { Kind::Parenthesised })
            }
            Kind::LBrace => self.list(mark, Kind::List),
            _ => Err(Fault::At(self.position)),
        }
    }

    /// Adjacent strings, and the macros between them that stand for more.
    fn texts(&mut self) -> Parsed {
        let mut end = self.position;
        loop {
            match (self.kind_at(end), self.kind_at(end + 1)) {
                (Kind::Ident, Kind::LParen) => end = self.after(end + 1),
                (Kind::Text | Kind::Ident, _) => end += 1,
                _ if end == self.position + 1 => break,
                _ => return self.flat(end, Kind::Opaque),
            }
        }
        self.bump();
        Ok(())
    }

    /// Makes a call of what stands since `mark`.
    pub(super) fn arguments(&mut self, mark: usize) -> Parsed {
        self.list(mark, Kind::Call)
    }

    /// A macro's argument can be a type or any other tokens, so one that is no expression is kept as it is.
    fn list(&mut self, mark: usize, kind: Kind) -> Parsed {
        let close = self.after(self.position) - 1;
        self.bump();
        while self.position < close {
            let (start, start_mark, end) = (self.position, self.mark(), self.find(&[Kind::Comma]));
            // Designators are passed over, to leave the value.
            if kind == Kind::List && matches!(self.kind(), Kind::Dot | Kind::LBracket) {
                let value = self.find(&[Kind::Eq, Kind::Comma]);
                self.flat((value + 1).min(end), Kind::Opaque)?;
            }
            let parsed =
                if self.kind().starts_type() && self.kind() != Kind::Qualifier { Ok(()) } else { self.assignment() };
            if matches!(parsed, Err(Fault::TooDeep)) {
                return parsed;
            }
            if parsed.is_err() || self.position != end || start == end {
                self.builder.truncate(start_mark);
                self.position = start;
                self.flat(end, Kind::Opaque)?;
            }
            self.eat(Kind::Comma);
        }
        self.bump_to(close + 1);
        self.wrap(mark, kind)
    }

    fn is_at_cast(&self) -> bool {
        let (first, close) = (self.position + 1, self.after(self.position) - 1);
        if self.kind_at(first) != Kind::Ident {
            return self.kind_at(first).starts_type() && self.text_at(first) != "__extension__";
        }
        let is_lone = first + 1 == close || (self.kind_at(first + 1) == Kind::LParen && self.after(first + 1) == close);
        if !is_lone {
            return self.kind_at(close - 1) == Kind::Star
                || match [1, 2, 3].map(|ahead| self.kind_at(first + ahead)) {
                    [Kind::Ident, Kind::Text, _] => false,
                    [Kind::Ident | Kind::Qualifier | Kind::TypeWord | Kind::Tag, ..]
                    | [Kind::Star, Kind::Qualifier, _] => true,
                    [Kind::LParen, Kind::Star, Kind::RParen] | [Kind::Star, Kind::LParen, Kind::Star] => {
                        self.kind_at(first + 4) != Kind::Ident
                    }
                    [Kind::LBracket, ..] => self.kind_at(close + 1) == Kind::LBrace,
                    _ => false,
                };
        }
        match self.kind_at(close + 1) {
            Kind::Ident => !self.starts_line(close + 1) || first + 1 == close,
            Kind::Number | Kind::Character | Kind::Text | Kind::Bang | Kind::Tilde | Kind::LBrace | Kind::Sizeof => {
                true
            }
            Kind::LParen if self.kind_at(self.after(close + 1)) == Kind::Ident && first + 1 == close => true,
            Kind::LParen | Kind::Amp | Kind::Star | Kind::Minus | Kind::Plus => {
                first + 1 == close && (self.guesses.is_type)(self.text_at(first))
            }
            Kind::PlusPlus | Kind::MinusMinus => self.kind_at(close + 2) == Kind::Ident,
            _ => false,
        }
    }
}
