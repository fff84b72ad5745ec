//! From the paths on the command line to the files that they mean.

use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::output::{self, Status};
use crate::files::{self, Encoding, Found};

const STDIN_NAME: &str = "<stdin>";

/// The paths of a command that analyses any number of programs.
#[derive(clap::Args)]
pub(super) struct Inputs {
    /// Files, folders to search for .qtl files, or `-` for standard input
    #[arg(required = true, value_name = "PATH")]
    pub(super) paths: Vec<PathBuf>,
}

/// A file named on the command line or found in a folder there, or standard input.
pub(super) struct Input {
    /// The name to show: the user's spelling.
    pub(super) name: String,
    /// The module's identity. Standard input stands in the current folder, and imports from there.
    pub(super) path: PathBuf,
    /// What to open; none for standard input.
    source: Option<PathBuf>,
}

impl Input {
    pub(super) fn is_stdin(&self) -> bool {
        self.source.is_none()
    }

    /// The decoded text, or why there is none.
    pub(super) fn read(&self) -> Result<(String, Encoding), String> {
        let bytes = match &self.source {
            Some(path) => files::read_file(path),
            None => files::read(io::stdin().lock(), 0),
        };
        files::decode(bytes.map_err(|error| files::describe(&error))?)
    }

    fn file(path: PathBuf) -> Self {
        let name = path.strip_prefix(".").unwrap_or(&path).display().to_string();
        Self { name, path: files::real_path(&path), source: Some(path) }
    }
}

/// Each file that `paths` mean, once. Reports the folders that cannot be searched.
pub(super) fn expand(paths: &[PathBuf]) -> (Vec<Input>, Status) {
    let mut inputs = Vec::new();
    let mut status = Status::Success;
    for path in paths {
        if path == Path::new("-") {
            let path = files::real_path(Path::new(".")).join(STDIN_NAME);
            inputs.push(Input { name: STDIN_NAME.to_owned(), path, source: None });
        } else if path.is_dir() {
            let mut sources = Vec::new();
            for found in files::walk(path) {
                match found {
                    Found::Folder(_) => {}
                    Found::Source(source) => sources.push(source),
                    Found::Unreadable(path, why) => status = unreadable(&path.display().to_string(), &why),
                }
            }
            if sources.is_empty() {
                let folder = path.display();
                output::warn(format_args!("no .qtl files in `{folder}` (hidden and ignored files are left out)"));
            }
            sources.sort();
            inputs.extend(sources.into_iter().map(Input::file));
        } else {
            inputs.push(Input::file(path.clone()));
        }
    }
    let mut seen = FxHashSet::default();
    inputs.retain(|input| seen.insert(input.path.clone()));
    (inputs, status)
}

/// Reports a file that cannot be read.
pub(super) fn unreadable(name: &str, why: &str) -> Status {
    output::fail(format_args!("cannot read `{name}`: {why}"))
}
