//! Following the paths of one function, and summing them up for its callers.

mod ambient;
mod calling;
mod explore;
mod export;
mod joins;
mod needs;
mod observed;
mod visiting;
mod watch;

pub(super) use self::ambient::{Events, instantiate, value_of};
pub(super) use self::explore::explore;
pub(super) use self::needs::add_need;
pub(super) use self::observed::{CellHistory, Conflict, Evidence, Exit, Nesting, Observed};
pub(super) use self::watch::{Doubts, Watch};
