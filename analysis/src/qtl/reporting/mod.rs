//! Turning the problems that queries record into diagnostics: giving them their places, and tracing their causes.

mod causes;
mod file;
mod waiting;

#[cfg(any(test, fuzzing))]
pub(crate) use file::internal_error;
pub(crate) use file::{file_diagnostics, file_problems};
#[cfg(any(test, fuzzing))]
pub(crate) use waiting::waiting_problems;
