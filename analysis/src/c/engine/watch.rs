//! What a walk over the paths is asked to do beyond following them.

use crate::c::domains::{Cells, State};
use crate::c::ir::Term;

#[derive(Default)]
pub(in crate::c) struct Watch<'a> {
    /// Keep the states before and after each call.
    pub(in crate::c) keeps_moments: bool,
    /// Merge fewer paths, and record the turns of each.
    pub(in crate::c) is_careful: bool,
    pub(in crate::c) doubts: Option<&'a dyn Doubts>,
    /// For a cell, whether a release of it can be reached from each position.
    pub(in crate::c) releasable: Vec<(u16, Vec<bool>)>,
    pub(in crate::c) start: State,
}

/// Tells where a path may be one that cannot happen. Each answer is the cells for which it is then not blamed.
pub(in crate::c) trait Doubts {
    fn before_call(&self, state: &State, call: u32) -> Cells;
    fn after_call(&self, state: &State, call: u32) -> Cells;
    /// At a branch that may go either way.
    fn at_branch(&self, state: &State, subject: Term) -> Cells;
    fn on_edge(&self, state: &State, from: u32, to: u32) -> Cells;
    fn at_store(&self, state: &State, value: Term) -> Cells;
    /// The held cells that may be what this call releases under the name of `cell`. They become unknown.
    fn confused_with(&self, state: &State, call: u32, cell: u16) -> Cells;
}
