//! The `.qtl` front end. It never imports the C one.

mod answers;
pub(crate) mod describe;
pub(crate) mod effects;
pub(crate) mod eval;
#[cfg(any(test, fuzzing))]
pub(crate) mod fixture;
pub(crate) mod hir;
pub(crate) mod ide;
pub(crate) mod inputs;
pub(crate) mod names;
pub(crate) mod problem;
pub(crate) mod reporting;
pub(crate) mod schedule;
pub(crate) mod scope;
pub(crate) mod temporal;
pub(crate) mod types;
pub(crate) mod typing;
