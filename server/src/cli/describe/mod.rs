//! `quantale describe`.

mod derived;
mod dot;
mod human;

use std::path::PathBuf;

use clap::ValueEnum;
use quantale_analysis::{Description, NotFinite, StructureKind};
use serde_json::{Value, json};

use self::derived::Derived;
use super::output::{self, Status};
use super::program::Program;
use crate::description;

/// Show the elements, order, tables and laws of the quantales that a file declares or imports
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quantale describe bank.qtl Atomicity
  quantale describe bank.qtl Atomicity --format dot | dot -Tsvg > atomicity.svg
  quantale describe bank.qtl Atomicity --as effectoid")]
pub(super) struct Arguments {
    /// A file, or `-` for standard input
    file: PathBuf,
    /// The one quantale to show
    name: Option<String>,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
    /// Show a finite quantale as this structure instead, and test that structure's laws
    #[arg(long = "as", value_enum, value_name = "STRUCTURE")]
    form: Option<Form>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Text with aligned tables
    Human,
    /// One JSON object
    Json,
    /// The Hasse diagram or state machine, for Graphviz
    Dot,
}

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    /// Tate's relations, in which an error is a missing entry
    Effectoid,
    /// Katsumata's ordered monoid
    GradedMonoid,
    /// The algebra of Mycroft, Orchard and Petricek
    Joinoid,
}

pub(super) fn run(arguments: &Arguments) -> Status {
    if arguments.file.is_dir() {
        return output::fail(format_args!("{} is a folder; name one file", arguments.file.display()));
    }
    let program = Program::load(std::slice::from_ref(&arguments.file));
    let Some(&file) = program.given.first() else { return Status::Failure };
    let findings = program.check();
    let errors = findings.iter().filter(|finding| finding.is_error).count();
    if errors > 0 {
        let errors = output::count(errors, "error");
        output::error(format_args!(
            "the program has {errors}, and any malformed quantale is left out; see `quantale check`"
        ));
    }
    let status = program.status(&findings);
    let mut quantales = program.analysis.quantales(file);
    if let Some(name) = &arguments.name {
        let Some(index) = quantales.iter().position(|quantale| quantale.name == *name) else {
            let known: Vec<String> = quantales.iter().map(|quantale| format!("`{}`", quantale.name)).collect();
            let choice = if known.is_empty() { String::new() } else { format!("; it has {}", known.join(", ")) };
            output::error(format_args!("{} has no quantale `{name}` to describe{choice}", program.name(file)));
            // With errors, the name may be right and its declaration wrong.
            return if errors > 0 { status } else { Status::Failure };
        };
        quantales = vec![quantales.swap_remove(index)];
    } else if quantales.is_empty() && errors == 0 {
        output::warn(format_args!("{} neither declares nor imports a quantale", program.name(file)));
    }
    status.max(match arguments.form {
        Some(form) => print_derived(&quantales, form, arguments.format),
        None => print_quantales(&quantales, arguments.format),
    })
}

fn print_quantales(quantales: &[Description], format: Format) -> Status {
    match format {
        Format::Human => human::print(quantales.iter().map(human::quantale)),
        Format::Json => print_json(quantales.iter().map(description::to_json)),
        Format::Dot => dot::print(&quantales.iter().map(dot::Graph::of).collect::<Vec<_>>()),
    }
}

fn print_derived(quantales: &[Description], form: Form, format: Format) -> Status {
    let kind = match form {
        Form::Effectoid => StructureKind::Effectoid,
        Form::GradedMonoid => StructureKind::GradedMonoid,
        Form::Joinoid => StructureKind::Joinoid,
    };
    let form = form.to_possible_value().map_or(String::new(), |value| value.get_name().to_owned());
    let (mut derived, mut refusals) = (Vec::new(), Vec::new());
    for quantale @ Description { name, .. } in quantales {
        match quantale.structure(kind) {
            Ok(structure) => derived.push(Derived { name, form: form.clone(), structure }),
            Err(NotFinite::Infinite) => refusals.push(format!("`{name}` has infinitely many effects")),
            Err(NotFinite::MoreThan(limit)) => refusals.push(format!("`{name}` has more than {limit} effects")),
        }
    }
    if derived.is_empty() && !refusals.is_empty() {
        return output::fail(format_args!("`--as` lists every effect, but {}", refusals.join(", and ")));
    }
    refusals.iter().for_each(|refusal| output::warn(format_args!("{refusal}, so it is left out")));
    match format {
        Format::Human => human::print(derived.iter().map(human::derived)),
        Format::Json => print_json(derived.iter().map(Derived::to_json)),
        Format::Dot => dot::print(&derived.iter().map(dot::Graph::of_derived).collect::<Vec<_>>()),
    }
}

fn print_json(quantales: impl Iterator<Item = Value>) -> Status {
    output::print_json(&json!({ "quantales": quantales.collect::<Value>() }))
}
