//! `quantale effects`.

use std::io::{self, Write};

use serde::Serialize;

use super::inputs::Inputs;
use super::output::{self, BOLD, Status, printable};
use super::programs::Programs;

/// List every function with the effect that its callers see
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quantale effects bank.qtl
  quantale effects --format json src")]
pub(super) struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// One function a line
    Human,
    /// One JSON object
    Json,
}

#[derive(Serialize)]
struct Listing<'a> {
    functions: Vec<Function<'a>>,
}

#[derive(Serialize)]
struct Function<'a> {
    file: &'a str,
    line: usize,
    name: String,
    signature: String,
    effect: Option<String>,
    #[serde(skip)]
    is_left_out: bool,
    #[serde(skip)]
    is_c: bool,
}

pub(super) fn run(arguments: &Arguments) -> Status {
    let programs = match Programs::load(&arguments.inputs) {
        Ok(programs) => programs,
        Err(status) => return status,
    };
    let findings: Vec<_> = programs.check().into_iter().flat_map(|(_, findings)| findings).collect();
    let qtl = programs.qtl.iter().flat_map(|program| {
        program.given.iter().map(move |&file| (&**program, file, program.analysis.functions(file), false))
    });
    let c = programs.c.iter().flat_map(|program| {
        program.given.iter().map(move |&file| (&program.sources, file, program.snapshot.functions(file), true))
    });
    let mut functions = Vec::new();
    for (sources, file, summaries, is_c) in qtl.chain(c) {
        functions.extend(summaries.into_iter().map(|function| Function {
            file: sources.name(file),
            line: sources.line_column(file, function.range.start()).0,
            is_c,
            name: function.name,
            signature: function.signature,
            effect: function.effect,
            is_left_out: function.is_left_out,
        }));
    }
    let left_out = functions.iter().filter(|function| function.is_left_out).count();
    let printed = match arguments.format {
        Format::Human => output::print_styled(|out| write_for_people(out, &functions)),
        Format::Json => output::print_json(&Listing { functions }),
    };
    let errors = findings.iter().filter(|finding| finding.is_error()).count();
    if errors > 0 && matches!(arguments.format, Format::Human) {
        output::error(format_args!("the program has {}; see `quantale check`", output::count(errors, "error")));
    }
    let mut status = printed.max(programs.load_status()).max(if errors > 0 { Status::Errors } else { Status::Success });
    if left_out > 0 {
        output::error(format_args!(
            "the effects are too long to list them all, so the limit leaves out {}; shorten them with annotations that use `*`",
            output::count(left_out, "effect")
        ));
        status = status.max(Status::Errors);
    }
    status
}

fn write_for_people(out: &mut dyn Write, functions: &[Function<'_>]) -> io::Result<()> {
    for (index, in_file) in functions.chunk_by(|a, b| a.file == b.file).enumerate() {
        let gap = if index == 0 { "" } else { "\n" };
        writeln!(out, "{gap}{BOLD}{}{BOLD:#}", printable(in_file[0].file))?;
        let width = in_file[in_file.len() - 1].line.to_string().len();
        for Function { line, signature, effect, is_left_out, is_c, .. } in in_file {
            let remark = match effect {
                Some(_) => "",
                None if *is_left_out => "  // effect too long to list",
                None if *is_c => "  // effect unknown",
                None => "  // effect unknown because of an error",
            };
            writeln!(out, "  {line:>width$}  {}{remark}", printable(signature))?;
        }
    }
    Ok(())
}
