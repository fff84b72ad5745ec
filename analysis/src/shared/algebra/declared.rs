//! A declared quantale of any family.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use super::families::{Counted, PerValue, Protocol, Ranked, Set, Table, Temporal, Trace};
use super::family_trait::{Comparison, EffectQuantale, Goal, Partial, Quote, Verdict};
use super::printing::Printed;
use super::reason::{Focus, Reason};
use super::value::{Name, Symbol, Value};
use super::vocabulary::Vocabulary;

/// A shared handle on one declared quantale.
#[derive(Clone)]
pub(crate) struct Quantale(Arc<Declared>);

/// Aligned away from its reference count, which other threads keep writing to.
#[repr(align(128))]
struct Declared {
    id: u32,
    /// Tells apart the versions of a declaration that is being edited.
    version: u64,
    name: Name,
    family: Family,
    exact: Option<Quantale>,
}

impl Quantale {
    pub(crate) fn new(id: u32, version: u64, family: Family) -> Self {
        Self(Arc::new(Declared { id, version, name: family.vocabulary().name.clone(), family, exact: None }))
    }

    /// A `temporal` quantale. Types, the interpreter and C read it as a trace.
    pub(crate) fn temporal(id: u32, version: u64, vocabulary: Vocabulary) -> Self {
        let exact = Some(Self::new(id, !version, Family::Temporal(Temporal(Trace(vocabulary.clone())))));
        let name = vocabulary.name.clone();
        Self(Arc::new(Declared { id, version, name, family: Family::Trace(Trace(vocabulary)), exact }))
    }

    /// For a `temporal` quantale, its reading in which runs may be endless.
    pub(crate) fn exact(&self) -> Option<&Self> {
        self.0.exact.as_ref()
    }

    pub(crate) fn id(&self) -> u32 {
        self.0.id
    }

    pub(crate) fn name(&self) -> &Name {
        &self.0.name
    }

    /// Whether a value may leave scope only with no claims on it.
    pub(crate) fn counts_values(&self) -> bool {
        matches!(self.0.family, Family::Counted(_) | Family::PerValue(_) | Family::Ranked(_))
    }

    /// The values or members of `element` that can be at fault on their own.
    pub(super) fn parts(&self, element: &Element) -> Vec<Focus> {
        let mut parts = Vec::new();
        match element {
            Element::Counted(_) | Element::PerValue(_) => {
                self.each_value(element, &mut |value| parts.push(Focus::Value(value.clone())));
            }
            Element::Set(events) => parts.extend(events.list().iter().map(|event| Focus::Member(event.member))),
            _ => {}
        }
        parts
    }

    pub(super) fn without_parts(&self, element: &Element, dropped: &dyn Fn(&Focus) -> bool) -> Element {
        match element {
            Element::Set(events) => Element::Set(events.retain(|event| !dropped(&Focus::Member(event.member)))),
            _ => {
                self.without(element, &|value| dropped(&Focus::Value(value.clone()))).unwrap_or_else(|| element.clone())
            }
        }
    }
}

impl Deref for Quantale {
    type Target = Family;

    fn deref(&self) -> &Family {
        &self.0.family
    }
}

impl PartialEq for Quantale {
    fn eq(&self, other: &Self) -> bool {
        self.0.id == other.0.id && self.0.version == other.0.version
    }
}

impl Eq for Quantale {}

impl Hash for Quantale {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.id.hash(state);
    }
}

impl Ord for Quantale {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other {
            return Ordering::Equal;
        }
        (&self.0.name, self.0.version, self.0.id).cmp(&(&other.0.name, other.0.version, other.0.id))
    }
}

impl PartialOrd for Quantale {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Quantale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Gathers the families into one [`EffectQuantale`], so that a product can hold any mixture of them.
macro_rules! families {
    ($($family:ident),*) => {
        pub(crate) enum Family {
            $($family($family)),*
        }

        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Element {
            $($family(<$family as EffectQuantale>::Element)),*
        }

        $(impl Within for <$family as EffectQuantale>::Element {
            fn within(element: &Element) -> &Self {
                match element {
                    Element::$family(inner) => inner,
                    _ => unreachable!("an element is only ever stored beside its own quantale"),
                }
            }

            fn widen(self) -> Element {
                Element::$family(self)
            }
        })*

        macro_rules! dispatch {
            ($this:expr, $inner:ident => $body:expr) => {
                match $this {
                    $(Family::$family($inner) => $body),*
                }
            };
        }
    };
}

families!(Table, Counted, Set, Trace, Protocol, PerValue, Ranked, Temporal);

trait Within {
    fn within(element: &Element) -> &Self;
    fn widen(self) -> Element;
}

fn own<E: Within>(element: &Element) -> &E {
    E::within(element)
}

fn own_goal<E: Within>(goal: Goal<'_, Element>) -> Goal<'_, E> {
    match goal {
        Goal::Below(bound) => Goal::Below(own(bound)),
        Goal::Standalone => Goal::Standalone,
    }
}

impl EffectQuantale for Family {
    type Element = Element;

    fn vocabulary(&self) -> &Vocabulary {
        dispatch!(self, q => q.vocabulary())
    }
    fn comparison(&self) -> Comparison {
        dispatch!(self, q => q.comparison())
    }
    fn unit(&self) -> Element {
        dispatch!(self, q => q.unit().widen())
    }
    fn construct(&self, member: usize, arguments: &[Value]) -> Partial<Element> {
        dispatch!(self, q => q.construct(member, arguments).map(Within::widen))
    }
    fn sequence(&self, first: &Element, second: &Element) -> Partial<Element> {
        dispatch!(self, q => q.sequence(own(first), own(second)).map(Within::widen))
    }
    fn join(&self, left: &Element, right: &Element) -> Partial<Element> {
        dispatch!(self, q => q.join(own(left), own(right)).map(Within::widen))
    }
    fn iterate(&self, body: &Element) -> Partial<Element> {
        dispatch!(self, q => q.iterate(own(body)).map(Within::widen))
    }
    fn below(&self, lower: &Element, upper: &Element) -> Verdict {
        dispatch!(self, q => q.below(own(lower), own(upper)))
    }
    fn can_continue(&self, prefix: &Element, bound: &Element) -> bool {
        dispatch!(self, q => q.can_continue(own(prefix), own(bound)))
    }
    fn needs(&self, element: &Element) -> Option<Element> {
        dispatch!(self, q => q.needs(own(element)).map(Within::widen))
    }
    fn collapse(&self, element: &Element, replace: &dyn Fn(&Value) -> Option<Value>) -> Option<(Element, Element)> {
        dispatch!(self, q => q.collapse(own(element), replace).map(|(first, second)| (first.widen(), second.widen())))
    }
    fn without(&self, element: &Element, dropped: &dyn Fn(&Value) -> bool) -> Option<Element> {
        dispatch!(self, q => q.without(own(element), dropped).map(Within::widen))
    }
    fn is_unit(&self, element: &Element) -> bool {
        dispatch!(self, q => q.is_unit(own(element)))
    }
    fn greatest(&self) -> Option<Element> {
        dispatch!(self, q => q.greatest().map(Within::widen))
    }
    fn elements(&self) -> Option<Vec<Element>> {
        dispatch!(self, q => Some(q.elements()?.into_iter().map(Within::widen).collect()))
    }
    fn is_standalone(&self, element: &Element) -> bool {
        dispatch!(self, q => q.is_standalone(own(element)))
    }
    fn can_become_standalone(&self, prefix: &Element) -> bool {
        dispatch!(self, q => q.can_become_standalone(own(prefix)))
    }
    fn each_value(&self, element: &Element, visit: &mut dyn FnMut(&Value)) {
        dispatch!(self, q => q.each_value(own(element), visit))
    }
    fn mask(&self, element: &Element) -> u64 {
        dispatch!(self, q => q.mask(own(element)))
    }
    fn size(&self, element: &Element, mask: u64) -> u32 {
        dispatch!(self, q => q.size(own(element), mask))
    }
    fn substitute(&self, element: &Element, mask: u64, replace: &dyn Fn(&Value) -> Option<Value>) -> Partial<Element> {
        dispatch!(self, q => q.substitute(own(element), mask, replace).map(Within::widen))
    }
    fn forget(&self, element: &Element, mask: u64, leaving: &dyn Fn(&Symbol) -> bool) -> Partial<Element> {
        dispatch!(self, q => q.forget(own(element), mask, leaving).map(Within::widen))
    }
    fn claims(&self, element: &Element, value: &Value) -> (u32, u32) {
        dispatch!(self, q => q.claims(own(element), value))
    }
    fn involves(&self, element: &Element, member: usize) -> bool {
        dispatch!(self, q => q.involves(own(element), member))
    }
    fn breadth(&self, element: &Element) -> usize {
        dispatch!(self, q => q.breadth(own(element)))
    }
    fn print(&self, element: &Element) -> Printed {
        dispatch!(self, q => q.print(own(element)))
    }
    fn meaning(&self, element: &Element) -> String {
        dispatch!(self, q => q.meaning(own(element)))
    }
    fn state(&self, prefix: &Element, whole: &Element, quote: Quote) -> Option<String> {
        dispatch!(self, q => q.state(own(prefix), own(whole), quote))
    }
    fn explain_step(&self, before: &Element, step: &Element, goal: Goal<'_, Element>, subject: &str) -> Reason {
        dispatch!(self, q => q.explain_step(own(before), own(step), own_goal(goal), subject))
    }
    fn explain_end(&self, effect: &Element, goal: Goal<'_, Element>, place: &str) -> Reason {
        dispatch!(self, q => q.explain_end(own(effect), own_goal(goal), place))
    }
    fn explain_sequence(&self, before: &Element, step: &Element, subject: &str) -> Reason {
        dispatch!(self, q => q.explain_sequence(own(before), own(step), subject))
    }
    fn explain_join(&self, one: (&Element, &str), other: (&Element, &str)) -> Reason {
        dispatch!(self, q => q.explain_join((own(one.0), one.1), (own(other.0), other.1)))
    }
    fn explain_escape(&self, part: Option<&Element>, value: &Value, root: &str, place: &str) -> Reason {
        dispatch!(self, q => q.explain_escape(part.map(own), value, root, place))
    }
    fn explain_iteration(&self, body: &Element, subject: &str) -> Reason {
        dispatch!(self, q => q.explain_iteration(own(body), subject))
    }
}
