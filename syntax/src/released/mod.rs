//! What remains only for the API of version 0.1: its kinds and typed views.
//!
//! Their enums are exhaustive, so they cannot grow with the language. They look at the same green tree as the live
//! ones in [`crate::qtl`], and show the syntax that they do not know as `Error`.

pub mod ast;
mod kind;

pub use kind::{Quantale, SyntaxKind, SyntaxNode, SyntaxToken};

use crate::{Parse, ParsedItem};

impl Parse {
    /// The whole tree: items, junk in `Error` nodes, and the trivia between them. The root is built on first use.
    pub fn syntax(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.root().clone())
    }
}

impl ParsedItem {
    /// The typed view, with ranges in the file. An `enum` or `exception` has none.
    pub fn ast(&self) -> Option<ast::Item<'_>> {
        ast::Node::new(&self.green, self.offset).cast()
    }
}
