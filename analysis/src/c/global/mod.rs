//! What takes more than one function to decide. It is outside the queries, so that no function depends on its callers.

mod agenda;
mod callers;
mod functions;
mod priming;
mod recursion;
mod verdicts;
mod votes;

pub(super) use self::verdicts::Verdict;
