//! What it takes every function of the project to know. An editor is answered from the last survey, and never waits.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use crate::c::global::InferredGuard;
use crate::c::project::Snapshot;
use crate::c::summary::LockKind;

/// A project with no more text than this is surveyed on the spot.
const SMALL_BYTES: usize = 128 << 10;

pub(in crate::c) struct Survey {
    pub(in crate::c) guards: Arc<[InferredGuard]>,
    /// Each kind of lock, and the kinds that are taken while it is held.
    pub(in crate::c) locks: Vec<(LockKind, Vec<LockKind>)>,
}

impl Snapshot {
    /// Infers the guards that hovers and code actions tell of. It reads every function, so call it in the background.
    pub fn survey(&self) {
        self.files.survey.set(self.new_survey());
    }

    /// Whether a hover has asked what only [`Self::survey`] can tell.
    pub fn wants_survey(&self) -> bool {
        self.files.survey.is_wanted.load(Ordering::Relaxed)
    }

    pub(in crate::c) fn ask_for_survey(&self) -> Option<Arc<Survey>> {
        self.files.survey.is_wanted.store(true, Ordering::Relaxed);
        self.last_survey()
    }

    pub(in crate::c) fn last_survey(&self) -> Option<Arc<Survey>> {
        let mut room = Some(SMALL_BYTES);
        let fits = |entry: &crate::c::project::FileEntry| {
            room = room.and_then(|room| room.checked_sub(entry.len() + 1));
            room.is_some()
        };
        if self.files.entries.iter().all(fits) {
            return Some(self.new_survey());
        }
        self.files.survey.get()
    }

    fn new_survey(&self) -> Arc<Survey> {
        let graph = self.lock_graph();
        let mut locks: Vec<_> = graph.kinds.iter().map(|kind| (kind.identity.clone(), Vec::new())).collect();
        graph.edges.iter().for_each(|edge| locks[edge.from].1.push(graph.kinds[edge.to].identity.clone()));
        Arc::new(Survey { guards: self.inferred_guards(), locks })
    }
}
