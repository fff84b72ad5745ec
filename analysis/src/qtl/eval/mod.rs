//! Running programs: the paper's labelled semantics, with threads that a seed interleaves.
//!
//! A thread is plain data with a stack of its own, so nothing here recurses as deeply as the program does.

mod calls;
mod claims;
mod code;
mod conditions;
mod expressions;
mod externs;
mod fault;
mod generics;
mod history;
mod invention;
mod machine;
pub(crate) mod monitor;
mod objects;
mod operators;
mod patterns;
mod primitives;
mod showing;
mod value;
mod world;
mod written_steps;

use std::fmt;
use std::ops::ControlFlow;

pub use fault::{Fault, FaultKind};
use quantale_syntax::TextRange;

use self::code::Codes;
use self::machine::Machine;
use self::monitor::Monitor;
use crate::qtl::hir::hir;
use crate::qtl::inputs::File;
use crate::qtl::inputs::{Item, ItemKind};
use crate::qtl::typing::value_type;
use crate::{Analysis, FileId};

/// A program that is ready to run, any number of times.
pub struct Runner<'a> {
    codes: Codes<'a>,
    main: Item,
}

/// What decides a run. The same options give the same run.
#[derive(Clone, Copy, Debug)]
pub struct RunOptions {
    /// Chooses the schedule, and what externs return.
    pub seed: u64,
    /// How many expressions may be evaluated, in all threads together.
    pub fuel: u64,
    /// Whether to report each [`RunEvent::Step`].
    pub trace: bool,
}

/// Something that a run shows as it goes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RunEvent {
    /// A line from `print`.
    Print(String),
    /// A primitive has been performed.
    Step(TracedStep),
}

/// One primitive step of one thread.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TracedStep {
    /// The thread that took it.
    pub thread: ThreadId,
    /// The file of the innermost call outside the standard library.
    pub file: FileId,
    /// Where that call is.
    pub range: TextRange,
    /// The primitive with its arguments and result, such as `read(Ref#1) -> 100`.
    pub call: String,
    /// Its effect.
    pub effect: String,
    /// The effect of all that the thread has done, this step included.
    pub so_far: String,
}

/// `main`, or a thread numbered in the order of forking.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ThreadId(u64);

impl Analysis {
    /// Prepares to run the file's `main`. A program with errors runs until it meets one that matters.
    pub fn runner(&self, file: FileId) -> Result<Runner<'_>, Box<Fault>> {
        let db = self.prepared(file);
        let is_main = |kind| matches!(kind, ItemKind::InferredFunction | ItemKind::AnnotatedFunction);
        let Some(main) = File::of(file).entries(db).iter().find(|entry| entry.name == "main" && is_main(entry.kind))
        else {
            let fault = Fault::new(FaultKind::NoMain, (file, TextRange::default()), "there is no `fn main` to run");
            return Err(fault.with_note("a program starts at `fn main() { … }`").into());
        };
        let function = value_type(db, main.item).as_ref().and_then(|ty| ty.as_function());
        if function.is_none_or(|function| function.binders().next().is_some()) {
            let place = main.item.locate(db, hir(db, main.item).name_range);
            return Err(Fault::new(FaultKind::NoMain, place, "to be run, `main` must take no arguments").into());
        }
        Ok(Runner { codes: Codes::new(db), main: main.item })
    }
}

impl Runner<'_> {
    /// Runs until every thread has finished, something goes wrong for good, or `show` breaks.
    /// Gives what went wrong, in order.
    pub fn run(&self, options: RunOptions, show: &mut dyn FnMut(RunEvent) -> ControlFlow<()>) -> Vec<Fault> {
        self.run_monitored(options, show, None)
    }

    pub(crate) fn run_monitored<'m>(
        &'m self,
        options: RunOptions,
        show: &'m mut dyn FnMut(RunEvent) -> ControlFlow<()>,
        monitor: Option<&'m mut dyn Monitor>,
    ) -> Vec<Fault> {
        Machine::new(&self.codes, options, show, monitor).run(self.main)
    }
}

impl Default for RunOptions {
    fn default() -> Self {
        Self { seed: 0, fuel: 50_000_000, trace: false }
    }
}

impl fmt::Display for ThreadId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0 { f.pad("main") } else { f.pad(&format!("thread {}", self.0)) }
    }
}
