//! A file of known reports, which a check does not repeat.

use std::fs;
use std::path::{Component, Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};
use quantale_analysis::Contents;
use serde::{Deserialize, Serialize};

use super::identity::Identity;
use super::sources::short_name;
use crate::files;

const VERSION: u64 = 1;
const ESCAPED: &AsciiSet = &CONTROLS.add(b'%');

#[derive(Deserialize)]
struct Stored {
    version: u64,
    reports: serde_json::Value,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    /// From the baseline's folder, with `/`, and with `%XX` for each byte that is not printable ASCII.
    file: String,
    #[serde(flatten)]
    identity: Identity,
}

/// The reports in the baseline at `path`, or none if there is no such file.
pub(super) fn read(path: &Path) -> Result<Option<Vec<Identity>>, String> {
    let unusable = |why: &str| format!("cannot use `{}` as a baseline: {why}", short_name(path).display());
    let text = match files::load_c(path) {
        Contents::Text(text) => text,
        Contents::Unreadable(why) => return Err(unusable(&why)),
        _ => return Ok(None),
    };
    if text.trim().is_empty() {
        return Ok(Some(Vec::new()));
    }
    let Stored { version, reports } = serde_json::from_str(&text).map_err(|error| unusable(&error.to_string()))?;
    if version != VERSION {
        return Err(unusable(&format!("its format is version {version}, and this quantale reads version {VERSION}")));
    }
    let entries: Vec<Entry> = serde_json::from_value(reports).map_err(|error| unusable(&error.to_string()))?;
    let folder = files::real_path(path).with_file_name("");
    let identities = entries.into_iter().map(|Entry { file, identity }| {
        let name = files::path_from_bytes(&percent_decode_str(&file).collect::<Vec<u8>>());
        Identity { path: files::real_path(&folder.join(name)), ..identity }
    });
    Ok(Some(identities.collect()))
}

/// Replaces the baseline in one step. Each report is a line, in a fixed order, so that its changes merge well.
pub(super) fn write(path: &Path, mut reports: Vec<Identity>) -> Result<(), String> {
    let real = files::real_path(path);
    reports.sort();
    let lines = reports.into_iter().map(|identity| {
        let entry = Entry { file: name_from(&real.with_file_name(""), &identity.path), identity };
        serde_json::to_string(&entry).map(|line| format!("\n  {line}"))
    });
    let lines = lines.collect::<Result<Vec<_>, _>>().map_err(|error| error.to_string())?.join(",");
    let text = format!("{{\"version\": {VERSION}, \"reports\": [{lines}\n]}}\n");
    let written = if real.exists() { files::replace(&real, text.as_bytes()) } else { fs::write(&real, text) };
    written.map_err(|error| format!("cannot write `{}`: {}", short_name(path).display(), files::describe(&error)))
}

fn name_from(folder: &Path, file: &Path) -> String {
    let shared = folder.components().zip(file.components()).take_while(|(one, other)| one == other).count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let route: PathBuf = up.chain(file.components().skip(shared)).collect();
    route.iter().map(|part| percent_encode(part.as_encoded_bytes(), ESCAPED).to_string()).collect::<Vec<_>>().join("/")
}
