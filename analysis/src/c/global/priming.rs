//! Checking many functions on all cores, in an order in which no thread waits for another's callee.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::agenda::Agenda;
use crate::c::inference::{check_function, check_provisionally};
use crate::c::inputs::Definition;
use crate::c::project::{FileEntry, Snapshot};
use crate::shared::database::{Db, FileId};

/// Fewer functions than this are not worth starting threads for.
const PARALLEL_FUNCTIONS: usize = 200;
/// With more than this, the tables of names outgrow the processor's caches. A file's functions look up the same names, so
/// they then go together, and two threads seldom need the same callee at once.
const MANY_FUNCTIONS: usize = 20_000;
/// A name can have thousands of definitions. A callee that is left out costs at most a wait.
const MAX_NEEDS: usize = 256;

#[derive(Clone, Copy)]
struct Task {
    turn: u16,
    function: Definition,
    node: u32,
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
        let by_file: Vec<Vec<Task>> = entries.map(|entry| self.tasks(entry)).collect();
        let (total, done) = (by_file.iter().map(Vec::len).sum::<usize>(), AtomicUsize::new(0));
        let run = |db: &Db, task: &Task| {
            match task.round {
                Round::Provisional => check_provisionally(db, task.function),
                Round::Only | Round::Final => _ = check_function(db, task.function),
            }
            let done = done.fetch_add(1, Ordering::Relaxed);
            if done.is_multiple_of(256) {
                progress(done * files.len() / total);
            }
        };
        match total {
            ..PARALLEL_FUNCTIONS => {}
            PARALLEL_FUNCTIONS..MANY_FUNCTIONS => self.run_when_ready(by_file.concat(), run),
            _ => self.run_by_file(by_file, run),
        }
        progress(files.len());
    }

    fn run_when_ready(&self, mut tasks: Vec<Task>, run: impl Fn(&Db, &Task) + Sync) {
        tasks.sort_by_key(|task| task.turn);
        let mut latest = FxHashMap::default();
        let with_needs = tasks.iter().enumerate().map(|(position, task)| {
            let callees = self.files.graph.callees(task.node).into_iter();
            let needs = callees.filter_map(|callee| latest.get(&callee).copied()).take(MAX_NEEDS).collect();
            latest.insert(task.function, position);
            (task.function.text(self.db()).range.len(), needs)
        });
        let agenda = Mutex::new(Agenda::new(with_needs));
        let agenda = || agenda.lock().unwrap_or_else(PoisonError::into_inner);
        self.analysis.share_out(&vec![(); tasks.len()], 1, |db, ()| {
            let Some(position) = agenda().take() else { return };
            run(db, &tasks[position]);
            agenda().finish(position);
        });
    }

    fn run_by_file(&self, mut by_file: Vec<Vec<Task>>, run: impl Fn(&Db, &Task) + Sync) {
        // A cycle can span thousands of files, and the thread that came to it first would check all of it alone.
        let is_recursive = |task: &mut Task| task.round != Round::Only;
        let mut recursive: Vec<_> = by_file.iter_mut().flat_map(|file| file.extract_if(.., is_recursive)).collect();
        recursive.sort_by_key(|task| task.turn);
        by_file.sort_by_key(|file| file.last().map(|task| task.turn));
        let batches: Vec<_> = recursive.chunks(4).chain(by_file.iter().flat_map(|file| file.chunks(32))).collect();
        self.analysis.share_out(&batches, 1, |db, batch| batch.iter().for_each(|task| run(db, task)));
    }

    /// For the functions of a file that can matter, callees first.
    fn tasks(&self, entry: &FileEntry) -> Vec<Task> {
        let mut tasks = Vec::new();
        for placed in entry.functions() {
            let (function, standing) = (placed.definition, placed.definition.standing(self.db()));
            let Some(node) = placed.node.filter(|_| standing.is_relevant) else { continue };
            let turns = self.files.graph.turns(node);
            let round = if standing.cycle.is_some() { Round::Final } else { Round::Only };
            tasks.extend(standing.cycle.map(|_| Task {
                turn: turns.provisional,
                function,
                node,
                round: Round::Provisional,
            }));
            tasks.push(Task { turn: turns.last, function, node, round });
        }
        tasks.sort_by_key(|task| task.turn);
        tasks
    }
}
