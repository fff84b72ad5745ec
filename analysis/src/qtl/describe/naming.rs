//! What a description calls an element.

use crate::shared::algebra::{EffectQuantale, Element, Family, Quantale, Symbol, Value};

/// How tables write ⊤.
pub(super) const ERROR: &str = "err";

/// A value to apply members to.
pub(super) fn some_value(name: &str) -> Value {
    Value::Name(Symbol::new(0, Symbol::GLOBAL, name.into()))
}

/// The shortest source text for an element: a protocol effect goes by the name of an operation that equals it.
pub(super) fn name_of(quantale: &Quantale, element: &Element) -> String {
    let members = &quantale.vocabulary().members;
    let is_member = |&member: &usize| quantale.construct(member, &[]).as_ref() == Ok(element);
    match &**quantale {
        Family::Protocol(_) if let Some(member) = (0..members.len()).find(is_member) => {
            members[member].name.to_string()
        }
        _ => result_text(quantale, Some(element)),
    }
}

/// What an operation gives. A protocol's result lists its transitions: that some call has the same ones is by the way.
pub(super) fn result_text(quantale: &Quantale, result: Option<&Element>) -> String {
    match result {
        None => ERROR.to_owned(),
        Some(element @ Element::Protocol(_)) if quantale.is_unit(element) => "pure".to_owned(),
        Some(element) => quantale.print(element).text,
    }
}
