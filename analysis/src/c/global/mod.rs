//! What takes more than one function to decide. It is outside the queries, so that no function depends on its callers.

mod agenda;
mod callers;
mod demand;
mod entry_locks;
mod functions;
mod guards;
mod misfits;
mod needs;
mod pointers;
mod priming;
mod recursion;
mod reentry;
mod verdicts;
mod votes;

pub(super) use self::entry_locks::Protection;
pub(super) use self::guards::InferredGuard;
pub(super) use self::misfits::Misfit;
pub(super) use self::verdicts::Verdict;
