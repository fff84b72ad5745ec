//! What one comparison is about: which quantale, and what is known of the variables there.

use super::projection::Projection;
use crate::shared::algebra::declared::{Element, Family, Quantale};
use crate::shared::algebra::effect::{Atom, Effect, Term};
use crate::shared::algebra::family_trait::EffectQuantale;
use crate::shared::algebra::product::Constant;
use crate::shared::algebra::reason::Focus;
use crate::shared::algebra::regex::{Regex, Shape};
use crate::shared::algebra::requirement::{Assumptions, Requirement};
use crate::shared::algebra::value::Symbol;
use crate::shared::limits;

pub(crate) struct Question<'a> {
    /// `None` stands for the quantales not yet declared, in which every constant is the unit.
    pub(crate) quantale: Option<&'a Quantale>,
    pub(crate) assumptions: &'a Assumptions,
    /// Ask only whether the effect can still be continued to meet the requirement.
    pub(crate) prefix: bool,
    /// The values or members to leave out of every constant.
    pub(crate) ignored: Option<&'a dyn Fn(&Focus) -> bool>,
}

impl Question<'_> {
    /// An element of this quantale without what is ignored.
    pub(crate) fn seen(&self, element: Element) -> Element {
        match self.quantale.zip(self.ignored) {
            Some((quantale, ignored)) => quantale.without_parts(&element, ignored),
            None => element,
        }
    }

    pub(super) fn project(&self, effect: &Effect) -> Projection {
        match &effect.term {
            Term::Closed(constant) => self.project_constant(constant),
            Term::Open(term) => self.project_regex(term),
            Term::Never => Projection::UNIT,
        }
    }

    /// What `variable` is known to be below in this quantale.
    pub(super) fn bound_of(&self, variable: &Symbol) -> Option<Projection> {
        match self.assumptions.get(variable) {
            Some(Requirement::Below { bound, named }) if named.covers(self.quantale) => Some(self.project(bound)),
            _ => self.quantale?.greatest().map(Projection::Constant),
        }
    }

    /// Replaces the `chosen` variables by their bounds until none that has one is left; `None` if that is too large.
    pub(super) fn widen_all(&self, term: &Projection, chosen: &dyn Fn(&Symbol) -> bool) -> Option<Projection> {
        let (mut term, mut added) = (term.clone(), 0);
        loop {
            let before = added;
            term = term.replace(&mut |variable| {
                let affordable = added <= u64::from(limits::EFFECT_SIZE);
                let bound = self.bound_of(variable).filter(|_| affordable && chosen(variable))?;
                added += 1 + bound.size();
                Some(bound)
            });
            if added > u64::from(limits::EFFECT_SIZE) {
                return None;
            }
            if added == before {
                return Some(term);
            }
        }
    }

    fn project_constant(&self, constant: &Constant) -> Projection {
        let own = constant.components().iter().find(|component| Some(&component.quantale) == self.quantale);
        own.map_or(Projection::UNIT, |component| Projection::Constant(self.seen(component.element.clone())))
    }

    fn project_regex(&self, term: &Regex<Atom>) -> Projection {
        let all = |parts: &[Regex<Atom>]| parts.iter().map(|part| self.project_regex(part)).collect();
        match term.shape() {
            None => Projection::UNIT,
            Some(Shape::Letter(Atom::Constant(constant))) => self.project_constant(constant),
            Some(Shape::Letter(Atom::Variable(variable))) => {
                let is_unit = self.quantale.is_some_and(|quantale| matches!(**quantale, Family::Counted(_)))
                    && self.assumptions.get(variable) == Some(&Requirement::Standalone);
                if is_unit { Projection::UNIT } else { Projection::Variable(variable.clone()) }
            }
            Some(Shape::Sequence(parts)) => Projection::sequence(all(parts)),
            Some(Shape::Choice(parts)) => Projection::choice(all(parts)),
            Some(Shape::Star(body)) => Projection::star(self.project_regex(body)),
        }
    }
}
