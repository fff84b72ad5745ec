//! What a build's `compile_commands.json` says about preprocessing. No command in it is run.

mod arguments;
mod database;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use quantale_analysis::Contents;
use quantale_analysis::c::Flags;
use rustc_hash::{FxHashMap, FxHashSet};

use self::arguments::Kind;
use self::database::{Command, Database};
use super::{CProject, LeftOut, directives};
use crate::files;

/// A flag, with its path made real.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Flag {
    Define(String),
    Undefine(String),
    Folder(Kind, PathBuf),
    ForcedHeader(PathBuf),
}

impl CProject {
    /// Takes in the database that `named` or `quantale.toml` gives, or else one that is found. Each file gets its own
    /// flags, and the others, such as headers, those that most files have.
    pub(crate) fn read_build(&mut self, named: Option<&Path>, inputs: &mut Vec<PathBuf>) -> Result<(), String> {
        let database = match named.or(self.manifest.compile_commands.as_deref()) {
            Some(path) => Some(Database::named(path, inputs)?),
            None => Database::find(&self.root, inputs)?,
        };
        let Some(Database { path, commands }) = database else { return Ok(()) };
        // A build outside the project keeps its generated headers and response files there.
        let folder = files::real_path(&path).with_file_name("");
        self.build_folder = Some(folder).filter(|folder| !self.root.starts_with(folder));
        let mut reader = Reader { project: self, texts: FxHashMap::default(), folders: FxHashMap::default() };
        let (mut shared, mut file_flags) = (FxHashMap::<Vec<Flag>, Arc<Flags>>::default(), FxHashMap::default());
        let (mut all, mut counts) = (Vec::new(), FxHashMap::<Flag, usize>::default());
        for command in &commands {
            let listed = reader.flags_of(command);
            for flag in listed.iter().collect::<FxHashSet<_>>() {
                *counts.entry(flag.clone()).or_default() += 1;
            }
            let flags = shared.entry(listed).or_insert_with_key(|listed| {
                all.extend(listed.iter().cloned());
                Arc::new(reader.gather(listed))
            });
            file_flags.insert(command.source(), flags.clone());
        }
        let mut seen = FxHashSet::default();
        all.retain(|flag| seen.insert(flag.clone()));
        let common: Vec<Flag> = all.iter().filter(|flag| 2 * counts[*flag] > commands.len()).cloned().collect();
        let (flags, texts) = (reader.gather(&common), reader.texts);
        (self.configuration.flags, self.configuration.file_flags) = (Arc::new(flags), file_flags);
        for flag in all {
            match flag {
                Flag::Folder(_, folder) => self.include_folders.push(folder),
                Flag::ForcedHeader(header) => self.forced_headers.push(header),
                Flag::Define(_) | Flag::Undefine(_) => {}
            }
        }
        for (file, text) in texts {
            if let Err(why) = text {
                let reason = format!("is not read, so its flags and macros are missing: {why}");
                self.left_out.push(LeftOut { path: file.clone(), reason });
            }
            inputs.extend(self.may_read(&file).then_some(file));
        }
        self.left_out.sort();
        self.database = Some(path);
        Ok(())
    }
}

/// Remembers what it finds on disk, since commands repeat each other.
struct Reader<'a> {
    project: &'a CProject,
    /// Response files and forced headers.
    texts: FxHashMap<PathBuf, Result<String, String>>,
    folders: FxHashMap<PathBuf, PathBuf>,
}

impl Reader<'_> {
    /// Folders and headers outside the project are the system's, which are not read.
    fn flags_of(&mut self, command: &Command) -> Vec<Flag> {
        let line = command.command.as_deref().unwrap_or_default();
        let mut words = command.arguments.clone().unwrap_or_else(|| arguments::split(line, true));
        let is_cl = arguments::is_for_cl(&words);
        if command.arguments.is_none() && !is_cl && !cfg!(windows) {
            words = arguments::split(line, false);
        }
        let mut read = |name: &Path| self.text(files::real_path(&command.directory.join(name))).map(str::to_owned);
        let written = arguments::flags(&arguments::with_response_files(words, is_cl, &mut read), is_cl);
        let (mut flags, mut forced) = (Vec::new(), Vec::new());
        for (kind, value) in written {
            match kind {
                Kind::Define => flags.push(Flag::Define(value)),
                Kind::Undefine => flags.push(Flag::Undefine(value)),
                Kind::ForcedHeader => forced.push(value),
                _ => {
                    let spelled = command.directory.join(value);
                    let folder = self.folders.entry(spelled).or_insert_with_key(|path| files::real_path(path));
                    flags.extend(self.project.may_read(folder).then(|| Flag::Folder(kind, folder.clone())));
                }
            }
        }
        for name in forced {
            let folders = search_order(&flags).into_iter().map(|(_, folder)| folder);
            let folders = [command.directory.as_path()].into_iter().chain(folders);
            let header = folders.map(|folder| folder.join(&name)).find(|path| path.is_file());
            let header = header.map(|path| files::real_path(&path));
            flags.extend(header.filter(|header| self.project.may_read(header)).map(Flag::ForcedHeader));
        }
        flags
    }

    fn gather(&mut self, listed: &[Flag]) -> Flags {
        let mut flags = Flags::default();
        for flag in listed {
            match flag {
                Flag::Define(definition) => flags.define(definition),
                Flag::Undefine(name) => flags.undefine(name),
                Flag::ForcedHeader(header) => {
                    directives::apply_definitions(self.text(header.clone()).unwrap_or_default(), &mut flags);
                }
                Flag::Folder(..) => {}
            }
        }
        let manifest = &self.project.manifest;
        manifest.add_definitions(&mut flags);
        let order = search_order(listed);
        let has_quote_folders = order.iter().any(|(kind, _)| *kind == Kind::QuoteFolder);
        for folder in &manifest.include {
            flags.include(folder.clone());
            if has_quote_folders {
                flags.include_quoted(folder.clone());
            }
        }
        for (kind, folder) in order {
            if kind == Kind::QuoteFolder { flags.include_quoted(folder.into()) } else { flags.include(folder.into()) }
        }
        flags
    }

    fn text(&mut self, path: PathBuf) -> Option<&str> {
        let text = self.texts.entry(path).or_insert_with_key(|path| {
            if !self.project.may_read(path) {
                return Err("it is outside the project and its build folder".to_owned());
            }
            match files::load_c(path) {
                Contents::Text(text) => Ok(text),
                Contents::Unreadable(why) => Err(why),
                _ => Err("it does not exist; build the project again".to_owned()),
            }
        });
        text.as_deref().ok()
    }
}

/// The folders as a compiler searches them. It drops an `-I` for a folder that is also a system folder.
fn search_order(flags: &[Flag]) -> Vec<(Kind, &Path)> {
    let mut folders: Vec<(Kind, &Path)> = (flags.iter())
        .filter_map(|flag| if let Flag::Folder(kind, folder) = flag { Some((*kind, folder.as_path())) } else { None })
        .collect();
    let system: FxHashSet<&Path> = folders.iter().filter(|(kind, _)| *kind > Kind::Folder).map(|it| it.1).collect();
    folders.retain(|(kind, folder)| *kind != Kind::Folder || !system.contains(folder));
    folders.sort_by_key(|(kind, _)| *kind);
    folders
}
