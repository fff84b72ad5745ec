//! Having the client watch the workspace folders, and taking in its reports.

use std::path::PathBuf;

use serde_json::json;
use tower_lsp::Client;
use tower_lsp::lsp_types::notification::{DidChangeWatchedFiles, Notification};
use tower_lsp::lsp_types::request::RegisterCapability;
use tower_lsp::lsp_types::*;

use super::documents::file_path;
use crate::files::real_path;

/// Asks for the changes of files with these extensions, and returns whether the client agreed.
pub(super) async fn register(client: &Client, extensions: &str) -> bool {
    let watchers = json!([
        // A folder that is moved or deleted is reported alone, and can have any name.
        { "globPattern": "**/*", "kind": WatchKind::Create | WatchKind::Delete },
        { "globPattern": format!("**/*.{{{extensions}}}"), "kind": WatchKind::Change },
        { "globPattern": "**/{.gitignore,.ignore}" },
    ]);
    let method = DidChangeWatchedFiles::METHOD.to_owned();
    let register_options = Some(json!({ "watchers": watchers }));
    let registrations = vec![Registration { id: method.clone(), method, register_options }];
    client.send_request::<RegisterCapability>(RegistrationParams { registrations }).await.is_ok()
}

/// The real paths that changed. For a link, those are its own and its target's.
pub(super) fn changed_paths(params: &DidChangeWatchedFilesParams) -> Vec<PathBuf> {
    let paths = params.changes.iter().filter_map(|change| file_path(&change.uri));
    let mut paths: Vec<_> = paths
        .flat_map(|path| {
            [path.parent().zip(path.file_name()).map(|(to, name)| real_path(to).join(name)), Some(real_path(&path))]
        })
        .flatten()
        .collect();
    paths.dedup();
    paths
}
