//! End-to-end tests of the `quantale` program.

mod cases;
mod cli;
mod editing;
mod docs;
mod limits;
mod messages;
mod server;
mod suggestions;
mod support;
