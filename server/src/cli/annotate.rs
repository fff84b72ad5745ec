//! `quantale annotate`.

use std::io::{self, Write};
use std::path::PathBuf;

use quantale_analysis::c::Insertion;

use super::c_program::CProgram;
use super::inputs::{Build, Inputs, Language};
use super::output::{self, Status, count, one_line};
use super::programs::Programs;
use crate::files;

/// Declare the effects and guards that C code already keeps to
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quantale annotate src > annotations.patch
  quantale annotate --write .")]
pub(super) struct Arguments {
    /// The files and folders to annotate
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Change the files, and print no patch
    #[arg(long)]
    write: bool,
    #[command(flatten)]
    build: Build,
}

pub(super) fn run(arguments: &Arguments) -> Status {
    if arguments.paths.iter().any(|path| path.as_os_str() == "-") {
        return output::fail("`annotate` needs files, and cannot read standard input");
    }
    let inputs = Inputs { paths: arguments.paths.clone(), lang: Some(Language::C), build: arguments.build.clone() };
    let Ok(programs) = Programs::load(&inputs) else { return Status::Failure };
    let (mut status, mut counts, mut omitted) = (programs.load_status(), [0; 3], 0);
    for program in &programs.c {
        let (project, sources) = (&program.project, &program.sources);
        let found =
            program.snapshot.annotations(&program.given, project.configuration(), &mut |path| project.load(path));
        for omission in &found.omissions {
            let line = sources.line_column(omission.file, omission.offset).0;
            output::note(one_line(&format!("{}:{line}: {}", sources.name(omission.file), omission.message)));
        }
        for insertions in found.insertions.chunk_by(|one, other| one.file == other.file) {
            status = status.max(change(program, insertions, arguments.write).unwrap_or_else(|why| {
                output::fail(format_args!("cannot annotate `{}`: {why}", sources.name(insertions[0].file)))
            }));
        }
        (counts, omitted) = ([0, 1, 2].map(|sort| counts[sort] + found.counts[sort]), omitted + found.omissions.len());
    }
    let [effects, guards, strict] =
        [(0, "effect"), (1, "guard"), (2, "strict file")].map(|(it, noun)| count(counts[it], noun));
    let verb = if arguments.write { "Declared" } else { "The patch declares" };
    let rest = if omitted > 0 { format!(" Left out {}.", count(omitted, "annotation")) } else { String::new() };
    output::note(match counts {
        [0, 0, 0] => format!("Nothing to add.{rest}"),
        _ => format!("{verb} {effects}, {guards} and {strict}.{rest}"),
    });
    status
}

fn change(program: &CProgram, insertions: &[Insertion], is_written: bool) -> Result<Status, String> {
    let (sources, file) = (&program.sources, insertions[0].file);
    let old = files::read_file(sources.path(file)).map_err(|error| files::describe(&error))?;
    let edits = insertions.iter().map(|it| (usize::from(it.offset), it.text.as_str()));
    let new = files::insert_c(&old, sources.text(file), edits).ok_or("it has changed since it was read")?;
    if is_written {
        return files::replace(sources.path(file), &new).map(|()| Status::Success).map_err(|it| files::describe(&it));
    }
    Ok(output::print(|out| write_patch(out, sources.name(file), &old, &new)))
}

fn write_patch(out: &mut dyn Write, name: &str, old: &[u8], new: &[u8]) -> io::Result<()> {
    let name = one_line(name);
    writeln!(out, "--- a/{name}\n+++ b/{name}")?;
    let [old, new] = [old, new].map(|bytes| bytes.split_inclusive(|byte| *byte == b'\n').collect::<Vec<_>>());
    similar::TextDiff::configure().newline_terminated(true).diff_slices(&old, &new).unified_diff().to_writer(out)
}
