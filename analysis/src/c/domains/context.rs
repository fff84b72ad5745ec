//! All that is fixed about one function while its paths are followed.

use super::slice::Slice;
use crate::c::ir::{Body, Term};
use crate::c::linking::{Cell, Plan, Source};
use crate::c::models::Models;
use crate::c::system::System;

#[derive(Clone, Copy)]
pub(in crate::c) struct Context<'a> {
    pub(in crate::c) body: &'a Body,
    pub(in crate::c) plan: &'a Plan<'a>,
    pub(in crate::c) slice: &'a Slice,
    pub(in crate::c) models: &'a Models,
}

impl<'a> Context<'a> {
    pub(in crate::c) fn cell(&self, cell: u16) -> &'a Cell {
        &self.plan.cells[usize::from(cell)]
    }

    pub(in crate::c) fn system(&self, cell: u16) -> &'a System {
        self.models.system(self.cell(cell).system)
    }

    pub(in crate::c) fn key(&self, cell: u16) -> Term {
        self.cell(cell).key
    }

    /// A hold that no call made has an index that is out of range.
    pub(in crate::c) fn source(&self, call: u32) -> Source {
        self.plan.calls.get(call as usize).map_or(Source::Unknown, |call| call.callee.source)
    }

    pub(in crate::c) fn have_one_callee(&self, one: u32, other: u32) -> bool {
        let name = |call: u32| self.body.calls.get(call as usize).map(|call| &call.name);
        name(one) == name(other)
    }
}
