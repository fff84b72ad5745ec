//! The command line.

mod build_flags;
mod check;
mod commands;
mod describe;
mod encodings;
mod fmt;
mod left_out;
mod paths;
mod run;
