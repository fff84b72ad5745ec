//! Turning the problems that queries record into diagnostics: giving them their places, and tracing their causes.

mod causes;
mod file;

pub(crate) use file::{file_diagnostics, file_problems};
