//! The read-only view of a program, and the questions about whole files.

use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use quantale_syntax::TextRange;
use rustc_hash::{FxBuildHasher, FxHashMap};
use salsa::Database as _;

use crate::db::{Database, Db, File, FileId, Item, ItemKind, Library, Presence};
use crate::diagnostics::{Diagnostic, file_diagnostics};
use crate::hir::hir;
use crate::limits;
use crate::names::links;
use crate::schedule::{cycle_of, schedule, with_imports};
use crate::types::Ty;
use crate::typing::{check_item, troubled_items, value_type};

/// Answers questions about the files as they were when it was taken.
///
/// Its methods unwind when the [`crate::Host`] is changed meanwhile; [`Self::cancellable`] catches that.
#[derive(Clone)]
pub struct Analysis {
    db: Database,
    files: Arc<Vec<File>>,
}

/// The work was overtaken by a change, or given up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cancelled;

/// Stops the work of one [`Analysis`] from another thread.
#[derive(Clone)]
pub struct Canceller(salsa::CancellationToken);

/// A function with a body, as its callers see it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FunctionSummary {
    /// Its name.
    pub name: String,
    /// Where the name is.
    pub range: TextRange,
    /// Its heading, with the effect written out.
    pub signature: String,
    /// Its latent effect, unless an error leaves that unknown or it is left out.
    pub effect: Option<String>,
    /// Its effect and heading are left out, because the long effects of its file are too many to list.
    pub is_left_out: bool,
}

/// Fewer items than this are not worth starting threads for.
const PARALLEL_ITEMS: usize = 400;

impl Analysis {
    /// Runs `work`, unless it is cancelled on the way. Any other panic goes on.
    pub fn cancellable<T>(&self, work: impl FnOnce(&Analysis) -> T) -> Result<T, Cancelled> {
        salsa::Cancelled::catch(AssertUnwindSafe(|| work(self))).map_err(|_| Cancelled)
    }

    /// A handle that cancels what this very snapshot is doing.
    pub fn canceller(&self) -> Canceller {
        Canceller(self.db.cancellation_token())
    }

    /// Every path that has been entered or imported, whether or not there is a file.
    pub fn files(&self) -> Vec<FileId> {
        self.files.iter().copied().map(FileId).collect()
    }

    /// The modules of the standard library.
    pub fn std_files(&self) -> Vec<FileId> {
        Library::get(&self.db).files(&self.db).iter().copied().map(FileId).collect()
    }

    /// The file's path, which is like `std/sync.qtl` in the standard library.
    pub fn path(&self, file: FileId) -> &Path {
        file.0.path(&self.db)
    }

    /// Whether the file is a module of the standard library.
    pub fn is_std(&self, file: FileId) -> bool {
        file.0.is_std(&self.db)
    }

    /// The file's text, unless it is missing or unreadable.
    pub fn text(&self, file: FileId) -> Option<&str> {
        (*file.0.presence(&self.db) == Presence::Present).then(|| file.0.parse(&self.db).text())
    }

    /// These files and all that they import, imports first.
    pub fn with_imports(&self, files: &[FileId]) -> Vec<FileId> {
        with_imports(&self.db, files.iter().map(|file| file.0)).into_iter().map(FileId).collect()
    }

    /// Analyses these files and their imports on all cores, so that later questions find the work done.
    pub fn prime(&self, files: &[FileId]) {
        let db = self.db();
        let files = with_imports(db, files.iter().map(|file| file.0));
        let items: Vec<Item> = files.iter().flat_map(|file| file.entries(db)).map(|entry| entry.item).collect();
        if items.len() < PARALLEL_ITEMS {
            return;
        }
        self.share_out(&items, 32, |db, item| _ = links(db, item));
        let leaders: Vec<File> = files.into_iter().filter(|file| file.cycle_leader(db) == *file).collect();
        self.share_out(&leaders, 1, |db, leader| _ = schedule(db, leader));
        let order: Vec<Item> = leaders.iter().flat_map(|leader| &schedule(db, *leader).order).copied().collect();
        self.share_out(&by_depth(db, &order), 4, |db, item| {
            if cycle_of(db, item).as_ref().is_none_or(|cycle| cycle.leader == item) {
                check_item(db, item);
            }
        });
    }

    /// The errors and warnings in a file, in the order of the text.
    pub fn diagnostics(&self, file: FileId) -> Vec<Diagnostic> {
        file_diagnostics(self.prepared(file), file.0)
    }

    /// Every function with a body in a file, in the order of the text.
    pub fn functions(&self, file: FileId) -> Vec<FunctionSummary> {
        let db = self.prepared(file);
        let has_body = |kind| matches!(kind, ItemKind::InferredFunction | ItemKind::AnnotatedFunction);
        let entries = file.0.entries(db).iter().filter(|entry| has_body(entry.kind) && !entry.name.is_empty());
        let mut room = limits::LISTED_SIZE;
        let summaries = entries.map(|entry| {
            let function = value_type(db, entry.item).as_ref().and_then(Ty::as_function);
            let size = function.map_or(0, |function| function.effect.size()).saturating_sub(limits::ALWAYS_LISTED_SIZE);
            let is_left_out = size > room;
            room = room.saturating_sub(size);
            let function = function.filter(|_| !is_left_out);
            let effect = function.map(|function| &function.effect).filter(|effect| effect.spoiled().is_empty());
            FunctionSummary {
                name: entry.name.to_string(),
                range: entry.item.locate(db, hir(db, entry.item).name_range).1,
                signature: function
                    .map_or_else(|| format!("fn {}", entry.name), |function| function.heading(&entry.name)),
                effect: effect.map(ToString::to_string),
                is_left_out,
            }
        });
        summaries.collect()
    }

    pub(crate) fn new(db: Database, files: Arc<Vec<File>>) -> Self {
        Self { db, files }
    }

    /// The database, for questions about names and syntax only.
    pub(crate) fn db(&self) -> &Db {
        &self.db
    }

    /// The database, with the file and its imports checked callees first. Ask for types and effects only through this:
    /// any other order can overflow the stack on a long chain of calls.
    pub(crate) fn prepared(&self, file: FileId) -> &Db {
        for imported in with_imports(&self.db, [file.0]) {
            troubled_items(&self.db, imported.cycle_leader(&self.db));
        }
        &self.db
    }

    /// Does the tasks on all cores, starting them in order, `batch` at a time.
    fn share_out<T: Copy + Sync>(&self, tasks: &[T], batch: usize, work: impl Fn(&Db, T) + Sync) {
        let next = AtomicUsize::new(0);
        let token = self.db.cancellation_token();
        let worker = |db: &Db| {
            while let Some(batch) = tasks.chunks(batch).nth(next.fetch_add(1, Ordering::Relaxed)) {
                if token.is_cancelled() {
                    break;
                }
                batch.iter().for_each(|task| work(db, *task));
            }
        };
        rayon::in_place_scope(|scope| {
            for _ in 1..rayon::current_num_threads() {
                let db = self.db.clone();
                scope.spawn(move |_| worker(&db));
            }
            worker(&self.db);
        });
        self.db.unwind_if_revision_cancelled();
    }
}

/// Reorders a schedule so that neighbours rarely need each other, and threads rarely wait.
fn by_depth(db: &Db, order: &[Item]) -> Vec<Item> {
    let mut depths = FxHashMap::with_capacity_and_hasher(order.len(), FxBuildHasher);
    for &item in order {
        let needed = links(db, item).resolutions.iter().filter_map(|resolution| depths.get(&resolution.item()?));
        let depth: u32 = needed.max().map_or(0, |depth| depth + 1);
        depths.insert(item, depth);
    }
    let mut order = order.to_vec();
    order.sort_by_cached_key(|item| depths.get(item).copied());
    order
}

impl Canceller {
    /// Makes the snapshot's work unwind at its next opportunity.
    pub fn cancel(&self) {
        self.0.cancel();
    }
}
