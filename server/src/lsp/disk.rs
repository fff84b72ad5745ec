//! The thread that searches the workspace folders, reads files and watches for changes.
//!
//! The server watches for itself, because not every client does, and none watches imports outside its folders.

use std::collections::BTreeSet;
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{io, mem, thread};

use notify::{Config, ErrorKind, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher};
use quantale_analysis::Contents;
use rustc_hash::FxHashSet;

use crate::files::{self, Found};

/// The text in one update. Taking it in holds up requests, for a few milliseconds.
const BATCH_BYTES: usize = 128 << 10;
/// Decoding a file in a legacy code page parses it, to find its comments.
const PARSER_STACK_SIZE: usize = 16 << 20;
/// The least time between two looks at everything, where the system refuses to watch.
const POLL_INTERVAL: Duration = Duration::from_secs(2);

/// The handle through which the thread is told what matters.
pub(super) struct Disk {
    sender: mpsc::Sender<Message>,
    folders_generation: u64,
}

/// What the thread found.
pub(super) enum Update {
    /// The source files in the folders are now these. Those that are new follow.
    Members(FxHashSet<PathBuf>),
    /// The present contents of files, and how many files are still to come.
    Files { files: Vec<(PathBuf, Contents)>, remaining: usize },
    /// All files have been sent, for this generation of the folders.
    Settled(u64),
}

impl Disk {
    /// Starts the thread, which waits for each update to be taken before it reads on.
    pub(super) fn start(updates: tokio::sync::mpsc::Sender<Update>) -> io::Result<Self> {
        let (sender, receiver) = mpsc::channel();
        let events = sender.clone();
        let builder = thread::Builder::new().name("disk".to_owned()).stack_size(PARSER_STACK_SIZE);
        builder.spawn(move || Reader::new(events, updates).run(&receiver))?;
        Ok(Self { sender, folders_generation: 0 })
    }

    pub(super) fn set_folders(&mut self, folders: Vec<PathBuf>) {
        self.folders_generation += 1;
        _ = self.sender.send(Message::Folders(folders, self.folders_generation));
    }

    /// Whether [`Update::Settled`] with this generation is about the present folders.
    pub(super) fn is_current(&self, generation: u64) -> bool {
        generation == self.folders_generation
    }

    /// Keeps these files up to date, wherever they are and whether or not they exist.
    pub(super) fn track(&self, paths: Vec<PathBuf>) {
        if !paths.is_empty() {
            _ = self.sender.send(Message::Track(paths));
        }
    }

    /// Passes on changes that the client noticed.
    pub(super) fn report_changes(&self, paths: Vec<PathBuf>) {
        _ = self.sender.send(Message::Changed(paths));
    }
}

enum Message {
    Folders(Vec<PathBuf>, u64),
    Track(Vec<PathBuf>),
    Changed(Vec<PathBuf>),
    /// Events were lost, or there are none to be had.
    AnythingChanged,
}

struct Reader {
    updates: tokio::sync::mpsc::Sender<Update>,
    watches: Watches,
    folders: Vec<PathBuf>,
    generation: u64,
    /// The folders that the last search went through, and the source files in them.
    searched: FxHashSet<PathBuf>,
    members: FxHashSet<PathBuf>,
    tracked: BTreeSet<PathBuf>,
    to_read: BTreeSet<PathBuf>,
    must_search: bool,
}

impl Reader {
    fn new(events: mpsc::Sender<Message>, updates: tokio::sync::mpsc::Sender<Update>) -> Self {
        Self {
            updates,
            watches: Watches::new(events),
            folders: Vec::new(),
            generation: 0,
            searched: FxHashSet::default(),
            members: FxHashSet::default(),
            tracked: BTreeSet::new(),
            to_read: BTreeSet::new(),
            must_search: false,
        }
    }

    /// Runs until the server is gone.
    fn run(mut self, messages: &mpsc::Receiver<Message>) -> Option<()> {
        let mut next_poll = Instant::now() + POLL_INTERVAL;
        loop {
            let first = if self.watches.are_complete {
                messages.recv().ok()?
            } else {
                match messages.recv_timeout(next_poll.saturating_duration_since(Instant::now())) {
                    Err(RecvTimeoutError::Timeout) => Message::AnythingChanged,
                    received => received.ok()?,
                }
            };
            let (is_poll, started) = (matches!(first, Message::AnythingChanged), Instant::now());
            [first].into_iter().chain(messages.try_iter()).for_each(|message| self.note(message));
            self.catch_up()?;
            if is_poll {
                // Polling takes a small share of the time, however large the workspace is.
                next_poll = Instant::now() + POLL_INTERVAL.max(started.elapsed() * 10);
            }
        }
    }

    fn note(&mut self, message: Message) {
        match message {
            Message::Folders(folders, generation) => {
                (self.folders, self.generation, self.must_search) = (folders, generation, true);
            }
            // Read again once watched, in case they changed in between.
            Message::Track(paths) => paths.into_iter().for_each(|path| self.track(path)),
            Message::Changed(paths) => paths.iter().for_each(|path| self.note_change(path)),
            Message::AnythingChanged => {
                self.to_read.clone_from(&self.tracked);
                self.must_search = true;
            }
        }
    }

    fn track(&mut self, path: PathBuf) {
        if self.tracked.insert(path.clone()) {
            self.to_read.insert(path);
        }
    }

    fn note_change(&mut self, path: &Path) {
        self.to_read.extend(under(&self.tracked, path).cloned());
        let was_folder = self.watches.forget(path);
        let is_ignore_file = path.ends_with(".gitignore") || path.ends_with(".ignore");
        let is_new_source = files::is_source(path) && !self.members.contains(path);
        let is_in_workspace = path.parent().is_some_and(|parent| self.searched.contains(parent))
            || self.folders.iter().any(|folder| folder.starts_with(path));
        self.must_search |= is_in_workspace && (was_folder || is_ignore_file || is_new_source || path.is_dir());
    }

    fn catch_up(&mut self) -> Option<()> {
        let must_search = mem::take(&mut self.must_search);
        if must_search {
            let members = self.search();
            members.iter().for_each(|path| self.track(path.clone()));
            self.members.clone_from(&members);
            self.send(Update::Members(members))?;
        }
        let (mut files, mut bytes) = (Vec::new(), 0);
        while let Some(path) = self.to_read.pop_first() {
            self.watches.watch_nearest(path.parent().unwrap_or(&path));
            let contents = files::load(&path);
            if let Contents::Text(text) = &contents {
                bytes += text.len();
            }
            files.push((path, contents));
            if bytes >= BATCH_BYTES || self.to_read.is_empty() {
                bytes = 0;
                self.send(Update::Files { files: mem::take(&mut files), remaining: self.to_read.len() })?;
            }
        }
        if must_search { self.send(Update::Settled(self.generation)) } else { Some(()) }
    }

    fn search(&mut self) -> FxHashSet<PathBuf> {
        let mut members = FxHashSet::default();
        self.searched.clear();
        for root in &self.folders {
            self.watches.watch_nearest(root);
            for found in files::walk(root) {
                match found {
                    Found::Folder(folder) => {
                        let folder = files::real_path(&folder);
                        self.watches.watch_nearest(&folder);
                        self.searched.insert(folder);
                    }
                    Found::Source(path) | Found::Unreadable(path, _) if files::is_source(&path) => {
                        members.insert(files::real_path(&path));
                    }
                    Found::Source(_) | Found::Unreadable(..) => {}
                }
            }
        }
        members
    }

    fn send(&self, update: Update) -> Option<()> {
        self.updates.blocking_send(update).ok()
    }
}

/// One watch for each folder that matters. A recursive watch would also cover ignored trees, which can be huge.
struct Watches {
    watcher: Option<RecommendedWatcher>,
    watched: BTreeSet<PathBuf>,
    /// False once the system has refused a watch.
    are_complete: bool,
}

impl Watches {
    fn new(events: mpsc::Sender<Message>) -> Self {
        let forward = move |event: notify::Result<notify::Event>| {
            _ = events.send(match event {
                Ok(event) if !event.need_rescan() => Message::Changed(event.paths),
                _ => Message::AnythingChanged,
            });
        };
        // The core events leave out reads, of which this thread's own would wake it for ever.
        let watcher = RecommendedWatcher::new(forward, Config::default().with_event_kinds(EventKindMask::CORE)).ok();
        Self { are_complete: watcher.is_some(), watcher, watched: BTreeSet::new() }
    }

    /// Watches `folder`, or while that does not exist, the place where it would appear.
    fn watch_nearest(&mut self, folder: &Path) {
        let Some(watcher) = &mut self.watcher else { return };
        let mut missing = Vec::new();
        for candidate in folder.ancestors() {
            if self.watched.contains(candidate) {
                break;
            }
            if !candidate.is_dir() {
                missing.push(candidate);
                continue;
            }
            // One folder under two names would be one watch, which reports only one of them.
            if files::real_path(candidate) != candidate {
                continue;
            }
            match watcher.watch(candidate, RecursiveMode::NonRecursive) {
                Ok(()) => _ = self.watched.insert(candidate.to_owned()),
                Err(error) => self.are_complete &= !matches!(error.kind, ErrorKind::MaxFilesWatch),
            }
            break;
        }
        // A folder that appeared just before its parent was watched sends no event.
        if missing.last().is_some_and(|next| next.is_dir()) {
            self.watch_nearest(folder);
        }
    }

    /// Drops the watches at and under `path`, which may now be other folders. Returns whether there were any.
    fn forget(&mut self, path: &Path) -> bool {
        let stale: Vec<_> = under(&self.watched, path).cloned().collect();
        for folder in &stale {
            self.watched.remove(folder);
            // A deleted folder has lost its watch already.
            _ = self.watcher.as_mut().map(|watcher| watcher.unwatch(folder));
        }
        !stale.is_empty()
    }
}

/// The paths at and under `root`, which are neighbours in the order of paths.
fn under<'a>(paths: &'a BTreeSet<PathBuf>, root: &'a Path) -> impl Iterator<Item = &'a PathBuf> {
    paths.range::<Path, _>((Bound::Included(root), Bound::Unbounded)).take_while(move |path| path.starts_with(root))
}
