//! Whether a value, or the way that a call ends, matches a pattern.

use super::code::Code;
use super::value::{Ending, Value};
use crate::qtl::hir::{LocalId, PatternId, PatternKind, Target};
use crate::qtl::inputs::{Definition, Item};
use crate::qtl::types::{Exception, Pattern};

impl Code<'_> {
    /// `bind` is told of the names on the way, even if a later part does not match.
    pub(super) fn matches(&self, id: PatternId, value: &Value, bind: &mut dyn FnMut(LocalId, &Value)) -> bool {
        match &self.hir[id].kind {
            PatternKind::Wildcard => true,
            PatternKind::Bind(local) => {
                bind(*local, value);
                true
            }
            PatternKind::Literal(literal) => value.name() == *literal,
            PatternKind::Range { start, end } => is_within(value, *start, *end),
            PatternKind::Constructor { target, .. } if let Some(literal) = self.constant(*target) => {
                value.name() == *literal
            }
            PatternKind::List { elements, rest } => {
                has_elements(value, elements, rest.is_some(), |pattern, element| self.matches(*pattern, element, bind))
                    && rest
                        .is_none_or(|rest| value.rest(elements.len()).is_some_and(|it| self.matches(rest, &it, bind)))
            }
            PatternKind::Constructor { target, payloads, .. } => {
                value.variant().is_some_and(|variant| Some(variant) == self.constructor(*target))
                    && all_payloads(value, payloads, |pattern, payload| self.matches(*pattern, payload, bind))
            }
            PatternKind::Or(choices) => choices.iter().any(|choice| self.matches(*choice, value, bind)),
            PatternKind::Missing | PatternKind::Null | PatternKind::Throw(_) => false,
        }
    }

    /// For a pattern of a `match return`.
    pub(super) fn matches_ending(&self, id: PatternId, ending: &Ending) -> bool {
        match (&self.hir[id].kind, ending) {
            (PatternKind::Wildcard, _) => true,
            (kind, Ending::Stop) => !matches!(kind, PatternKind::Throw(_)),
            (PatternKind::Or(choices), _) => choices.iter().any(|choice| self.matches_ending(*choice, ending)),
            (PatternKind::Throw(pattern), Ending::Throw(exception)) => {
                self.matches(*pattern, exception, &mut |_, _| {})
            }
            (_, Ending::Result(value)) => self.matches(id, value, &mut |_, _| {}),
            _ => false,
        }
    }

    /// The variant that a name stands for. An exception counts as the only variant of its item.
    pub(super) fn constructor(&self, target: Target) -> Option<(Item, u32)> {
        match self.definition(target)? {
            Definition::Variant(item, index) => Some((item, index)),
            definition => Some((definition.item(), 0)),
        }
    }
}

/// Like [`Code::matches_ending`], for a pattern in a type.
pub(super) fn covers(pattern: &Pattern, ending: &Ending) -> bool {
    let (Ending::Result(value) | Ending::Throw(value)) = ending else { return !matches!(pattern, Pattern::Throw(_)) };
    let inside =
        |patterns| all_payloads(value, patterns, |pattern, part| covers(pattern, &Ending::Result(part.clone())));
    let variant = value.variant();
    match (pattern, ending) {
        (Pattern::Any, _) => true,
        (Pattern::Or(choices), _) => choices.iter().any(|choice| covers(choice, ending)),
        (Pattern::Throw(pattern), Ending::Throw(_)) => covers(pattern, &Ending::Result(value.clone())),
        (_, Ending::Throw(_)) | (Pattern::Throw(_) | Pattern::Null | Pattern::Constant(..), _) => false,
        (Pattern::Name(_), _) => true,
        (Pattern::Literal(literal), _) => value.name() == *literal,
        (Pattern::Range(start, end), _) => is_within(value, *start, *end),
        (Pattern::Variant { index, payloads, .. }, _) => variant.is_some_and(|it| it.1 == *index) && inside(payloads),
        (Pattern::Exception(Exception::Declared(item, _), payloads), _) => {
            variant == Some((*item, 0)) && inside(payloads)
        }
        (Pattern::Exception(..), _) => false,
        (Pattern::List(elements, rest), _) => has_elements(value, elements, rest.is_some(), |pattern, part| {
            covers(pattern, &Ending::Result(part.clone()))
        }),
    }
}

fn is_within(value: &Value, start: Option<i64>, end: Option<i64>) -> bool {
    matches!(*value, Value::Int(number) if start.is_none_or(|start| start <= number) && end.is_none_or(|end| number < end))
}

fn all_payloads<P>(value: &Value, patterns: &[P], mut matches: impl FnMut(&P, &Value) -> bool) -> bool {
    let payload = |position| value.as_object()?.part(position);
    patterns.iter().enumerate().all(|(position, pattern)| payload(position).is_some_and(|part| matches(pattern, &part)))
}

/// Whether a list starts with elements that match `patterns`, and has no more unless it `may_go_on`.
fn has_elements<P>(list: &Value, patterns: &[P], may_go_on: bool, mut matches: impl FnMut(&P, &Value) -> bool) -> bool {
    (may_go_on || list.length() == Some(patterns.len()))
        && patterns
            .iter()
            .enumerate()
            .all(|(index, pattern)| list.element(index).is_some_and(|it| matches(pattern, &it)))
}
