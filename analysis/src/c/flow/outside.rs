//! A function's terms as its callers know them.

use quantale_syntax::c::conventions;

use super::{Body, Call, Operation, Term};
use crate::c::path::{Path, Shape};

impl Body<'_> {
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

    /// One bit for each parameter that is stored, returned or handed to a callee that may keep it.
    pub(in crate::c) fn kept_parameters(&self) -> u32 {
        let stored = self.operations.iter().filter_map(|operation| match operation {
            Operation::Assign { value, .. } | Operation::Return(Some(value), _) => Some(*value),
            _ => None,
        });
        let handed = |call: &Call<'_>| {
            let kept = call
                .arguments
                .iter()
                .enumerate()
                .filter(|(index, _)| call.callee.summary.keeps >> (*index).min(31) & 1 == 1);
            let bits = kept.fold(0, |bits, (_, argument)| bits | self.parameter_bit(*argument));
            if bits != 0 && conventions::is_logging(&call.name) { 0 } else { bits }
        };
        // A body that ignores a parameter stands in for one that is chosen when the program is built.
        let parameters = self.locals.iter().take(self.heading.parameters.len()).enumerate();
        let ignored = parameters.filter(|(_, local)| local.last_use == u32::MAX).map(|(index, _)| 1 << index.min(31));
        let kept = stored.map(|term| self.parameter_bit(term)).chain(self.calls.iter().map(handed));
        kept.chain(ignored).fold(0, |all, bits| all | bits)
    }

    /// What the function returns, if it is one expression over its parameters and globals.
    pub(in crate::c) fn accessed(&mut self) -> Option<Path> {
        let first = self
            .operations
            .iter()
            .find(|operation| !matches!(operation, Operation::Assign { target, .. } if self.is_alias(*target)));
        let Some(&Operation::Return(Some(value), _)) = first else { return None };
        let value = self.resolved(value, false);
        self.outer_path(value, None).filter(|_| self.terms.constant(value).is_none())
    }
}
