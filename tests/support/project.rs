//! A temporary folder of source files, and the program's command line run in it.

use std::fs;
use std::io::{Seek, Write};
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;
use tower_lsp::lsp_types::Url;

/// A folder that is deleted with this value. `../name` lies outside of it and is deleted too.
pub(crate) struct Project(TempDir);

/// What a run of the program did.
#[derive(Debug)]
pub(crate) struct Outcome {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Project {
    pub(crate) fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(TempDir::with_prefix("quantale-test-").unwrap());
        fs::create_dir(project.path("")).unwrap();
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        match name.strip_prefix("../") {
            Some(outside) => self.0.path().join(outside),
            None => self.0.path().join("project").join(name),
        }
    }

    /// The URI of a file. A name that is a URI already stays as it is.
    pub(crate) fn uri(&self, name: &str) -> String {
        if name.contains(':') { name.to_owned() } else { Url::from_file_path(self.path(name)).unwrap().into() }
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Makes `name` a symbolic link.
    #[cfg(unix)]
    pub(crate) fn link(&self, name: &str, target: &str) {
        std::os::unix::fs::symlink(target, self.path(name)).unwrap();
    }

    /// The program, set to run in this folder and to leave the user's cache alone.
    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_quantale"));
        command.args(arguments).current_dir(self.path("")).env("XDG_CACHE_HOME", self.path("../cache"));
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
        command
    }

    pub(crate) fn run(&self, arguments: &[&str]) -> Outcome {
        self.run_with_input(arguments, "")
    }

    pub(crate) fn run_with_input(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Outcome {
        let mut stdin = tempfile::tempfile().unwrap();
        stdin.write_all(input.as_ref()).unwrap();
        stdin.rewind().unwrap();
        self.command(arguments).stdin(stdin).output().unwrap().into()
    }

    /// Runs the program with at most so many MiB of address space, where the system has a way to say so.
    pub(crate) fn run_in_memory(&self, mebibytes: usize, arguments: &[&str]) -> Outcome {
        if !cfg!(target_os = "linux") {
            return self.run(arguments);
        }
        let script = format!("ulimit -v {} && exec \"$@\"", mebibytes * 1024);
        let mut command = Command::new("sh");
        command.args(["-c", &script, "sh", env!("CARGO_BIN_EXE_quantale")]).args(arguments).current_dir(self.path(""));
        command.output().unwrap().into()
    }

    /// Runs Git in this folder, apart from the user's configuration, and gives what it prints.
    pub(crate) fn git(&self, arguments: &[&str]) -> String {
        let mut git = Command::new("git");
        git.env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path))).env("GIT_CONFIG_NOSYSTEM", "1");
        git.args(["-c", "user.name=test", "-c", "user.email=", "-c", "protocol.file.allow=always"]).args(arguments);
        let outcome = Outcome::from(git.current_dir(self.path("")).output().unwrap());
        assert_eq!(outcome.status, 0, "git {arguments:?}: {outcome:?}");
        outcome.stdout.trim().to_owned()
    }

    /// Commits every file, in a repository that is made if need be.
    pub(crate) fn commit(&self) {
        self.git(&["init", "--quiet", "--initial-branch", "main"]);
        self.git(&["add", "--all"]);
        self.git(&["commit", "--quiet", "--allow-empty", "--message", "step"]);
    }

    /// Runs `check --format json` on `paths`.
    pub(crate) fn check(&self, paths: &[&str]) -> Outcome {
        self.run(&[&["check", "--format", "json"], paths].concat())
    }
}

impl Outcome {
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error} in {self:?}"))
    }

    /// The list under `key` in the JSON output.
    pub(crate) fn list(&self, key: &str) -> Vec<Value> {
        self.json()[key].as_array().unwrap().clone()
    }

    /// Each diagnostic in the JSON output, as `file:line:column code`.
    pub(crate) fn diagnostics(&self) -> Vec<String> {
        let describe = |it: &Value| {
            let file = it["file"].as_str().unwrap().replace('\\', "/");
            format!("{file}:{}:{} {}", it["line"], it["column"], it["code"].as_str().unwrap())
        };
        self.list("diagnostics").iter().map(describe).collect()
    }
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let status = output.status.code().unwrap_or_else(|| panic!("the program was killed: {output:?}"));
        Self { status, stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}
