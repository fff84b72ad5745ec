//! Items, and the signatures that functions, function types and lambdas share.

use rowan::GreenNode;

use super::recovery::{List, is_word};
use super::types::{AN_EFFECT, ParamStyle, starts_type};
use super::{Parser, messages};
use crate::qtl::SyntaxKind as K;
use crate::qtl::split::{is_item_keyword, is_item_word};

const AN_ITEM: &str = "`fn`, `struct`, `enum`, `exception`, `const`, `type`, `effect`, `quantale`, `extern` or `use`";
const SIGNATURE_ORDER: &str = "a signature goes in the order `fn f() -> Type throws Exception ! effect ensure effect`";
const EXCEPTION_SEPARATOR: &str = "separate exceptions with `|`";
const RESULT_AND_EFFECT: &str = "a result type follows `->`, and an effect follows `!`";

impl Parser<'_> {
    pub(super) fn item(&mut self) -> GreenNode {
        let mark = self.start();
        self.eat(K::PubKw);
        let is_extern = self.eat(K::ExternKw);
        if self.at(K::String) {
            self.foreign_language();
        }
        let (keyword, word) = (self.kind, self.current_text());
        if keyword == K::Ident {
            self.bump_contextual_keyword();
        } else {
            self.bump();
        }
        if keyword != K::UseKw {
            self.name("a name");
        }
        let kind = match keyword {
            K::UseKw => self.import(),
            K::FnKw => self.function(is_extern),
            K::LetKw => self.extern_let(),
            K::TypeKw if is_extern => self.extern_type(),
            K::TypeKw => self.alias(K::TypeAlias),
            K::EffectKw => self.alias(K::EffectAlias),
            K::StructKw => self.structure(),
            K::Ident if word == "enum" => self.enumeration(),
            K::Ident if word == "const" => self.constant(),
            K::Ident => self.exception(),
            _ => self.quantale(),
        };
        // After a mistake, what follows is more of the item, unless the item has visibly ended.
        self.statement = self.tokens[0];
        self.recovering &= !(matches!(self.previous().kind, K::Semicolon | K::RBrace) && self.at_next_statement());
        if self.stopped || self.recovering {
            self.skip_rest();
        }
        self.builder.take(mark.element, kind)
    }

    /// The `"C"` of `extern "C"`.
    fn foreign_language(&mut self) {
        if self.current_text() != r#""C""# {
            self.error_here(
                r#"only `"C"` can follow `extern`"#,
                "leave it out to declare a primitive of this language",
            );
        } else if self.peek(1).kind == K::TypeKw {
            self.error_here(r#"a type cannot be `extern "C"`"#, "a model's types are its own: write `extern type`");
        }
        self.bump();
    }

    /// Whatever is left after the item, as one node with one error.
    pub(super) fn junk(&mut self) -> Option<GreenNode> {
        if self.current().kind == K::Eof {
            return None;
        }
        let (word, next) = (self.current_text(), self.peek(1));
        match self.kind {
            K::RBrace => self.error_here("this `}` has no matching `{`", "remove it"),
            K::Semicolon => self.error_here("unnecessary `;`", "remove it"),
            K::LetKw | K::VarKw => self.error_here(
                format!("`{word}` can only be used inside a function"),
                "outside one, write `const NAME = 1;` or `extern let name: Type;`",
            ),
            K::PubKw => {
                self.error_here(format!("expected {AN_ITEM} after `pub`"), "`pub` goes directly before an item")
            }
            K::ExternKw => {
                self.error_here("expected `fn`, `let` or `type` after `extern`", "for example, `extern fn open();`");
            }
            kind if (is_item_keyword(kind) || is_item_word(word)) && next.kind.is_keyword() && !next.starts_line => {
                self.reserved_word_error(next)
            }
            kind if (is_item_keyword(kind) || is_item_word(word)) && next.kind != K::Unknown => {
                self.error(self.current().range(), format!("expected a name after `{word}`"), None);
            }
            kind if is_item_keyword(kind) => {
                let (_, message, help) = messages::bad_token(next.text(self.text));
                self.error(next.range(), message, help.as_deref());
            }
            _ => {
                let help = messages::foreign_keyword(word).unwrap_or("statements belong inside a function");
                self.unexpected(AN_ITEM, Some(help));
            }
        }
        self.consumed = self.tokens.len() - 1;
        self.add_tokens(self.position, self.consumed);
        Some(self.builder.take(0, K::Error))
    }

    fn import(&mut self) -> K {
        let help = "`use a::b;` brings in every `pub` name of the file `a/b.qtl`";
        let mark = self.start();
        self.name("a module's name");
        while self.eat(K::ColonColon) {
            if matches!(self.kind, K::LBrace | K::Star) {
                self.error_here("`use` takes a whole module, not names from it", help);
            }
            self.name("a module's name");
        }
        self.finish(mark, K::Path);
        if matches!(self.kind, K::Dot | K::Slash) {
            self.unexpected("`::` or `;`", Some(help));
        }
        self.semicolon();
        K::Use
    }

    fn function(&mut self, is_extern: bool) -> K {
        self.generics();
        if !self.params(ParamStyle::Declaration) {
            self.expected("`(`", Some("a function needs a list of parameters, even an empty one: `fn f()`"));
        }
        let has_throws_last = self.result_and_effect();
        if is_extern {
            match self.kind {
                K::LBrace => self.error_here("an `extern fn` has no body", "end it with `;`, or remove `extern`"),
                K::EnsureKw => self.error_here("an `extern fn` has no body to check", "give its effect after `!`"),
                K::Ident if self.at_word("throws") => self.unexpected("`;`", Some(SIGNATURE_ORDER)),
                K::Comma if has_throws_last => self.unexpected("`;`", Some(EXCEPTION_SEPARATOR)),
                K::Ident if !self.current().starts_line => self.unexpected("`;`", Some(RESULT_AND_EFFECT)),
                _ => self.semicolon(),
            }
            return K::Function;
        }
        if self.eat(K::EnsureKw) {
            self.effect();
        }
        match self.kind {
            K::LBrace => {}
            K::Semicolon => self.error_here("this function has no body", "give it one, or declare it with `extern fn`"),
            K::Arrow | K::Bang => self.unexpected("`{`", Some(SIGNATURE_ORDER)),
            K::Ident if self.at_word("throws") => self.unexpected("`{`", Some(SIGNATURE_ORDER)),
            K::Comma if has_throws_last => self.unexpected("`{`", Some(EXCEPTION_SEPARATOR)),
            _ if self.current().starts_line => self.expected("`{`", None),
            K::Comma => self.unexpected("`{`", Some(messages::EFFECT_OPERATORS)),
            K::Ident => self.unexpected("`{`", Some(RESULT_AND_EFFECT)),
            _ => self.unexpected("`{`", None),
        }
        if self.brackets.missing_braces >= 0 {
            self.skip_until(|p| p.at(K::LBrace));
        }
        self.body();
        K::Function
    }

    fn extern_let(&mut self) -> K {
        if self.eat(K::Colon) {
            self.ty();
        } else {
            self.expected("`:` and a type", None);
        }
        if self.at(K::Eq) {
            self.error_here("an `extern let` has no value", "its value comes from outside the program");
        }
        self.semicolon();
        K::ExternLet
    }

    fn constant(&mut self) -> K {
        if self.eat(K::Colon) {
            self.ty();
        }
        if self.expect(K::Eq) {
            self.expression();
        }
        self.semicolon();
        K::Constant
    }

    fn extern_type(&mut self) -> K {
        if matches!(self.kind, K::LBracket | K::Lt) {
            self.error_here("an `extern type` has no generics", "give it a kind: `extern type Cell: Type => Type;`");
        }
        if self.eat(K::Colon) {
            self.kind_annotation();
        }
        self.semicolon();
        K::ExternType
    }

    fn alias(&mut self, kind: K) -> K {
        self.generics();
        let is_effect = kind == K::EffectAlias;
        if is_effect {
            self.params(ParamStyle::Declaration);
        }
        if self.expect(K::Eq) {
            self.type_or_effect(if is_effect { AN_EFFECT } else { "a type" });
        }
        self.semicolon();
        kind
    }

    fn structure(&mut self) -> K {
        self.generics();
        if self.open_braces() {
            self.list(&List { close: K::RBrace, element: "a field", starts_element: is_word }, |p| {
                let mark = p.start();
                if p.at(K::PubKw) && p.peek(1).kind == K::Ident {
                    p.error_here("a field cannot be `pub`", "fields are visible wherever their struct is");
                    p.leaf(K::Error);
                }
                p.name("a field");
                p.annotation("every field needs a type, as in `count: Int`");
                p.finish(mark, K::Field);
            });
        }
        K::Struct
    }

    /// Moves on to the `{` of a declaration, if it has one.
    pub(super) fn open_braces(&mut self) -> bool {
        if !self.at(K::LBrace) {
            self.expected("`{`", None);
            self.skip_until(|p| p.at(K::LBrace));
        }
        self.at(K::LBrace)
    }

    fn annotation(&mut self, help: &str) {
        if self.eat(K::Colon) {
            self.ty();
        } else {
            self.expected("`:` and a type", Some(help));
        }
    }

    pub(super) fn generics(&mut self) -> bool {
        if self.at(K::Lt) {
            self.angle_brackets();
            return true;
        }
        if !self.at(K::LBracket) {
            return false;
        }
        let mark = self.start();
        self.nonempty_list(&List { close: K::RBracket, element: "a name", starts_element: is_word }, Self::generic);
        self.finish(mark, K::Generics);
        true
    }

    fn generic(&mut self) {
        let mark = self.start();
        if !self.eat(K::Underscore) {
            self.name("a name");
        }
        if self.eat(K::Colon) {
            let first = self.upcoming().find(|token| token.kind != K::LParen).map(|token| token.kind);
            if matches!(first, Some(K::TypeKindKw | K::EffectKindKw)) {
                self.kind_annotation();
                if self.eat(K::LtEq) {
                    self.effect();
                }
            } else {
                self.type_or_effect("`Type`, `Effect` or a type");
            }
        }
        if self.at(K::LtEq) {
            self.error_here("a bound follows a kind", "write it as `e: Effect <= bound`");
        }
        self.finish(mark, K::Generic);
    }

    pub(super) fn params(&mut self, style: ParamStyle) -> bool {
        if !self.at(K::LParen) {
            return false;
        }
        let starts_element = match style {
            ParamStyle::FnType => |kind| is_word(kind) || starts_type(kind),
            _ => is_word,
        };
        let mark = self.start();
        self.list(&List { close: K::RParen, element: "a parameter", starts_element }, |p| p.param(style));
        self.finish(mark, K::Params);
        true
    }

    fn param(&mut self, style: ParamStyle) {
        let mark = self.start();
        if style == ParamStyle::FnType && !(is_word(self.kind) && self.peek(1).kind == K::Colon) {
            self.ty();
        } else {
            if self.peek(1).kind == K::Ident && (self.at(K::VarKw) || self.current_text() == "mut") {
                self.error_here("a parameter cannot be changed", "copy it in the body: `var n = n;`");
                self.leaf(K::Error);
            }
            if !self.eat(K::Underscore) {
                self.name("a parameter");
            }
            if style != ParamStyle::Lambda || self.at(K::Colon) {
                self.annotation("every parameter needs a type, as in `count: Int`");
            }
        }
        self.finish(mark, K::Param);
    }

    /// What follows the `fn` of a function type or lambda.
    pub(super) fn anonymous_signature(&mut self, style: ParamStyle) {
        let has_generics = self.generics();
        if !self.params(style) && !has_generics {
            self.expected("`(`", None);
        }
        self.result_and_effect();
    }

    /// Returns whether it ended with a list of exceptions.
    fn result_and_effect(&mut self) -> bool {
        if self.eat(K::Arrow) {
            self.nested(|p| p.type_atom("a result type"));
        }
        let has_throws = self.at_word("throws");
        if has_throws {
            self.throws();
        }
        let has_effect = self.eat(K::Bang);
        if has_effect {
            self.effect();
        }
        has_throws && !has_effect
    }
}
