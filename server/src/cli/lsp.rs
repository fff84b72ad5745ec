//! `quantale lsp`.

use super::inputs::Language;
use super::output::{self, Status};
use crate::lsp::{self, Ending};

/// Serve an editor over standard input and output
#[derive(clap::Args)]
#[command(after_help = "An editor starts this command itself, and speaks the Language Server Protocol 3.17 to it.")]
pub(super) struct Arguments {
    /// Accepted because some editors pass it; there is no other transport
    #[arg(long)]
    stdio: bool,
    /// The language to serve. C gets diagnostics, hover, hints and quick fixes, beside its own server
    #[arg(long, value_enum, default_value_t = Language::Qtl)]
    lang: Language,
}

pub(super) fn run(arguments: &Arguments) -> Status {
    let ending = match arguments.lang {
        Language::Qtl => lsp::serve_qtl(),
        Language::C => lsp::serve_c(),
    };
    match ending {
        Ok(Ending::AfterShutdown) => Status::Success,
        Ok(Ending::Abrupt) => Status::Errors,
        Err(error) => output::fail(format_args!("cannot start the language server: {error}")),
    }
}
