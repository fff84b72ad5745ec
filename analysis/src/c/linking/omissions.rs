//! Whether a summary, which is bounded, leaves out locks that its function takes.

use super::plan::{LocalVisit, Plan};
use crate::c::ir::Body;
use crate::c::models::Models;
use crate::c::summary::Summary;

impl Plan<'_> {
    pub(in crate::c) fn omits_locks(&self, body: &Body, models: &Models, summary: &Summary) -> bool {
        let is_listed = |taken: &LocalVisit| {
            let key = taken.key.and_then(|key| body.outer_path(key, None));
            let is_kept = || {
                let cell = taken.key.and_then(|key| self.find_cell(taken.system, key));
                let is_released = |cell| self.calls.iter().any(|call| call.changes(cell, -1));
                summary.parts().any(|part| part.change.net() > 0) && !taken.is_shown && !cell.is_some_and(is_released)
            };
            match &key {
                Some(_) => {
                    summary.visits.iter().any(|visit| visit.key == key)
                        || summary.parts().any(|part| Some(&part.key) == key.as_ref())
                }
                None => (taken.kind.is_some() && summary.visits.iter().any(|it| it.kind == taken.kind)) || is_kept(),
            }
        };
        let is_taken = |visit: &&LocalVisit| {
            models.system(visit.system).is_lock && visit.manner.takes() && visit.change.needs == 0
        };
        self.calls.iter().any(|call| call.callee.summary.omits_locks)
            || !self.visits.iter().filter(is_taken).all(is_listed)
    }
}
