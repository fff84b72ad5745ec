//! What is declared beside the code: comments, other tools' attributes, and the names of a project's own locks.

mod attributes;
mod comments;
mod counters;
mod guards;
mod locks;
mod pairs;

pub(super) use self::attributes::{Attributes, assertion};
pub(super) use self::comments::{Contract, Declaration, Resolved, pointer_declaration, resolved};
pub(super) use self::guards::guard;
pub(super) use self::locks::Lock;
pub(super) use self::pairs::Pair;
