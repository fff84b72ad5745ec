//! The task that takes in what the disk thread read, a little at a time and between requests.

use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use quantale_analysis::Contents;
use tokio::sync::mpsc;

use super::workspace::{Imports, Workspace};
use crate::files;
use crate::lsp::disk::{Sources, Update};
use crate::lsp::progress::{Progress, Stage};
use crate::lsp::session::Session;

/// With fewer new files than this, a progress report would only flicker.
const FILES_WORTH_A_PROGRESS_REPORT: usize = 20;

pub(super) struct Modules;

impl Sources for Modules {
    type File = (PathBuf, Contents);

    const BATCH_BYTES: u64 = 128 << 10;

    fn is_source(path: &Path) -> bool {
        files::is_source(path)
    }

    fn read(&mut self, paths: Vec<PathBuf>) -> Vec<Self::File> {
        paths.into_iter().map(|path| (path.clone(), files::load(&path))).collect()
    }
}

pub(super) async fn run(session: Arc<Session<Workspace>>, mut updates: mpsc::Receiver<Update<(PathBuf, Contents)>>) {
    while let Some(update) = updates.recv().await {
        session.give_way().await;
        // The panic hook has logged it, and one file must not end the loading of the others.
        _ = panic::catch_unwind(AssertUnwindSafe(|| take_in(&session, update)));
    }
}

fn take_in(session: &Session<Workspace>, update: Update<(PathBuf, Contents)>) {
    let state = &mut *session.state();
    let workspace = &mut state.workspace;
    match update {
        Update::Members(members) => {
            let is_large = members.difference(&workspace.members).count() >= FILES_WORTH_A_PROGRESS_REPORT;
            if is_large && state.progress.is_none() && session.capabilities.shows_progress() {
                state.progress = Some(Progress::begin(session.client.clone(), "Checking the workspace"));
            }
            workspace.members = members;
            session.changed.notify_one();
        }
        Update::Files { files, remaining } => {
            let is_loaded = *session.is_loaded.borrow();
            workspace.take_in(files, if is_loaded { Imports::Now } else { Imports::InTurn });
            if is_loaded || !workspace.changed.is_empty() {
                session.changed.notify_one();
            }
            if let Some(progress) = &state.progress {
                let total = workspace.members.len();
                progress.advance(Stage::Reading, total.saturating_sub(remaining), total);
            }
        }
        Update::Settled(generation) if workspace.disk.is_current(generation) => {
            session.is_loaded.send_replace(true);
            session.changed.notify_one();
            workspace.finish_loading();
        }
        Update::Settled(_) => {}
        Update::Polling(polling) => session.tell_of(polling),
    }
}
