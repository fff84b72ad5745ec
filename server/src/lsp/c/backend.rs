//! The protocol's methods, each handed to the session of the project that it is about.

use std::future;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use quantale_analysis::FileId;
use quantale_analysis::c::Snapshot;
use serde::Deserialize;
use serde_json::Value;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::*;
use tower_lsp::{Client, ClientSocket, LanguageServer, LspService};

use super::sources::CSources;
use super::workspace::Workspace;
use super::{loader, reporter};
use crate::c_project::{self, is_c_source};
use crate::files;
use crate::lsp::capabilities::Capabilities;
use crate::lsp::context::Context;
use crate::lsp::disk::Disk;
use crate::lsp::documents::{self, Documents, uris};
use crate::lsp::features::{code_actions, completion, hover, inlay_hints};
use crate::lsp::front_end::Texts;
use crate::lsp::requests::{Needs, refused};
use crate::lsp::settings::{COptions, Settings};
use crate::lsp::{offer, transport, watching};

/// How long a request waits for an edit to be checked in a large project. Neovim shows no hover until every server
/// has answered, so a longer wait would hold up the other server's answer too.
const PATIENCE: Duration = Duration::from_millis(50);

type Session = crate::lsp::session::Session<Workspace>;

pub(in crate::lsp) struct Backend {
    client: Client,
    projects: Mutex<Projects>,
    is_shut_down: AtomicBool,
}

/// The sessions, and what a new one starts from.
#[derive(Default)]
struct Projects {
    sessions: Vec<Arc<Session>>,
    capabilities: Arc<Capabilities>,
    initialization_options: Value,
    /// The settings that the client last sent unasked.
    settings: Option<Value>,
    /// The workspace folders and all open documents.
    shared: Documents,
}

pub(in crate::lsp) fn service() -> (LspService<Backend>, ClientSocket) {
    LspService::build(|client| Backend { client, projects: Mutex::default(), is_shut_down: false.into() })
        .custom_method("quantale/locks", Backend::locks)
        .finish()
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct LocksParams {
    text_document: TextDocumentIdentifier,
}

impl Backend {
    fn projects(&self) -> MutexGuard<'_, Projects> {
        self.projects.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The session of the project around a folder. It is started if there is none.
    fn session_at(&self, folder: &Path) -> Option<Arc<Session>> {
        let mut projects = self.projects();
        let folders = projects.shared.folders();
        let outermost = || folders.iter().filter(|it| folder.starts_with(it)).min().cloned();
        let root = c_project::marked_root(folder).or_else(outermost).unwrap_or_else(|| folder.to_owned());
        if let Some(session) = projects.sessions.iter().find(|it| it.state().workspace.root == root) {
            return Some(session.clone());
        }
        let client_watches = projects.capabilities.watches_files() && folders.iter().any(|it| root.starts_with(it));
        let session = self.start(&projects, root, client_watches)?;
        projects.sessions.push(session.clone());
        Some(session)
    }

    fn start(&self, projects: &Projects, root: PathBuf, client_watches: bool) -> Option<Arc<Session>> {
        let mut sources = CSources::new(root.clone());
        let configuration = sources.configure();
        let (disk, updates) = Disk::start(sources, client_watches)
            .inspect_err(|error| eprintln!("cannot start a thread: {error}"))
            .ok()?;
        let options = &projects.initialization_options;
        let workspace = Workspace::new(root, COptions::from(options), &projects.shared, disk);
        let settings = Settings::default().with(options);
        let session = Arc::new(Session::new(self.client.clone(), projects.capabilities.clone(), settings, workspace));
        loader::configure(&session, configuration);
        match &projects.settings {
            Some(settings) => session.configure(settings),
            None => session.fetch_settings(),
        }
        tokio::spawn(loader::run(session.clone(), updates));
        tokio::spawn(reporter::run(session.clone()));
        Some(session)
    }

    fn session_of_c_file(&self, uri: &Url) -> Option<Arc<Session>> {
        let path = files::real_path(&documents::file_path(uri)?);
        self.session_at(path.parent().filter(|_| is_c_source(&path))?)
    }

    /// Answers a request about an open C document, and any other with nothing.
    async fn request<T: Default + Send + 'static>(
        &self,
        uri: Url,
        handler: impl Fn(&Context<Snapshot>, FileId) -> Result<T> + Send + Sync + 'static,
    ) -> Result<T> {
        let Some(session) = self.session_with_open(&uri) else { return Ok(T::default()) };
        let give_up = async {
            tokio::time::sleep(PATIENCE).await;
            let is_held_up = {
                let workspace = &mut session.state().workspace;
                let is_held_up = workspace.is_large() && workspace.reported != workspace.revision();
                // The client is told to ask for its hints again once the edit is checked.
                workspace.is_renewed |= is_held_up;
                is_held_up
            };
            if is_held_up { Err(Error::content_modified()) } else { future::pending().await }
        };
        tokio::select! {
            biased;
            answer = session.request(uri, Needs::Document, handler) => answer,
            refusal = give_up => refusal,
        }
    }

    /// A project that lies inside another has its documents in both, and answers for them.
    fn session_with_open(&self, uri: &Url) -> Option<Arc<Session>> {
        let projects = self.projects();
        let has_it = |session: &&Arc<Session>| {
            let workspace = &session.state().workspace;
            workspace.documents().get(uri).is_some_and(|document| is_c_source(&document.path))
        };
        projects.sessions.iter().filter(has_it).max_by_key(|it| it.state().workspace.root.clone()).cloned()
    }

    /// `quantale/locks`: the kinds of lock in a file's project, and their order.
    async fn locks(&self, params: LocksParams) -> Result<Value> {
        let session = self.session_of_c_file(&params.text_document.uri);
        let Some(session) = session.filter(|session| session.state().workspace.layout.is_some()) else {
            return Err(refused("Quantale is not checking C in this file's project.".to_owned()));
        };
        session.until_loaded().await;
        let left_out = session.state().workspace.left_out.clone();
        let graph = move |context: &Context<Snapshot>| {
            let uri = |file| context.uri(file).map(String::from).unwrap_or_default();
            Ok(c_project::locks_json(&context.analysis, &left_out, &uri))
        };
        session.workspace_request(graph).await
    }

    /// Makes a change in each project to which the open document matters.
    fn change_where_open(&self, uri: &Url, change: impl Fn(&mut Workspace)) {
        let projects = self.projects();
        let Some(document) = projects.shared.get(uri) else { return };
        let concerned = projects.sessions.iter().filter(|session| session.state().workspace.concerns(&document.path));
        concerned.for_each(|session| session.change(|state| change(&mut state.workspace)));
    }
}

impl transport::Backend for Backend {
    fn is_shut_down(&self) -> bool {
        self.is_shut_down.load(Ordering::Relaxed)
    }
}

#[tower_lsp::async_trait]
impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let mut projects = self.projects();
        projects.shared = Documents::new(&params);
        let mut client = params.capabilities;
        // Whatever the client could pull is pushed, since a file's errors change as the project loads.
        client.text_document.iter_mut().for_each(|it| it.diagnostic = None);
        projects.capabilities = Arc::new(Capabilities(client));
        projects.initialization_options = params.initialization_options.unwrap_or_default();
        Ok(offer::introduce(offer::for_c(&projects.capabilities)))
    }

    async fn initialized(&self, _: InitializedParams) {
        let folders = self.projects().shared.folders();
        folders.iter().for_each(|folder| _ = self.session_at(folder));
        if self.projects().capabilities.watches_files() {
            let (client, sessions) = (self.client.clone(), self.projects().sessions.clone());
            tokio::spawn(async move {
                let agreed = watching::register(&client, "c,h,qtl,toml,json").await;
                sessions.iter().for_each(|session| session.state().workspace.disk.report_registration(agreed));
            });
        }
    }

    async fn shutdown(&self) -> Result<()> {
        self.is_shut_down.store(true, Ordering::Relaxed);
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        let document = params.text_document;
        let unit = self.projects().capabilities.unit();
        let is_qtl = documents::file_path(&document.uri).is_some_and(|path| files::is_source(&path));
        if is_qtl || self.session_of_c_file(&document.uri).is_some() {
            self.projects().shared.open(document.clone(), 0, unit);
            self.change_where_open(&document.uri, |workspace| workspace.open(document.clone(), unit));
        }
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.projects().shared.edit(&params, 0);
        self.change_where_open(&params.text_document.uri, |workspace| workspace.buffers.edit(&params));
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        let uri = &params.text_document.uri;
        self.change_where_open(uri, |workspace| workspace.close(uri));
        self.projects().shared.close(uri);
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        let projects = &mut *self.projects();
        projects.settings = Settings::are_in(&params.settings).then_some(params.settings);
        for session in &projects.sessions {
            match &projects.settings {
                Some(settings) => session.configure(settings),
                None => session.fetch_settings(),
            }
        }
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let added = uris(params.event.added);
        self.projects().shared.change_folders(&added, &uris(params.event.removed));
        let (sessions, folders) = {
            let projects = self.projects();
            (projects.sessions.clone(), projects.shared.folders())
        };
        for session in sessions {
            let is_left = |workspace: &Workspace| {
                !folders.iter().any(|folder| folder.starts_with(&workspace.root) || workspace.root.starts_with(folder))
                    && !workspace.documents().all().any(|document| is_c_source(&document.path))
            };
            if is_left(&session.state().workspace) {
                session.change(|state| state.workspace.retire());
                self.projects().sessions.retain(|other| !Arc::ptr_eq(other, &session));
            }
        }
        added.iter().filter_map(documents::file_path).for_each(|it| _ = self.session_at(&files::real_path(&it)));
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        let paths = watching::changed_paths(&params);
        self.projects().sessions.iter().for_each(|it| it.state().workspace.disk.report_changes(paths.clone()));
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position_params;
        let hover =
            move |context: &Context<Snapshot>, file| hover::hover(context, file, context.offset(file, position));
        self.request(text_document.uri, hover).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position;
        let complete = move |context: &Context<Snapshot>, file| {
            Ok(completion::complete_annotation(context, file, context.offset(file, position)))
        };
        self.request(text_document.uri, complete).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        let uri = params.text_document.uri.clone();
        self.request(uri, move |context, file| inlay_hints::hints(context, file, &params)).await
    }

    async fn inlay_hint_resolve(&self, hint: InlayHint) -> Result<InlayHint> {
        match inlay_hints::document_of(&hint).and_then(|uri| self.session_with_open(&uri)) {
            Some(session) => inlay_hints::resolve(&session, hint).await,
            None => Ok(hint),
        }
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        let uri = params.text_document.uri.clone();
        self.request(uri, move |context, file| code_actions::actions(context, file, &params)).await
    }
}
