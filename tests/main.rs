//! End-to-end tests of the `quantale` program.

mod c;
mod cases;
mod cat;
mod cli;
mod docs;
mod editing;
mod fuzz;
mod layers;
mod limits;
mod messages;
mod server;
mod suggestions;
mod support;
