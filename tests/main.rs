//! End-to-end tests of the `quantale` program.

mod cases;
mod cli;
mod docs;
mod editing;
mod fuzz;
mod limits;
mod messages;
mod server;
mod suggestions;
mod support;
