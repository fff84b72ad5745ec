//! Arithmetic, comparison and joining strings.

use std::sync::Arc;

use super::fault::FaultKind;
use super::thread::{Halt, Thread};
use super::value::Value;
use crate::qtl::hir::Operator;

const STRING_BYTES: usize = 1 << 24;

pub(super) fn negate(thread: &Thread<'_>, number: i64) -> Result<Value, Halt> {
    number.checked_neg().map(Value::Int).ok_or_else(|| overflow(thread, &format!("-({number})")))
}

pub(super) fn apply(thread: &Thread<'_>, operator: Operator, left: &Value, right: &Value) -> Result<Value, Halt> {
    match (operator, left, right) {
        (_, Value::Int(left), Value::Int(right)) => on_numbers(thread, operator, *left, *right),
        (Operator::Equal, ..) => Ok(Value::Bool(left.name() == right.name())),
        (Operator::NotEqual, ..) => Ok(Value::Bool(left.name() != right.name())),
        (Operator::Add, Value::Text(left), Value::Text(right)) if left.len() + right.len() > STRING_BYTES => {
            let message = format!("this string would be longer than {} MiB", STRING_BYTES >> 20);
            Err(thread.fault(FaultKind::Limit, message).into())
        }
        (Operator::Add, Value::Text(left), Value::Text(right)) => Ok(Value::Text(Arc::new(format!("{left}{right}")))),
        _ => Err(thread.stuck()),
    }
}

fn on_numbers(thread: &Thread<'_>, operator: Operator, left: i64, right: i64) -> Result<Value, Halt> {
    let (sign, result) = match operator {
        Operator::Divide | Operator::Remainder if right == 0 => {
            return Err(thread
                .fault(FaultKind::Arithmetic, format!("division by zero: this divides {left} by 0"))
                .into());
        }
        Operator::Add => ('+', left.checked_add(right)),
        Operator::Subtract => ('-', left.checked_sub(right)),
        Operator::Multiply => ('*', left.checked_mul(right)),
        Operator::Divide => ('/', left.checked_div(right)),
        // The one remainder that wraps is 0, which is right.
        Operator::Remainder => ('%', Some(left.wrapping_rem(right))),
        Operator::Equal => return Ok(Value::Bool(left == right)),
        Operator::NotEqual => return Ok(Value::Bool(left != right)),
        Operator::Less => return Ok(Value::Bool(left < right)),
        Operator::LessOrEqual => return Ok(Value::Bool(left <= right)),
        Operator::Greater => return Ok(Value::Bool(left > right)),
        Operator::GreaterOrEqual => return Ok(Value::Bool(left >= right)),
        Operator::And | Operator::Or => return Err(thread.stuck()),
    };
    result.map(Value::Int).ok_or_else(|| overflow(thread, &format!("{left} {sign} {right}")))
}

fn overflow(thread: &Thread<'_>, sum: &str) -> Halt {
    thread.fault(FaultKind::Arithmetic, format!("overflow: `{sum}` does not fit in an `Int`, which has 64 bits")).into()
}
