//! `quantale why`.

use std::io::{self, Write};
use std::path::PathBuf;

use quantale_analysis::c::{Explanation, Report};
use quantale_analysis::{FileId, TextRange, TextSize};

use super::c_program::CProgram;
use super::inputs::{Build, Inputs, Language};
use super::output::{self, BOLD, Status, one_line};
use super::programs::Programs;

/// Say what the checker makes of a line of C, and why it has no report
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quantale why src/queue.c:42")]
pub(super) struct Arguments {
    /// The file and the line
    #[arg(value_name = "FILE:LINE", value_parser = place)]
    place: (PathBuf, usize),
    #[command(flatten)]
    build: Build,
}

/// A column may follow, as in a report.
fn place(text: &str) -> Result<(PathBuf, usize), String> {
    let split = |text: &str| text.rsplit_once(':').and_then(|(file, line)| Some((file.to_owned(), line.parse().ok()?)));
    let (file, line) = split(text).ok_or("write a file and a line, as in `queue.c:42`")?;
    let (file, line) = split(&file).unwrap_or((file, line));
    if line == 0 { Err("lines count from 1".to_owned()) } else { Ok((file.into(), line)) }
}

pub(super) fn run(arguments: &Arguments) -> Status {
    let (path, number) = &arguments.place;
    if path.is_dir() {
        return output::fail(format_args!("`{}` is a folder; name a C file", path.display()));
    }
    let inputs = Inputs { paths: vec![path.clone()], lang: Some(Language::C), build: arguments.build.clone() };
    let Ok(programs) = Programs::load(&inputs) else { return Status::Failure };
    let Some((program, &file)) = programs.c.first().and_then(|it| Some((it, it.given.first()?))) else {
        return Status::Failure;
    };
    let (text, lines) = (program.sources.text(file), program.sources.lines(file));
    if number - 1 > lines.line(text.trim_end().len()) {
        return output::fail(format_args!("`{}` has no line {number}", path.display()));
    }
    let line = lines.line_range(text, number - 1);
    let line = TextRange::new(TextSize::new(line.start as u32), TextSize::new(line.end as u32));
    let explanation = program.snapshot.explain(file, line);
    output::print_styled(|out| match &explanation {
        Some(explanation) => write(out, program, file, explanation),
        None => writeln!(out, "Line {number} is in no function, or is in text that `#if` leaves out."),
    })
}

fn write(out: &mut dyn Write, program: &CProgram, file: FileId, explanation: &Explanation) -> io::Result<()> {
    let (snapshot, name) = (&program.snapshot, one_line(&explanation.function));
    if let Some(reason) = explanation.unchecked {
        return writeln!(out, "{BOLD}`{name}` is not checked, because {reason}.{BOLD:#}");
    }
    let function = snapshot.functions(file).into_iter().find(|it| explanation.range.contains_range(it.range));
    let effect = function.and_then(|it| it.effect).map_or("unknown".to_owned(), |it| format!("`{}`", one_line(&it)));
    let manner = if explanation.is_strict { " strictly" } else { "" };
    writeln!(out, "{BOLD}`{name}` is checked{manner}.{BOLD:#} Its effect is {effect}.")?;
    for (lock, is_sure) in &explanation.held {
        writeln!(out, "`{}` is held here{}.", one_line(lock), if *is_sure { "" } else { " on some paths" })?;
    }
    explanation.calls.iter().try_for_each(|sentence| writeln!(out, "{}", one_line(sentence)))?;
    let headline = |report: &Report| {
        let line = program.sources.line_column(file, report.diagnostic.range.start()).0;
        format!(
            "{BOLD}line {line}: {}{BOLD:#}: {}",
            report.diagnostic.code.as_str(),
            one_line(&report.diagnostic.message)
        )
    };
    let mut reports = snapshot.reports(file);
    reports.retain(|it| explanation.range.contains_range(it.diagnostic.range) && it.diagnostic.code.is_on_by_default());
    for report in &reports {
        writeln!(out, "\nReported at {}", headline(report))?;
    }
    for (report, heuristics) in &explanation.silenced {
        writeln!(out, "\nNot reported at {}", headline(report))?;
        if heuristics.is_empty() {
            writeln!(out, "  An `allow` comment covers it.")?;
        }
        heuristics.iter().try_for_each(|it| writeln!(out, "  {}: {}", it.name(), it.reason()))?;
    }
    if explanation.silenced.iter().any(|(_, heuristics)| !heuristics.is_empty()) {
        writeln!(out, "\nTo have no excuse apply, declare its effect with `// quantale: ! EFFECT`.")?;
    } else if reports.is_empty() && explanation.silenced.is_empty() {
        writeln!(out, "\nNothing in it is reported, and no heuristic excuses anything in it.")?;
    }
    Ok(())
}
