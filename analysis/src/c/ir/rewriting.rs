//! Changing a graph after it is built, while all that points into it stays right.

use std::ops::Range;

use super::{Body, Call, Operation, Term, Terms};
use crate::c::path::Shape;

impl Body {
    /// Puts a value in the place of each call's result for which `value` gives one. It gets the call's index.
    pub(in crate::c) fn replace_results(&mut self, mut value: impl FnMut(usize, &Call, &mut Terms) -> Option<Term>) {
        let mut terms = Terms::with_capacity(self.terms.len());
        let (mut new, mut next): (Vec<Term>, _) = (Vec::with_capacity(self.terms.len()), 0);
        // A term is made after its operands, and a result after its call's arguments and before the next call's result.
        for old in (0..self.terms.len() as u32).map(Term) {
            let mut replaced = None;
            if let Some(call) = self.calls.get_mut(next).filter(|call| call.result == Some(old)) {
                call.arguments.iter_mut().chain(&mut call.pointer).for_each(|term| *term = new[term.0 as usize]);
                replaced = value(next, call, &mut terms);
                call.result = replaced.is_none().then(|| terms.make(self.terms.shape(old).clone()));
                next += 1;
            }
            new.push(replaced.unwrap_or_else(|| {
                match self.terms.shape(old).try_map(|operand| Some(new[operand.0 as usize])) {
                    Some(Shape::Opaque(_)) | None => terms.opaque(),
                    Some(shape) => terms.make(shape),
                }
            }));
        }
        let renew = |term: &mut Term| *term = new[term.0 as usize];
        for operation in &mut self.operations {
            match operation {
                Operation::Assign { target, value } => [target, value].into_iter().for_each(renew),
                Operation::Forget(term) | Operation::CleanUp(term, _) | Operation::Return(Some(term), _) => renew(term),
                Operation::Branch(branch) => {
                    (branch.subject, branch.values) =
                        terms.test(new[branch.subject.0 as usize], std::mem::take(&mut branch.values));
                    if let Some(value) = terms.constant(branch.subject) {
                        *operation = Operation::Goto(branch.targets[usize::from(!branch.values.contains(value))], None);
                    }
                }
                _ => {}
            }
        }
        self.accesses.iter_mut().for_each(|access| renew(&mut access.object));
        self.compared.iter_mut().for_each(|(term, constant)| [term, constant].into_iter().for_each(renew));
        self.stored_outside.iter_mut().for_each(|(term, _)| renew(term));
        self.stored_outside.retain(|(term, _)| terms.local(*term).is_some());
        let mut types: Vec<_> = self.types.drain().collect();
        types.sort_unstable();
        self.types = types.into_iter().map(|(term, name)| (new[term.0 as usize], name)).collect();
        self.terms = terms;
    }

    /// Replaces each operation with those that `replace` pushes for it.
    pub(in crate::c) fn replace_operations(
        &mut self,
        mut replace: impl FnMut(&mut Self, Operation, &mut Vec<Operation>),
    ) {
        let old = std::mem::take(&mut self.operations);
        let (mut operations, mut new) = (Vec::with_capacity(old.len()), Vec::with_capacity(old.len() + 1));
        for operation in old {
            new.push(operations.len() as u32);
            replace(self, operation, &mut operations);
        }
        new.push(operations.len() as u32);
        let moved = |position: &mut u32| *position = new.get(*position as usize).copied().unwrap_or(*position);
        let mut ranges: Vec<&mut Range<u32>> =
            self.loops.iter_mut().flat_map(|it| [&mut it.start, &mut it.test, &mut it.step]).collect();
        ranges.extend(self.ifs.iter_mut().flat_map(|it| it.arms.iter_mut().chain([&mut it.tests])));
        ranges.into_iter().flat_map(|range| [&mut range.start, &mut range.end]).for_each(moved);
        self.labels.iter_mut().chain(self.locals.iter_mut().map(|local| &mut local.last_use)).for_each(moved);
        for (operation, position) in operations.iter().zip(0..) {
            if let Operation::Call(call) = operation {
                self.calls[*call as usize].position = position;
            }
        }
        self.operations = operations;
    }
}
