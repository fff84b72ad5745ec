//! The salsa queries, which take one function through all the stages.

mod addresses;
mod declarations;
mod movers;
mod queries;
mod reading;
mod shared_data;

pub(super) use self::addresses::{Place, Stored, stores};
pub(super) use self::declarations::is_strict;
pub(super) use self::queries::{
    atomicity, check_function, check_provisionally, check_undeclared, check_with, heuristics_of, hooks,
};
pub(super) use self::reading::Reading;
pub(super) use self::shared_data::{Datum, Holding, LockName, Touch, Usage, usage};
