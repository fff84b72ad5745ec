//! What an editor asks about C. Each feature is a method of [`super::Snapshot`] that returns plain data.

mod annotations;
mod completion;
mod data;
mod fixes;
mod held;
mod hover;
mod inlay_hints;
mod labels;

pub use self::completion::{AnnotationWord, AnnotationWordKind};
