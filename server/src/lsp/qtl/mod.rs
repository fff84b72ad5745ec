//! The server for `.qtl`. It has one session, whose database takes in the workspace folders a little at a time.

mod backend;
#[cfg(debug_assertions)]
mod faults;
mod loader;
mod reporter;
mod workspace;

use tower_lsp::{ClientSocket, LspService};

use self::backend::Backend;

/// The server, with the methods that are not the protocol's own.
pub(super) fn service() -> (LspService<Backend>, ClientSocket) {
    let builder = LspService::build(Backend::new).custom_method("quantale/describe", Backend::describe);
    #[cfg(debug_assertions)]
    let builder = faults::register(builder);
    builder.finish()
}
