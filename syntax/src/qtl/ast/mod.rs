//! Typed views of the tree. They are `Copy`, borrow a green node, and never allocate.
//!
//! An accessor gives `None`, and an iterator leaves something out, where the text has a syntax error.
//!
//! The stable API is built from `expressions`, `items`, `node` and `types` too, so new syntax goes in the other files.

mod choices;
mod constants;
mod expressions;
mod items;
pub(crate) mod macros;
mod node;
mod outcomes;
mod patterns;
mod types;

pub use choices::*;
pub use constants::*;
pub use expressions::*;
pub use items::*;
use macros::{accessors, choice, views};
pub use node::{Element, Node, Token, View};
pub use outcomes::*;
pub use patterns::*;
pub use types::*;

use crate::qtl::{SyntaxKind as K, SyntaxNode};
