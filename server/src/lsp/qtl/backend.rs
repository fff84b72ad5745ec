//! The protocol's methods, each handed to the session or to a feature.
//!
//! A notification does all of its work before any `await`, so that changes apply in the order they were sent.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use serde_json::json;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::notification::{DidChangeConfiguration, Notification};
use tower_lsp::lsp_types::request::RegisterCapability;
use tower_lsp::lsp_types::*;
use tower_lsp::{Client, LanguageServer};

use super::workspace::Workspace;
use super::{loader, reporter};
use crate::lsp::capabilities::Capabilities;
use crate::lsp::disk::Disk;
use crate::lsp::documents::{Documents, uris};
use crate::lsp::front_end::Texts;
use crate::lsp::requests::{Needs, internal_error};
use crate::lsp::session::{Session, State};
use crate::lsp::settings::{self, Settings};
use crate::lsp::{features, offer, transport, watching};

pub(in crate::lsp) struct Backend {
    client: Client,
    session: OnceLock<Arc<Session<Workspace>>>,
    is_shut_down: AtomicBool,
    has_refused_an_edit: AtomicBool,
}

impl Backend {
    pub(super) fn new(client: Client) -> Self {
        Self { client, session: OnceLock::new(), is_shut_down: false.into(), has_refused_an_edit: false.into() }
    }

    pub(super) async fn describe(&self, params: features::describe::Params) -> Result<features::describe::Described> {
        features::describe::describe(self.session(), params).await
    }

    pub(super) fn session(&self) -> &Arc<Session<Workspace>> {
        self.session.get().expect("tower-lsp calls no other handler before `initialize` has succeeded")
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
        let documents = Documents::new(&params);
        let client = Capabilities(params.capabilities);
        let (disk, updates) = Disk::start(loader::Modules, client.watches_files())
            .map_err(|error| internal_error(format!("cannot start a thread: {error}")))?;
        let workspace = Workspace::new(documents, disk);

        let capabilities = offer::for_qtl(&client);
        let settings = Settings::default().with(&params.initialization_options.unwrap_or_default());
        let session = self
            .session
            .get_or_init(|| Arc::new(Session::new(self.client.clone(), Arc::new(client), settings, workspace)));
        tokio::spawn(loader::run(session.clone(), updates));
        tokio::spawn(reporter::run(session.clone()));

        Ok(offer::introduce(capabilities))
    }

    async fn initialized(&self, _: InitializedParams) {
        let session = self.session();
        if session.capabilities.workspace(|it| it.did_change_configuration?.dynamic_registration) {
            let method = DidChangeConfiguration::METHOD.to_owned();
            let register_options = Some(json!({ "section": settings::SECTION }));
            let registrations = vec![Registration { id: method.clone(), method, register_options }];
            session.ask::<RegisterCapability>(RegistrationParams { registrations });
        }
        session.fetch_settings();
        if session.capabilities.watches_files() {
            let session = session.clone();
            tokio::spawn(async move {
                let agreed = watching::register(&session.client, "qtl,QTL").await;
                session.state().workspace.disk.report_registration(agreed);
            });
        }
    }

    async fn shutdown(&self) -> Result<()> {
        self.is_shut_down.store(true, Ordering::Relaxed);
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        let session = self.session();
        session.change(|state| state.workspace.open(params.text_document, session.capabilities.unit()));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        let session = self.session();
        let is_built_in = |state: &State<Workspace>| {
            let uri = &params.text_document.uri;
            state.workspace.documents().get(uri).is_none() && state.workspace.is_built_in(uri)
        };
        if is_built_in(&session.state()) && !self.has_refused_an_edit.swap(true, Ordering::Relaxed) {
            let message = "This is a copy of Quantale's built-in library. Edits to it have no effect.";
            session.tell(MessageType::WARNING, message.to_owned());
        }
        session.change(|state| state.workspace.buffers.edit(&params));
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        let uri = &params.text_document.uri;
        self.session().change(|state| {
            state.pulled.remove(&state.workspace.documents().path(uri));
            state.workspace.close(uri);
        });
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        if Settings::are_in(&params.settings) {
            self.session().configure(&params.settings);
        } else {
            self.session().fetch_settings();
        }
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        self.session().state().workspace.change_folders(&uris(params.event.added), &uris(params.event.removed));
        self.session().is_loaded.send_replace(false);
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        let mut paths = watching::changed_paths(&params);
        self.session().change(|state| {
            state.workspace.disk.report_changes(paths.clone());
            // The client's next request must already see the files that are in use.
            paths.retain(|path| state.workspace.file(path).is_some());
            state.workspace.read_now(paths);
        });
    }

    async fn will_rename_files(&self, params: RenameFilesParams) -> Result<Option<WorkspaceEdit>> {
        self.session().workspace_request(move |context| features::file_moves::edits(context, &params.files)).await
    }

    async fn diagnostic(&self, params: DocumentDiagnosticParams) -> Result<DocumentDiagnosticReportResult> {
        features::diagnostics::pull(self.session(), params.text_document.uri).await
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        self.session()
            .request_at(params.text_document_position_params, Needs::Document, features::definition::find)
            .await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let find = move |context: &_, file, offset| features::references::find(context, file, offset, params.context);
        self.session().request_at(params.text_document_position, Needs::Workspace, find).await
    }

    async fn document_highlight(&self, params: DocumentHighlightParams) -> Result<Option<Vec<DocumentHighlight>>> {
        self.session()
            .request_at(params.text_document_position_params, Needs::Document, features::highlights::find)
            .await
    }

    async fn prepare_rename(&self, params: TextDocumentPositionParams) -> Result<Option<PrepareRenameResponse>> {
        self.session().request_at(params, Needs::Document, features::rename::prepare).await
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        let rename = move |context: &_, file, offset| features::rename::rename(context, file, offset, &params.new_name);
        self.session().request_at(params.text_document_position, Needs::Workspace, rename).await
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.session().request_at(params.text_document_position_params, Needs::Document, features::hover::hover).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        let uri = params.text_document.uri.clone();
        let hints = move |context: &_, file| features::inlay_hints::hints(context, file, &params);
        self.session().request(uri, Needs::Document, hints).await
    }

    async fn inlay_hint_resolve(&self, hint: InlayHint) -> Result<InlayHint> {
        features::inlay_hints::resolve(self.session(), hint).await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        let uri = params.text_document.uri.clone();
        let actions = move |context: &_, file| features::code_actions::actions(context, file, &params);
        self.session().request(uri, Needs::WhatIsLoaded, actions).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        let trigger = params.context.and_then(|context| context.trigger_character);
        let complete =
            move |context: &_, file, offset| features::completion::complete(context, file, offset, trigger.as_deref());
        self.session().request_at(params.text_document_position, Needs::WhatIsLoaded, complete).await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        self.session()
            .request_at(params.text_document_position_params, Needs::Document, features::signature_help::help)
            .await
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        self.session().request(params.text_document.uri, Needs::LatestText, features::symbols::in_document).await
    }

    async fn symbol(&self, params: WorkspaceSymbolParams) -> Result<Option<Vec<SymbolInformation>>> {
        self.session().workspace_request(move |context| features::symbols::in_workspace(context, &params.query)).await
    }

    async fn prepare_call_hierarchy(
        &self,
        params: CallHierarchyPrepareParams,
    ) -> Result<Option<Vec<CallHierarchyItem>>> {
        self.session()
            .request_at(params.text_document_position_params, Needs::Document, features::call_hierarchy::prepare)
            .await
    }

    async fn incoming_calls(
        &self,
        params: CallHierarchyIncomingCallsParams,
    ) -> Result<Option<Vec<CallHierarchyIncomingCall>>> {
        let CallHierarchyItem { uri, name, .. } = params.item;
        let find = move |context: &_, file| features::call_hierarchy::incoming(context, file, &name);
        self.session().request(uri, Needs::Workspace, find).await
    }

    async fn outgoing_calls(
        &self,
        params: CallHierarchyOutgoingCallsParams,
    ) -> Result<Option<Vec<CallHierarchyOutgoingCall>>> {
        let CallHierarchyItem { uri, name, .. } = params.item;
        let find = move |context: &_, file| features::call_hierarchy::outgoing(context, file, &name);
        self.session().request(uri, Needs::Document, find).await
    }

    async fn semantic_tokens_full(&self, params: SemanticTokensParams) -> Result<Option<SemanticTokensResult>> {
        self.session().request(params.text_document.uri, Needs::Document, features::semantic_tokens::full).await
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        let encode = move |context: &_, file| features::semantic_tokens::range(context, file, params.range);
        self.session().request(params.text_document.uri, Needs::Document, encode).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.session().request(params.text_document.uri, Needs::LatestText, features::folding::ranges).await
    }

    async fn selection_range(&self, params: SelectionRangeParams) -> Result<Option<Vec<SelectionRange>>> {
        let find = move |context: &_, file| features::selection::ranges(context, file, &params.positions);
        self.session().request(params.text_document.uri, Needs::Document, find).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        features::formatting::format(self.session(), params.text_document.uri).await
    }
}
