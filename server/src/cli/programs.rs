//! All that a command was given, in both languages.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::c_program::CProgram;
use super::inputs::Inputs;
use super::output::{self, Status, count};
use super::program::Program;
use super::selection::Selection;
use super::sources::short_name;
use crate::c_project::LeftOut;

/// More warnings than this about what is left out are only counted.
const NAMED_OMISSIONS: usize = 10;

pub(super) struct Programs {
    pub(super) qtl: Option<Program>,
    /// The files and folders that it was loaded from.
    pub(super) qtl_paths: Vec<PathBuf>,
    pub(super) c: Vec<CProgram>,
    /// What is not checked, of which the user has been warned.
    pub(super) left_out: Vec<LeftOut>,
    /// How many C++ files lie among the C.
    pub(super) cpp_files: usize,
}

impl Programs {
    /// Fails, having said why, if a project's configuration is wrong.
    pub(super) fn load(inputs: &Inputs) -> Result<Self, Status> {
        let Selection { qtl, c, mut left_out, cpp_files, .. } =
            Selection::new(&inputs.paths, inputs.lang).map_err(output::fail)?;
        let c = c.into_iter().map(|selected| CProgram::load(selected, inputs.build.database.as_deref()));
        let c: Vec<CProgram> = c.collect::<Result<_, _>>()?;
        let of_builds = c.iter().flat_map(|program| &program.project.left_out);
        left_out.extend(of_builds.map(|it| LeftOut { path: short_name(&it.path), ..it.clone() }));
        left_out.iter().take(NAMED_OMISSIONS).for_each(|it| output::warn(output::one_line(&it.to_string())));
        if left_out.len() > NAMED_OMISSIONS {
            let more = count(left_out.len() - NAMED_OMISSIONS, "more path");
            output::warn(format_args!("the check leaves out {more}; `--format json` lists them"));
        }
        let programs =
            Self { c, qtl: (!qtl.is_empty()).then(|| Program::load(&qtl)), qtl_paths: qtl, left_out, cpp_files };
        if inputs.lang.is_none() && inputs.paths.iter().any(|path| path.is_dir()) {
            programs.warn_of_idle_models();
        }
        Ok(programs)
    }

    /// Without a word, "no errors" would seem to say that the C keeps the model's rules.
    fn warn_of_idle_models(&self) {
        let Some(program) = &self.qtl else { return };
        let declares_c = |line: &str| line.trim_start().trim_start_matches("pub ").starts_with("extern \"C\"");
        for &file in &program.given {
            let (text, path) = (program.text(file), program.analysis.path(file));
            let is_used = |c: &CProgram| c.snapshot.files().into_iter().any(|model| c.snapshot.path(model) == path);
            if text.contains("\"C\"") && text.lines().any(declares_c) && !self.c.iter().any(is_used) {
                output::warn(format_args!(
                    "no C is checked against the model `{}`; list it in `models`, under `[c]` in quantale.toml",
                    program.name(file)
                ));
            }
        }
    }

    /// The real paths of the files that are reported on.
    pub(super) fn checked_paths(&self) -> FxHashSet<&Path> {
        let qtl = self.qtl.iter().flat_map(|it| it.given.iter().chain(&it.imported).map(|file| it.path(*file)));
        let c = self.c.iter().flat_map(|program| {
            let models = program.snapshot.files().into_iter().filter(|file| !program.snapshot.is_c(*file));
            models.chain(program.given.iter().copied()).map(|file| program.sources.path(file))
        });
        qtl.chain(c).collect()
    }

    /// A failure if some file could not be read.
    pub(super) fn load_status(&self) -> Status {
        self.c
            .iter()
            .map(|program| program.load_status)
            .chain(self.qtl.iter().map(|program| program.status(&[])))
            .max()
            .unwrap_or(Status::Success)
    }

    pub(super) fn file_count(&self) -> usize {
        self.c.iter().map(|program| program.given.len()).chain(self.qtl.iter().map(Program::file_count)).sum()
    }
}
