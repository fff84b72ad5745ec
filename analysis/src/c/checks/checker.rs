//! What every check is given.

use std::ops::Deref;

use crate::c::domains::Context;
use crate::c::domains::Hold;
use crate::c::engine::{CellHistory, Observed};
use crate::c::findings::{Finding, LockClass, Problem};
use crate::c::heuristics::{Heuristic, Heuristics};
use crate::c::ir::{Jump, Operation};
use crate::c::path::Shape;
use crate::c::summary::Manner;

pub(in crate::c) struct Checker<'a> {
    pub(in crate::c) context: Context<'a>,
    pub(in crate::c) observed: &'a Observed,
    pub(in crate::c) heuristics: Heuristics,
}

impl<'a> Deref for Checker<'a> {
    type Target = Context<'a>;

    fn deref(&self) -> &Context<'a> {
        &self.context
    }
}

impl Checker<'_> {
    pub(super) fn on(&self, heuristic: Heuristic) -> bool {
        self.heuristics.has(heuristic)
    }

    pub(super) fn cells(&self) -> std::ops::Range<u16> {
        0..self.plan.cells.len() as u16
    }

    pub(super) fn history(&self, cell: u16) -> &CellHistory {
        &self.observed.cells[usize::from(cell)]
    }

    /// Whether one thread may take it and another give it.
    pub(super) fn is_semaphore(&self, cell: u16) -> bool {
        self.on(Heuristic::Semaphores) && self.cell(cell).manner == Manner::Signalled
    }

    pub(super) fn class(&self, cell: u16) -> LockClass {
        let (known, system, terms) = (self.cell(cell), self.system(cell), &self.body.terms);
        LockClass {
            field: known.field.clone(),
            kind: known.kind.clone(),
            global: if let Shape::Global(name, _) = terms.shape(terms.root(known.key)) {
                Some(name.clone())
            } else {
                None
            },
            is_lock: system.is_lock && system.is_built_in,
            is_indirect: terms.pointer_to(known.key).is_some(),
            is_file: system.is_resource && system.is_built_in,
            is_semaphore: self.is_semaphore(cell),
        }
    }

    /// The jump after which no release can be reached, or else the way out itself.
    pub(super) fn escape(&self, hold: Option<&Hold>, exit: Jump) -> Jump {
        match hold.and_then(|hold| hold.escape).map(|position| &self.body.operations[position as usize]) {
            Some(Operation::Goto(_, Some(jump))) => *jump,
            _ => exit,
        }
    }

    /// A finding about a cell, which rests on what these calls are taken to do.
    pub(super) fn finding(&self, problem: Problem, cell: u16, calls: &[u32]) -> Finding {
        let mut finding = Finding::new(problem, Default::default(), self.cell(cell).system);
        let at_call = finding.call().map(|call| self.body.calls[call as usize].range);
        finding.range = at_call.or(finding.exit().map(|exit| exit.range)).unwrap_or_default();
        finding.premises = calls.iter().filter_map(|call| self.source(*call).definition()).collect();
        Finding { cell: Some(cell), class: self.class(cell), ..finding }
    }
}
