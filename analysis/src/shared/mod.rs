//! What both front ends stand on. Nothing here knows of either language.

pub(crate) mod algebra;
pub(crate) mod database;
pub(crate) mod diagnostic;
pub(crate) mod editing;
pub(crate) mod graph;
pub(crate) mod limits;
pub(crate) mod markup;
pub(crate) mod misspelling;
pub(crate) mod snapshot;
pub(crate) mod text_layout;
