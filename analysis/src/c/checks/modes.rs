//! `wrong-state` for a project's own lock that is taken for writing and released for reading, or the reverse.

use super::Checker;
use crate::c::findings::{Finding, Problem};
use crate::c::heuristics::pairs::is_for_readers;
use crate::c::linking::Source;

impl Checker<'_> {
    pub(super) fn wrong_modes(&self, cell: u16) -> impl Iterator<Item = Finding> {
        let mode = |call: u32| {
            matches!(self.source(call), Source::Pair(..))
                .then(|| is_for_readers(&self.body.calls[call as usize].name))?
        };
        self.history(cell).pairings.iter().filter_map(move |&(acquisition, call)| {
            let is_shared = mode(acquisition)?;
            (mode(call)? != is_shared)
                .then(|| self.finding(Problem::WrongMode { call, acquisition, is_shared }, cell, &[]))
        })
    }
}
