//! The excuses that one function is enough to decide. Those that need its callers are in `global`.

mod callees;
mod conflicts;
mod doubts;
mod intent;
mod unit_tests;

pub(super) use self::callees::{hides_hold, weigh_unknown_callees};
pub(super) use self::conflicts::excuse_conflict;
pub(super) use self::doubts::PathDoubts;
pub(super) use self::intent::{believe_recursive_name, is_wrapper, keeps_lock_file};
pub(super) use self::unit_tests::drop_noise;
