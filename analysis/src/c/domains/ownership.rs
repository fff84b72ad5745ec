//! When a resource stops being this function's to close.

use super::context::Context;
use super::state::State;
use crate::c::ir::Term;

impl Context<'_> {
    /// A resource that is stored anywhere has been handed on.
    pub(in crate::c) fn store(&self, state: &mut State, target: Term, value: Term) {
        if self.body.is_alias(target) {
            return;
        }
        for hold in state.holds.iter_mut().filter(|hold| hold.is_held() && self.system(hold.cell).is_resource) {
            if self.body.names_owner(self.key(hold.cell), value) {
                hold.change = None;
            }
        }
    }

    /// Whether a way out that returns this value hands the resource to the caller.
    pub(in crate::c) fn returns_owner(&self, cell: u16, returned: Option<Term>) -> bool {
        returned.is_some_and(|value| self.body.names_owner(self.key(cell), value))
    }
}
