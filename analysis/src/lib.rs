//! Incremental type and effect inference for Quantale.
//!
//! A [`Host`] is told the text of files, and an [`Analysis`] taken from it answers questions about them.
//! Nothing here reads or writes anything.
//!
//! ```
//! use quantale_analysis::{Contents, FileChange, Host};
//!
//! let text = "use std::sync; fn enter(l: Lock) { acquire(l) }".to_owned();
//! let change = FileChange { path: "enter.qtl".into(), contents: Contents::Text(text), is_open: false };
//! let mut host = Host::default();
//! host.apply(vec![change], &mut |_| Contents::Missing);
//! let file = host.file("enter.qtl".as_ref()).unwrap();
//! assert_eq!(host.snapshot().functions(file)[0].effect.as_deref(), Some("right_mover & acquires(l)"));
//! ```

mod algebra;
mod db;
mod describe;
mod diagnostics;
mod effects;
mod eval;
#[cfg(test)]
mod fixture;
mod hir;
mod host;
mod ide;
mod limits;
mod names;
mod problem;
mod schedule;
mod snapshot;
mod types;
mod typing;

pub use db::FileId;
pub use describe::{
    DerivedOperation, DescribedMember, Description, Law, NotFinite, Structure, StructureKind, Tables, Transition,
};
pub use diagnostics::{Diagnostic, Related};
pub use eval::{Fault, FaultKind, RunEvent, RunOptions, Runner, ThreadId, TracedStep};
pub use host::{Contents, FileChange, Host};
pub use ide::*;
pub use problem::Code;
pub use quantale_syntax::{TextRange, TextSize};
pub use snapshot::{Analysis, Cancelled, Canceller, FunctionSummary};

/// The stack that any thread needs to analyse the most deeply nested program allowed, rayon's threads included.
pub const STACK_SIZE: usize = 64 << 20;
