//! From the paths on the command line to the files that they mean.

use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::output::{self, Status};
use crate::c_project::{is_c_source, is_cpp_source};
use crate::files::{self, Encoding, Found};

pub(super) const STDIN_NAME: &str = "<stdin>";

/// The paths of a command that analyses any number of programs.
#[derive(clap::Args)]
pub(super) struct Inputs {
    /// Files, folders to search, or `-` for standard input
    #[arg(required = true, value_name = "PATH")]
    pub(super) paths: Vec<PathBuf>,
    /// The language of every PATH [default: by a file's name; C for a folder with a `c` table in quantale.toml, or that has no .qtl file]
    #[arg(long, value_enum)]
    pub(super) lang: Option<Language>,
    #[command(flatten)]
    pub(super) build: Build,
}

/// Where a C project's flags come from.
#[derive(Clone, clap::Args)]
pub(super) struct Build {
    /// The build folder that has compile_commands.json, or that file [default: the project's own, if it has one]
    #[arg(short = 'p', long = "compile-commands", value_name = "FOLDER")]
    pub(super) database: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Language {
    C,
    Qtl,
}

/// A path as the user wrote it, less a leading `./`.
pub(super) fn spelling(path: &Path) -> PathBuf {
    path.strip_prefix(".").ok().filter(|rest| !rest.as_os_str().is_empty()).unwrap_or(path).to_owned()
}

/// A file named on the command line or found in a folder there, or standard input.
pub(super) struct Input {
    /// The name to show: the user's spelling.
    pub(super) name: PathBuf,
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
        Self { name: spelling(&path), path: files::real_path(&path), source: Some(path) }
    }
}

/// Each file that `paths` mean, once. Reports the folders that cannot be searched.
pub(super) fn expand(paths: &[PathBuf]) -> (Vec<Input>, Status) {
    let mut inputs = Vec::new();
    let mut status = Status::Success;
    for path in paths {
        if path == Path::new("-") {
            let path = files::real_path(Path::new(".")).join(STDIN_NAME);
            inputs.push(Input { name: STDIN_NAME.into(), path, source: None });
        } else if path.is_dir() {
            let (mut sources, mut folders) = (Vec::new(), Vec::new());
            for found in files::walk(path) {
                match found {
                    Found::Folder(folder) => folders.push(folder),
                    Found::Source(source) => sources.push(source),
                    Found::Unreadable(path, why) => status = unreadable(&path, &why),
                }
            }
            match files::tracked_but_ignored(path, &folders, files::is_source) {
                Ok(tracked) => sources.extend(tracked),
                Err((ignored, why)) => output::warn(format_args!(
                    "`{}` and other ignored files are left out, even if tracked. {why}",
                    spelling(&ignored).display()
                )),
            }
            if sources.is_empty() {
                let folder = path.display();
                output::warn(format_args!("no .qtl files in `{folder}` (hidden and ignored files are left out)"));
            }
            sources.sort();
            inputs.extend(sources.into_iter().map(Input::file));
        } else {
            if is_c_source(path) || is_cpp_source(path) {
                output::warn(format_args!(
                    "`{}` is read as .qtl; only `check`, `effects` and `locks` read C, in .c and .h files, and none reads C++",
                    spelling(path).display()
                ));
            }
            inputs.push(Input::file(path.clone()));
        }
    }
    let mut seen = FxHashSet::default();
    inputs.retain(|input| seen.insert(input.path.clone()));
    (inputs, status)
}

/// Reports a file that cannot be read.
pub(super) fn unreadable(name: &Path, why: &str) -> Status {
    output::fail(format_args!("cannot read `{}`: {why}", name.display()))
}
