//! Running analysis for a request: snapshots, cancellation, edits that overtake it, and panics.

use std::sync::Arc;
use std::time::Duration;

use quantale_analysis::{Canceller, FileId, TextSize};
use tokio::task::AbortHandle;
use tower_lsp::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp::lsp_types::{TextDocumentPositionParams, Url};

use super::context::Context;
use super::front_end::{Answers, Texts};
use super::session::{Session, State};
use crate::threads::describe_panic;

/// Work is also cancelled when a query that it shares with another thread is. That cannot go on for long.
const MAX_CANCELLATIONS_WITHOUT_A_CHANGE: usize = 16;

/// Until the server is this old, suggestions wait for the workspace. A small one has loaded by then.
const SMALL_WORKSPACE_LOAD: Duration = Duration::from_millis(250);

/// What a request about a document depends on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Needs {
    /// The document as it was when the client asked, and its imports.
    Document,
    /// The document, and as suggestions for a missing `use`, whichever other files have been read.
    WhatIsLoaded,
    /// The document and every other file, as references and renaming do. The request waits for the workspace to load.
    Workspace,
    /// The document's newest text, whichever that is. For requests without positions whose answers replace each other.
    LatestText,
}

/// Why work on a snapshot has no result.
pub(super) enum Interrupted {
    /// The workspace changed meanwhile.
    Overtaken,
    Panicked(String),
}

impl<W: Texts> Session<W> {
    /// Answers a request about a document by running `handler` on a worker.
    ///
    /// If another file changes meanwhile, it runs again. If the document does, the answer is `ContentModified`. A
    /// document that is neither open nor in the workspace gets the default answer, and a panic `InternalError`.
    pub(super) async fn request<T: Default + Send + 'static>(
        &self,
        uri: Url,
        needs: Needs,
        handler: impl Fn(&Context<W::Analysis>, FileId) -> Result<T> + Send + Sync + 'static,
    ) -> Result<T> {
        let last_edit = || self.state().workspace.documents().get(&uri).map(|document| document.revision);
        let asked_about = last_edit();
        if needs == Needs::Workspace || (asked_about.is_none() && !self.state().workspace.is_built_in(&uri)) {
            self.until_loaded().await;
        }
        if needs == Needs::WhatIsLoaded {
            _ = tokio::time::timeout_at(self.started + SMALL_WORKSPACE_LOAD, self.until_loaded()).await;
        }
        let _urgency = self.urgently();
        let handler = Arc::new(move |context: &Context<W::Analysis>, file: &Option<FileId>| {
            file.map_or_else(|| Ok(T::default()), |file| handler(context, file))
        });
        while needs == Needs::LatestText || last_edit() == asked_about {
            let find_file =
                |state: &State<W>, context: &Context<W::Analysis>| state.workspace.file_at(&context.analysis, &uri);
            match self.analyse(find_file, handler.clone()).await {
                Ok(answer) => return answer,
                Err(Interrupted::Overtaken) => {}
                Err(Interrupted::Panicked(why)) => return Err(internal_error(why)),
            }
        }
        Err(Error::content_modified())
    }

    /// Like [`Self::request`], about a position in the document.
    pub(super) async fn request_at<T: Default + Send + 'static>(
        &self,
        at: TextDocumentPositionParams,
        needs: Needs,
        handler: impl Fn(&Context<W::Analysis>, FileId, TextSize) -> Result<T> + Send + Sync + 'static,
    ) -> Result<T> {
        let handler =
            move |context: &Context<W::Analysis>, file| handler(context, file, context.offset(file, at.position));
        self.request(at.text_document.uri, needs, handler).await
    }

    /// Answers a request that is about no document, once the workspace has loaded.
    pub(super) async fn workspace_request<T: Send + 'static>(
        &self,
        handler: impl Fn(&Context<W::Analysis>) -> Result<T> + Send + Sync + 'static,
    ) -> Result<T> {
        self.until_loaded().await;
        let _urgency = self.urgently();
        let handler = Arc::new(move |context: &Context<W::Analysis>, (): &()| handler(context));
        loop {
            match self.analyse(|_, _| (), handler.clone()).await {
                Ok(answer) => return answer,
                Err(Interrupted::Overtaken) => {}
                Err(Interrupted::Panicked(why)) => return Err(internal_error(why)),
            }
        }
    }

    /// Runs `work` on a worker and a snapshot, with what `prepare` takes from the same state.
    ///
    /// A result is about the present state. Dropping the future cancels the work.
    pub(super) async fn analyse<I: Send + 'static, T: Send + 'static>(
        &self,
        prepare: impl Fn(&State<W>, &Context<W::Analysis>) -> I,
        work: Arc<impl Fn(&Context<W::Analysis>, &I) -> T + Send + Sync + 'static>,
    ) -> std::result::Result<T, Interrupted> {
        for _ in 0..MAX_CANCELLATIONS_WITHOUT_A_CHANGE {
            let asked_at = self.state().workspace.revision();
            self.catch_up().await;
            let (task, _cancel, revision) = {
                let mut state = self.state();
                if state.workspace.revision() != asked_at {
                    return Err(Interrupted::Overtaken);
                }
                let context = self.context(&mut state);
                let (input, work) = (prepare(&state, &context), work.clone());
                let canceller = context.analysis.canceller();
                let task =
                    tokio::task::spawn_blocking(move || context.analysis.until_cancelled(|| work(&context, &input)));
                let cancel = CancelOnDrop(canceller, task.abort_handle());
                (task, cancel, state.workspace.revision())
            };
            let outcome = task.await;
            if self.state().workspace.revision() != revision {
                return Err(Interrupted::Overtaken);
            }
            match outcome.map_err(|error| error.try_into_panic()) {
                Ok(Ok(result)) => return Ok(result),
                Err(Ok(panic)) => return Err(Interrupted::Panicked(describe_panic(&*panic))),
                Ok(Err(_)) | Err(Err(_)) => {}
            }
        }
        Err(Interrupted::Panicked(describe_panic(&"the analysis keeps being cancelled")))
    }
}

/// The protocol's `RequestFailed`, for a request that is well formed and cannot be granted.
pub(super) fn refused(message: String) -> Error {
    Error { code: ErrorCode::ServerError(-32803), message: message.into(), data: None }
}

pub(super) fn internal_error(message: String) -> Error {
    Error { code: ErrorCode::InternalError, message: message.into(), data: None }
}

/// `$/cancelRequest` only drops a handler's future, which alone would leave its worker busy.
struct CancelOnDrop(Canceller, AbortHandle);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        let (canceller, task) = (self.0.clone(), self.1.clone());
        task.abort();
        if !task.is_finished() {
            // salsa clears the flag whenever an outermost query returns, so setting it once can go unnoticed.
            tokio::spawn(async move {
                while !task.is_finished() {
                    canceller.cancel();
                    tokio::time::sleep(Duration::from_millis(1)).await;
                }
            });
        }
    }
}
