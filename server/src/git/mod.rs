//! Asking Git what a repository has stored.
//!
//! Only commands that read the index and the objects are used. Those that compare the work tree, such as `git diff`,
//! would run the filters that the repository configures.

mod revision;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub(crate) use self::revision::Revision;
use crate::files;

pub(crate) struct Repository {
    /// The top of the work tree.
    pub(crate) root: PathBuf,
}

impl Repository {
    /// The repository whose work tree holds this real path.
    pub(crate) fn around(path: &Path) -> Option<Self> {
        path.ancestors().find_map(Self::at)
    }

    pub(crate) fn at(folder: &Path) -> Option<Self> {
        folder.join(".git").exists().then(|| Self { root: folder.to_owned() })
    }

    /// The files that are tracked although an ignore file names them.
    pub(crate) fn tracked_but_ignored(&self) -> Result<Vec<PathBuf>, String> {
        let listing = self.run(&["ls-files", "-z", "--cached", "--ignored", "--exclude-standard"])?;
        Ok(records(&listing).map(|name| self.path(name)).collect())
    }

    fn path(&self, name: &[u8]) -> PathBuf {
        self.root.join(files::path_from_bytes(name))
    }

    fn run(&self, arguments: &[&str]) -> Result<Vec<u8>, String> {
        let output = self.command(arguments).output().map_err(cannot_start)?;
        if output.status.success() { Ok(output.stdout) } else { Err(complaint(&output.stderr)) }
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new("git");
        command.arg("-C").arg(&self.root).args(["--no-optional-locks", "-c", "core.fsmonitor=false"]).args(arguments);
        // A partial clone would fetch what it lacks, with a program of the repository's choice.
        command.env("GIT_NO_LAZY_FETCH", "1").env("GIT_ALLOW_PROTOCOL", "").stdin(Stdio::null());
        // In a hook these name the hook's repository, which need not be this one.
        for name in ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR"] {
            command.env_remove(name);
        }
        command
    }
}

fn records(listing: &[u8]) -> impl Iterator<Item = &[u8]> {
    listing.split(|byte| *byte == 0).filter(|record| !record.is_empty())
}

fn cannot_start(error: std::io::Error) -> String {
    format!("cannot run `git`: {}", files::describe(&error))
}

fn complaint(stderr: &[u8]) -> String {
    let text = String::from_utf8_lossy(stderr);
    format!("Git says: {}", text.lines().next().unwrap_or("it failed").trim_start_matches("fatal: "))
}
