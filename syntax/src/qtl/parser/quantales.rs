//! The bodies of `quantale` declarations.

use super::Parser;
use super::recovery::{List, is_word};
use super::types::ParamStyle;
use crate::qtl::SyntaxKind as K;
use crate::qtl::ast::Family;

const MEMBERS: List = List { close: K::RBrace, element: "a name", starts_element: is_word };

/// How many members a family has, the rule that says so, and the help.
const COUNTED_MEMBERS: (usize, &str, &str) = (
    3,
    "a counted quantale has three members",
    "name taking, giving back and keeping, in that order: `{ acquires, releases, holds }`",
);
const RANKED_MEMBERS: (usize, &str, &str) = (
    4,
    "a ranked quantale has four members",
    "name waiting, taking, giving back and ordering, in that order: `{ waits, gets, gives, precedes }`",
);

impl Parser<'_> {
    pub(super) fn quantale(&mut self) -> K {
        let families =
            "the families are `table`, `lattice`, `set`, `trace`, `temporal`, `counted`, `protocol` and `ranked`";
        if !self.eat(K::Colon) {
            self.expected("`:` and a family", Some(families));
        }
        let Some(family) = Family::from_name(self.current_text()) else {
            self.expected("a family", Some(families));
            return K::QuantaleDecl;
        };
        let keyword = self.current();
        self.bump_contextual_keyword();
        let is_per_value = family == Family::Protocol && self.at(K::LParen);
        if family == Family::Counted || is_per_value {
            let is_unclosed = self.at_unclosed_bracket();
            if self.eat(K::LParen) {
                self.ty();
                self.close(K::RParen, is_unclosed);
            } else {
                self.expected("`(`", Some("give the type of what is counted, as in `counted(Lock)`"));
            }
        }
        if !self.open_braces() {
            return K::QuantaleDecl;
        }
        match family {
            Family::Set | Family::Trace | Family::Temporal => _ = self.list(&MEMBERS, |p| p.member(true)),
            Family::Counted | Family::Ranked => {
                let (wanted, rule, help) = if family == Family::Counted { COUNTED_MEMBERS } else { RANKED_MEMBERS };
                let count = self.list(&MEMBERS, |p| p.member(false));
                if count != wanted && self.errors.is_empty() {
                    let message = format!("{rule}, but this one has {count}");
                    self.error(keyword.range(), message, Some(help));
                }
            }
            Family::Table | Family::Lattice | Family::Protocol => {
                self.bump();
                while !matches!(self.kind, K::RBrace | K::Eof) {
                    self.clause(family, is_per_value);
                }
                self.close(K::RBrace, false);
            }
        }
        K::QuantaleDecl
    }

    fn member(&mut self, takes_params: bool) {
        let mark = self.start();
        self.statement = self.current();
        self.name("a name");
        if takes_params {
            self.params(ParamStyle::Declaration);
        }
        self.finish(mark, K::Member);
    }

    fn clause(&mut self, family: Family, is_per_value: bool) {
        self.fresh_start();
        self.statement = self.current();
        let kind = match (family, self.current_text()) {
            (Family::Table | Family::Lattice, "elements") => K::ElementsClause,
            (Family::Table | Family::Lattice, "order") => K::OrderClause,
            (Family::Table, "unit") => K::UnitClause,
            (Family::Table, "row") => K::RowClause,
            (Family::Protocol, "start") if self.peek(1).kind != K::Colon => K::StartClause,
            (Family::Protocol, "final") if self.peek(1).kind != K::Colon => K::FinalClause,
            (Family::Protocol, _) if is_word(self.kind) => K::Operation,
            _ => return self.unknown_clause(family),
        };
        let mark = self.start();
        if kind == K::FinalClause && !is_per_value {
            let help = "give the type of the values that it follows, as in `protocol(File)`";
            self.error_here("only a protocol for each value has `final` states", help);
        }
        if kind != K::Operation {
            self.bump_contextual_keyword();
        }
        match kind {
            K::ElementsClause => self.separated(Self::element),
            K::UnitClause => self.element(),
            K::StartClause => self.name("a state"),
            K::FinalClause => self.separated(|p| p.name("a state")),
            K::OrderClause => {
                self.element();
                if !self.at(K::Lt) {
                    self.expected("`<`", Some("an order is a chain from least to greatest, as in `order a < b < c;`"));
                }
                while self.eat(K::Lt) {
                    self.element();
                }
            }
            K::RowClause => {
                self.element();
                self.expect(K::Eq);
                self.separated(Self::element);
            }
            _ => {
                self.name("an operation");
                if self.at(K::LParen) {
                    let help = "in a `protocol(File)`, each operation takes one `File` without saying so";
                    self.error_here("an operation of a protocol has no parameters", help);
                }
                self.expect(K::Colon);
                self.separated(Self::transition);
            }
        }
        if self.position == mark.token {
            self.skip_statement();
        } else {
            self.semicolon();
        }
        self.finish(mark, kind);
    }

    fn unknown_clause(&mut self, family: Family) {
        match family {
            Family::Table => self.unexpected("`elements`, `unit`, `order` or `row`", None),
            Family::Lattice => self.unexpected(
                "`elements` or `order`",
                Some("a lattice needs no more: its unit is its least element, and `>>` is the join"),
            ),
            _ => self.unexpected("`start` or an operation such as `begins: idle -> active;`", None),
        }
        self.skip_statement();
    }

    /// One or more, with commas between and perhaps after.
    fn separated(&mut self, element: fn(&mut Self)) {
        element(self);
        loop {
            if self.at(K::Ident) && !self.current().starts_line && matches!(self.peek(1).kind, K::Comma | K::Semicolon)
            {
                self.error_after_previous("missing `,`", None);
            } else if !self.eat(K::Comma) || self.at(K::Semicolon) {
                break;
            } else if self.current().starts_line
                && !self.peek(1).starts_line
                && matches!(self.peek(1).kind, K::Ident | K::Colon)
            {
                // The comma stands where a `;` should, before the next clause.
                break;
            }
            element(self);
        }
    }

    fn element(&mut self) {
        self.name("an element");
    }

    pub(super) fn transition(&mut self) {
        let mark = self.start();
        self.name("a state");
        if self.expect(K::Arrow) {
            self.name("a state");
        }
        self.finish(mark, K::Transition);
    }
}
