//! Checking many functions on all cores, in an order in which no thread waits for another's callee.

use std::collections::BTreeMap;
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
        let functions: Vec<_> = entries
            .flat_map(FileEntry::functions)
            .filter_map(|placed| Some((placed.definition, placed.node?)))
            .collect();
        self.prime_functions(&functions, files.len(), progress);
    }

    /// Each function comes with its node. `progress` counts up to `end`.
    pub(super) fn prime_functions(
        &self,
        functions: &[(Definition, u32)],
        end: usize,
        progress: &(dyn Fn(usize) + Sync),
    ) {
        let mut by_file: BTreeMap<u32, Vec<Task>> = BTreeMap::new();
        for &(function, node) in functions.iter().filter(|(_, node)| self.files.graph.is_node_relevant(*node)) {
            let file = function.traits(self.db()).file.number(self.db());
            by_file.entry(file).or_default().extend(self.tasks(function, node));
        }
        let mut by_file: Vec<Vec<Task>> = by_file.into_values().collect();
        by_file.iter_mut().for_each(|tasks| tasks.sort_by_key(|task| task.turn));
        let (total, done) = (by_file.iter().map(Vec::len).sum::<usize>(), AtomicUsize::new(0));
        let run = |db: &Db, task: &Task| {
            match task.round {
                Round::Provisional => check_provisionally(db, task.function),
                Round::Only | Round::Final => _ = check_function(db, task.function),
            }
            let done = done.fetch_add(1, Ordering::Relaxed);
            if done.is_multiple_of(256) {
                progress(done * end / total);
            }
        };
        match total {
            ..PARALLEL_FUNCTIONS => {}
            PARALLEL_FUNCTIONS..MANY_FUNCTIONS => self.run_when_ready(by_file.concat(), run),
            _ => self.run_by_file(by_file, run),
        }
        progress(end);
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

    fn tasks(&self, function: Definition, node: u32) -> impl Iterator<Item = Task> {
        let (turns, cycle) = (self.files.graph.turns(node), function.standing(self.db()).cycle);
        let first = cycle.map(|_| Task { turn: turns.provisional, function, node, round: Round::Provisional });
        let round = if cycle.is_some() { Round::Final } else { Round::Only };
        first.into_iter().chain([Task { turn: turns.last, function, node, round }])
    }
}
