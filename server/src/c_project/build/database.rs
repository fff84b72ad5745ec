//! Finding `compile_commands.json`, and reading its entries.

use std::fs;
use std::path::{Path, PathBuf};

use quantale_analysis::Contents;
use serde::Deserialize;

use crate::files;

const NAME: &str = "compile_commands.json";
/// The folders that are tried first, in this order.
const USUAL_FOLDERS: [&str; 3] = ["", "build", "builddir"];

pub(super) struct Database {
    pub(super) path: PathBuf,
    pub(super) commands: Vec<Command>,
}

#[derive(Deserialize)]
pub(super) struct Command {
    /// Absolute, once the database is read.
    pub(super) directory: PathBuf,
    pub(super) file: String,
    pub(super) arguments: Option<Vec<String>>,
    pub(super) command: Option<String>,
}

impl Command {
    pub(super) fn source(&self) -> PathBuf {
        files::real_path(&self.directory.join(self.file.replace('\\', "/")))
    }
}

impl Database {
    /// The one that the user named, by its own path or its folder's.
    pub(super) fn named(path: &Path, inputs: &mut Vec<PathBuf>) -> Result<Self, String> {
        let is_file = path.is_file() || path.ends_with(NAME);
        let path = if is_file { files::real_path(path.parent().unwrap_or(path)) } else { files::real_path(path) }
            .join(path.file_name().filter(|_| is_file).unwrap_or(NAME.as_ref()));
        inputs.extend([path.clone(), files::real_path(&path)]);
        Self::read(path)
    }

    /// The one in a usual place, or else the first in another folder that is a build of this project.
    pub(super) fn find(root: &Path, inputs: &mut Vec<PathBuf>) -> Result<Option<Self>, String> {
        for path in USUAL_FOLDERS.map(|folder| root.join(folder).join(NAME)) {
            inputs.extend([path.clone(), files::real_path(&path)]);
            if path.is_file() {
                return Self::read(path).map(Some);
            }
        }
        let top = folders_in(root);
        let holds_builds = |folder: &&PathBuf| {
            let name = folder.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
            name.contains("build") || name == "out"
        };
        let below: Vec<PathBuf> = top.iter().filter(holds_builds).flat_map(|folder| folders_in(folder)).collect();
        for folder in top.iter().chain(&below).filter(|folder| folder.join(NAME).is_file()) {
            inputs.extend([folder.join(NAME), files::real_path(&folder.join(NAME))]);
            let Ok(database) = Self::read(folder.join(NAME)) else { continue };
            // A vendored library's database names only the files beside it.
            if database.commands.iter().map(Command::source).any(|it| it.starts_with(root) && !it.starts_with(folder)) {
                return Ok(Some(database));
            }
        }
        Ok(None)
    }

    fn read(path: PathBuf) -> Result<Self, String> {
        let unusable = |why: &str| format!("cannot read `{}`: {why}", path.display());
        let text = match files::load_c(&path) {
            Contents::Text(text) => text,
            Contents::Unreadable(why) => return Err(unusable(&why)),
            _ => return Err(unusable("no such file or directory")),
        };
        let mut commands: Vec<Command> = match text.trim() {
            "" => Vec::new(),
            _ => serde_json::from_slice(&without_trailing_commas(text.into_bytes()))
                .map_err(|error| unusable(&error.to_string()))?,
        };
        let folder = files::real_path(&path).with_file_name("");
        commands.iter_mut().for_each(|command| command.directory = folder.join(&command.directory));
        Ok(Self { path, commands })
    }
}

fn folders_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut folders: Vec<PathBuf> = entries.map(|entry| entry.path()).filter(|path| path.is_dir()).collect();
    folders.sort();
    folders
}

/// Clang accepts them, and `clang -MJ` writes one after each entry. Blanking them keeps the places of errors.
fn without_trailing_commas(mut json: Vec<u8>) -> Vec<u8> {
    let (mut index, mut is_in_string, mut comma) = (0, false, None);
    while let Some(&byte) = json.get(index) {
        match byte {
            b'\\' if is_in_string => index += 1,
            b'"' => (is_in_string, comma) = (!is_in_string, None),
            _ if is_in_string || byte.is_ascii_whitespace() => {}
            b']' | b'}' => comma.take().into_iter().for_each(|at: usize| json[at] = b' '),
            _ => comma = (byte == b',').then_some(index),
        }
        index += 1;
    }
    json
}
