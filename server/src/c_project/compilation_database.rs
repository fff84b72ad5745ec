//! The `-D`, `-U` and `-I` of `compile_commands.json`. No command in it is run.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use quantale_analysis::Contents;
use quantale_analysis::c::{Configuration, Flags};
use serde::Deserialize;

use super::manifest::Manifest;
use crate::files;

#[derive(Deserialize)]
struct Command {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Flag {
    Define(String),
    Undefine(String),
    Include(PathBuf),
}

/// Gives each file its own flags, and the others, such as headers, those that most files have.
pub(super) fn read(
    path: &Path,
    root: &Path,
    manifest: &Manifest,
    configuration: &mut Configuration,
) -> Result<(), String> {
    let unusable = |why: String| format!("cannot read `{}`: {why}", path.display());
    let text = match files::load_c(path) {
        Contents::Text(text) => text,
        Contents::Unreadable(why) => return Err(unusable(why)),
        _ => return Ok(()),
    };
    let commands: Vec<Command> = serde_json::from_str(&text).map_err(|error| unusable(error.to_string()))?;
    let (mut shared, mut counts) = (BTreeMap::<Vec<Flag>, Arc<Flags>>::new(), BTreeMap::<Flag, usize>::new());
    for command in &commands {
        let folder = path.parent().unwrap_or(root).join(&command.directory);
        let listed = flags_of(command, &folder, root);
        listed.iter().for_each(|flag| *counts.entry(flag.clone()).or_default() += 1);
        let flags = shared.entry(listed).or_insert_with_key(|listed| {
            let mut flags = gather(listed);
            manifest.add_flags(&mut flags);
            Arc::new(flags)
        });
        configuration.file_flags.insert(files::real_path(&folder.join(&command.file)), flags.clone());
    }
    configuration.flags =
        Arc::new(gather(counts.iter().filter(|(_, count)| 2 * **count > commands.len()).map(|(flag, _)| flag)));
    Ok(())
}

/// Folders outside the project are the system's, whose headers are not read.
fn flags_of(command: &Command, folder: &Path, root: &Path) -> Vec<Flag> {
    let split = || {
        command
            .command
            .as_deref()
            .map(|line| shlex::split(line).unwrap_or_else(|| line.split_whitespace().map(str::to_owned).collect()))
    };
    let mut words = command.arguments.clone().or_else(split).unwrap_or_default().into_iter();
    let mut flags = Vec::new();
    while let Some(word) = words.next() {
        let Some(option) =
            ["-D", "-U", "-I", "-iquote", "-isystem"].into_iter().find(|option| word.starts_with(option))
        else {
            continue;
        };
        let Some(value) =
            Some(word[option.len()..].to_owned()).filter(|value| !value.is_empty()).or_else(|| words.next())
        else {
            break;
        };
        flags.extend(match option {
            "-D" => Some(Flag::Define(value)),
            "-U" => Some(Flag::Undefine(value)),
            _ => {
                Some(files::real_path(&folder.join(value))).filter(|folder| folder.starts_with(root)).map(Flag::Include)
            }
        });
    }
    flags
}

fn gather<'a>(listed: impl IntoIterator<Item = &'a Flag>) -> Flags {
    let mut flags = Flags::default();
    for flag in listed {
        match flag {
            Flag::Define(definition) => flags.define(definition),
            Flag::Undefine(name) => flags.undefine(name),
            Flag::Include(folder) => flags.include(folder.clone()),
        }
    }
    flags
}
