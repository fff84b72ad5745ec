//! `quantale explain`.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use quantale_analysis::Code;
use quantale_analysis::c::Heuristic;

use super::output::{self, BOLD, Status};

/// Explain an error code, with a failing and a repaired program
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quantale explain effect-mismatch
  quantale explain heuristics
  quantale explain")]
pub(super) struct Arguments {
    /// The code in brackets after `error` or `warning`, or `heuristics`; without one, all codes are listed
    #[arg(value_parser = code_parser(), hide_possible_values = true)]
    code: Option<Subject>,
}

#[derive(Clone, Copy)]
enum Subject {
    Code(Code),
    Heuristics,
}

pub(super) fn run(arguments: &Arguments) -> Status {
    output::print_styled(|out| match arguments.code {
        Some(Subject::Heuristics) => {
            [(false, "Guesses, which help to read a program"), (true, "Excuses, which strict code does without")]
                .into_iter()
                .try_for_each(|(is_excuse, title)| {
                    writeln!(out, "{}{BOLD}{title}{BOLD:#}", if is_excuse { "\n" } else { "" })?;
                    let mut all = Heuristic::ALL.iter().filter(|it| it.is_excuse() == is_excuse);
                    all.try_for_each(|it| writeln!(out, "{BOLD}{}{BOLD:#}: {}", it.name(), it.reason()))
                })
        }
        Some(Subject::Code(code)) => {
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
fn code_parser() -> impl TypedValueParser<Value = Subject> {
    PossibleValuesParser::new(Code::ALL.iter().map(|code| code.as_str()).chain(["heuristics"]))
        .map(|name| Code::parse(&name).map_or(Subject::Heuristics, Subject::Code))
}
