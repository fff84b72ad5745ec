//! The C front end: leaked locks, double locks and their kin, in code that has no annotations and no build.
//!
//! A [`Project`] is told the text of C files and models, and a [`Snapshot`] taken from it answers questions about them.
//!
//! ```
//! use quantale_analysis::c::{Configuration, Project};
//! use quantale_analysis::{Contents, FileChange};
//!
//! let text = "void enter(struct queue *q) { pthread_mutex_lock(&q->lock); }".to_owned();
//! let change = FileChange { path: "queue.c".into(), contents: Contents::Text(text), is_open: false };
//! let mut project = Project::new(Configuration::default());
//! project.apply(vec![change], &mut |_| Contents::Missing);
//! let file = project.file("queue.c".as_ref()).unwrap();
//! assert_eq!(project.snapshot().functions(file)[0].effect.as_deref(), Some("locks(q->lock)"));
//! ```

mod annotate;
mod annotation;
mod checks;
mod contracts;
mod domains;
mod engine;
mod excuses;
mod findings;
mod global;
mod heuristics;
mod ide;
mod inference;
mod inputs;
mod ir;
mod known;
mod linking;
mod models;
mod path;
mod project;
mod report;
mod semantics;
mod summary;
mod system;
#[cfg(test)]
mod tests;
mod text;
mod values;
mod written_path;

pub use annotate::{Annotations, Insertion, Omission};
pub use heuristics::Heuristic;
pub use ide::{AnnotationWord, AnnotationWordKind};
pub use project::{Configuration, Flags, Paths, Project, Snapshot};
pub use report::{Coverage, Explanation, Guard, LockEdge, LockGraph, LockKind, LockTaker, Report, Topic, Unchecked};
