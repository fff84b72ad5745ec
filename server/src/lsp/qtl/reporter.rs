//! The task that keeps the client's diagnostics up to date.
//!
//! Each change starts a new pass at once: the edited document first, then the other open ones, and the rest whenever
//! the user is waiting for nothing.

use std::sync::Arc;

use quantale_analysis::FileId;
use rustc_hash::FxHashSet;
use tower_lsp::lsp_types::request::{SemanticTokensRefresh, WorkspaceDiagnosticRefresh};

use super::workspace::Workspace;
use crate::lsp::context::Context;
use crate::lsp::documents::Document;
use crate::lsp::features::diagnostics;
use crate::lsp::front_end::Texts;
use crate::lsp::publisher::{self, Publisher};
use crate::lsp::requests::Interrupted;
use crate::lsp::session::{Session, State};

pub(super) async fn run(session: Arc<Session<Workspace>>) {
    let publisher = Publisher::new(&session, Arc::new(diagnostics::of_file));
    let mut reporter = Reporter { session: &session, publisher };
    loop {
        publisher::after_a_change(&session, reporter.pass()).await;
    }
}

struct Reporter<'a> {
    session: &'a Session<Workspace>,
    publisher: Publisher<'a, Workspace>,
}

impl Reporter<'_> {
    async fn pass(&mut self) -> Result<(), Interrupted> {
        let session = self.session;
        self.publisher.withdraw(|state, path| state.pulled.contains(path)).await;
        if !session.capabilities.pulls_diagnostics() {
            self.publisher.push_open_documents(|_, _| true).await?;
        }
        self.refresh_importers().await?;
        let is_loaded = *session.is_loaded.borrow();
        if is_loaded {
            self.push_other_files().await?;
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
            workspace.documents().all().any(is_other)
        };
        let find_files = |State { workspace, .. }: &State<Workspace>, _: &Context| {
            let open = workspace.documents().all().filter_map(|document| workspace.file(&document.path)).collect();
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
        let revision = session.state().workspace.revision();
        self.publisher.give_way().await?;
        let find_roots = |State { workspace, .. }: &State<Workspace>, _: &Context| -> Vec<FileId> {
            let open = workspace.documents().all().map(|document| &document.path);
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
                !session.capabilities.pulls_diagnostics() && state.workspace.documents().at(path).is_some();
            reported.insert(path.clone()) && !is_pushed_first && !state.pulled.contains(path)
        });
        self.publisher.withdraw(|_, path| !reported.contains(path)).await;

        self.publisher.push_in_background(files, revision).await?;
        session.state().progress = None;
        Ok(())
    }
}

/// Whether one of the open files imports, or may have imported, one of the changed ones.
fn imports_any(context: &Context, (open, changed): &(Vec<FileId>, FxHashSet<FileId>)) -> bool {
    let analysis = &context.analysis;
    changed.iter().any(|&file| analysis.text(file).is_none())
        || open.iter().any(|&it| analysis.with_imports(&[it]).iter().any(|file| *file != it && changed.contains(file)))
}
