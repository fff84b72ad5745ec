//! Sorting the paths of a command into `.qtl` programs and C projects, and noting what falls in neither.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::inputs::{self, Language, STDIN_NAME};
use super::output::count;
use crate::c_project::{self, CProject, LeftOut, Search, is_c_source};
use crate::files::{self, Found};

#[derive(Default)]
pub(super) struct Selection {
    /// The files and folders to read as `.qtl`.
    pub(super) qtl: Vec<PathBuf>,
    pub(super) c: Vec<CSelection>,
    /// With paths as the user would spell them.
    pub(super) left_out: Vec<LeftOut>,
    /// How many C++ files lie among the C that is checked.
    pub(super) cpp_files: usize,
    /// The inner projects that have been searched. Two may link to each other.
    inner_projects: FxHashSet<PathBuf>,
}

/// A project, and the files in it to report on.
pub(super) struct CSelection {
    pub(super) project: CProject,
    pub(super) given: Vec<Given>,
    /// The folders that those were found in.
    pub(super) folders: Vec<Given>,
    /// Which of them is standard input.
    pub(super) piped: Option<PathBuf>,
    searches: FxHashMap<PathBuf, Rc<Search>>,
}

pub(super) struct Given {
    pub(super) path: PathBuf,
    pub(super) spelling: PathBuf,
}

impl Selection {
    /// Fails if a project's `quantale.toml` is wrong.
    pub(super) fn new(paths: &[PathBuf], language: Option<Language>) -> Result<Self, String> {
        let mut selection = Self::default();
        for path in paths {
            if language == Some(Language::Qtl) || (language.is_none() && !path.is_dir() && !is_c_source(path)) {
                selection.qtl.push(path.clone());
            } else if path.is_dir() {
                selection.add_folder(path, language)?;
            } else if path == Path::new("-") {
                let path = files::real_path(Path::new(".")).join(format!("{STDIN_NAME}.c"));
                let selected = selection.project_of(&path)?;
                selected.piped = Some(path.clone());
                selected.given.push(Given { path, spelling: STDIN_NAME.into() });
            } else {
                let given = Given { path: files::real_path(path), spelling: inputs::spelling(path) };
                selection.project_of(path)?.given.push(given);
            }
        }
        selection.c.retain(|selected| !selected.given.is_empty() || !selected.folders.is_empty());
        selection.left_out.dedup();
        Ok(selection)
    }

    fn add_folder(&mut self, folder: &Path, language: Option<Language>) -> Result<(), String> {
        let (has_qtl, has_c) = self.add_c_in(folder, language)?;
        if language.is_none() && (has_qtl || !has_c) {
            self.qtl.push(folder.to_owned());
        } else if !has_c {
            let reason = "has no C files; hidden, ignored and excluded files are left out".to_owned();
            self.left_out.push(LeftOut { path: folder.to_owned(), reason });
        }
        Ok(())
    }

    /// Selects the C in a folder and in the projects inside it. Gives whether there is `.qtl`, and anything like C.
    fn add_c_in(&mut self, folder: &Path, language: Option<Language>) -> Result<(bool, bool), String> {
        let real = files::real_path(folder);
        let spell = |route: &Path| inputs::spelling(&folder.join(route.strip_prefix(&real).unwrap_or(route)));
        let selected = self.project_of(folder)?;
        let search = selected.search(&real);
        let is_own = |route: &Path| !search.is_in_inner_project(route);
        let sources: Vec<_> = search.sources.iter().filter(|source| is_own(&source.route)).collect();
        let cpp_files: Vec<_> = search.cpp_files.iter().filter(|route| is_own(route)).collect();
        let passed_over: Vec<_> = search.left_out.iter().filter(|it| is_own(&it.path)).collect();
        let is_qtl = |found: Found| matches!(found, Found::Source(_));
        let has_qtl = !search.qtl_files.is_empty()
            || (language.is_none() && selected.project.has_exclusions() && files::walk(folder).any(is_qtl));
        let mut has_c = !sources.is_empty() || !cpp_files.is_empty() || !passed_over.is_empty();

        if language.is_some() || selected.project.is_enabled() || !search.qtl_files.iter().any(|route| is_own(route)) {
            let given =
                sources.iter().map(|source| Given { path: source.path.clone(), spelling: spell(&source.route) });
            selected.given.extend(given);
            if has_c || language.is_some() {
                selected.folders.push(Given { path: real.clone(), spelling: folder.to_owned() });
            }
            self.left_out.extend(passed_over.iter().map(|&it| LeftOut { path: spell(&it.path), ..it.clone() }));
            let c_files = sources.iter().filter(|source| source.route.extension().is_some_and(|it| it == "c"));
            if cpp_files.len() > c_files.count() {
                let reason = format!("{} not checked: Quantale reads C, and not C++", others(cpp_files.len(), "C++"));
                self.left_out.push(LeftOut { path: spell(cpp_files[0]), reason });
            } else {
                self.cpp_files += cpp_files.len();
            }
        } else if let Some(first) = sources.first() {
            let reason = format!(
                "{} not checked, since the folder has .qtl files. \
                To check both languages, add a `[c]` table to quantale.toml; `--lang` chooses one",
                others(sources.len(), "C")
            );
            self.left_out.push(LeftOut { path: spell(&first.route), reason });
        }
        for inner in &search.inner_projects {
            has_c |= !self.inner_projects.insert(files::real_path(inner)) || self.add_c_in(&spell(inner), language)?.1;
        }
        Ok((has_qtl, has_c))
    }

    fn project_of(&mut self, path: &Path) -> Result<&mut CSelection, String> {
        let root = c_project::root_of(path);
        Ok(match self.c.iter().position(|selected| selected.project.root == root) {
            Some(index) => &mut self.c[index],
            None => {
                let (given, folders, piped, searches) = Default::default();
                let project = CProject::open(root, &mut Vec::new())?;
                self.c.push_mut(CSelection { project, given, folders, piped, searches })
            }
        })
    }
}

impl CSelection {
    /// Every C file of the project, with those that were given.
    pub(super) fn sources(&mut self) -> Vec<PathBuf> {
        let search = self.search(&self.project.root.clone());
        let given = self.given.iter().map(|given| &given.path).filter(|path| Some(*path) != self.piped.as_ref());
        search.sources.iter().map(|source| &source.path).chain(given).cloned().collect()
    }

    fn search(&mut self, folder: &Path) -> Rc<Search> {
        self.searches.entry(folder.to_owned()).or_insert_with(|| Rc::new(self.project.search(folder))).clone()
    }
}

/// What stands between the first of so many files and "not checked".
fn others(files: usize, language: &str) -> String {
    if files == 1 {
        "is".to_owned()
    } else {
        format!("and {} are", count(files - 1, &format!("other {language} file")))
    }
}
