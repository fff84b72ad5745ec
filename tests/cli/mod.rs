//! The command line.

mod check;
mod commands;
mod describe;
mod encodings;
mod fmt;
mod paths;
mod run;
