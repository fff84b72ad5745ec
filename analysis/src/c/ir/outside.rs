//! A function's terms as its callers know them.

use super::{Body, Operation, Term};
use crate::c::path::{Path, Shape};

impl Body {
    /// What callers call a term, given what this way out returns.
    pub(in crate::c) fn outer_path(&self, term: Term, returned: Option<Term>) -> Option<Path> {
        self.terms.path(term, &|part| match *self.terms.shape(part) {
            Shape::Local(local)
                if (local as usize) < self.heading.parameters.len() && !self.locals[local as usize].is_assigned =>
            {
                None
            }
            Shape::Local(_) if returned == Some(part) => Some(Some(Path::new(Shape::Result))),
            Shape::Local(_) => Some(self.output_of(part)),
            Shape::Opaque(_) => Some(None),
            _ => None,
        })
    }

    /// `*out`, if the local is stored through that parameter.
    fn output_of(&self, local: Term) -> Option<Path> {
        self.stored_outside
            .iter()
            .find(|(value, _)| *value == local)
            .map(|(_, parameter)| Path::new(Shape::Local(*parameter)).deref())
    }

    /// The bit of the parameter that this term is, if it is one.
    pub(in crate::c) fn parameter_bit(&self, term: Term) -> u32 {
        self.terms
            .local(term)
            .filter(|local| *local < self.heading.parameters.len())
            .map_or(0, |local| 1 << local.min(31))
    }

    /// What the function returns, if it is one expression over its parameters and globals.
    pub(in crate::c) fn accessed(&mut self, is_accessor: impl Fn(usize) -> bool) -> Option<Path> {
        let first = self.operations.iter().find(|operation| match operation {
            Operation::Assign { target, .. } => !self.is_alias(*target),
            Operation::Call(call) => !is_accessor(*call as usize),
            operation => !matches!(operation, Operation::Access(_)),
        });
        let Some(&Operation::Return(Some(value), _)) = first else { return None };
        let value = self.resolved(value, false);
        self.outer_path(value, None).filter(|_| self.terms.constant(value).is_none())
    }
}
