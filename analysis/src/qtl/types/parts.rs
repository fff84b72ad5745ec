//! The values that no program declares: a function's result, and the parts of a variant.

use std::sync::LazyLock;

use crate::shared::algebra::{Name, Symbol, Value};

/// The field that tells which variant a value is, or whether it is `null`.
pub(crate) const TAG: Name = Name::new_inline("#");

/// `return`. One symbol serves every function, since no effect variable carries it into another's effect.
pub(crate) fn returned() -> &'static Symbol {
    static RETURNED: LazyLock<Symbol> = LazyLock::new(|| Symbol::new(0, Symbol::GLOBAL - 2, "return".into()));
    &RETURNED
}

/// The exception that a call ends in. It is 0 where there is a result instead.
pub(crate) fn thrown() -> &'static Symbol {
    static THROWN: LazyLock<Symbol> = LazyLock::new(|| Symbol::new(0, Symbol::GLOBAL - 3, "throw".into()));
    &THROWN
}

/// A variable that is always `pure`. It keeps the constants beside it from being folded before their values are known.
pub(crate) fn seam() -> &'static Symbol {
    static SEAM: LazyLock<Symbol> = LazyLock::new(|| Symbol::new(0, Symbol::GLOBAL - 4, "pure".into()));
    &SEAM
}

/// Whether `value` is `return` or a part of it.
pub(crate) fn is_returned(value: &Value) -> bool {
    value.root() == Some(returned())
}

/// The field that a payload counts as.
pub(crate) fn payload_field(variant: &str, position: usize) -> Name {
    format!("{variant}.{position}").into()
}

/// The field that a list's element counts as. Like a payload, it is there only for some tags, which are a list's length.
pub(crate) fn element_field(index: usize) -> Name {
    format!("List.{index}").into()
}

/// The field that the list of the elements from `index` on counts as.
pub(crate) fn rest_field(index: usize) -> Name {
    format!("List.{index}..").into()
}

/// Whether a payload lies on the way from its root to `value`.
pub(crate) fn is_in_payload(value: &Value) -> bool {
    matches!(value, Value::Field(field) if field.1.contains('.') || is_in_payload(&field.0))
}

/// If `value` is `from` or a part of it, the same part of `to`.
pub(crate) fn moved(value: &Value, from: &Value, to: &Value) -> Option<Value> {
    match value {
        _ if value == from => Some(to.clone()),
        Value::Field(field) => Some(moved(&field.0, from, to)?.field(&field.1)),
        _ => None,
    }
}

/// `value` and the values that it is known to be built from, outermost first, each with the same part of `place`.
pub(crate) fn parts(value: &Value, place: &Value) -> Vec<(Value, Value)> {
    /// Sharing can make their number exponential. Of those left out, nothing is known and no claim passes.
    const MOST: usize = 256;
    let (mut parts, mut next) = (vec![(value.clone(), place.clone())], 0);
    while let Some((value, place)) = parts.get(next).filter(|_| parts.len() < MOST).cloned() {
        if let Value::Name(symbol) = value {
            parts.extend(symbol.known_fields().iter().map(|(field, part)| (part.clone(), place.field(field))));
        }
        next += 1;
    }
    parts
}

/// Whether `value` is `whole` or a part of it.
pub(crate) fn is_within(value: &Value, whole: &Value) -> bool {
    value == whole || matches!(value, Value::Field(field) if is_within(&field.0, whole))
}
