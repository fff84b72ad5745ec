//! A model's test of one flag among several.

use quantale_syntax::c::Kind;

use crate::c::ir::{Term, Terms};
use crate::c::path::Shape;
use crate::c::values::is_symbolic;

/// A test of one flag, without the constants that are joined to the others. Two that have no value share no bit.
pub(super) fn flag_test(terms: &mut Terms, test: Term) -> Term {
    let Shape::Binary(Kind::Amp, flags, flag) = *terms.shape(test) else { return test };
    let Some(wanted) = terms.constant(flag) else { return test };
    let (mut pending, mut rest) = (vec![flags], None);
    while let Some(operand) = pending.pop() {
        match (terms.shape(operand), terms.constant(operand)) {
            (Shape::Binary(Kind::Pipe, left, right), _) => pending.extend([*left, *right]),
            (_, Some(value)) if value == wanted => return terms.int(1),
            (_, Some(value)) if !is_symbolic(value) && !is_symbolic(wanted) && value & wanted != 0 => {
                return terms.int(1);
            }
            (_, Some(_)) => {}
            _ => rest = Some(rest.map_or(operand, |rest| terms.make(Shape::Binary(Kind::Pipe, operand, rest)))),
        }
    }
    match rest {
        Some(rest) => terms.make(Shape::Binary(Kind::Amp, rest, flag)),
        None => terms.int(0),
    }
}
