//! The standard library and the errors' explanations as read-only files, so that any editor can open them.

use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};
use std::{fs, io};

use etcetera::BaseStrategy;
use quantale_analysis::{Analysis, Code, FileId};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::files;

/// The path of a copy of a built-in file, which is written if it is missing or was changed.
pub(super) fn copy(name: &Path, text: &str) -> Option<PathBuf> {
    let write_under = |folder: &Path| Some(folder.join(relative_path(name, text))).filter(|it| write(it, text).is_ok());
    cache_folder().and_then(|folder| write_under(&folder)).or_else(|| write_under(private_folder()?))
}

/// The path of a Markdown page that explains an error code.
pub(super) fn explanation(code: Code) -> Option<PathBuf> {
    static WRITTEN: Mutex<Option<FxHashMap<Code, Option<PathBuf>>>> = Mutex::new(None);
    let write = || {
        let page = format!("# {}\n\n{}.\n\n{}\n", code.as_str(), code.title(), code.explanation().trim());
        copy(Path::new(&format!("explanations/{}.md", code.as_str())), &page)
    };
    WRITTEN.lock().ok()?.get_or_insert_default().entry(code).or_insert_with(write).clone()
}

/// The built-in module of which `path` is a copy.
pub(super) fn module_at(analysis: &Analysis, path: &Path) -> Option<FileId> {
    analysis.std_files().into_iter().find(|&file| {
        let name = analysis.path(file);
        path.ends_with(name) && path.ends_with(relative_path(name, analysis.text(file).unwrap_or_default()))
    })
}

/// The folder is named after the contents, so that several versions of the program can share a cache.
fn relative_path(name: &Path, text: &str) -> PathBuf {
    Path::new(&format!("{:016x}", FxBuildHasher.hash_one(text))).join(name)
}

fn cache_folder() -> Option<PathBuf> {
    Some(etcetera::choose_base_strategy().ok()?.cache_dir().join("quantale"))
}

/// For a user whose cache cannot be written.
fn private_folder() -> Option<&'static Path> {
    static FOLDER: OnceLock<Option<PathBuf>> = OnceLock::new();
    FOLDER.get_or_init(|| tempfile::TempDir::with_prefix("quantale-").ok().map(tempfile::TempDir::keep)).as_deref()
}

fn write(path: &Path, text: &str) -> io::Result<()> {
    if fs::read(path).is_ok_and(|bytes| bytes == text.as_bytes()) {
        return Ok(());
    }
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    files::write_atomically(path, text.as_bytes(), |file| {
        let mut permissions = file.metadata()?.permissions();
        permissions.set_readonly(true);
        file.set_permissions(permissions)
    })
}
