//! The language servers, one for [`qtl`] and one for [`c`].
//!
//! One thread runs tower-lsp on tokio, owns the workspace and applies every change in the order it arrived. Analysis
//! runs on a few workers, each on a snapshot that the next change cancels ([`requests`]).
//! Two tasks work in the background: a loader takes in what the
//! [`disk`] thread read, and a reporter pushes diagnostics.
//!
//! Each server has its own backend, workspace, loader and reporter, and shares the rest through [`front_end`]. To add a
//! feature, see [`features`].

mod buffers;
mod built_in;
mod c;
mod capabilities;
mod context;
mod disk;
mod documents;
mod features;
mod frames;
mod front_end;
mod messages;
mod offer;
mod output;
#[cfg(unix)]
mod parent;
mod progress;
mod publisher;
mod qtl;
mod requests;
mod session;
mod settings;
mod transport;
mod watching;

use std::io;
use std::time::Duration;

use quantale_analysis::STACK_SIZE;
use tower_lsp::{ClientSocket, LspService};

pub(crate) use self::transport::Ending;

/// Background work takes one at most, which leaves two for requests.
const WORKERS: usize = 3;

/// Serves the client on standard input and output until it leaves.
pub(crate) fn serve_qtl() -> io::Result<Ending> {
    serve(qtl::service())
}

/// Likewise, for C.
pub(crate) fn serve_c() -> io::Result<Ending> {
    serve(c::service())
}

fn serve((service, socket): (LspService<impl transport::Backend>, ClientSocket)) -> io::Result<Ending> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .max_blocking_threads(WORKERS)
        .thread_stack_size(STACK_SIZE)
        .thread_keep_alive(Duration::from_secs(3600))
        .build()?;
    let ending = runtime.block_on(transport::serve(service, socket));
    // The process ends now, and need not wait for workers.
    std::mem::forget(runtime);
    ending
}
