//! What a run is given, and what it shows.

use std::fmt;

use quantale_syntax::TextRange;

use crate::FileId;

/// What decides a run. The same options give the same run.
#[derive(Clone, Copy, Debug)]
pub struct RunOptions {
    /// Chooses the schedule, and what externs return.
    pub seed: u64,
    /// How many expressions may be evaluated, in all threads together.
    pub fuel: u64,
    /// Whether to report each [`RunEvent::Step`].
    pub trace: bool,
}

impl Default for RunOptions {
    fn default() -> Self {
        Self { seed: 0, fuel: 50_000_000, trace: false }
    }
}

/// Something that a run shows as it goes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RunEvent {
    /// A line from `print`.
    Print(String),
    /// A primitive has been performed.
    Step(TracedStep),
}

/// One primitive step of one thread.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TracedStep {
    /// The thread that took it.
    pub thread: ThreadId,
    /// The file of the innermost call outside the standard library.
    pub file: FileId,
    /// Where that call is.
    pub range: TextRange,
    /// The primitive with its arguments and result, such as `read(Ref#1) -> 100`.
    pub call: String,
    /// Its effect.
    pub effect: String,
    /// The effect of all that the thread has done, this step included.
    pub so_far: String,
}

/// `main`, or a thread numbered in the order of forking.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ThreadId(pub(super) u64);

impl fmt::Display for ThreadId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0 { f.pad("main") } else { f.pad(&format!("thread {}", self.0)) }
    }
}
