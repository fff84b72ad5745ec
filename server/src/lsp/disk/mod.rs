//! The thread that searches the workspace folders, reads files and watches for changes.
//!
//! The client reports the changes in its folders if it can. The server watches what is left, as far as its budget
//! goes, and polls the metadata of the rest.

mod messages;
mod reader;
mod stamp;
mod tree;
mod watches;

use std::path::PathBuf;
use std::sync::mpsc;
use std::{io, thread};

use self::messages::Message;
pub(super) use self::messages::{Polling, Sources, Update};
use self::reader::Reader;
pub(super) use self::tree::is_too_wide;
use self::watches::Watches;

/// Decoding a file in a legacy code page parses it, to find its comments.
const PARSER_STACK_SIZE: usize = 16 << 20;

/// The handle through which the thread is told what matters.
pub(super) struct Disk {
    sender: mpsc::Sender<Message>,
    folders_generation: u64,
}

impl Disk {
    /// Starts the thread, which waits for each update to be taken before it reads on.
    pub(super) fn start<S: Sources>(
        sources: S,
        client_watches: bool,
    ) -> io::Result<(Self, tokio::sync::mpsc::Receiver<Update<S::File>>)> {
        let (sender, messages) = mpsc::channel();
        let (updates, receiver) = tokio::sync::mpsc::channel(1);
        let events = sender.clone();
        let report = move |paths: Option<_>| _ = events.send(paths.map_or(Message::EventsLost, Message::Changed));
        let builder = thread::Builder::new().name("disk".to_owned()).stack_size(PARSER_STACK_SIZE);
        builder.spawn(move || Reader::new(sources, updates, Watches::new(client_watches, report)).run(&messages))?;
        Ok((Self { sender, folders_generation: 0 }, receiver))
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

    /// Puts the folder of a document among the first to be watched.
    pub(super) fn note_opened(&self, path: PathBuf) {
        _ = self.sender.send(Message::Opened(path));
    }

    /// Passes on changes that the client noticed.
    pub(super) fn report_changes(&self, paths: Vec<PathBuf>) {
        _ = self.sender.send(Message::Changed(paths));
    }

    /// Passes on whether the client agreed to watch.
    pub(super) fn report_registration(&self, agreed: bool) {
        _ = self.sender.send(Message::Registration(agreed));
    }
}
