//! Source files on disk: naming, finding, reading and replacing them.

mod encoding;
mod tracked;
mod walk;

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Component, Path, PathBuf};

use quantale_analysis::Contents;

pub(crate) use self::encoding::{Encoding, decode, decode_c, insert_c};
pub(crate) use self::tracked::tracked_but_ignored;
pub(crate) use self::walk::{Found, is_source, walk, walk_for};

/// Offsets into a text are 32 bits wide, and decoding can triple its size.
const MAX_FILE_BYTES: u64 = 1 << 30;

/// The one name of a file, which need not exist: absolute, with no link, `.` or `..` in it.
pub(crate) fn real_path(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let existing = path.ancestors().find_map(|part| Some((part.canonicalize().ok()?, path.strip_prefix(part).ok()?)));
    let Some((mut real, rest)) = existing else { return path };
    for component in rest.components() {
        if component == Component::ParentDir {
            real.pop();
        } else {
            real.push(component);
        }
    }
    real
}

/// A relative path with `/` between its parts, as Git and baselines store it.
pub(crate) fn path_from_bytes(name: &[u8]) -> PathBuf {
    #[cfg(unix)]
    let name = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(name);
    #[cfg(not(unix))]
    let name = String::from_utf8_lossy(name).replace('/', std::path::MAIN_SEPARATOR_STR);
    name.into()
}

/// Whether some part of a relative path starts with a dot.
pub(crate) fn is_hidden(path: &Path) -> bool {
    path.iter().any(|name| name.as_encoded_bytes().starts_with(b"."))
}

/// What an import of `path` finds.
pub(crate) fn import(path: &Path) -> Contents {
    match real_path(path) {
        real if real == path => load(path),
        real => Contents::Link(real),
    }
}

/// Reads and decodes a module.
pub(crate) fn load(path: &Path) -> Contents {
    load_with(path, |bytes| Ok(decode(bytes)?.0))
}

/// Reads and decodes a C file, or one that configures a C project.
pub(crate) fn load_c(path: &Path) -> Contents {
    load_with(path, decode_c)
}

fn load_with(path: &Path, decode: fn(Vec<u8>) -> Result<String, String>) -> Contents {
    // Opening a named pipe would wait for ever.
    let bytes = fs::metadata(path).and_then(|metadata| {
        if metadata.is_file() { read_file(path) } else { Err(io::Error::other("it is not a regular file")) }
    });
    match bytes {
        Ok(bytes) => decode(bytes).map_or_else(Contents::Unreadable, Contents::Text),
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Contents::Missing,
        Err(error) => Contents::Unreadable(describe(&error)),
    }
}

pub(crate) fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let length = file.metadata().map_or(0, |metadata| metadata.len());
    read(file, length)
}

/// All of `source`, unless it is too large to be a module.
pub(crate) fn read(source: impl Read, expected_length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(expected_length.min(MAX_FILE_BYTES) as usize)?;
    if source.take(MAX_FILE_BYTES).read_to_end(&mut bytes)? as u64 == MAX_FILE_BYTES {
        return Err(io::Error::other("it is larger than the limit of 1 GiB"));
    }
    Ok(bytes)
}

/// Gives `path` new contents in one step, so that nobody sees half of them. `prepare` sets the new file's metadata.
pub(crate) fn write_atomically(
    path: &Path,
    bytes: &[u8],
    prepare: impl FnOnce(&File) -> io::Result<()>,
) -> io::Result<()> {
    let mut temporary = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(path))?;
    temporary.write_all(bytes)?;
    prepare(temporary.as_file())?;
    temporary.persist(path)?;
    Ok(())
}

/// Gives a regular file new contents in one step, and keeps its owner and permissions.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let original = fs::metadata(path)?;
    if !original.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if original.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    write_atomically(path, bytes, |file| {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Not every user may give a file away; it is then theirs, as after a save in an editor.
            _ = fchown(file, None, Some(original.gid()));
            _ = fchown(file, Some(original.uid()), None);
        }
        file.set_permissions(original.permissions())?;
        file.sync_all()
    })
}

/// An error in words, without the system's number for it.
pub(crate) fn describe(error: &io::Error) -> String {
    let text = error.to_string();
    match text.split_once(" (os error") {
        Some((words, _)) => words.to_lowercase(),
        None => text,
    }
}
