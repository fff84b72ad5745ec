//! `quantale explain`.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use quantale_analysis::Code;

use super::output::{self, BOLD, Status};

/// Explain an error code, with a failing and a repaired program
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quantale explain effect-mismatch
  quantale explain")]
pub(super) struct Arguments {
    /// The code in brackets after `error` or `warning`; without one, all codes are listed
    #[arg(value_parser = code_parser(), hide_possible_values = true)]
    code: Option<Code>,
}

pub(super) fn run(arguments: &Arguments) -> Status {
    output::print_styled(|out| match arguments.code {
        Some(code) => {
            writeln!(out, "{BOLD}{}: {}{BOLD:#}\n\n{}", code.as_str(), code.title(), code.explanation().trim())
        }
        None => {
            let width = Code::ALL.iter().map(|code| code.as_str().len()).max().unwrap_or(0);
            Code::ALL
                .iter()
                .try_for_each(|code| writeln!(out, "{BOLD}{:width$}{BOLD:#}  {}", code.as_str(), code.title()))
        }
    })
}

/// Listing the codes gives shell completion and "did you mean".
fn code_parser() -> impl TypedValueParser<Value = Code> {
    PossibleValuesParser::new(Code::ALL.iter().map(|code| code.as_str()))
        .try_map(|name| Code::parse(&name).ok_or("unknown code"))
}
