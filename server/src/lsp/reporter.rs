//! The task that keeps the client's diagnostics up to date.
//!
//! A file is pushed until the client pulls it. Few clients pull for a whole workspace, and some open files that they
//! neither show nor pull. Each change starts a new pass at once: the edited document first, then the other open ones,
//! and the rest whenever the user is waiting for nothing.

use std::cmp::Reverse;
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::FutureExt;
use quantale_analysis::FileId;
use rustc_hash::{FxHashMap, FxHashSet};
use tower_lsp::lsp_types::request::{SemanticTokensRefresh, WorkspaceDiagnosticRefresh};
use tower_lsp::lsp_types::{Diagnostic, Url};

use super::context::Context;
use super::documents::Document;
use super::features::diagnostics;
use super::progress::Stage;
use super::requests::Interrupted;
use super::session::{Session, State};

/// How long a worker checks files that are not open before their diagnostics are sent.
const SLICE: Duration = Duration::from_millis(10);

pub(super) async fn run(session: Arc<Session>) {
    let mut reporter = Reporter { session: &session, published: FxHashMap::default() };
    loop {
        session.changed.notified().await;
        // After a panic, which the hook has logged, the next change gets a new try.
        if let Ok(Err(Interrupted::Overtaken)) = AssertUnwindSafe(reporter.pass()).catch_unwind().await {
            session.changed.notify_one();
        }
    }
}

struct Reporter<'a> {
    session: &'a Session,
    /// What the client was last sent for each module that is open or has diagnostics.
    published: FxHashMap<PathBuf, Published>,
}

#[derive(PartialEq)]
struct Published {
    uri: Url,
    /// The version and revision of the document, if it is open. Each edit gets its answer, also an unchanged one.
    edit: Option<(i32, u64)>,
    diagnostics: Vec<Diagnostic>,
}

impl Reporter<'_> {
    async fn pass(&mut self) -> Result<(), Interrupted> {
        let session = self.session;
        self.withdraw(|state, path| state.pulled.contains(path)).await;
        if !session.capabilities.pulls_diagnostics() {
            self.push_open_documents().await?;
        }
        self.refresh_importers().await?;
        let is_loaded = *session.is_loaded.borrow();
        if is_loaded {
            self.push_other_files().await?;
        }
        Ok(())
    }

    async fn push_open_documents(&mut self) -> Result<(), Interrupted> {
        let _urgency = self.session.urgently();
        let (mut documents, revision) = {
            let workspace = &self.session.state().workspace;
            (workspace.documents.all().map(|it| (it.revision, it.path.clone())).collect::<Vec<_>>(), workspace.revision)
        };
        documents.sort_unstable_by_key(|&(revision, _)| Reverse(revision));
        for (_, path) in documents {
            let file = {
                let workspace = &mut self.session.state().workspace;
                drop(workspace.snapshot());
                workspace.file(&path)
            };
            if let Some(file) = file {
                self.push(&[(path, file)].into(), 0, revision).await?;
            }
        }
        Ok(())
    }

    /// Has the client ask again about its documents, if a file that one of them imports has changed.
    async fn refresh_importers(&self) -> Result<(), Interrupted> {
        let session = self.session;
        let may_matter = {
            let workspace = &mut session.state().workspace;
            drop(workspace.snapshot());
            let is_other = |document: &Arc<Document>| workspace.changed.iter().any(|path| *path != document.path);
            workspace.documents.all().any(is_other)
        };
        let find_files = |State { workspace, .. }: &State, _: &Context| {
            let open = workspace.documents.all().filter_map(|document| workspace.file(&document.path)).collect();
            (open, workspace.changed.iter().filter_map(|path| workspace.file(path)).collect())
        };
        if may_matter && session.analyse(find_files, Arc::new(imports_any)).await? {
            if session.capabilities.pulls_diagnostics()
                && session.capabilities.workspace(|it| it.diagnostic.as_ref()?.refresh_support)
            {
                session.ask::<WorkspaceDiagnosticRefresh>(());
            }
            if session.capabilities.workspace(|it| it.semantic_tokens.as_ref()?.refresh_support) {
                session.ask::<SemanticTokensRefresh>(());
            }
            session.refresh_inlay_hints();
        }
        session.state().workspace.changed.clear();
        Ok(())
    }

    /// Pushes the members of the workspace, and the imports of those and of the open documents.
    async fn push_other_files(&mut self) -> Result<(), Interrupted> {
        let session = self.session;
        let revision = session.state().workspace.revision;
        self.give_way().await?;
        let find_roots = |State { workspace, .. }: &State, _: &Context| -> Vec<FileId> {
            let open = workspace.documents.all().map(|document| &document.path);
            open.chain(&workspace.members).filter_map(|path| workspace.file(path)).collect()
        };
        let with_imports = |context: &Context, roots: &Vec<FileId>| -> Vec<_> {
            let analysis = &context.analysis;
            let files = analysis.with_imports(roots).into_iter().chain(roots.iter().copied());
            files.filter(|&file| !analysis.is_std(file)).map(|file| (analysis.path(file).to_owned(), file)).collect()
        };
        let mut files = session.analyse(find_roots, Arc::new(with_imports)).await?;
        let mut reported = FxHashSet::default();
        files.retain(|(path, _)| {
            let state = session.state();
            let is_pushed_first =
                !session.capabilities.pulls_diagnostics() && state.workspace.documents.at(path).is_some();
            reported.insert(path.clone()) && !is_pushed_first && !state.pulled.contains(path)
        });
        self.withdraw(|_, path| !reported.contains(path)).await;

        let files: Arc<[_]> = files.into();
        let mut done = 0;
        while done < files.len() {
            self.give_way().await?;
            done += self.push(&files, done, revision).await?;
            if let Some(progress) = &session.state().progress {
                progress.advance(Stage::Checking, done, files.len());
            }
        }
        session.state().progress = None;
        Ok(())
    }

    /// Waits for urgent work to end, unless a change calls for a new pass first.
    async fn give_way(&self) -> Result<(), Interrupted> {
        tokio::select! {
            biased;
            () = self.session.changed.notified() => Err(Interrupted::Overtaken),
            () = self.session.give_way() => Ok(()),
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
        if session.state().workspace.revision != revision {
            return Err(Interrupted::Overtaken);
        }
        let check = |last: usize| {
            let work = move |context: &Context, files: &Arc<[(PathBuf, FileId)]>| {
                let (started, mut results) = (Instant::now(), Vec::new());
                for (_, file) in &files[first..=last] {
                    results.push(diagnostics::of_file(context, *file));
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
                if workspace.revision != revision {
                    return Err(Interrupted::Overtaken);
                }
                let edit = workspace.documents.at(path).map(|document| (document.version, document.revision));
                let diagnostics = workspace
                    .unreadable
                    .get(path)
                    .map_or(diagnostics, |why| diagnostics::about_whole_file(format!("cannot read this file: {why}")));
                let is_awaited = edit.is_some() && !session.capabilities.pulls_diagnostics();
                let has_news = (is_awaited || !diagnostics.is_empty()) && !state.pulled.contains(path);
                has_news.then(|| workspace.documents.uri(path)).flatten().map(|uri| Published {
                    uri,
                    edit,
                    diagnostics,
                })
            };
            self.publish(path, next).await;
        }
        Ok(count)
    }

    async fn withdraw(&mut self, is_obsolete: impl Fn(&State, &Path) -> bool) {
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

/// Whether one of the open files imports, or may have imported, one of the changed ones.
fn imports_any(context: &Context, (open, changed): &(Vec<FileId>, FxHashSet<FileId>)) -> bool {
    let analysis = &context.analysis;
    changed.iter().any(|&file| analysis.text(file).is_none())
        || open.iter().any(|&it| analysis.with_imports(&[it]).iter().any(|file| *file != it && changed.contains(file)))
}
