//! Drives tower-lsp's service from standard input and output.
//!
//! tower-lsp's own loop ends at the first malformed frame, outlives `exit`, dies of a panic, and starts handlers in
//! no fixed order.

use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{future, io, process, thread};

use futures_util::future::BoxFuture;
use futures_util::{FutureExt, SinkExt, StreamExt};
use quantale_analysis::STACK_SIZE;
use tokio::runtime::Handle;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tower_lsp::jsonrpc::{Error, Request, Response};
use tower_lsp::lsp_types::request::{HoverRequest, Request as _};
use tower_lsp::{ClientSocket, LanguageServer, LspService};
use tower_service::Service;

use super::frames;
use super::messages::{self, Incoming};
use super::output::{send, try_send};
use super::requests::internal_error;
use crate::threads::describe_panic;

/// How long the requests that are still running get, once the client is done.
const LAST_ANSWERS: Duration = Duration::from_secs(1);
/// How long the process outlives its input if it is stuck, as it is when nobody reads its output.
const LAST_RESORT: Duration = Duration::from_secs(10);

/// How the client left.
#[derive(Clone, Copy)]
pub(crate) enum Ending {
    AfterShutdown,
    Abrupt,
}

/// The protocol's methods, for one language.
pub(super) trait Backend: LanguageServer {
    fn is_shut_down(&self) -> bool;
}

/// The service, as the input thread and the runtime's share it.
struct Dispatcher<B> {
    service: Mutex<LspService<B>>,
    /// How many messages the input thread has passed on whose handlers have yet to start.
    backlog: AtomicUsize,
}

/// A handler, which gives the answer if one is due.
type Handler = BoxFuture<'static, Option<Response>>;

/// What the input thread passes on.
enum Work {
    Message(Incoming),
    Started(Handler),
}

/// Serves until `exit` or the end of the input.
pub(super) async fn serve(service: LspService<impl Backend>, socket: ClientSocket) -> io::Result<Ending> {
    let dispatcher = Arc::new(Dispatcher { service: Mutex::new(service), backlog: AtomicUsize::new(0) });
    // The input thread keeps its share until the process ends, so the database is never freed.
    let mut incoming = read_in_background(dispatcher.clone())?;
    let (outgoing, mut replies) = socket.split();
    tokio::spawn(outgoing.for_each(async |call| {
        let (method, id, params) = call.into_parts();
        send(&messages::request(method, id, params));
    }));

    let mut running = JoinSet::new();
    // Polling once, here, applies edits and takes snapshots in the order of the messages.
    let mut start = |handler: Handler| {
        let mut answering = Box::pin(handler.map(|answer| answer.iter().for_each(send)));
        if (&mut answering).now_or_never().is_none() {
            running.spawn(answering);
        }
        while running.try_join_next().is_some() {}
    };
    while let Some(work) = incoming.recv().await {
        match work {
            Work::Message(Incoming::Rejected(error)) => send(&error),
            Work::Message(Incoming::Reply(reply)) => _ = replies.send(reply).await,
            Work::Message(Incoming::Call(call)) => start(dispatcher.handler(call)),
            Work::Started(handler) => start(handler),
        }
        dispatcher.backlog.fetch_sub(1, Ordering::Release);
    }
    _ = tokio::time::timeout(LAST_ANSWERS, running.join_all()).await;
    Ok(if dispatcher.service().inner().is_shut_down() { Ending::AfterShutdown } else { Ending::Abrupt })
}

/// Input is always drained, so a client that writes a burst before it reads cannot deadlock with the server.
fn read_in_background(dispatcher: Arc<Dispatcher<impl Backend>>) -> io::Result<mpsc::UnboundedReceiver<Work>> {
    let ((sender, receiver), runtime) = (mpsc::unbounded_channel(), Handle::current());
    thread::Builder::new().name("input".to_owned()).stack_size(STACK_SIZE).spawn(move || {
        let (mut input, _runtime) = (io::stdin().lock(), runtime.enter());
        while let Some(message) = frames::read(&mut input).map(messages::parse) {
            if matches!(&message, Incoming::Call(call) if call.method() == "exit") {
                break;
            }
            let Some(work) = dispatcher.unless_answered(message) else { continue };
            dispatcher.backlog.fetch_add(1, Ordering::Relaxed);
            if sender.send(work).is_err() {
                break;
            }
        }
        drop(sender);
        thread::sleep(LAST_RESORT);
        process::exit(1);
    })?;
    Ok(receiver)
}

impl<B: Backend> Dispatcher<B> {
    fn service(&self) -> MutexGuard<'_, LspService<B>> {
        self.service.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A hover changes nothing, and waking a thread would be a fifth of its time. So the input thread starts one that
    /// is next in order, and sends the answer too if that needs no waiting.
    fn unless_answered(&self, message: Incoming) -> Option<Work> {
        let mut handler = match message {
            Incoming::Call(call)
                if call.method() == HoverRequest::METHOD && self.backlog.load(Ordering::Acquire) == 0 =>
            {
                self.handler(call)
            }
            _ => return Some(Work::Message(message)),
        };
        match (&mut handler).now_or_never() {
            Some(answer) if answer.as_ref().is_none_or(try_send) => None,
            Some(answer) => Some(Work::Started(future::ready(answer).boxed())),
            None => Some(Work::Started(handler)),
        }
    }

    /// A request gets exactly one answer, whatever happens.
    fn handler(&self, call: Request) -> Handler {
        let id = call.id().cloned();
        let outcome = AssertUnwindSafe(self.service().call(call)).catch_unwind();
        Box::pin(outcome.map(|outcome| {
            id.map(|id| match outcome {
                Ok(Ok(Some(response))) => response,
                // tower-lsp drops unknown `$/` requests, which the specification wants refused.
                Ok(_) => Response::from_error(id, Error::method_not_found()),
                Err(panic) => Response::from_error(id, internal_error(describe_panic(&*panic))),
            })
        }))
    }
}
