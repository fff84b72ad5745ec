//! The item that a fix is made in, and what all fixes need of its text.

use quantale_syntax::qtl::ast::{self, Node};
use quantale_syntax::{TextRange, TextSize, is_identifier};

use crate::qtl::hir::hir;
use crate::qtl::inputs::{File, Item};
use crate::shared::database::Db;
use crate::shared::markup::shortened;
use crate::shared::text_layout::Layout;

/// An item in its file. Its syntax and edits count from the start of the file; all else from its own `start`.
pub(super) struct Site<'db> {
    pub(super) db: &'db Db,
    pub(super) file: File,
    pub(super) item: Item,
    pub(super) start: TextSize,
    pub(super) layout: Layout<'db>,
}

impl<'db> Site<'db> {
    pub(super) fn new(db: &'db Db, item: Item) -> Self {
        let file = item.file(db);
        Self { db, file, item, start: item.offset(db), layout: Layout(file.parse(db).text()) }
    }

    /// `range` with its line if nothing else is on that, and with a blank line that would be left over.
    pub(super) fn with_its_line(&self, range: TextRange) -> TextRange {
        let layout = self.layout;
        let line = layout.line(range.start()).cover(layout.line(range.end()));
        if layout.0[line].trim() != &layout.0[range] {
            return range;
        }
        let is_blank = |offset: TextSize| layout.0[layout.line(offset)].trim().is_empty();
        let above = &layout.0[TextRange::up_to(line.start())];
        let above = above.strip_suffix(layout.line_break()).unwrap_or(above);
        let next = layout.next_line(line.end());
        let leaves_gap = (above.is_empty() || is_blank(TextSize::of(above))) && is_blank(next);
        TextRange::new(line.start(), if leaves_gap { layout.next_line(next) } else { next })
    }

    /// The nodes that contain a range of the item, outermost first.
    pub(super) fn nodes_around(&self, range: TextRange) -> Vec<Node<'db>> {
        let root = Node::new(&self.item.syntax(self.db).green, self.start);
        let inner = |node: &Node<'db>| node.children().find(|child| child.range().contains_range(range + self.start));
        std::iter::successors(Some(root), inner).collect()
    }

    /// `stem`, or that with a number, whichever first means nothing in the item and is not `taken`.
    pub(super) fn fresh_name(&self, stem: &str, taken: &[String]) -> String {
        let hir = hir(self.db, self.item);
        let is_free = |name: &String| {
            is_identifier(name)
                && !taken.contains(name)
                && hir.locals.iter().all(|local| local.name != *name)
                && hir.globals.iter().all(|global| global.path != *name)
        };
        let stem = if is_identifier(stem) { stem } else { "value" };
        std::iter::once(stem.to_owned())
            .chain((2..).map(|number| format!("{stem}{number}")))
            .find(is_free)
            .unwrap_or_default()
    }
}

/// An expression without its parentheses, which is what the checker knows.
pub(super) fn unparenthesised(mut expr: ast::Expr<'_>) -> ast::Expr<'_> {
    while let ast::Expr::Paren(paren) = expr
        && let Some(inner) = paren.inner()
    {
        expr = inner;
    }
    expr
}

/// Program text on one short line, between backticks.
pub(super) fn in_title(text: impl AsRef<str>) -> String {
    format!("`{}`", shortened(text.as_ref().split_whitespace().collect::<Vec<_>>().join(" "), 60))
}

/// Whether it can matter when this is evaluated.
pub(super) fn acts(node: Node<'_>) -> bool {
    match node.cast() {
        Some(ast::Expr::Lambda(_) | ast::Expr::Path(_) | ast::Expr::Literal(_) | ast::Expr::Unit(_)) | None => false,
        Some(ast::Expr::Field(_) | ast::Expr::Paren(_) | ast::Expr::Prefix(_) | ast::Expr::Instantiate(_)) => {
            node.children().next().is_some_and(acts)
        }
        Some(_) => true,
    }
}
