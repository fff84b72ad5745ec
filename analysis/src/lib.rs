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

pub mod c;
mod host;
mod qtl;
#[cfg(any(test, fuzzing))]
mod random_tests;
mod shared;

pub use host::{Contents, FileChange, Host};
pub use qtl::describe::{
    DerivedOperation, DescribedMember, Description, Law, NotFinite, Structure, StructureKind, Tables, Transition,
};
pub use qtl::eval::{Fault, FaultKind, RunEvent, RunOptions, Runner, ThreadId, TracedStep};
pub use qtl::ide::*;
pub use quantale_syntax::{TextRange, TextSize};
#[cfg(fuzzing)]
pub use random_tests::soundness::search::Search;
pub use shared::database::FileId;
pub use shared::diagnostic::{Code, Diagnostic, Related};
pub use shared::markup::Markup;
pub use shared::snapshot::{Analysis, Cancelled, Canceller, FunctionSummary};

/// The stack that any thread needs to analyse the most deeply nested program allowed, rayon's threads included.
pub const STACK_SIZE: usize = 64 << 20;
