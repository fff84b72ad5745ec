//! A view of a run from which to test the checker: what each piece of code was promised to do, and what it did.

use super::ThreadId;
use super::fault::Place;
use crate::algebra::{Effect, Requirement};

/// Works out, with run-time values put in, what the checker promised. `None` is a promise that cannot be known.
pub(super) type Promises<'a> = &'a dyn Fn() -> Vec<(Place, Option<Requirement>)>;

pub(super) trait Monitor {
    /// A call or an `ensure` block starts.
    fn begin(&mut self, _thread: ThreadId, _promises: Promises<'_>) {}

    /// A primitive has been performed.
    fn step(&mut self, _thread: ThreadId, _effect: &Effect) {}

    /// What the thread began last is finished.
    fn end(&mut self, _thread: ThreadId) {}
}

impl Monitor for () {}
