//! What is declared of a function beside its body: attributes, and the names of a project's own locks.

mod attributes;
mod counters;
mod pairs;

pub(super) use self::attributes::declared;
pub(super) use self::pairs::Pair;
