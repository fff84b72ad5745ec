//! The files of one commit.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::thread;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Repository, cannot_start, complaint, records};

pub(crate) struct Revision {
    /// As the user wrote it.
    name: String,
    /// The repository, and then the submodules that are checked out.
    repositories: Vec<Repository>,
    /// By where each file would lie in the work tree: the position of its repository, and its object's name.
    files: FxHashMap<PathBuf, (usize, String)>,
}

impl Revision {
    pub(crate) fn open(repository: Repository, name: &str) -> Result<Self, String> {
        let commit = repository.commit(name)?;
        let mut revision = Self { name: name.to_owned(), repositories: Vec::new(), files: FxHashMap::default() };
        revision.list(repository, &commit)?;
        Ok(revision)
    }

    /// The top of the work tree.
    pub(crate) fn root(&self) -> &Path {
        &self.repositories[0].root
    }

    pub(crate) fn has(&self, path: &Path) -> bool {
        self.files.contains_key(path)
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.keys().map(PathBuf::as_path)
    }

    /// Gives `take` the bytes of those of these files that the commit has.
    pub(crate) fn read(&self, paths: &[&Path], mut take: impl FnMut(&Path, Vec<u8>)) -> Result<(), String> {
        for (index, repository) in self.repositories.iter().enumerate() {
            let object = |path: &Path| self.files.get(path).filter(|(its, _)| *its == index).map(|it| it.1.as_str());
            let wanted: Vec<(&Path, &str)> = paths.iter().filter_map(|path| Some((*path, object(path)?))).collect();
            if let Some(missing) = repository.read_objects(&wanted, &mut take)? {
                return Err(format!(
                    "the repository lacks `{}` as it was at `{1}`. If this is a partial clone, `git diff {1}` fetches it",
                    missing.strip_prefix(self.root()).unwrap_or(missing).display(),
                    self.name
                ));
            }
        }
        Ok(())
    }

    fn list(&mut self, repository: Repository, commit: &str) -> Result<(), String> {
        // What a sparse checkout leaves out has not been deleted.
        let index = repository.run(&["ls-files", "-z", "-t"])?;
        let skipped: FxHashSet<&[u8]> = records(&index).filter_map(|record| record.strip_prefix(b"S ")).collect();
        let listing = repository.run(&["ls-tree", "-r", "-z", "--full-tree", commit])?;
        let mut submodules = Vec::new();
        for record in records(&listing) {
            let Some(tab) = record.iter().position(|byte| *byte == b'\t') else { continue };
            let (about, path) = (String::from_utf8_lossy(&record[..tab]), repository.path(&record[tab + 1..]));
            let object = about.rsplit(' ').next().unwrap_or_default().to_owned();
            if about.starts_with("100") && (!skipped.contains(&record[tab + 1..]) || path.exists()) {
                self.files.insert(path, (self.repositories.len(), object));
            } else if about.starts_with("160") && path != repository.root && crate::files::real_path(&path) == path {
                submodules.extend(Repository::at(&path).map(|submodule| (submodule, object)));
            }
        }
        self.repositories.push(repository);
        for (submodule, commit) in submodules {
            let commit =
                submodule.commit(&commit).map_err(|why| format!("in `{}`, {why}", submodule.root.display()))?;
            self.list(submodule, &commit)?;
        }
        Ok(())
    }
}

impl Repository {
    /// The full name of the commit that `name` means.
    fn commit(&self, name: &str) -> Result<String, String> {
        let is_shallow = self.run(&["rev-parse", "--is-shallow-repository"])?.starts_with(b"true");
        let resolve = |name: &str| {
            let found = self.run(&["rev-parse", "--verify", "--quiet", "--end-of-options", name]).ok()?;
            String::from_utf8(found).ok().map(|it| it.trim().to_owned()).filter(|it| !it.starts_with('^'))
        };
        resolve(name).and_then(|object| resolve(&format!("{object}^{{commit}}"))).ok_or_else(|| {
            let advice = if name.contains("..") {
                ". Give one revision and no range: it is compared with the working tree"
            } else if is_shallow {
                ". This is a shallow clone; fetch more of its history, as `git fetch --deepen 50` does"
            } else {
                ""
            };
            format!("Git knows no commit `{name}`{advice}")
        })
    }

    /// Stops at the first object that the repository lacks, and gives its path.
    fn read_objects<'a>(
        &self,
        wanted: &[(&'a Path, &str)],
        take: &mut impl FnMut(&Path, Vec<u8>),
    ) -> Result<Option<&'a Path>, String> {
        if wanted.is_empty() {
            return Ok(None);
        }
        let mut command = self.command(&["cat-file", "--batch", "--buffer"]);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut git = command.spawn().map_err(cannot_start)?;
        let Some((mut requests, answers)) = git.stdin.take().zip(git.stdout.take()) else { return Err(complaint(b"")) };
        let names: String = wanted.iter().flat_map(|(_, object)| [*object, "\n"]).collect();
        let missing = thread::scope(|scope| {
            // Git answers while it is still being asked, and would wait for its answers to be read.
            scope.spawn(move || _ = requests.write_all(names.as_bytes()));
            let mut answers = BufReader::with_capacity(1 << 16, answers);
            wanted.iter().find(|(path, _)| next_object(&mut answers).map(|bytes| take(path, bytes)).is_err())
        });
        git.wait().map_err(cannot_start)?;
        Ok(missing.map(|(path, _)| *path))
    }
}

fn next_object(answers: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let mut heading = String::new();
    answers.read_line(&mut heading)?;
    let size: u64 = heading.trim_end().rsplit(' ').next().unwrap_or_default().parse().map_err(io::Error::other)?;
    let bytes = crate::files::read(answers.by_ref().take(size), size)?;
    answers.read_exact(&mut [0])?;
    Ok(bytes)
}
