//! `quantale fmt`.

use std::path::PathBuf;

use super::inputs::{self, Input};
use super::output::{self, Status, printable};
use crate::files;

/// Format programs in place
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quantale fmt src
  quantale fmt --check .
  quantale fmt - < bank.qtl")]
pub(super) struct Arguments {
    /// Files, folders to search for .qtl files, or `-` to format standard input to standard output
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Change nothing; list the files that are not formatted, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
}

pub(super) fn run(arguments: &Arguments) -> Status {
    let (inputs, status) = inputs::expand(&arguments.paths);
    inputs.iter().map(|input| format(input, arguments.check)).fold(status, Status::max)
}

fn format(input: &Input, only_check: bool) -> Status {
    let name = &input.name.to_string_lossy();
    let (text, encoding) = match input.read() {
        Ok(decoded) => decoded,
        Err(why) => return inputs::unreadable(&input.name, &why),
    };
    let formatted = quantale_syntax::format(&text);
    let status = if formatted.is_some() {
        Status::Success
    } else {
        output::error(format_args!("`{name}` has syntax errors and is left as it is; see `quantale check`"));
        Status::Errors
    };
    let result = formatted.as_ref().unwrap_or(&text);
    // A filter passes on even what it cannot format, or an editor would replace its buffer with nothing.
    let is_filter = input.is_stdin() && !only_check;
    if *result == text && !is_filter {
        return status;
    }
    if only_check {
        return output::print(|out| writeln!(out, "{} is not formatted", printable(name))).max(Status::Errors);
    }
    let Some(bytes) = encoding.encode(result) else {
        return output::fail(format_args!("cannot format `{name}` without changing its encoding; save it as UTF-8"));
    };
    if is_filter {
        return output::print(|out| out.write_all(&bytes)).max(status);
    }
    match files::replace(&input.path, &bytes) {
        Ok(()) => status,
        Err(error) => output::fail(format_args!("cannot write `{name}`: {}", files::describe(&error))),
    }
}
