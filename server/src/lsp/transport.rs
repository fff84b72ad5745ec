//! Drives tower-lsp's service from standard input and output.
//!
//! tower-lsp's own loop ends at the first malformed frame, outlives `exit`, dies of a panic, and starts handlers in
//! no fixed order.

use std::panic::AssertUnwindSafe;
use std::time::Duration;
use std::{io, mem, process, thread};

use futures_util::{FutureExt, SinkExt, StreamExt};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tower_lsp::jsonrpc::{Error, Request, Response};
use tower_lsp::{ClientSocket, LanguageServer, LspService};
use tower_service::Service;

use super::frames;
use super::messages::{self, Incoming};
use super::output::send;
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

/// Serves until `exit` or the end of the input.
pub(super) async fn serve(mut service: LspService<impl Backend>, socket: ClientSocket) -> io::Result<Ending> {
    let mut incoming = read_in_background()?;
    let (outgoing, mut replies) = socket.split();
    tokio::spawn(outgoing.for_each(async |call| {
        let (method, id, params) = call.into_parts();
        send(&messages::request(method, id, params));
    }));

    let mut running = JoinSet::new();
    while let Some(message) = incoming.recv().await {
        match message {
            Incoming::Rejected(error) => send(&error),
            Incoming::Reply(reply) => _ = replies.send(reply).await,
            Incoming::Call(call) => {
                // Polling once, here, applies edits and takes snapshots in the order of the messages.
                let mut answering = Box::pin(answer(&mut service, call));
                if (&mut answering).now_or_never().is_none() {
                    running.spawn(answering);
                }
                while running.try_join_next().is_some() {}
            }
        }
    }
    _ = tokio::time::timeout(LAST_ANSWERS, running.join_all()).await;
    let ending = if service.inner().is_shut_down() { Ending::AfterShutdown } else { Ending::Abrupt };
    // The process ends now, and freeing a large database would take seconds.
    mem::forget(service);
    Ok(ending)
}

/// Input is always drained, so a client that writes a burst before it reads cannot deadlock with the server.
fn read_in_background() -> io::Result<mpsc::UnboundedReceiver<Incoming>> {
    let (sender, receiver) = mpsc::unbounded_channel();
    thread::Builder::new().name("input".to_owned()).spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(message) = frames::read(&mut input).map(messages::parse) {
            if let Incoming::Call(call) = &message {
                match call.method() {
                    "exit" => break,
                    #[cfg(unix)]
                    "initialize" => super::parent::exit_with(call.params().and_then(|it| it["processId"].as_u64())),
                    _ => {}
                }
            }
            if sender.send(message).is_err() {
                break;
            }
        }
        drop(sender);
        thread::sleep(LAST_RESORT);
        process::exit(1);
    })?;
    Ok(receiver)
}

/// A request gets exactly one answer, whatever happens.
fn answer<B: Backend>(service: &mut LspService<B>, call: Request) -> impl Future<Output = ()> + Send + use<B> {
    let id = call.id().cloned();
    AssertUnwindSafe(service.call(call)).catch_unwind().map(|outcome| {
        let Some(id) = id else { return };
        send(&match outcome {
            Ok(Ok(Some(response))) => response,
            // tower-lsp drops unknown `$/` requests, which the specification wants refused.
            Ok(_) => Response::from_error(id, Error::method_not_found()),
            Err(panic) => Response::from_error(id, internal_error(describe_panic(&*panic))),
        });
    })
}
