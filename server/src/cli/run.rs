//! `quantale run`.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;

use quantale_analysis::{Fault, RunEvent, RunOptions, Runner};
use rustc_hash::{FxHashMap, FxHashSet};

use super::output::{self, BOLD, Status, count, printable};
use super::program::Program;
use super::report::human;

/// Check a program, and then run its `main`
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quantale run bank.qtl
  quantale run --unchecked --schedules 100 bank.qtl    Look for the bug that the checker reports
  quantale run --unchecked --seed 3 --trace bank.qtl   Watch it happen")]
pub(super) struct Arguments {
    /// The program, or `-` for standard input
    file: PathBuf,
    /// Chooses the schedule and what externs return; the same seed gives the same run
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Try N seeds, from --seed on, and list the different outcomes
    #[arg(long, value_name = "N", conflicts_with = "trace", value_parser = clap::value_parser!(u64).range(1..))]
    schedules: Option<u64>,
    /// Print each primitive step with its thread, place and effect
    #[arg(long)]
    trace: bool,
    /// Run the program even if it has effect errors
    #[arg(long)]
    unchecked: bool,
    /// Stop a run with an error after N steps
    #[arg(long, value_name = "N", default_value_t = RunOptions::default().fuel)]
    fuel: u64,
}

/// What some schedules have in common: their output, and what goes wrong where.
struct Outcome {
    first_seed: u64,
    schedules: u64,
    /// The start of the output.
    lines: Vec<String>,
    more_lines: usize,
    faults: Vec<Fault>,
}

/// The most bytes of output that are shown for one outcome.
const SHOWN_OUTPUT: usize = 4_000;
/// The most outcomes that are shown.
const SHOWN_OUTCOMES: usize = 1_000;

pub(super) fn run(arguments: &Arguments) -> Status {
    if arguments.file.is_dir() {
        return output::fail(format_args!("{} is a folder; name the file that has `main`", arguments.file.display()));
    }
    let program = Program::load(std::slice::from_ref(&arguments.file));
    let (true, [file]) = (program.is_complete(), &program.given[..]) else { return Status::Failure };
    if !may_run(&program, arguments.unchecked) {
        return Status::Errors;
    }
    let runner = match program.analysis.runner(*file) {
        Ok(runner) => runner,
        Err(fault) => return report(&program, &[*fault]),
    };
    let options = RunOptions { seed: arguments.seed, fuel: arguments.fuel, trace: arguments.trace };
    match arguments.schedules {
        Some(schedules) => explore(&program, &runner, options, schedules),
        None => run_once(&program, &runner, options),
    }
}

/// Checks the program, and reports the errors that keep it from running.
fn may_run(program: &Program, is_unchecked: bool) -> bool {
    let mut errors = program.check();
    errors.retain(|finding| finding.is_error);
    let is_about_effects = errors.iter().all(|error| error.diagnostic.code.is_about_effects());
    if errors.is_empty() {
        return true;
    }
    if is_unchecked && is_about_effects {
        output::warn(format_args!("running despite {}; see `quantale check`", count(errors.len(), "effect error")));
        return true;
    }
    // With standard error closed, there is nobody left to tell.
    _ = human::write(&mut anstream::stderr(), program, &errors);
    if is_about_effects {
        _ = writeln!(io::stderr(), "To run the program anyway, add `--unchecked`.");
    } else if is_unchecked {
        output::error("`--unchecked` overlooks only effect errors");
    }
    false
}

fn run_once(program: &Program, runner: &Runner<'_>, options: RunOptions) -> Status {
    let mut faults = Vec::new();
    let printed = output::print(|out| {
        let mut written = Ok(());
        faults = runner.run(options, &mut |event| {
            written = write_event(out, program, &event).and_then(|()| out.flush());
            if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        written
    });
    printed.max(report(program, &faults))
}

fn write_event(out: &mut dyn Write, program: &Program, event: &RunEvent) -> io::Result<()> {
    match event {
        RunEvent::Print(line) => writeln!(out, "{line}"),
        RunEvent::Step(step) => {
            let (line, column) = program.line_column(step.file, step.range.start());
            let (thread, place) = (format!("[{}]", step.thread), printable(program.name(step.file)));
            let (call, effect, so_far) = (&step.call, &step.effect, &step.so_far);
            writeln!(out, "{thread:<10} {place}:{line}:{column} {call} ! {effect}; so far: {so_far}")
        }
    }
}

fn explore(program: &Program, runner: &Runner<'_>, options: RunOptions, schedules: u64) -> Status {
    let (mut outcomes, mut positions) = (Vec::<Outcome>::new(), FxHashMap::default());
    let mut has_failed = false;
    for seed in (0..schedules).map(|offset| options.seed.wrapping_add(offset)) {
        let (identity, outcome) = try_schedule(runner, RunOptions { seed, ..options });
        // The first failure is shown however many outcomes come before it.
        let is_first_failure = !outcome.faults.is_empty() && !has_failed;
        has_failed |= is_first_failure;
        let position = positions.entry(identity).or_insert_with(|| {
            (outcomes.len() < SHOWN_OUTCOMES || is_first_failure).then(|| outcomes.push(outcome))?;
            Some(outcomes.len() - 1)
        });
        position.iter().for_each(|position| outcomes[*position].schedules += 1);
    }
    let printed = output::print_styled(|out| {
        for outcome in &outcomes {
            write_outcome(out, outcome, schedules)?;
        }
        let (found, tried) = (count(positions.len(), "outcome"), count(schedules as usize, "schedule"));
        let cut = if positions.len() > outcomes.len() { format!(", {} shown", outcomes.len()) } else { String::new() };
        writeln!(out, "{BOLD}Found {found} in {tried}{cut}.{BOLD:#}")
    });
    printed.max(report(program, &distinct_faults(outcomes)))
}

/// Runs once, and gives a hash that tells the outcome from others.
fn try_schedule(runner: &Runner<'_>, options: RunOptions) -> (u64, Outcome) {
    let (mut identity, mut lines, mut more_lines, mut bytes) = (DefaultHasher::new(), Vec::new(), 0, 0);
    let faults = runner.run(options, &mut |event| {
        if let RunEvent::Print(line) = event {
            line.hash(&mut identity);
            bytes += line.len() + 1;
            if bytes <= SHOWN_OUTPUT { lines.push(line) } else { more_lines += 1 }
        }
        ControlFlow::Continue(())
    });
    faults.iter().for_each(|fault| fault.identify(&mut identity));
    (identity.finish(), Outcome { first_seed: options.seed, schedules: 0, lines, more_lines, faults })
}

fn write_outcome(out: &mut dyn Write, outcome: &Outcome, all: u64) -> io::Result<()> {
    let Outcome { first_seed, schedules, lines, more_lines, faults } = outcome;
    writeln!(out, "{BOLD}--seed {first_seed}{BOLD:#} ({schedules} of {all})")?;
    lines.iter().try_for_each(|line| writeln!(out, "  {}", printable(line).replace('\n', "\n  ")))?;
    if *more_lines > 0 {
        writeln!(out, "  … and {}", count(*more_lines, "more line"))?;
    }
    if lines.is_empty() && *more_lines == 0 && faults.is_empty() {
        writeln!(out, "  (no output)")?;
    }
    faults.iter().try_for_each(|fault| writeln!(out, "  error: {}", printable(&fault.message)))
}

/// Each mistake once, with the seed of the first outcome that has it.
fn distinct_faults(outcomes: Vec<Outcome>) -> Vec<Fault> {
    let (mut seen, mut distinct) = (FxHashSet::default(), Vec::new());
    for Outcome { first_seed, faults, .. } in outcomes {
        for mut fault in faults {
            let mut identity = DefaultHasher::new();
            fault.identify(&mut identity);
            if seen.insert(identity.finish()) {
                fault.notes.push(format!("`--seed {first_seed}` runs this schedule again"));
                distinct.push(fault);
            }
        }
    }
    distinct
}

fn report(program: &Program, faults: &[Fault]) -> Status {
    for fault in faults {
        _ = human::write_fault(&mut anstream::stderr(), program, fault);
    }
    if faults.is_empty() { Status::Success } else { Status::Errors }
}
