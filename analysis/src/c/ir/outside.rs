//! A function's terms as its callers know them.

use super::{Body, Call, Operation, Term};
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

    /// A call of the function with its own parameters, at which its declaration can be read.
    pub(in crate::c) fn own_call(&mut self) -> Call {
        let arguments =
            (0..self.heading.parameters.len() as u32).map(|index| self.terms.make(Shape::Local(index))).collect();
        Call { arguments, ..Call::default() }
    }

    /// One bit for each parameter through which it stores itself.
    pub(in crate::c) fn written_parameters(&self) -> u32 {
        let targets = self.operations.iter().filter_map(|operation| {
            if let Operation::Assign { target, .. } = operation { self.terms.owner(*target) } else { None }
        });
        targets.fold(0, |bits, owner| bits | self.parameter_bit(owner))
    }

    /// What the function returns, if that is one expression over its parameters and globals, and it only asserts besides.
    pub(in crate::c) fn accessed(&mut self, is_idle: impl Fn(usize) -> bool) -> Option<Path> {
        let mut returned = None;
        for (position, operation) in self.operations.iter().enumerate() {
            let asserts = || self.successors(position).any(|next| self.stops_at_once(next));
            match *operation {
                Operation::Return(Some(value), _) if returned.is_none() => returned = Some(value),
                // The closing brace, which no path reaches.
                Operation::Return(None, _) if returned.is_some() => break,
                Operation::Assign { target, .. } if self.is_alias(target) => {}
                Operation::Call(call) if is_idle(call as usize) || self.calls[call as usize].is_asserted => {}
                Operation::Branch(_) if asserts() => {}
                Operation::Access(_) | Operation::Stop | Operation::Goto(_, None) => {}
                _ => return None,
            }
        }
        let value = self.resolved(returned?, false);
        self.outer_path(value, None).filter(|_| self.terms.constant(value).is_none())
    }

    fn stops_at_once(&self, position: usize) -> bool {
        let mut rest =
            self.operations[position..].iter().take(4).skip_while(|operation| matches!(operation, Operation::Call(_)));
        matches!(rest.next(), Some(Operation::Stop))
    }
}
