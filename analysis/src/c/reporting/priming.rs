//! Checking many functions on all cores, in an order in which no thread waits for another's callee.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::c::inference::{check_function, check_provisionally};
use crate::c::inputs::Definition;
use crate::c::project::{FileEntry, Snapshot};
use crate::shared::database::FileId;

/// Fewer functions than this are not worth starting threads for.
const PARALLEL_FUNCTIONS: usize = 200;
/// With more than this, the tables of names outgrow the processor's caches. A file's functions look up the same names, so
/// they then go together, and two threads seldom need the same callee at once.
const MANY_FUNCTIONS: usize = 20_000;

#[derive(Clone, Copy)]
struct Task {
    turn: u16,
    function: Definition,
    round: Round,
}

/// A recursive function is checked twice.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Round {
    Only,
    Provisional,
    Final,
}

impl Snapshot {
    /// Checks these files on all cores, so that later questions find the work done. `progress` hears how much is, in files.
    pub fn prime(&self, files: &[FileId], progress: &(dyn Fn(usize) + Sync)) {
        let entries = files.iter().filter_map(|file| self.files.entry(*file));
        let mut by_file: Vec<Vec<Task>> = entries.map(|entry| self.tasks(entry)).collect();
        let total: usize = by_file.iter().map(Vec::len).sum();
        if total >= PARALLEL_FUNCTIONS {
            // A cycle can span thousands of files, and the thread that came to it first would check all of it alone.
            let goes_by_turn = |task: &mut Task| total < MANY_FUNCTIONS || task.round != Round::Only;
            let mut by_turn: Vec<_> = by_file.iter_mut().flat_map(|file| file.extract_if(.., goes_by_turn)).collect();
            by_turn.sort_by_key(|task| task.turn);
            by_file.sort_by_key(|file| file.last().map(|task| task.turn));
            let batches: Vec<_> = by_turn.chunks(1).chain(by_file.iter().flat_map(|file| file.chunks(32))).collect();
            let done = AtomicUsize::new(0);
            self.analysis.share_out(&batches, 1, |db, batch| {
                for task in batch {
                    match task.round {
                        Round::Provisional => check_provisionally(db, task.function),
                        Round::Only | Round::Final => _ = check_function(db, task.function),
                    }
                }
                let done = done.fetch_add(batch.len(), Ordering::Relaxed);
                if done % 256 < batch.len() {
                    progress(done * files.len() / total);
                }
            });
        }
        progress(files.len());
    }

    /// For the functions of a file that can matter, callees first.
    fn tasks(&self, entry: &FileEntry) -> Vec<Task> {
        let mut tasks = Vec::new();
        for placed in entry.functions() {
            let (function, standing) = (placed.definition, placed.definition.standing(self.db()));
            let Some(node) = placed.node.filter(|_| standing.is_relevant) else { continue };
            let turns = self.files.graph.turns(node);
            let round = if standing.cycle.is_some() { Round::Final } else { Round::Only };
            tasks.extend(standing.cycle.map(|_| Task { turn: turns.provisional, function, round: Round::Provisional }));
            tasks.push(Task { turn: turns.last, function, round });
        }
        tasks.sort_by_key(|task| task.turn);
        tasks
    }
}
