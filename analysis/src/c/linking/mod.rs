//! Joining a function's graph with its callees' summaries: what each call does to which lock.

mod accesses;
mod callee;
mod link;
mod needs;
mod omissions;
mod plan;

pub(super) use self::accesses::{Privacy, uses};
pub(super) use self::callee::{Bound, Callee, Source};
pub(super) use self::link::link;
pub(super) use self::needs::Granted;
pub(super) use self::plan::{CallPlan, CallVisit, Cell, Outcome, PRIVATE, Plan, Step, object};
