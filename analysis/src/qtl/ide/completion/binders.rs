//! The local names that are in scope at a word.

use quantale_syntax::TextRange;
use quantale_syntax::qtl::ast::{self, View};
use quantale_syntax::qtl::{SyntaxKind as K, SyntaxToken};

use crate::qtl::ide::support::name_kind::NameKind;

pub(super) struct Binder {
    pub(super) name: String,
    pub(super) range: TextRange,
    pub(super) kind: NameKind,
    pub(super) is_index: bool,
    pub(super) is_effect: bool,
    /// There is a lambda between it and the cursor.
    pub(super) is_captured: bool,
    /// It stands in a pattern, and so may be a variant instead.
    pub(super) is_in_pattern: bool,
}

/// A name is in scope from the end of what declares it to the end of the construct that this is part of.
pub(super) fn binders(word: &SyntaxToken) -> Vec<Binder> {
    let (mut binders, mut is_captured) = (Vec::new(), false);
    for scope in word.parent_ancestors() {
        let first = binders.len();
        let node = ast::Node::from_syntax(&scope);
        let is_in =
            |block: Option<ast::Block<'_>>| block.is_some_and(|it| it.range().contains_range(word.text_range()));
        let pattern = match node.cast() {
            Some(ast::Expr::For(repeat)) if is_in(repeat.body()) => {
                binders.extend(binder(node, is_captured));
                None
            }
            Some(ast::Expr::Try(block)) => block.handlers().find(|it| is_in(it.block)).and_then(|it| it.pattern),
            _ => {
                node.cast().and_then(ast::MatchArm::pattern).filter(|it| it.range().end() <= word.text_range().start())
            }
        };
        let mut parts = Vec::from_iter(pattern.map(View::node));
        while let Some(part) = parts.pop() {
            binders.extend(binder(part, is_captured));
            parts.extend(part.children());
        }
        // Lists that the word is in are scopes themselves.
        for child in node.children().take_while(|child| child.range().end() <= word.text_range().start()) {
            match child.kind() {
                K::Path | K::ForExpr => {}
                K::Generics | K::Params => binders.extend(child.children().filter_map(|it| binder(it, is_captured))),
                _ => binders.extend(binder(child, is_captured)),
            }
        }
        binders[first..].reverse();
        is_captured |= scope.kind() == K::LambdaExpr;
    }
    binders
}

fn binder(node: ast::Node<'_>, is_captured: bool) -> Option<Binder> {
    let generic = node.cast::<ast::Generic>();
    let is_index = generic.and_then(ast::Generic::ty).is_some();
    let kind = match node.kind() {
        K::Generic if is_index => NameKind::Parameter,
        K::Generic => NameKind::Generic,
        K::Param => NameKind::Parameter,
        K::Field => NameKind::Field,
        K::LetStmt if node.token(K::VarKw).is_some() => NameKind::Var,
        K::LetStmt | K::ForExpr | K::Path => NameKind::Let,
        _ => return None,
    };
    let name = node.token(K::Ident)?;
    let is_effect = generic.and_then(ast::Generic::kind).is_some_and(is_effect_kind);
    let is_in_pattern = node.kind() == K::Path;
    Some(Binder {
        name: name.text().to_owned(),
        range: name.range(),
        kind,
        is_index,
        is_effect,
        is_captured,
        is_in_pattern,
    })
}

fn is_effect_kind(kind: ast::Kind<'_>) -> bool {
    match kind {
        ast::Kind::Paren(paren) => paren.inner().is_some_and(is_effect_kind),
        _ => matches!(kind, ast::Kind::Effect(_)),
    }
}
