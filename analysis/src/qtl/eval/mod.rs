//! Running programs: the paper's labelled semantics, with threads that a seed interleaves.
//!
//! A thread is plain data with a stack of its own, so nothing here recurses as deeply as the program does.

mod calls;
mod changes;
mod claims;
mod code;
mod conditions;
mod events;
mod expressions;
mod externs;
mod fault;
mod folding;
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
mod thread;
mod value;
mod world;
mod written_steps;

use std::ops::ControlFlow;

use quantale_syntax::TextRange;

use self::code::Codes;
use self::machine::Machine;
use self::monitor::Monitor;
use crate::qtl::hir::hir;
use crate::qtl::inputs::{File, Item, ItemKind};
use crate::qtl::typing::value_type;
use crate::{Analysis, FileId};

pub use events::{RunEvent, RunOptions, ThreadId, TracedStep};
pub use fault::{Fault, FaultKind};

/// A program that is ready to run, any number of times.
pub struct Runner<'a> {
    codes: Codes<'a>,
    main: Item,
}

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
