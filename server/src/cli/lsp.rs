//! `quantale lsp`.

use super::output::{self, Status};
use crate::lsp::{self, Ending};

/// Serve an editor over standard input and output
#[derive(clap::Args)]
#[command(after_help = "An editor starts this command itself, and speaks the Language Server Protocol 3.17 to it.")]
pub(super) struct Arguments {
    /// Accepted because some editors pass it; there is no other transport
    #[arg(long)]
    stdio: bool,
}

pub(super) fn run() -> Status {
    match lsp::serve() {
        Ok(Ending::AfterShutdown) => Status::Success,
        Ok(Ending::Abrupt) => Status::Errors,
        Err(error) => output::fail(format_args!("cannot start the language server: {error}")),
    }
}
