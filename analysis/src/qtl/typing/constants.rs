//! Working out and checking constants. A constant is another name for a literal.

use std::sync::Arc;

use super::checker::{Checker, with_stack};
use super::typed::Expect;
use crate::qtl::hir::{Declaration, ExprId, ExprKind, Operator, Target, TypeId, hir};
use crate::qtl::inputs::{Definition, Item, ItemKind};
use crate::qtl::problem::Problem;
use crate::qtl::schedule::cycle_of;
use crate::shared::algebra::Value;
use crate::shared::diagnostic::Code;

/// Constants that each join the last to itself would otherwise fill the memory.
const TEXT_BYTES: usize = 1 << 16;

/// Why there is no value. `None` if that is reported as an error of syntax, names or types, or at another constant.
type Failure = Option<Box<Problem>>;

/// The literal that a constant stands for, unless it is in error.
#[salsa::tracked]
pub(crate) fn constant(db: &dyn salsa::Database, item: Item) -> Option<Value> {
    let Declaration::Constant { value, .. } = hir(db, item).declaration else { return None };
    cycle_of(db, item).is_none().then(|| with_stack(|| Checker::new(db, item).evaluate(value).ok()))?
}

impl Checker<'_> {
    pub(super) fn check_constant(&mut self, written: Option<TypeId>, value: ExprId) {
        let wanted = written.map(|written| self.ty(written));
        match (self.evaluate(value), wanted) {
            (Err(Some(problem)), _) => self.report(*problem),
            (_, Some(wanted)) => _ = self.check(value, &wanted),
            (_, None) => _ = self.expr(value, Expect::Nothing),
        }
    }

    fn evaluate(&self, id: ExprId) -> Result<Value, Failure> {
        let problem = |code, message: &str| Problem::new(code, self.focus(id), message);
        // The least `Int` is left out, since no literal can be written for it.
        let number = |number: Option<i64>| match number.filter(|number| *number != i64::MIN) {
            Some(number) => Ok(Value::Int(number)),
            None => Err(Some(Box::new(problem(Code::Limit, "this number is too large for a constant")))),
        };
        let unknown = || {
            let problem = problem(Code::NotAValue, "a constant must be known before the program runs, and this is not");
            Err(Some(Box::new(problem.with_help("use literals, other constants, and `+ - * / %`"))))
        };
        match &self.hir[id].kind {
            ExprKind::Missing | ExprKind::Junk | ExprKind::Name(Target::Missing) => Err(None),
            ExprKind::Literal(value) => Ok(value.clone()),
            ExprKind::Name(Target::Global(global)) => match self.definition(*global).ok_or(None)? {
                Definition::Item(item, ItemKind::Constant) => constant(self.db, item).clone().ok_or(None),
                _ => unknown(),
            },
            ExprKind::Negate(operand) => match self.evaluate(*operand)? {
                Value::Int(operand) => number(operand.checked_neg()),
                _ => Err(None),
            },
            ExprKind::Binary { operator, left, right, .. } if let Some(apply) = arithmetic(*operator) => {
                match (operator, self.evaluate(*left)?, self.evaluate(*right)?) {
                    (Operator::Divide | Operator::Remainder, Value::Int(_), Value::Int(0)) => {
                        Err(Some(Box::new(problem(Code::NotAValue, "this divides by zero"))))
                    }
                    (_, Value::Int(left), Value::Int(right)) => number(apply(left, right)),
                    (Operator::Add, Value::Text(left), Value::Text(right)) if left.len() + right.len() > TEXT_BYTES => {
                        Err(Some(Box::new(problem(
                            Code::Limit,
                            &format!("a constant cannot join more than {TEXT_BYTES} bytes"),
                        ))))
                    }
                    (Operator::Add, Value::Text(left), Value::Text(right)) => {
                        Ok(Value::Text(Arc::new(format!("{left}{right}"))))
                    }
                    _ => Err(None),
                }
            }
            _ => unknown(),
        }
    }
}

fn arithmetic(operator: Operator) -> Option<fn(i64, i64) -> Option<i64>> {
    Some(match operator {
        Operator::Add => i64::checked_add,
        Operator::Subtract => i64::checked_sub,
        Operator::Multiply => i64::checked_mul,
        Operator::Divide => i64::checked_div,
        Operator::Remainder => i64::checked_rem,
        _ => return None,
    })
}
