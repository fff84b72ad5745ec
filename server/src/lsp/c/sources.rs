//! What the disk thread does for C: it names the files that changed, and reads the configuration again.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rustc_hash::FxHashSet;

use crate::c_project::{CProject, MANIFEST, is_c_source};
use crate::lsp::disk::Sources;

pub(super) enum Notice {
    /// A file that may have changed. The first load reads its files itself, on all cores.
    File(PathBuf),
    Configuration(Box<Configuration>),
}

pub(super) struct Configuration {
    /// The project, or what is wrong with its configuration.
    pub(super) project: Result<CProject, String>,
    /// The files that this depends on, which need not exist.
    pub(super) inputs: Vec<PathBuf>,
}

pub(super) struct CSources {
    root: PathBuf,
    inputs: Vec<(PathBuf, Option<(SystemTime, u64)>)>,
}

impl CSources {
    pub(super) fn new(root: PathBuf) -> Self {
        Self { inputs: vec![(root.join(MANIFEST), None)], root }
    }

    pub(super) fn configure(&mut self) -> Configuration {
        // Before reading, so that a change meanwhile counts as a change.
        self.inputs.iter_mut().for_each(|(path, known)| *known = version(path));
        let mut inputs = Vec::new();
        let project = CProject::open(self.root.clone(), &mut inputs)
            .and_then(|mut project| project.read_build(None, &mut inputs).map(|()| project));
        let mut known: FxHashSet<PathBuf> = self.inputs.iter().map(|(path, _)| path.clone()).collect();
        inputs.retain(|path| known.insert(path.clone()));
        self.inputs.extend(inputs.into_iter().map(|path| (path.clone(), version(&path))));
        Configuration { project, inputs: self.inputs.iter().map(|(path, _)| path.clone()).collect() }
    }
}

impl Sources for CSources {
    type File = Notice;

    const BATCH_BYTES: u64 = 512 << 10;

    fn is_source(path: &Path) -> bool {
        is_c_source(path)
    }

    fn read(&mut self, paths: Vec<PathBuf>) -> Vec<Notice> {
        let is_outdated = self.inputs.iter().any(|(path, known)| paths.contains(path) && version(path) != *known);
        let configuration = is_outdated.then(|| Notice::Configuration(Box::new(self.configure())));
        configuration.into_iter().chain(paths.into_iter().map(Notice::File)).collect()
    }
}

fn version(path: &Path) -> Option<(SystemTime, u64)> {
    let metadata = fs::metadata(path).ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}
