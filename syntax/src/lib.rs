//! Lossless syntax trees for Quantale.
//!
//! [`Parse`] turns any text into a tree that prints back byte for byte, and [`ast`] gives typed views of it.
//! A file is split into items before it is parsed, so a mistake stays inside its item and an edit reparses one item.
//!
//! ```
//! use quantale_syntax::{Parse, ast};
//!
//! let parse = Parse::new("fn answer() -> Int { 42 }");
//! assert!(parse.errors().is_empty());
//! let item = parse.items()[0].ast();
//! assert_eq!(item.and_then(ast::Item::name).map(|name| name.text()), Some("answer"));
//! ```

mod builder;
#[doc(hidden)]
pub mod c;
mod difference;
#[doc(hidden)]
pub mod qtl;
mod released;

pub use qtl::{KEYWORDS, Parse, ParsedItem, SyntaxError, format, is_identifier};
pub use released::{Quantale, SyntaxKind, SyntaxNode, SyntaxToken, ast};
pub use rowan::{GreenNode, TextRange, TextSize};

/// How many blocks, expressions, types or kinds may stand one inside another.
pub const MAX_NESTING: usize = 256;

/// How many nodes deep an item's tree can be. Each operator or call in a chain such as `a + b + c` adds a level.
pub const MAX_TREE_DEPTH: usize = 1024;

/// The longest text that is parsed, since offsets have 32 bits. A longer one is read as empty, with one error.
pub const MAX_TEXT_BYTES: usize = u32::MAX as usize;
