//! End-to-end tests of the `quantale` program.

mod cases;
mod cli;
mod editing;
mod server;
mod suggestions;
mod support;
