//! The disk thread's loop.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::messages::{Message, Polling, Sources, Update};
use super::stamp::Stamp;
use super::tree::Tree;
use super::watches::{Gap, Watches};

/// The least time between two looks at what is not watched.
const POLL_INTERVAL: Duration = Duration::from_secs(2);
/// The pause after a poll, in lengths of that poll. So polling takes half a percent of a core in any workspace.
const POLL_PAUSE: u32 = 200;

pub(super) struct Reader<S: Sources> {
    sources: S,
    updates: tokio::sync::mpsc::Sender<Update<S::File>>,
    tree: Tree,
    watches: Watches,
    gap: Gap,
    widest_gap_told: Gap,
    /// The folders of open documents, and of the files that were asked for by name.
    needed: BTreeSet<PathBuf>,
    tracked: BTreeMap<PathBuf, Stamp>,
    /// Files that changed go before those that were never read, of which there can be a great many.
    changed: BTreeSet<PathBuf>,
    unread: BTreeSet<PathBuf>,
    must_arrange: bool,
    unsettled_generation: Option<u64>,
}

impl<S: Sources> Reader<S> {
    pub(super) fn new(sources: S, updates: tokio::sync::mpsc::Sender<Update<S::File>>, watches: Watches) -> Self {
        Self {
            sources,
            updates,
            tree: Tree::new(S::is_source),
            watches,
            gap: Gap::None,
            widest_gap_told: Gap::None,
            needed: BTreeSet::new(),
            tracked: BTreeMap::new(),
            changed: BTreeSet::new(),
            unread: BTreeSet::new(),
            must_arrange: false,
            unsettled_generation: None,
        }
    }

    /// Runs until the server is gone.
    pub(super) fn run(mut self, messages: &mpsc::Receiver<Message>) -> Option<()> {
        let mut next_poll = Instant::now() + POLL_INTERVAL;
        loop {
            if self.gap == Gap::None {
                self.note(messages.recv().ok()?);
            } else if Instant::now() >= next_poll {
                let started = Instant::now();
                self.verify(|watches, folder| !watches.see(folder));
                next_poll = Instant::now() + POLL_INTERVAL.max(started.elapsed() * POLL_PAUSE);
            } else {
                match messages.recv_timeout(next_poll.saturating_duration_since(Instant::now())) {
                    Err(RecvTimeoutError::Timeout) => continue,
                    received => self.note(received.ok()?),
                }
            }
            loop {
                messages.try_iter().for_each(|message| self.note(message));
                self.search()?;
                if self.changed.is_empty() && self.unread.is_empty() {
                    break;
                }
                self.read_batch()?;
            }
            if let Some(generation) = self.unsettled_generation.take() {
                self.send(Update::Settled(generation))?;
            }
        }
    }

    fn note(&mut self, message: Message) {
        match message {
            Message::Folders(folders, generation) => {
                self.tree.set_roots(folders);
                self.unsettled_generation = Some(generation);
            }
            // Read again once watched, in case they changed in between.
            Message::Track(paths) => paths.into_iter().for_each(|path| {
                self.need_folder_of(&path);
                self.track(path);
            }),
            Message::Opened(path) => self.need_folder_of(&path),
            Message::Changed(paths) => paths.iter().for_each(|path| self.note_change(path)),
            Message::Registration(agreed) => {
                self.watches.client_watches &= agreed;
                self.must_arrange |= !agreed;
                self.verify(|_, _| true);
            }
            Message::EventsLost => self.verify(|_, _| true),
        }
    }

    fn need_folder_of(&mut self, path: &Path) {
        self.must_arrange |= path.parent().is_some_and(|folder| self.needed.insert(folder.to_owned()));
    }

    fn track(&mut self, path: PathBuf) {
        if !self.tracked.contains_key(&path) {
            self.tracked.insert(path.clone(), Stamp::Unsure);
            self.unread.insert(path);
        }
    }

    fn note_change(&mut self, path: &Path) {
        let from_here = (Bound::Included(path), Bound::Unbounded);
        let tracked = self.tracked.range::<Path, _>(from_here).map(|(file, _)| file);
        self.changed.extend(tracked.take_while(|file| file.starts_with(path)).cloned());
        let is_needed = self.needed.range::<Path, _>(from_here).next().is_some_and(|folder| folder.starts_with(path));
        self.must_arrange |= self.watches.forget(path) || is_needed;
        self.tree.note_change(path);
    }

    /// Looks for changes that no event told of, in the folders that are `doubted`.
    fn verify(&mut self, doubted: impl Fn(&Watches, &Path) -> bool) {
        self.tree.verify(|folder| doubted(&self.watches, folder));
        let outdated = self.tracked.iter().filter(|(path, stamp)| {
            path.parent().is_some_and(|folder| doubted(&self.watches, folder))
                && !self.unread.contains(*path)
                && stamp.may_be_outdated(path)
        });
        self.changed.extend(outdated.map(|(path, _)| path.clone()));
    }

    /// Brings the members and the watches up to date.
    fn search(&mut self) -> Option<()> {
        loop {
            if let Some(members) = self.tree.update() {
                members.iter().for_each(|path| self.track(path.clone()));
                self.send(Update::Members(members))?;
                self.must_arrange = true;
            }
            if !mem::take(&mut self.must_arrange) {
                break;
            }
            let added;
            (added, self.gap) = self.watches.arrange(&self.needed, &self.tree);
            // What happened just before a watch began sent no event. That includes a needed folder's arrival.
            if !added.is_empty() {
                self.verify(|_, folder| added.contains(folder));
                self.must_arrange = self.needed.iter().any(|folder| !self.watches.see(folder));
            }
        }
        if self.gap > self.widest_gap_told
            && let Some(why) = self.gap.describe()
        {
            self.widest_gap_told = self.gap;
            self.send(Update::Polling(Polling { why, is_important: self.gap > Gap::FoldersWithoutSources }))?;
        }
        Some(())
    }

    fn read_batch(&mut self) -> Option<()> {
        let (mut paths, mut bytes) = (Vec::new(), 0);
        while bytes < S::BATCH_BYTES
            && let Some(path) = self.changed.pop_first().or_else(|| self.unread.pop_first())
        {
            self.unread.remove(&path);
            let (stamp, length) = Stamp::with_length(&path);
            bytes += length;
            self.tracked.insert(path.clone(), stamp);
            paths.push(path);
        }
        let files = self.sources.read(paths);
        self.send(Update::Files { files, remaining: self.changed.len() + self.unread.len() })
    }

    fn send(&self, update: Update<S::File>) -> Option<()> {
        self.updates.blocking_send(update).ok()
    }
}
