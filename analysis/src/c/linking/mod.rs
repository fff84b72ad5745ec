//! Joining a function's graph with its callees' summaries: what each call does to which lock.

mod callee;
mod link;
mod plan;

pub(super) use self::callee::{Callee, Source};
pub(super) use self::link::link;
pub(super) use self::plan::{CallPlan, CallVisit, Cell, Outcome, PRIVATE, Plan, Step, object};
