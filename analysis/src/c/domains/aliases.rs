//! Which held lock a release means when it calls that by another name.

use super::claims::Hold;
use super::context::Context;
use super::state::State;
use crate::c::linking::{Cell, Step};

impl Context<'_> {
    /// A release with no exact match frees a held lock of the same type and field, or one that only a pointer names.
    pub(in crate::c) fn held_by_another_name(&self, state: &State, step: Step, was_touched: bool) -> Option<Hold> {
        let (cells, body) = (&self.plan.cells, self.body);
        let released = &cells[usize::from(step.cell)];
        let is_local = |cell: &Cell| {
            body.terms.any(cell.key, &mut |term, _| {
                body.terms.local(term).is_some_and(|local| body.locals[local].is_assigned)
            })
        };
        let is_vague = |cell: &Cell| {
            cell.field.is_none()
                && (is_local(cell) || body.terms.pointer_to(cell.key).is_some_and(|it| body.terms.local(it).is_none()))
        };
        let held = state.holds.iter().filter(|hold| hold.change.is_none_or(|change| change.net() > 0));
        let held =
            held.map(|hold| (hold, &cells[usize::from(hold.cell)])).filter(|(_, cell)| cell.system == released.system);
        let is_apart =
            |hold: &Hold, cell: &Cell| was_touched && !hold.is_stale && !is_local(cell) && !is_local(released);
        let is_alike =
            |cell: &Cell| cell.field.is_some() && cell.may_be(released.field.as_ref(), released.kind.as_ref());
        let alike = held.clone().filter(|(hold, cell)| is_alike(cell) && !is_apart(hold, cell));
        let mut vague = held.filter(|(_, cell)| is_vague(cell) || is_vague(released));
        alike
            .min_by_key(|(hold, _)| (hold.change.is_none(), !hold.is_stale))
            .or_else(|| vague.next_back())
            .map(|(hold, _)| *hold)
    }
}
