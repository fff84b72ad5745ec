//! From the paths on the command line to the files that they mean.

use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::output::{self, Status};
use crate::c_project::{CProject, is_c_source};
use crate::files::{self, Encoding, Found};

pub(super) const STDIN_NAME: &str = "<stdin>";

/// The paths of a command that analyses any number of programs.
#[derive(clap::Args)]
pub(super) struct Inputs {
    /// Files, folders to search, or `-` for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The language of every PATH [default: by a file's name; C for a folder with a `c` table in quantale.toml, or that has no .qtl file]
    #[arg(long, value_enum)]
    lang: Option<Language>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Language {
    C,
    Qtl,
}

impl Inputs {
    pub(super) fn has_folder_of_any_language(&self) -> bool {
        self.lang.is_none() && self.paths.iter().any(|path| path.is_dir())
    }

    /// The paths to read as `.qtl`, and those to read as C. A folder can be both.
    pub(super) fn by_language(&self) -> Result<(Vec<PathBuf>, Vec<PathBuf>), Status> {
        let (mut qtl, mut c) = (Vec::new(), Vec::new());
        for path in &self.paths {
            let (is_qtl, is_c) = match self.lang {
                Some(language) => (language == Language::Qtl, language == Language::C),
                None if path.is_dir() => {
                    let has = |wanted: fn(&Path) -> bool| {
                        files::walk_for(path, wanted, |_, _| true).any(|(found, _)| !matches!(found, Found::Folder(_)))
                    };
                    let has_qtl = has(files::is_source);
                    let is_c = (CProject::asks_for_c(path).map_err(output::fail)? || !has_qtl) && has(is_c_source);
                    (has_qtl || !is_c, is_c)
                }
                None => (!is_c_source(path), is_c_source(path)),
            };
            qtl.extend(is_qtl.then(|| path.clone()));
            c.extend(is_c.then(|| path.clone()));
        }
        Ok((qtl, c))
    }
}

/// A path as the user wrote it, less a leading `./`.
pub(super) fn spelling(path: &Path) -> String {
    path.strip_prefix(".").unwrap_or(path).display().to_string()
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
            if is_named_like_c(path) {
                output::warn(format_args!(
                    "`{}` is read as .qtl; only `check`, `effects` and `locks` read C, in .c and .h files, and none reads C++",
                    spelling(path)
                ));
            }
            inputs.push(Input::file(path.clone()));
        }
    }
    let mut seen = FxHashSet::default();
    inputs.retain(|input| seen.insert(input.path.clone()));
    (inputs, status)
}

fn is_named_like_c(path: &Path) -> bool {
    const ENDINGS: [&str; 8] = ["c", "h", "cc", "hh", "cpp", "hpp", "cxx", "hxx"];
    path.extension().is_some_and(|extension| ENDINGS.iter().any(|ending| extension.eq_ignore_ascii_case(ending)))
}

/// Reports a file that cannot be read.
pub(super) fn unreadable(name: &str, why: &str) -> Status {
    output::fail(format_args!("cannot read `{name}`: {why}"))
}
