//! Pushing diagnostics to the client.
//!
//! A file is pushed until the client pulls it. Few clients pull for a whole workspace, and some open files that they
//! neither show nor pull.

use std::cmp::Reverse;
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::FutureExt;
use quantale_analysis::FileId;
use rustc_hash::FxHashMap;
use tower_lsp::lsp_types::{Diagnostic, Url};

use super::context::Context;
use super::features::diagnostics;
use super::front_end::Texts;
use super::progress::Stage;
use super::requests::Interrupted;
use super::session::{Session, State};

/// How long a worker checks files that are not open before their diagnostics are sent.
const SLICE: Duration = Duration::from_millis(10);

/// Waits for a change, and then makes a pass over the diagnostics. One that is overtaken calls for the next.
pub(super) async fn after_a_change(session: &Session<impl Texts>, pass: impl Future<Output = Result<(), Interrupted>>) {
    session.changed.notified().await;
    // After a panic, which the hook has logged, the next change gets a new try.
    if let Ok(Err(Interrupted::Overtaken)) = AssertUnwindSafe(pass).catch_unwind().await {
        session.changed.notify_one();
    }
}

/// Finds the diagnostics of a file.
pub(super) type Check<A> = Arc<dyn Fn(&Context<A>, FileId) -> Vec<Diagnostic> + Send + Sync>;

pub(super) struct Publisher<'a, W: Texts> {
    session: &'a Session<W>,
    pub(super) check: Check<W::Analysis>,
    /// What the client was last sent for each file that is open or has diagnostics.
    published: FxHashMap<PathBuf, Published>,
}

#[derive(PartialEq)]
struct Published {
    uri: Url,
    /// The version and revision of the document, if it is open. Each edit gets its answer, also an unchanged one.
    edit: Option<(i32, u64)>,
    diagnostics: Vec<Diagnostic>,
}

impl<'a, W: Texts> Publisher<'a, W> {
    pub(super) fn new(session: &'a Session<W>, check: Check<W::Analysis>) -> Self {
        Self { session, check, published: FxHashMap::default() }
    }

    /// Pushes the open documents that are `wanted`, the last edited first, and gives the revision that it pushed.
    pub(super) async fn push_open_documents(&mut self, wanted: impl Fn(&W, &Path) -> bool) -> Result<u64, Interrupted> {
        let _urgency = self.session.urgently();
        self.session.catch_up().await;
        let (mut documents, revision) = {
            let workspace = &mut self.session.state().workspace;
            drop(workspace.snapshot());
            let open = workspace.documents().all().filter(|it| wanted(workspace, &it.path));
            let open = open.filter_map(|it| Some((it.revision, it.path.clone(), workspace.file(&it.path)?)));
            (open.collect::<Vec<_>>(), workspace.revision())
        };
        documents.sort_unstable_by_key(|&(revision, ..)| Reverse(revision));
        for (_, path, file) in documents {
            self.push(&[(path, file)].into(), 0, revision).await?;
        }
        Ok(revision)
    }

    /// Pushes files of this revision, whenever the user is waiting for nothing.
    pub(super) async fn push_in_background(
        &mut self,
        files: Vec<(PathBuf, FileId)>,
        revision: u64,
    ) -> Result<(), Interrupted> {
        let files: Arc<[_]> = files.into();
        let mut done = 0;
        while done < files.len() {
            self.give_way().await?;
            done += self.push(&files, done, revision).await?;
            if let Some(progress) = &self.session.state().progress {
                progress.advance(Stage::Checking, done, files.len());
            }
        }
        Ok(())
    }

    /// Waits for urgent work to end, unless a change calls for a new pass first.
    pub(super) async fn give_way(&self) -> Result<(), Interrupted> {
        self.unless_changed(self.session.give_way()).await
    }

    pub(super) async fn unless_changed(&self, wait: impl Future<Output = ()>) -> Result<(), Interrupted> {
        tokio::select! {
            biased;
            () = self.session.changed.notified() => Err(Interrupted::Overtaken),
            () = wait => Ok(()),
        }
    }

    /// Checks and publishes the files from `first` on for one slice of time, and returns how many those were.
    async fn push(
        &mut self,
        files: &Arc<[(PathBuf, FileId)]>,
        first: usize,
        revision: u64,
    ) -> Result<usize, Interrupted> {
        let session = self.session;
        if session.state().workspace.revision() != revision {
            return Err(Interrupted::Overtaken);
        }
        let check = |last: usize| {
            let check = self.check.clone();
            let work = move |context: &Context<W::Analysis>, files: &Arc<[(PathBuf, FileId)]>| {
                let (started, mut results) = (Instant::now(), Vec::new());
                for (_, file) in &files[first..=last] {
                    results.push(check(context, *file));
                    if started.elapsed() >= SLICE {
                        break;
                    }
                }
                results
            };
            session.analyse(|_, _| files.clone(), Arc::new(work))
        };
        let results = match check(files.len() - 1).await {
            // One file at a time finds the file at fault, which must neither look correct nor hold up the others.
            Err(Interrupted::Panicked(_)) => match check(first).await {
                Err(Interrupted::Panicked(why)) => vec![diagnostics::about_whole_file(why)],
                outcome => outcome?,
            },
            outcome => outcome?,
        };
        let count = results.len();
        for ((path, _), diagnostics) in files[first..].iter().zip(results) {
            let next = {
                let state = session.state();
                let workspace = &state.workspace;
                if workspace.revision() != revision {
                    return Err(Interrupted::Overtaken);
                }
                let edit = workspace.documents().at(path).map(|document| (document.version, document.revision));
                let diagnostics = workspace
                    .unreadable(path)
                    .map_or(diagnostics, |why| diagnostics::about_whole_file(format!("cannot read this file: {why}")));
                let is_awaited = edit.is_some() && !session.capabilities.pulls_diagnostics();
                let has_news = (is_awaited || !diagnostics.is_empty()) && !state.pulled.contains(path);
                has_news.then(|| workspace.documents().uri(path)).flatten().map(|uri| Published {
                    uri,
                    edit,
                    diagnostics,
                })
            };
            self.publish(path, next).await;
        }
        Ok(count)
    }

    pub(super) async fn withdraw(&mut self, is_obsolete: impl Fn(&State<W>, &Path) -> bool) {
        let obsolete: Vec<_> = {
            let state = self.session.state();
            self.published.keys().filter(|path| is_obsolete(&state, path)).cloned().collect()
        };
        for path in obsolete {
            self.publish(&path, None).await;
        }
    }

    async fn publish(&mut self, path: &Path, next: Option<Published>) {
        if self.published.get(path) == next.as_ref() {
            return;
        }
        let client = &self.session.client;
        // A client may take two spellings of a URI for two files.
        if let Some(old) = self.published.remove(path)
            && !old.diagnostics.is_empty()
            && next.as_ref().is_none_or(|next| next.uri != old.uri)
        {
            client.publish_diagnostics(old.uri, Vec::new(), None).await;
        }
        if let Some(next) = next {
            let version = next.edit.map(|(version, _)| version);
            client.publish_diagnostics(next.uri.clone(), next.diagnostics.clone(), version).await;
            self.published.insert(path.to_owned(), next);
        }
    }
}
