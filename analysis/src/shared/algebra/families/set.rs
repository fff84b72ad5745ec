//! Sets of events, where order does not matter: sequencing is union.

use std::sync::Arc;

use crate::shared::algebra::family_trait::{Comparison, EffectQuantale, Goal, Partial, Verdict};
use crate::shared::algebra::printing::{Precedence, Printed, code, prose_list};
use crate::shared::algebra::reason::Reason;
use crate::shared::algebra::value::{Symbol, Value};
use crate::shared::algebra::vocabulary::{Member, Vocabulary};

pub(crate) struct Set(pub(crate) Vocabulary);

/// A member of a set or trace quantale, applied to values.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Event {
    pub(crate) member: usize,
    pub(crate) arguments: Arc<[Value]>,
}

/// Sorted, and without the events that another one covers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Events(Option<Arc<Vec<Event>>>);

impl Event {
    const VARIABLE: usize = usize::MAX;

    /// Where effects are compared as languages, a variable is an event of its own.
    pub(crate) fn variable(symbol: &Symbol) -> Self {
        Self { member: Self::VARIABLE, arguments: Arc::new([Value::Name(symbol.clone())]) }
    }

    pub(crate) fn as_variable(&self) -> Option<&Symbol> {
        self.arguments.first().filter(|_| self.member == Self::VARIABLE)?.root()
    }

    pub(crate) fn includes(&self, other: &Self) -> bool {
        self.member == other.member && self.arguments.iter().zip(&*other.arguments).all(|(a, b)| a.covers(b))
    }

    pub(crate) fn substitute(&self, replace: &dyn Fn(&Value) -> Option<Value>) -> Self {
        let arguments = self.arguments.iter().map(|value| replace(value).unwrap_or_else(|| value.clone())).collect();
        Self { member: self.member, arguments }
    }

    pub(super) fn print(&self, vocabulary: &Vocabulary) -> Printed {
        match self.as_variable() {
            Some(variable) => Printed::atom(variable.name().as_str()),
            None => Printed::application(&vocabulary.members[self.member].name, self.arguments.iter()),
        }
    }

    /// The event with its doc comment, or nothing if it has none.
    pub(super) fn gloss(&self, vocabulary: &Vocabulary) -> String {
        let summary = vocabulary.members.get(self.member).map(Member::summary).unwrap_or_default();
        if summary.is_empty() { summary } else { format!("{}: {summary}", code(self.print(vocabulary).text)) }
    }

    pub(super) fn has_wildcard(&self) -> bool {
        self.arguments.contains(&Value::Any)
    }
}

impl Events {
    fn new(mut events: Vec<Event>) -> Self {
        events.sort();
        events.dedup();
        let wide: Vec<Event> = events.iter().filter(|event| event.has_wildcard()).cloned().collect();
        events.retain(|event| !wide.iter().any(|wide| wide != event && wide.includes(event)));
        Self((!events.is_empty()).then(|| Arc::new(events)))
    }

    pub(crate) fn retain(&self, keep: impl Fn(&Event) -> bool) -> Self {
        Self::new(self.list().iter().filter(|event| keep(event)).cloned().collect())
    }

    /// The events that none of `other` covers.
    pub(crate) fn less(&self, other: &Self) -> Self {
        Self::new(self.outside(other).cloned().collect())
    }

    pub(crate) fn list(&self) -> &[Event] {
        self.0.as_deref().map_or(&[], |events| events)
    }

    fn outside<'a>(&'a self, bound: &'a Self) -> impl Iterator<Item = &'a Event> {
        let allowed = |event: &Event| {
            bound.list().binary_search(event).is_ok() || bound.list().iter().any(|wide| wide.includes(event))
        };
        self.list().iter().filter(move |event| !allowed(event))
    }
}

impl Set {
    fn explain_excess(&self, effect: &Events, goal: &Goal<'_, Events>, sentence: impl Fn(&str) -> String) -> Reason {
        let excess: Vec<&Event> = match goal {
            Goal::Below(bound) => effect.outside(bound).collect(),
            Goal::Standalone => Vec::new(),
        };
        let names = prose_list(excess.iter().map(|event| code(event.print(&self.0).text)), "and");
        let reason = Reason::new(sentence(&names)).with_help(format!("add {names} to the promise, or avoid it here"));
        let reason = reason.about_member(excess.first().map(|event| event.member));
        excess.iter().take(3).fold(reason, |reason, event| reason.with_note(event.gloss(&self.0)))
    }
}

impl EffectQuantale for Set {
    type Element = Events;

    fn vocabulary(&self) -> &Vocabulary {
        &self.0
    }

    fn comparison(&self) -> Comparison {
        Comparison::Leaves
    }

    fn unit(&self) -> Events {
        Events(None)
    }

    fn construct(&self, member: usize, arguments: &[Value]) -> Partial<Events> {
        Ok(Events::new(vec![Event { member, arguments: arguments.into() }]))
    }

    fn sequence(&self, first: &Events, second: &Events) -> Partial<Events> {
        self.join(first, second)
    }

    fn join(&self, left: &Events, right: &Events) -> Partial<Events> {
        let (small, large) = if left.list().len() < right.list().len() { (left, right) } else { (right, left) };
        if small.list().iter().all(|event| large.list().binary_search(event).is_ok()) {
            return Ok(large.clone());
        }
        Ok(Events::new([large.list(), small.list()].concat()))
    }

    fn below(&self, lower: &Events, upper: &Events) -> Verdict {
        lower.outside(upper).next().is_none().into()
    }

    fn can_continue(&self, prefix: &Events, bound: &Events) -> bool {
        self.below(prefix, bound) == Verdict::Yes
    }

    fn each_value(&self, element: &Events, visit: &mut dyn FnMut(&Value)) {
        element.list().iter().flat_map(|event| event.arguments.iter()).for_each(visit);
    }

    fn size(&self, element: &Events, mask: u64) -> u32 {
        let affected = |event: &&Event| event.arguments.iter().any(|value| value.mask() & mask != 0);
        element.list().iter().filter(affected).count() as u32
    }

    fn substitute(&self, element: &Events, _mask: u64, replace: &dyn Fn(&Value) -> Option<Value>) -> Partial<Events> {
        Ok(Events::new(element.list().iter().map(|event| event.substitute(replace)).collect()))
    }

    fn involves(&self, element: &Events, member: usize) -> bool {
        element.list().iter().any(|event| event.member == member)
    }

    fn breadth(&self, element: &Events) -> usize {
        element.list().len()
    }

    fn print(&self, element: &Events) -> Printed {
        let mut members: Vec<Printed> = element.list().iter().map(|event| event.print(&self.0)).collect();
        members.sort_by(|left, right| left.text.cmp(&right.text));
        Printed::operator(Precedence::Join, members)
    }

    fn meaning(&self, element: &Events) -> String {
        let described = element.list().iter().map(|event| match self.0.members[event.member].summary() {
            summary if summary.is_empty() => code(event.print(&self.0).text),
            summary => format!("{} ({summary})", code(event.print(&self.0).text)),
        });
        if element.list().is_empty() { String::new() } else { format!("may do {}", prose_list(described, "and")) }
    }

    fn explain_step(&self, _before: &Events, step: &Events, goal: Goal<'_, Events>, subject: &str) -> Reason {
        self.explain_excess(step, &goal, |names| format!("{subject} may do {names}, which is not allowed here"))
    }

    fn explain_end(&self, effect: &Events, goal: Goal<'_, Events>, place: &str) -> Reason {
        self.explain_excess(effect, &goal, |names| format!("{names} may have happened {place}, which is not allowed"))
    }
}
