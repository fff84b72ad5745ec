//! The command line.

mod annotate;
mod baseline;
mod build_flags;
mod check;
mod commands;
mod describe;
mod encodings;
mod fmt;
mod formats;
mod left_out;
mod paths;
mod rules;
mod run;
mod since;
mod why;
