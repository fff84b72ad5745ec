//! All that a command was given, in both languages.

use super::c_program::CProgram;
use super::inputs::Inputs;
use super::output::{self, Status};
use super::program::Program;
use super::sources::{Finding, Sources};

pub(super) struct Programs {
    pub(super) qtl: Option<Program>,
    pub(super) c: Vec<CProgram>,
}

impl Programs {
    /// Fails, having said why, if a project's configuration is wrong.
    pub(super) fn load(inputs: &Inputs) -> Result<Self, Status> {
        let (qtl, c) = inputs.by_language()?;
        let programs = Self { c: CProgram::load_all(&c)?, qtl: (!qtl.is_empty()).then(|| Program::load(&qtl)) };
        if inputs.has_folder_of_any_language() {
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

    pub(super) fn check(&self) -> Vec<(&Sources, Vec<Finding>)> {
        let mut checked: Vec<(&Sources, Vec<Finding>)> =
            self.c.iter().map(|program| (&program.sources, program.check())).collect();
        if let Some(program) = &self.qtl {
            // A model that was given too is reported on once.
            let is_given = |name: &str| program.given.iter().any(|file| program.name(*file) == name);
            checked
                .iter_mut()
                .for_each(|(sources, findings)| findings.retain(|finding| !is_given(sources.name(finding.file))));
            checked.insert(0, (program, program.check()));
        }
        checked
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
