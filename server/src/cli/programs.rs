//! All that a command was given, in both languages.

use super::c_program::CProgram;
use super::inputs::Inputs;
use super::output::Status;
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
        Ok(Self { c: CProgram::load_all(&c)?, qtl: (!qtl.is_empty()).then(|| Program::load(&qtl)) })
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
