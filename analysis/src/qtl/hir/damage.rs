//! Finding what a syntax error has left unclear, so that nothing else is blamed for it.

use quantale_syntax::qtl::{SyntaxKind, ast};

use super::ExprKind;
use super::lower::Lowering;

impl Lowering<'_> {
    /// Whether a syntax error has left a part out of a chain, a list or a path.
    pub(super) fn has_gap(&self, node: ast::Node<'_>) -> bool {
        use SyntaxKind::{Ident, LBracket, LParen, RBracket, RParen};
        let dangles = |end: Option<ast::Element<'_>>, fitting: [SyntaxKind; 3]| {
            end.and_then(ast::Element::into_token).is_some_and(|token| !fitting.contains(&token.kind()))
        };
        self.has_errors
            && (dangles(node.elements().next(), [Ident, LBracket, LParen])
                || dangles(node.elements().last(), [Ident, RBracket, RParen])
                || node.has_junk())
    }

    /// Without its comma, an element of a list may be the rest of the one before, as in `f: fn() Int`.
    pub(super) fn is_garbled_list(&self, list: ast::Node<'_>) -> bool {
        let kinds = list.elements().map(|element| element.into_node().map(ast::Node::kind));
        let lacks_comma = || kinds.clone().zip(kinds.clone().skip(1)).any(|(one, next)| one.is_some() && one == next);
        self.has_errors && (list.has_junk() || lacks_comma())
    }

    /// Spares an item without syntax errors the search.
    pub(super) fn has_junk(&self, node: ast::Node<'_>) -> bool {
        self.has_errors && node.has_junk()
    }
}

/// A name with no `;` after it may be a call whose `(` is still to come.
pub(super) fn is_cut_off(statement: ast::Stmt<'_>, last: Option<ast::Expr<'_>>) -> bool {
    matches!(last, Some(ast::Expr::Path(_) | ast::Expr::Field(_))) && !statement.has_semicolon()
}

/// What stands for text whose meaning a syntax error has left unclear.
pub(super) fn garbled(node: ast::Node<'_>) -> ExprKind {
    if may_call(node) { ExprKind::Junk } else { ExprKind::Missing }
}

fn may_call(junk: ast::Node<'_>) -> bool {
    junk.tokens().any(|token| matches!(token.kind(), SyntaxKind::LParen | SyntaxKind::RParen))
        || junk.children().any(may_call)
}
