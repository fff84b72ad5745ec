//! A tolerant reader for C that needs no build.
//!
//! [`Outline`] splits a file into functions, macros and declarations without looking at any other file, and
//! [`file_tree`] is that split as a lossless tree. [`Expanded::read`] expands and parses one function, so that it
//! depends only on its own text and the macros that it names.

mod comments;
mod conditions;
mod expand;
mod flat;
mod guesses;
mod heading;
mod kind;
mod lexer;
mod macros;
mod outline;
mod parser;
mod reading;
mod tree;

pub use comments::{Remark, Site, remarks, tokens};
pub use conditions::{Setting, Settings, Truth, binding_power, condition, operate};
pub use expand::{MacroUse, Macros, Origin};
pub use guesses::Guesses;
pub use kind::{C, Kind};
pub use lexer::{Word, integer};
pub use macros::Macro;
pub use outline::{
    BraceMacros, Constant, Include, Item, ItemKind, Outline, POINTER_CALL, called_name, included_name, stored_name,
};
pub use reading::{Expanded, Trouble};
pub use tree::{Element, Node, file_tree};

/// How many macros may be expanded one inside another.
pub const MAX_MACRO_DEPTH: usize = 128;
/// How many tokens the macros of one function may produce, those that are expanded again included.
pub const MAX_EXPANDED_TOKENS: usize = 500_000;
/// How many statements or expressions may stand one inside another.
pub const MAX_NESTING: usize = 512;
