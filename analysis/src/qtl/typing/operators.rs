//! Typing operators.

use quantale_syntax::TextRange;

use super::checker::Checker;
use super::frame::{Destination, Interest};
use super::typed::{Expect, Typed};
use crate::qtl::hir::{ExprId, Operator};
use crate::qtl::types::Ty;
use crate::shared::algebra::{code, prose_list};
use crate::shared::diagnostic::Code;

impl Checker<'_> {
    /// The operand that is `tested` goes to that destination.
    pub(super) fn operands(
        &mut self,
        operands: &[ExprId],
        tested: Option<&(ExprId, Destination)>,
        wanted: Ty,
        result: Ty,
    ) -> Typed {
        // `"a" < "b"` is one mistake.
        let mut misfit: Option<Ty> = None;
        for &operand in operands {
            self.aim(operand, tested);
            let typed =
                self.expr(operand, if misfit.is_some() { Expect::Hint(&wanted) } else { Expect::Need(&wanted) });
            if misfit.as_ref() != Some(typed.ty.widened()) && !self.coerce(&typed, &wanted, self.focus(operand)) {
                misfit = Some(typed.ty.widened().clone());
            }
        }
        Typed::of(result)
    }

    fn aim(&mut self, operand: ExprId, tested: Option<&(ExprId, Destination)>) {
        if let Some((_, destination)) = tested.filter(|(tested, _)| *tested == operand) {
            self.destination = Some(destination.clone());
        }
    }

    pub(super) fn binary(
        &mut self,
        (operator, operator_range): (Operator, TextRange),
        left: ExprId,
        right: ExprId,
        destination: Option<&Destination>,
    ) -> Typed {
        let destination = destination.filter(|destination| destination.interest == Interest::Outcome);
        let tested = destination.and_then(|destination| {
            self.compared(operator, left, right).map(|(operand, domain)| (operand, destination.asking(domain)))
        });
        let tested = tested.as_ref();
        use Operator::{Add, And, Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual, Or};
        let allowed: &[Ty] = match operator {
            And | Or => return self.short_circuit((operator == Or, operator_range), left, right, destination),
            Less | LessOrEqual | Greater | GreaterOrEqual => {
                return self.operands(&[left, right], tested, Ty::Int, Ty::Bool);
            }
            Add => &[Ty::Int, Ty::String],
            Equal | NotEqual => &[Ty::Int, Ty::Bool, Ty::String],
            _ => return self.operands(&[left, right], None, Ty::Int, Ty::Int),
        };
        self.aim(left, tested);
        let mut operand = self.expr(left, Expect::Nothing).ty.widened().clone();
        // A left side that never gives a value leaves the choice of type to the right.
        let (decisive, rest) = if operand.is_empty() { (right, None) } else { (left, Some(right)) };
        if rest.is_none() {
            operand = self.expr(right, Expect::Nothing).ty.widened().clone();
        }
        if !allowed.contains(&operand) && operand != Ty::Error && !operand.is_empty() {
            let (action, types) =
                (if operator == Add { "add" } else { "compare" }, prose_list(allowed.iter().map(code), "or"));
            self.error(
                Code::TypeMismatch,
                self.focus(decisive),
                format!("this is {}, but the operator can only {action} {types}", code(&operand)),
            );
            operand = Ty::Error;
        }
        if let Some(rest) = rest {
            self.aim(rest, tested);
            self.check(rest, &operand);
        }
        Typed::of(if operator == Add { operand } else { Ty::Bool })
    }
}
