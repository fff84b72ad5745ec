//! The command line.

mod check;
mod commands;
mod encodings;
mod fmt;
mod paths;
