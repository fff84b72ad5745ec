//! The `quantale` program: the command line, the language server, and all input and output.

mod allocator;
mod c_project;
mod cli;
mod description;
mod files;
mod finding;
mod git;
mod lines;
mod lsp;
mod rules;
mod threads;

fn main() -> std::process::ExitCode {
    allocator::use_small_pages();
    cli::run().into()
}
