//! `quantale effects`.

use std::io::{self, Write};

use quantale_analysis::{FileId, FunctionSummary};
use serde::Serialize;

use super::effect_changes;
use super::inputs::Inputs;
use super::listed::Function;
use super::output::{self, BOLD, Status, printable};
use super::program::Program;
use super::programs::Programs;
use super::review::Review;
use super::since::Past;
use super::sources::Sources;

/// List every function with the effect that its callers see
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quantale effects bank.qtl
  quantale effects --since main .
  quantale effects --format json src")]
pub(super) struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
    /// List only the functions whose effects changed since this Git revision
    #[arg(long, value_name = "REVISION")]
    since: Option<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// One function a line
    Human,
    /// One JSON object
    Json,
}

#[derive(Serialize)]
struct Listing<T> {
    functions: Vec<T>,
}

pub(super) fn run(arguments: &Arguments) -> Status {
    match Programs::load(&arguments.inputs) {
        Ok(programs) => list(arguments, &programs).unwrap_or_else(output::fail),
        Err(status) => status,
    }
}

fn list(arguments: &Arguments, programs: &Programs) -> Result<Status, String> {
    let past =
        arguments.since.as_deref().map(|name| Past::open(name, &arguments.inputs.paths, programs)).transpose()?;
    let mut review = Review::new(programs, past.as_ref(), &[])?;
    review.subtract_baselines()?;
    let mut functions: Vec<Function> = programs.qtl.iter().flat_map(qtl_functions).collect();
    for program in &programs.c {
        functions.extend(listed(&program.sources, &program.given, |file| program.snapshot.functions(file), true));
    }
    let left_out = functions.iter().filter(|function| function.is_left_out).count();
    let printed = match (past.zip(arguments.since.as_ref()), arguments.format) {
        (None, Format::Human) => output::print_styled(|out| write_for_people(out, &functions)),
        (None, Format::Json) => output::print_json(&Listing { functions }),
        (Some((past, revision)), format) => {
            let changes = effect_changes::between(old_functions(&past, programs)?, functions);
            match format {
                Format::Human => output::print_styled(|out| effect_changes::write(out, &changes, revision)),
                Format::Json => output::print_json(&Listing { functions: changes }),
            }
        }
    };
    let errors = review.all().filter(|finding| finding.is_error).count();
    if errors > 0 && matches!(arguments.format, Format::Human) {
        let errors = output::count(errors, if arguments.since.is_some() { "new error" } else { "error" });
        output::error(format_args!("the program has {errors}; see `quantale check`"));
    }
    let mut status = printed.max(programs.load_status()).max(if errors > 0 { Status::Errors } else { Status::Success });
    if left_out > 0 {
        output::error(format_args!(
            "the effects are too long to list them all, so the limit leaves out {}; shorten them with annotations that use `*`",
            output::count(left_out, "effect")
        ));
        status = status.max(Status::Errors);
    }
    Ok(status)
}

fn old_functions(past: &Past, programs: &Programs) -> Result<Vec<Function>, String> {
    let mut functions = Vec::new();
    if let Some(program) = &programs.qtl {
        let old = past.of_qtl(program)?;
        old.analysis.prime(&old.given);
        functions.extend(qtl_functions(&old));
    }
    for program in &programs.c {
        let old = past.of_c(program)?;
        let files = old.given(program);
        old.snapshot.prime(&files, &|_| ());
        functions.extend(listed(&old.sources, &files, |file| old.snapshot.functions(file), true));
    }
    Ok(functions)
}

fn qtl_functions(program: &Program) -> Vec<Function> {
    listed(program, &program.given, |file| program.analysis.functions(file), false)
}

fn listed(
    sources: &Sources,
    files: &[FileId],
    functions: impl Fn(FileId) -> Vec<FunctionSummary>,
    is_c: bool,
) -> Vec<Function> {
    let in_file = |&file: &FileId| {
        functions(file).into_iter().map(move |FunctionSummary { name, range, signature, effect, is_left_out }| {
            let (line, path) = (sources.line_column(file, range.start()).0, sources.path(file).to_owned());
            Function { file: sources.name(file).to_owned(), line, name, signature, effect, path, is_left_out, is_c }
        })
    };
    files.iter().flat_map(in_file).collect()
}

fn write_for_people(out: &mut dyn Write, functions: &[Function]) -> io::Result<()> {
    for (index, in_file) in functions.chunk_by(|a, b| a.file == b.file).enumerate() {
        let gap = if index == 0 { "" } else { "\n" };
        writeln!(out, "{gap}{BOLD}{}{BOLD:#}", printable(&in_file[0].file))?;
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
