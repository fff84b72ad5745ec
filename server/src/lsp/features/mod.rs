//! One file for each request that the server answers.
//!
//! To add one:
//! 1. write a handler here, from a [`Context`](super::context::Context) and a file to the protocol's result;
//! 2. in `qtl/backend.rs`, pass it to [`Session::request`](super::session::Session::request), which owns
//!    snapshots, cancellation and panics;
//! 3. offer it in [`offer`](super::offer).

pub(super) mod call_hierarchy;
pub(super) mod code_actions;
pub(super) mod completion;
pub(super) mod definition;
pub(super) mod describe;
pub(super) mod diagnostics;
pub(super) mod file_moves;
pub(super) mod folding;
pub(super) mod formatting;
pub(super) mod highlights;
pub(super) mod hover;
pub(super) mod inlay_hints;
pub(super) mod references;
pub(super) mod rename;
pub(super) mod selection;
pub(super) mod semantic_tokens;
pub(super) mod signature_help;
pub(super) mod symbols;
