//! Patterns, once their names have been resolved, and the cases that they match.

use std::fmt::{self, Display, Formatter};

use super::condition::{Condition, Domain};
use super::parts::{TAG, element_field, is_returned, payload_field, rest_field, thrown};
use super::throws::Exception;
use crate::shared::algebra::{Name, Value};
use crate::shared::limits;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Pattern {
    /// `_`, which at the top of a `match return` also matches exceptions.
    Any,
    Name(Name),
    /// A `Bool`, an `Int` or a string.
    Literal(Value),
    /// It leaves out its end.
    Range(Option<i64>, Option<i64>),
    Null,
    /// One of C's constants, with the number that stands for it.
    Constant(Name, i64),
    /// The variant at `index`, of `count` in its enum.
    Variant {
        name: Name,
        index: u32,
        count: u32,
        payloads: Vec<Pattern>,
    },
    /// The first elements, and what stands after `..` if there may be more: `_` or a name.
    List(Vec<Pattern>, Option<Box<Pattern>>),
    Exception(Exception, Vec<Pattern>),
    Throw(Box<Pattern>),
    Or(Vec<Pattern>),
}

/// Deals cases out to the arms of a `match`, of which the first that matches is taken.
pub(crate) struct Coverage {
    /// The cases that no arm so far matches.
    pub(crate) left: Vec<Condition>,
}

impl Pattern {
    /// Of the arm that a `match` in an effect gets for results that cannot exist. Like any name, it matches no exception.
    pub(crate) const UNWRITTEN: Self = Self::Name(Name::new_inline(""));

    /// Only a C project knows its value. Until then it has a number that no other name or likely literal has.
    pub(crate) fn c_constant(name: Name) -> Self {
        let number = i64::MAX / 2 + (quantale_syntax::c::Word::of(&name).0 >> 20) as i64;
        Self::Constant(name, number)
    }

    /// The cases of `subject` that this matches, which may overlap. `None` if there are too many.
    pub(crate) fn cases(&self, subject: &Value) -> Option<Vec<Condition>> {
        let within = |value: &Value, domain: Domain| Some(Vec::from_iter(Condition::of(value, &domain)));
        match self {
            Self::Any | Self::Name(_) => Some(vec![Condition::default()]),
            Self::Literal(literal) => within(subject, Domain::literal(literal)?),
            Self::Range(start, end) => within(subject, Domain::range(*start, *end)),
            Self::Constant(_, number) => within(subject, Domain::literal(&Value::Int(*number))?),
            Self::Null => within(&subject.field(&TAG), Domain::truth(false)),
            Self::Variant { name, index, count, payloads } => {
                with_payloads(within(&subject.field(&TAG), Domain::case(*index, *count))?, subject, name, payloads)
            }
            Self::List(elements, rest) => {
                let length = elements.len() as i64;
                let lengths = Domain::range((length > 0).then_some(length), rest.is_none().then_some(length + 1));
                elements
                    .iter()
                    .enumerate()
                    .try_fold(within(&subject.field(&TAG), lengths)?, |cases, (index, element)| {
                        both(&cases, &element.cases(&subject.field(&element_field(index)))?)
                    })
            }
            Self::Exception(exception, payloads) => {
                let tag = vec![Exception::condition(Some(exception))];
                with_payloads(tag, &Value::Name(thrown().clone()), &exception.to_string(), payloads)
            }
            Self::Throw(exception) => {
                both(&[Exception::condition(Some(&Exception::Opaque))], &exception.cases(subject)?)
            }
            Self::Or(choices) => any_of(choices, |choice| choice.cases(subject)),
        }
    }

    /// Like [`Self::cases`], in a latent effect, where a pattern for the result matches no exception.
    pub(crate) fn outcomes(&self, subject: &Value) -> Option<Vec<Condition>> {
        match self {
            Self::Or(choices) => any_of(choices, |choice| choice.outcomes(subject)),
            Self::Any | Self::Throw(_) => self.cases(subject),
            _ if is_returned(subject) => both(&[Exception::condition(None)], &self.cases(subject)?),
            _ => self.cases(subject),
        }
    }

    /// Each name in it, with the part of `subject` that it stands for.
    pub(crate) fn names(&self, subject: &Value) -> Vec<(Name, Value)> {
        match self {
            Self::Name(name) if !name.is_empty() => vec![(name.clone(), subject.clone())],
            Self::Variant { name, payloads, .. } => (payloads.iter().enumerate())
                .flat_map(|(position, payload)| payload.names(&subject.field(&payload_field(name, position))))
                .collect(),
            Self::List(elements, rest) => (elements.iter().enumerate())
                .flat_map(|(index, element)| element.names(&subject.field(&element_field(index))))
                .chain(rest.iter().flat_map(|rest| rest.names(&subject.field(&rest_field(elements.len())))))
                .collect(),
            _ => Vec::new(),
        }
    }
}

impl Coverage {
    pub(crate) fn of(all: Vec<Condition>) -> Self {
        Self { left: all }
    }

    /// Those of `cases` that no earlier arm has taken, without overlaps. `None` if there are too many.
    pub(crate) fn take(&mut self, cases: &[Condition]) -> Option<Vec<Condition>> {
        let mut taken = Vec::new();
        for case in cases {
            taken.extend(self.left.iter().filter(|left| left.allows(case)).filter_map(|left| case.and(left)));
            self.left = self.left.drain(..).flat_map(|left| left.without(case)).collect();
            if self.left.len().max(taken.len()) > limits::CASES {
                return None;
            }
        }
        Some(taken)
    }
}

fn both(first: &[Condition], second: &[Condition]) -> Option<Vec<Condition>> {
    (first.len() * second.len() <= limits::CASES)
        .then(|| first.iter().flat_map(|one| second.iter().filter_map(|other| one.and(other))).collect())
}

fn any_of(choices: &[Pattern], cases: impl Fn(&Pattern) -> Option<Vec<Condition>>) -> Option<Vec<Condition>> {
    let all = choices.iter().map(cases).collect::<Option<Vec<_>>>()?.concat();
    (all.len() <= limits::CASES).then_some(all)
}

fn with_payloads(tag: Vec<Condition>, subject: &Value, name: &str, payloads: &[Pattern]) -> Option<Vec<Condition>> {
    payloads.iter().enumerate().try_fold(tag, |cases, (position, payload)| {
        both(&cases, &payload.cases(&subject.field(&payload_field(name, position)))?)
    })
}

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let list = |patterns: &[Pattern], separator| {
            patterns.iter().map(ToString::to_string).collect::<Vec<_>>().join(separator)
        };
        let end = |end: &Option<i64>| end.map(|end| end.to_string()).unwrap_or_default();
        match self {
            Self::Any => f.write_str("_"),
            Self::Name(name) => f.write_str(name),
            Self::Literal(literal) => literal.fmt(f),
            Self::Range(start, stop) => write!(f, "{}..{}", end(start), end(stop)),
            Self::Constant(name, _) => f.write_str(name),
            Self::Null => f.write_str("null"),
            Self::Variant { name, payloads, .. } if payloads.is_empty() => f.write_str(name),
            Self::Variant { name, payloads, .. } => write!(f, "{name}({})", list(payloads, ", ")),
            Self::Exception(exception, payloads) if payloads.is_empty() => exception.fmt(f),
            Self::Exception(exception, payloads) => write!(f, "{exception}({})", list(payloads, ", ")),
            Self::List(elements, rest) => {
                let rest =
                    rest.as_deref().map(|rest| if *rest == Self::Any { "..".to_owned() } else { format!("..{rest}") });
                write!(f, "[{}]", elements.iter().map(ToString::to_string).chain(rest).collect::<Vec<_>>().join(", "))
            }
            Self::Throw(exception) => write!(f, "throw {exception}"),
            Self::Or(choices) => f.write_str(&list(choices, " | ")),
        }
    }
}
