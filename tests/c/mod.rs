//! Checking C from the command line.

pub(crate) mod cases;
mod projects;
