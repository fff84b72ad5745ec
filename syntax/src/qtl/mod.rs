//! Reading and formatting `.qtl`. Its kinds and views grow with the language, so they are no part of the stable API.

pub mod ast;
mod docs;
mod error;
mod format;
mod kind;
mod lexer;
pub(crate) mod literal;
mod parse;
mod parser;
mod split;

pub use error::SyntaxError;
pub use format::format;
pub use kind::{KEYWORDS, Quantale, SyntaxKind, SyntaxNode, SyntaxToken};
pub use lexer::is_identifier;
pub use parse::{Parse, ParsedItem};
