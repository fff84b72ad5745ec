//! `quantale completions`.

use clap_complete::Shell;

use super::output::{self, Status};

/// Print a script that completes quantale's commands in a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  source <(quantale completions bash)
  quantale completions fish > ~/.config/fish/completions/quantale.fish")]
pub(super) struct Arguments {
    /// The shell to write the script for
    shell: Shell,
}

pub(super) fn run(arguments: &Arguments, mut command: clap::Command) -> Status {
    // The generator panics when it cannot write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut command, "quantale", &mut script);
    output::print(|out| out.write_all(&script))
}
