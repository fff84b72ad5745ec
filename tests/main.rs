//! End-to-end tests of the `quantale` program.

mod cases;
mod cat;
mod cli;
mod docs;
mod editing;
mod fuzz;
mod limits;
mod messages;
mod server;
mod suggestions;
mod support;
