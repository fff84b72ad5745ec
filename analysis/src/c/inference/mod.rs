//! Inferring each function's effect from its callees', one salsa query for each.

mod ambient;
mod annotations;
mod blame;
mod calling;
mod context;
mod counters;
mod doubts;
mod exits;
mod explore;
mod export;
mod findings;
mod joins;
mod leniency;
mod observed;
mod plan;
mod promise;
mod queries;
mod reading;
mod recursive_mutexes;
mod slice;
mod state;
mod visiting;

pub(super) use self::findings::{Checked, Details, Edge, Finding, LockClass, Proviso, Status, Traced};
pub(super) use self::observed::Evidence;
pub(super) use self::plan::object;
pub(super) use self::queries::{check_function, check_provisionally};
pub(super) use self::reading::Reading;
pub(super) use self::state::State;
