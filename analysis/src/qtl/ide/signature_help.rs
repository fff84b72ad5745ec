//! The heading of what is being called or applied, and the argument that the cursor is in.

use std::ops::Range;

use quantale_syntax::TextSize;
use quantale_syntax::qtl::SyntaxKind as K;
use quantale_syntax::qtl::ast::{self, View};

use crate::qtl::hir::{ExprId, hir};
use crate::qtl::ide::support::declaration_heading::Heading;
use crate::qtl::ide::support::occurrences::{Referent, item_before, name_at};
use crate::qtl::inputs::Item;
use crate::qtl::typing::facts;
use crate::shared::algebra::code;
use crate::shared::database::Db;
use crate::shared::markup::Markup;
use crate::{Analysis, FileId};

/// How to apply the function, type or effect whose brackets the cursor is in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SignatureHelp {
    /// Its heading, with its effect.
    pub label: String,
    /// The bytes of `label` that describe each argument of these brackets.
    pub parameters: Vec<Range<usize>>,
    /// The argument that the cursor is in. With too many arguments, it is past the last of `parameters`.
    pub active: usize,
    /// The effect of this very call, if that is known yet, and the `///` comment.
    pub docs: Markup,
}

impl Analysis {
    /// Help with the innermost list of arguments that `offset` is in, closed or not.
    pub fn signature_help(&self, file: FileId, offset: TextSize) -> Option<SignatureHelp> {
        let db = self.prepared(file);
        let (item, offset) = item_before(db, file, offset)?;
        let (owner, list) = open_list(item.ast(db)?.node(), offset)?;
        let commas = |list: ast::Node<'_>| {
            list.tokens().filter(|it| it.kind() == K::Comma && it.range().end() <= offset).count()
        };
        let mut active = commas(list);
        let (heading, docs) = if matches!(list.kind(), K::CallExpr | K::InstantiateExpr) {
            called(db, item, list)?
        } else if matches!(list.kind(), K::ThrowExpr | K::NamedPattern) {
            applied(db, item, list.children().find_map(ast::Path::cast)?)?
        } else {
            let named: ast::NamedType = owner.cast()?;
            if list.kind() == K::TypeArgs {
                let earlier = named.type_args().take_while(|it| it.range() != list.range());
                active += earlier.flat_map(ast::TypeArgs::iter).count();
            }
            applied(db, item, named.path()?)?
        };
        let parameters =
            if matches!(list.kind(), K::InstantiateExpr | K::TypeArgs) { heading.generics } else { heading.params };
        Some(SignatureHelp {
            label: heading.text,
            parameters,
            active: if heading.is_variadic { 0 } else { active },
            docs,
        })
    }
}

/// The innermost list that is open at `offset`, after the node that it is in. Braces hide the lists around it.
fn open_list(mut node: ast::Node<'_>, offset: TextSize) -> Option<(ast::Node<'_>, ast::Node<'_>)> {
    let mut found = None;
    while let Some(ast::Element::Node(child)) = node.elements().take_while(|it| start(it) < offset).last() {
        let has_passed =
            |kinds: [K; 2]| child.tokens().any(|it| kinds.contains(&it.kind()) && it.range().end() <= offset);
        match child.kind() {
            K::CallExpr | K::InstantiateExpr | K::ValueArgs | K::TypeArgs | K::ThrowExpr | K::NamedPattern
                if has_passed([K::LParen, K::LBracket]) && !has_passed([K::RParen, K::RBracket]) =>
            {
                found = Some((node, child));
            }
            K::Block | K::MatchExpr if has_passed([K::LBrace; 2]) && !has_passed([K::RBrace; 2]) => found = None,
            _ => {}
        }
        node = child;
    }
    found
}

fn start(element: &ast::Element<'_>) -> TextSize {
    match element {
        ast::Element::Node(node) => node.range().start(),
        ast::Element::Token(token) => token.range().start(),
    }
}

fn called(db: &Db, item: Item, call: ast::Node<'_>) -> Option<(Heading, Markup)> {
    let (hir, facts, callee) = (hir(db, item), facts(db, item), call.children().next()?);
    // An expression is numbered after its parts, and parentheses leave no trace.
    let index = hir.exprs.iter().rposition(|expr| callee.range().contains_range(expr.range))?;
    let function = facts.exprs.get(&ExprId(index as u32))?.ty.as_function()?;
    let name = callee.cast().and_then(callee_name);
    let mut docs = Markup::default();
    let site = facts.calls.iter().find(|site| site.expr.is_some_and(|expr| hir[expr].range == call.range()));
    let is_made = call.kind() == K::CallExpr || function.params.is_none();
    let has_all = call.kind() != K::CallExpr || call.children().count() > function.params().len();
    if let Some(site) = site.filter(|site| is_made && has_all && site.effect.spoiled().is_empty()) {
        docs.entry("Effect of this call", code(&site.latent), Vec::new());
    }
    let referent = name.and_then(|name| {
        let (file, range) = item.locate(db, name.range());
        name_at(db, file, range.start())
    });
    docs.section(referent.and_then(|(_, it)| it.referent.docs(db)).map(Markup::docs).unwrap_or_default());
    Some((Heading::of_function(name.map_or("", ast::Token::text), function), docs))
}

fn callee_name(callee: ast::Expr<'_>) -> Option<ast::Token<'_>> {
    match callee {
        ast::Expr::Path(path) => path.name(),
        ast::Expr::Field(field) => field.name(),
        ast::Expr::Paren(paren) => callee_name(paren.inner()?),
        ast::Expr::Instantiate(instantiate) => callee_name(instantiate.callee()?),
        _ => None,
    }
}

fn applied(db: &Db, item: Item, path: ast::Path<'_>) -> Option<(Heading, Markup)> {
    let name = path.name()?;
    let (file, range) = item.locate(db, name.range());
    let referent = name_at(db, file, range.start())?.1.referent;
    let Referent::Defined(definition) = referent else { return None };
    let heading =
        Heading::of_constructor(db, definition).or_else(|| Heading::of_declared(db, name.text(), definition))?;
    Some((heading, referent.docs(db).map(Markup::docs).unwrap_or_default()))
}

#[cfg(test)]
mod tests {
    use crate::qtl::fixture::Fixture;

    /// `expected` is the label, with the active parameter in `«»`.
    #[track_caller]
    fn check(text: &str, expected: &str) {
        let (analysis, file, offset) =
            Fixture::with_cursor(&format!("use std::sync; extern fn g(a: Int, b: Int) ! atomic;\n{text}"));
        let label = analysis.signature_help(file, offset).map(|mut help| {
            if let Some(active) = help.parameters.get(help.active) {
                help.label.insert(active.end, '»');
                help.label.insert(active.start, '«');
            }
            help.label
        });
        assert_eq!(label.unwrap_or_default(), expected);
    }

    #[test]
    fn the_active_parameter_follows_the_commas() {
        check("fn f() { g($0) }", "fn g(«a: Int», b: Int) ! atomic");
        check("fn f() { g(1$0, 2) }", "fn g(«a: Int», b: Int) ! atomic");
        check("fn f() { g(g(1, 2), $0) }", "fn g(a: Int, «b: Int») ! atomic");
        check("fn f() { g(1, 2, $0) }", "fn g(a: Int, b: Int) ! atomic");
    }

    #[test]
    fn a_call_need_not_be_closed() {
        check("fn f() { g(1, $0", "fn g(a: Int, «b: Int») ! atomic");
        check("fn f(l: Lock) {\n  g(1, $0\n  release(l);\n}", "fn g(a: Int, «b: Int») ! atomic");
        check("fn f() { g(1, load($0 }", "fn load[T](«c: Cell[T]») -> T ! atomic");
    }

    #[test]
    fn any_function_value_can_be_called() {
        check("fn f(h: fn(n: Int) ! atomic) { (h)($0) }", "fn h(«n: Int») ! atomic");
        check("struct S { n: Int } fn f() { S($0) }", "fn S(«n: Int») -> S");
        check("fn f() { load[$0] }", "fn load[«T»](c: Cell[T]) -> T ! atomic");
    }

    #[test]
    fn types_and_effects_have_headings_too() {
        check("fn f(l: Lock) ! holds(l, $0", "holds(«Lock, …») in Locks");
        check("extern let r: Ref[@1][$0];", "type Ref[Type, «Type»]");
        check("effect e(l: Lock) = holds(l); fn f() ! e($0) {}", "effect e(«l: Lock») = holds(l)");
    }

    #[test]
    fn patterns_and_throws_show_their_payloads() {
        check("enum E { A(Int, Bool) } fn f(e: E) { g(match e { A(_, $0) }) }", "E::A(Int, «Bool»)");
        check("exception X(Int); fn f() { throw X($0) }", "exception X(«Int»)");
        check("fn f() { g(match 1 { _ => $0 }) }", "");
    }

    #[test]
    fn there_is_none_outside_the_brackets_or_inside_a_block() {
        for text in ["fn f() { g$0(1, 2) }", "fn f() { g(1, 2)$0 }", "fn f() { fork(fn() { $0 }) }", "fn f() { h($0) }"]
        {
            check(text, "");
        }
    }

    #[test]
    fn the_effect_of_the_call_is_shown_once_its_arguments_are_there() {
        let docs = |arguments| {
            let text = format!(
                "use std::sync;\n/// Takes it.\nfn take(l: Lock) {{ acquire(l) }} fn f(m: Lock) {{ take({arguments} }}"
            );
            let (analysis, file, offset) = Fixture::with_cursor(&text);
            analysis.signature_help(file, offset).unwrap().docs.to_plain()
        };
        assert_eq!(docs("$0"), "Takes it.");
        assert_eq!(docs("m$0)"), "Effect of this call: `right_mover & acquires(m)`\n\nTakes it.");
    }
}
