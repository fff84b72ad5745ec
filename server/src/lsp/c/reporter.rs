//! The task that keeps the client's diagnostics of one C project up to date.
//!
//! A change is followed by the open documents, then by the files that depend on it, and after a pause in the typing
//! by the lock order and every other file. That last step makes the result the same as a new server's. In a
//! large project an edit may be a draft, which its function's callers see only after such a pause.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use quantale_analysis::FileId;
use quantale_analysis::c::Snapshot;
use rustc_hash::FxHashSet;

use super::warnings::OrderWarnings;
use super::workspace::Workspace;
use crate::c_project::{MANIFEST, is_c_source, marked_root};
use crate::lsp::context::Context;
use crate::lsp::features::diagnostics;
use crate::lsp::front_end::Texts;
use crate::lsp::publisher::{self, Check, Publisher};
use crate::lsp::requests::Interrupted;
use crate::lsp::session::{Session, State};

/// The pause before the whole project is gone through is as long as that took last time, within these bounds.
const PAUSE: (Duration, Duration) = (Duration::from_millis(150), Duration::from_secs(5));
/// Entering drafts delays the next keystroke by up to about this much, so it waits for a pause at least as long.
const DRAFT_PAUSE_PER_FILE: Duration = Duration::from_micros(100);
/// How often a large project is asked whether its guards are wanted.
const SURVEY_POLL: Duration = Duration::from_secs(1);

pub(super) async fn run(session: Arc<Session<Workspace>>) {
    let publisher = Publisher::new(&session, check(&session, OrderWarnings::default()));
    let mut reporter =
        Reporter { session: &session, publisher, changed: FxHashSet::default(), pause: PAUSE.0, error: None };
    loop {
        publisher::after_a_change(&session, reporter.pass()).await;
    }
}

struct Reporter<'a> {
    session: &'a Session<Workspace>,
    publisher: Publisher<'a, Workspace>,
    /// The changed files whose dependents have yet to be pushed.
    changed: FxHashSet<PathBuf>,
    pause: Duration,
    /// The error in the configuration that the client was last sent.
    error: Option<String>,
}

impl Reporter<'_> {
    async fn pass(&mut self) -> Result<(), Interrupted> {
        let session = self.session;
        let revision = self.publisher.push_open_documents(reports_at_once).await?;
        session.state().workspace.reported = revision;
        self.refresh_hints();
        self.push_configuration_error().await;
        let is_loaded = *session.is_loaded.borrow();
        if !is_loaded {
            self.publisher
                .withdraw(|State { workspace, .. }, path| {
                    workspace.documents().at(path).is_none() || workspace.layout.is_none()
                })
                .await;
            return Ok(());
        }
        let (has_drafts, files) = {
            let workspace = &session.state().workspace;
            (workspace.has_drafts(), workspace.members.len() as u32)
        };
        if has_drafts {
            let pause = (DRAFT_PAUSE_PER_FILE * files).clamp(self.pause, PAUSE.1);
            self.publisher.unless_changed(tokio::time::sleep(pause)).await?;
            self.publisher.give_way().await?;
            session.state().workspace.enter_drafts();
            return Err(Interrupted::Overtaken);
        }
        self.push_dependents().await?;
        if session.state().progress.is_none() {
            self.publisher.unless_changed(tokio::time::sleep(self.pause)).await?;
        }
        let started = Instant::now();
        self.push_everything().await?;
        self.pause = started.elapsed().clamp(PAUSE.0, PAUSE.1);
        session.state().progress = None;
        self.survey().await
    }

    /// Infers the guards for hovers. That reads every function, so in a large project it waits until one is asked for.
    async fn survey(&mut self) -> Result<(), Interrupted> {
        self.publisher.give_way().await?;
        let is_large = |state: &State<Workspace>, _: &Context<Snapshot>| state.workspace.is_large();
        let survey = |context: &Context<Snapshot>, is_large: &bool| {
            let is_due = !is_large || context.analysis.wants_survey();
            is_due.then(|| context.analysis.survey()).is_some()
        };
        let survey = Arc::new(survey);
        while !self.session.analyse(is_large, survey.clone()).await? {
            self.publisher.unless_changed(tokio::time::sleep(SURVEY_POLL)).await?;
        }
        Ok(())
    }

    /// The client asks again by itself only about the document that it changed.
    fn refresh_hints(&mut self) {
        let workspace = &mut self.session.state().workspace;
        let mut open = workspace.documents().all().map(|document| &document.path).filter(|path| is_c_source(path));
        let may_differ = open.any(|open| workspace.is_renewed || workspace.changed.iter().any(|path| path != open));
        drop(open);
        if may_differ {
            self.session.refresh_inlay_hints();
        }
        workspace.is_renewed = false;
        self.changed.extend(workspace.changed.drain());
    }

    async fn push_configuration_error(&mut self) {
        let (error, uri) = {
            let workspace = &self.session.state().workspace;
            (workspace.configuration_error.clone(), workspace.documents().uri(&workspace.root.join(MANIFEST)))
        };
        if let Some(uri) = uri.filter(|_| error != self.error) {
            let found = error.clone().map(diagnostics::about_whole_file).unwrap_or_default();
            self.session.client.publish_diagnostics(uri, found, None).await;
        }
        self.error = error;
    }

    async fn push_dependents(&mut self) -> Result<(), Interrupted> {
        let revision = self.session.state().workspace.revision();
        self.publisher.give_way().await?;
        let changed = |state: &State<Workspace>, _: &Context<Snapshot>| -> Vec<_> {
            self.changed.iter().filter_map(|path| state.workspace.file(path)).collect()
        };
        let with_dependents = |context: &Context<Snapshot>, changed: &Vec<FileId>| {
            let dependents = changed.iter().flat_map(|&file| context.analysis.dependents(file));
            with_paths(context, changed.iter().copied().chain(dependents))
        };
        let mut files = self.session.analyse(changed, Arc::new(with_dependents)).await?;
        {
            let workspace = &self.session.state().workspace;
            files.retain(|(path, _)| workspace.reports(path) && workspace.documents().at(path).is_none());
        }
        self.publisher.push_in_background(files, revision).await?;
        self.changed.clear();
        Ok(())
    }

    async fn push_everything(&mut self) -> Result<(), Interrupted> {
        let session = self.session;
        let revision = session.state().workspace.revision();
        self.publisher.give_way().await?;
        let survey = |context: &Context<Snapshot>, (): &()| {
            (OrderWarnings::find(context), with_paths(context, context.analysis.files()))
        };
        let (warnings, mut files) = session.analyse(|_, _| (), Arc::new(survey)).await?;
        self.publisher.check = check(session, warnings);
        self.publisher.push_open_documents(reports_at_once).await?;
        session.catch_up().await;
        self.publisher
            .withdraw(|state, path| !state.workspace.reports(path) || state.workspace.file(path).is_none())
            .await;
        {
            let workspace = &session.state().workspace;
            files.retain(|(path, _)| workspace.reports(path));
        }
        self.publisher.push_in_background(files, revision).await
    }
}

fn reports_at_once(workspace: &Workspace, path: &Path) -> bool {
    workspace.reports(path) && !is_in_inner_project(&workspace.root, path)
}

fn check(session: &Session<Workspace>, warnings: OrderWarnings) -> Check<Snapshot> {
    let root = session.state().workspace.root.clone();
    Arc::new(move |context, file| {
        let mut found = diagnostics::of_file(context, file);
        found.extend(warnings.of_file(context, file));
        if !found.is_empty() && is_in_inner_project(&root, context.analysis.path(file)) {
            found.clear();
        }
        found
    })
}

/// Such a file supplies callees here, and is reported by its own project's session alone.
fn is_in_inner_project(root: &Path, path: &Path) -> bool {
    is_c_source(path) && path.parent().and_then(marked_root).is_some_and(|own| own != root && own.starts_with(root))
}

/// The user's files among these, each once.
fn with_paths(context: &Context<Snapshot>, files: impl IntoIterator<Item = FileId>) -> Vec<(PathBuf, FileId)> {
    let (analysis, mut seen) = (&context.analysis, FxHashSet::default());
    let files = files.into_iter().filter(|&file| !analysis.is_std(file) && seen.insert(file));
    files.map(|file| (analysis.path(file).to_owned(), file)).collect()
}
