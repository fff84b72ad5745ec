//! The read-only view of a program. Each front end adds its questions as methods.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use quantale_syntax::TextRange;
use salsa::Database as _;

use super::database::{Database, Db, FileId};

/// Answers questions about the files as they were when it was taken.
///
/// Its methods unwind when the [`crate::Host`] is changed meanwhile; [`Self::cancellable`] catches that.
#[derive(Clone)]
pub struct Analysis {
    db: Database,
    files: Arc<Vec<FileId>>,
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
        self.files.to_vec()
    }

    pub(crate) fn new(db: Database, files: Arc<Vec<FileId>>) -> Self {
        Self { db, files }
    }

    /// The database, for questions about names and syntax only.
    pub(crate) fn db(&self) -> &Db {
        &self.db
    }

    /// Does the tasks on all cores, starting them in order, `batch` at a time.
    pub(crate) fn share_out<T: Copy + Sync>(&self, tasks: &[T], batch: usize, work: impl Fn(&Db, T) + Sync) {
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

impl Canceller {
    /// Makes the snapshot's work unwind at its next opportunity.
    pub fn cancel(&self) {
        self.0.cancel();
    }
}
