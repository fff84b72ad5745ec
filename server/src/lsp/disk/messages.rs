//! What passes between the server and its disk thread.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

/// Which files a server is about, and what it takes from each.
pub(in crate::lsp) trait Sources: Send + 'static {
    type File: Send + 'static;

    /// The text in one update. Taking it in holds up requests, which may last a few milliseconds.
    const BATCH_BYTES: u64;

    fn is_source(path: &Path) -> bool;

    fn read(&mut self, paths: Vec<PathBuf>) -> Vec<Self::File>;
}

/// What the thread found.
pub(in crate::lsp) enum Update<F> {
    /// The source files in the folders are now these. Those that are new follow.
    Members(FxHashSet<PathBuf>),
    /// The present contents of files, and how many files are still to come.
    Files {
        files: Vec<F>,
        remaining: usize,
    },
    /// All files have been sent, for this generation of the folders.
    Settled(u64),
    Polling(Polling),
}

/// Some folders are polled, not watched.
pub(in crate::lsp) struct Polling {
    pub(in crate::lsp) why: String,
    /// Whether they hold source files.
    pub(in crate::lsp) is_important: bool,
}

pub(super) enum Message {
    Folders(Vec<PathBuf>, u64),
    Track(Vec<PathBuf>),
    Opened(PathBuf),
    Changed(Vec<PathBuf>),
    /// The client has agreed or refused to report the changes in the folders.
    Registration(bool),
    EventsLost,
}
