//! Masks: effects such as `blocks >> e`, in which `e` is whatever else an argument does.

use super::{Atom, Effect, Term, as_constant};
use crate::shared::algebra::declared::Element;
use crate::shared::algebra::product::Component;
use crate::shared::algebra::regex::Shape;
use crate::shared::algebra::value::Symbol;

impl Effect {
    /// For `C >> e` or `C | e`, with `C` made of set members alone, `(C, e)`.
    pub(crate) fn as_mask(&self) -> Option<(Self, Symbol)> {
        let Term::Open(term) = &self.term else { return None };
        let (members, rest) = match term.shape()? {
            Shape::Choice(parts)
                if let [rest, members] = &parts[..]
                    && as_constant(members).is_some() =>
            {
                (members, rest)
            }
            Shape::Choice(parts) | Shape::Sequence(parts) if let [members, rest] = &parts[..] => (members, rest),
            _ => return None,
        };
        let (members, Shape::Letter(Atom::Variable(variable))) = (as_constant(members)?, rest.shape()?) else {
            return None;
        };
        let is_set = |part: &Component| matches!(part.element, Element::Set(_));
        let is_mask = !members.is_unit() && members.components().iter().all(is_set);
        is_mask.then(|| (Self::of(Term::Closed(members)), variable.clone()))
    }

    /// This effect without the set members that `mask` covers.
    pub(crate) fn less(&self, mask: &Self) -> Self {
        self.map_constants(None, &mut |constant| {
            constant.rewrite(|Component { quantale, element }| match (element, mask.component(quantale)) {
                (Element::Set(events), Some(Element::Set(covered))) => Ok(Element::Set(events.less(&covered))),
                _ => Ok(element.clone()),
            })
        })
    }
}
