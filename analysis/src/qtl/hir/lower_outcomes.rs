//! Lowering enums, exceptions and patterns, and the expressions and effects that go by them.

use quantale_syntax::TextRange;
use quantale_syntax::qtl::SyntaxKind;
use quantale_syntax::qtl::ast::{self, View};

use super::lower::{Lowering, ident};
use super::{
    Declaration, EffectMatch, ExprKind, For, Handler, LocalKind, Match, MatchArm, Namespace, Pattern, PatternId,
    PatternKind, Target, Throw, Thrown, Try, TypeId, TypeKind, ValueExpr, ValueKind, Variant, literal,
};
use crate::qtl::problem::Problem;
use crate::shared::algebra::Value;
use crate::shared::diagnostic::Code;

/// Where in a whole pattern a part of it stands.
#[derive(Clone, Copy)]
struct Place {
    /// The number of the first local that the whole binds.
    first: usize,
    /// It says which exception, so a name there binds nothing.
    is_exception: bool,
    is_alternative: bool,
}

impl<'a> Lowering<'a> {
    pub(super) fn enumeration(&mut self, declared: ast::Enum<'a>) -> Declaration {
        let generics = self.generics(declared.generics(), 0);
        let variants = declared.variants().filter_map(|variant| {
            Some(Variant { name: ident(variant.name()?), payloads: self.payloads(variant.payloads()) })
        });
        Declaration::Enum { generics, variants: variants.collect(), is_complete: !self.has_errors }
    }

    pub(super) fn payloads(&mut self, payloads: Option<ast::Payloads<'a>>) -> Box<[TypeId]> {
        payloads.into_iter().flat_map(ast::Payloads::iter).map(|ty| self.ty(ty)).collect()
    }

    pub(super) fn throws(&mut self, throws: ast::Throws<'a>, may_go_on: bool) -> Box<[Thrown]> {
        let bars = throws.node().tokens().filter(|token| token.kind() == SyntaxKind::Pipe).count();
        let gap = (may_go_on || throws.iter().count() <= bars)
            .then_some(Thrown { range: TextRange::empty(throws.range().end()), exception: Some(Target::Missing) });
        let listed = throws.iter().map(|thrown| Thrown {
            range: thrown.range(),
            exception: match thrown {
                ast::Thrown::Named(path) => Some(self.resolve(Some(path), Namespace::Value)),
                ast::Thrown::Rest(_) => None,
            },
        });
        listed.chain(gap).collect()
    }

    pub(super) fn match_effect(&mut self, written: ast::MatchType<'a>) -> TypeKind {
        let keyword = keyword_of(written);
        let subject = match written.subject() {
            Some(subject) => self.value(subject),
            None => ValueExpr { range: keyword, kind: ValueKind::Constant(Value::Unknown) },
        };
        let (arms, is_complete) = self.arms(written.node(), |this, arm| this.ty_or_missing(arm.effect(), arm.range()));
        TypeKind::Match(Box::new(EffectMatch { keyword, subject, arms, is_complete }))
    }

    pub(super) fn match_expr(&mut self, written: ast::MatchExpr<'a>) -> ExprKind {
        let keyword = keyword_of(written);
        let subject = self.expr_or_missing(written.subject(), keyword);
        let (arms, is_complete) = self.arms(written.node(), |this, arm| this.expr_or_missing(arm.expr(), arm.range()));
        ExprKind::Match(Box::new(Match { keyword, subject, arms, is_complete }))
    }

    pub(super) fn for_loop(&mut self, written: ast::ForExpr<'a>) -> ExprKind {
        let (keyword, range) = (keyword_of(written), written.range());
        let is_whole = written.body().is_some() && !self.has_junk(written.node());
        let source = self.condition(written.source(), is_whole, keyword);
        let end = written.dots().map(|dots| self.condition(written.end(), is_whole, dots.range()));
        self.scoped(|this| {
            let local = this.bind(written.name(), keyword, LocalKind::Let);
            let body = this.block_or_missing(written.body(), range);
            ExprKind::For(Box::new(For { keyword, local, source, end, body }))
        })
    }

    pub(super) fn throw(&mut self, written: ast::ThrowExpr<'a>) -> ExprKind {
        let last = written.node().tokens().last().map(ast::Token::kind);
        let is_closed = last == Some(SyntaxKind::ContextualKw)
            || last == Some(SyntaxKind::RParen) && written.args().next().is_some();
        ExprKind::Throw(Box::new(Throw {
            keyword: keyword_of(written),
            exception: self.resolve(written.exception(), Namespace::Value),
            name_range: written.exception().map_or(written.range(), View::range),
            args: self.arguments(written.node(), written.args()),
            is_complete: is_closed && !self.has_junk(written.node()),
        }))
    }

    pub(super) fn try_block(&mut self, written: ast::TryExpr<'a>) -> ExprKind {
        let (keyword, range) = (keyword_of(written), written.range());
        let body = self.block_or_missing(written.body(), keyword);
        let mut handlers: Vec<_> =
            written.handlers().map(|it| (it.catch_token.range(), it.pattern, it.block)).collect();
        if handlers.is_empty() {
            handlers.push((keyword, None, None));
        }
        let handlers = handlers.into_iter().map(|(keyword, pattern, block)| {
            self.scoped(|this| Handler {
                keyword,
                pattern: this.whole_pattern(pattern, keyword, true),
                body: this.block_or_missing(block, range),
            })
        });
        ExprKind::Try(Box::new(Try { keyword, body, handlers: handlers.collect() }))
    }

    /// The arms of a `match`, and whether they are all there.
    fn arms<Body>(
        &mut self,
        written: ast::Node<'a>,
        body: fn(&mut Self, ast::MatchArm<'a>) -> Body,
    ) -> (Box<[MatchArm<Body>]>, bool) {
        let mut is_complete = written.token(SyntaxKind::RBrace).is_some() && !self.has_junk(written);
        let arms = written.children().filter_map(ast::MatchArm::cast).map(|arm| {
            self.scoped(|this| {
                let first = this.patterns.len();
                let pattern = this.whole_pattern(arm.pattern(), arm.range(), false);
                is_complete &= arm.node().token(SyntaxKind::FatArrow).is_some()
                    && !this.has_junk(arm.node())
                    && !this.patterns[first..].iter().any(|part| matches!(part.kind, PatternKind::Missing));
                MatchArm { pattern, body: body(this, arm) }
            })
        });
        let arms: Box<[_]> = arms.collect();
        let is_complete = is_complete && !arms.is_empty();
        (arms, is_complete)
    }

    fn whole_pattern(&mut self, pattern: Option<ast::Pattern<'a>>, near: TextRange, is_exception: bool) -> PatternId {
        self.pattern_or_missing(pattern, near, Place { first: self.locals.len(), is_exception, is_alternative: false })
    }

    fn pattern_or_missing(&mut self, pattern: Option<ast::Pattern<'a>>, near: TextRange, place: Place) -> PatternId {
        let (kind, range) = match pattern {
            Some(pattern) => (self.pattern(pattern, place), pattern.range()),
            None => (PatternKind::Missing, TextRange::empty(near.end())),
        };
        self.add_pattern(kind, range)
    }

    fn add_pattern(&mut self, kind: PatternKind, range: TextRange) -> PatternId {
        self.patterns.push(Pattern { kind, range });
        PatternId(self.patterns.len() as u32 - 1)
    }

    fn pattern(&mut self, pattern: ast::Pattern<'a>, place: Place) -> PatternKind {
        let range = pattern.range();
        match pattern {
            ast::Pattern::Wildcard(_) => PatternKind::Wildcard,
            ast::Pattern::Literal(written) => {
                literal(written.value()).map_or(PatternKind::Missing, PatternKind::Literal)
            }
            ast::Pattern::Range(written) => {
                let number = |end: Option<ast::LiteralPattern<'_>>| match end.map(ast::LiteralPattern::value) {
                    None => Some(None),
                    Some(Some(ast::LiteralValue::Int(number))) => Some(Some(number)),
                    Some(_) => None,
                };
                match (number(written.start()), number(written.end())) {
                    (Some(start), Some(end)) if !self.has_junk(written.node()) => PatternKind::Range { start, end },
                    _ => PatternKind::Missing,
                }
            }
            ast::Pattern::Throw(written) => PatternKind::Throw(self.pattern_or_missing(
                written.exception(),
                range,
                Place { is_exception: true, ..place },
            )),
            ast::Pattern::Or(written) => {
                PatternKind::Or(self.parts(written.node(), Place { is_alternative: true, ..place }))
            }
            ast::Pattern::Named(written) => self.named_pattern(written, place),
            ast::Pattern::List(written) => self.list_pattern(written, Place { is_exception: false, ..place }),
        }
    }

    fn list_pattern(&mut self, written: ast::ListPattern<'a>, place: Place) -> PatternKind {
        let gap = self.has_gap(written.node()).then_some(None);
        let elements = written.elements().map(Some).chain(gap);
        let elements = elements.map(|element| self.pattern_or_missing(element, written.range(), place)).collect();
        let rest = written.rest().map(|rest| match rest.name() {
            Some(name) => self.pattern_or_missing(Some(name), rest.range(), place),
            None => self.add_pattern(PatternKind::Wildcard, rest.range()),
        });
        PatternKind::List { elements, rest }
    }

    fn named_pattern(&mut self, written: ast::NamedPattern<'a>, place: Place) -> PatternKind {
        let bare = written.path().and_then(ast::Path::as_single).filter(|_| written.l_paren().is_none());
        if let Some(name) = bare.filter(|name| !place.is_exception && !self.names_constructor(name.text())) {
            if name.text() == "null" {
                return PatternKind::Null;
            }
            if self.is_c && place.is_alternative && name.text().contains(char::is_uppercase) {
                return PatternKind::Bind(self.bind(Some(name), name.range(), LocalKind::Let));
            }
            if !place.is_alternative {
                return PatternKind::Bind(self.bind_once(Some(name), name.range(), LocalKind::Let, place.first));
            }
            // `Left(l) | Right(l)` is one mistake.
            if !self.locals[place.first..].iter().any(|local| local.name == name.text()) {
                let message = format!("`{}` is no variant, and a pattern with `|` cannot bind a name", name.text());
                let problem = Problem::new(Code::Syntax, name.range(), message);
                self.problems.push(problem.with_help("write `_` here, or give each alternative an arm of its own"));
            }
            let local = self.bind(Some(name), name.range(), LocalKind::Let);
            self.is_used[local.0 as usize] = true;
            return PatternKind::Bind(local);
        }
        PatternKind::Constructor {
            target: self.resolve(written.path(), Namespace::Value),
            name_range: written.path().map_or(written.range(), View::range),
            payloads: match written.l_paren() {
                Some(_) => self.parts(written.node(), Place { is_exception: false, ..place }),
                None => Box::default(),
            },
        }
    }

    /// The patterns directly inside, and a missing one if there is a gap.
    fn parts(&mut self, node: ast::Node<'a>, place: Place) -> Box<[PatternId]> {
        let written = node.children().filter_map(ast::Pattern::cast);
        let gap = (self.has_gap(node) || written.clone().next().is_none()).then_some(None);
        written.map(Some).chain(gap).map(|part| self.pattern_or_missing(part, node.range(), place)).collect()
    }
}

fn keyword_of<'a>(written: impl View<'a>) -> TextRange {
    written.node().tokens().next().map_or(written.range(), ast::Token::range)
}
