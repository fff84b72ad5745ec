//! What a family of effect quantales must provide.

use super::printing::{Printed, code};
use super::reason::Reason;
use super::value::{Symbol, Value};
use super::vocabulary::Vocabulary;

/// An effect quantale without its ⊤, which the operations report as a [`Failure`] instead.
pub(crate) trait EffectQuantale {
    type Element: Clone + Eq;

    fn vocabulary(&self) -> &Vocabulary;

    /// How effects with variables are compared in this quantale.
    fn comparison(&self) -> Comparison;

    fn unit(&self) -> Self::Element;

    /// The element that a declared member stands for.
    fn construct(&self, member: usize, arguments: &[Value]) -> Partial<Self::Element>;

    fn sequence(&self, first: &Self::Element, second: &Self::Element) -> Partial<Self::Element>;

    fn join(&self, left: &Self::Element, right: &Self::Element) -> Partial<Self::Element>;

    /// The paper's closure operator: the least idempotent above both `body` and the unit.
    fn iterate(&self, body: &Self::Element) -> Partial<Self::Element> {
        let mut closure = self.join(&self.unit(), body)?;
        loop {
            let squared = self.sequence(&closure, &closure)?;
            if squared == closure {
                return Ok(closure);
            }
            closure = squared;
        }
    }

    fn below(&self, lower: &Self::Element, upper: &Self::Element) -> Verdict {
        self.join(lower, upper).is_ok_and(|joined| joined == *upper).into()
    }

    /// Whether some `rest` makes `prefix >> rest ⊑ bound`.
    fn can_continue(&self, prefix: &Self::Element, bound: &Self::Element) -> bool;

    /// What `element` needs beforehand, as an effect that changes nothing; `None` if the family cannot tell that
    /// from what it does. Sequenced before another effect, it adds those needs to it.
    fn needs(&self, _element: &Self::Element) -> Option<Self::Element> {
        None
    }

    fn is_unit(&self, element: &Self::Element) -> bool {
        *element == self.unit()
    }

    /// The element that every other is below, if there is one.
    fn greatest(&self) -> Option<Self::Element> {
        None
    }

    /// All the elements, if they are few enough to try each.
    fn elements(&self) -> Option<Vec<Self::Element>> {
        None
    }

    /// Whether this can be all that a thread does.
    fn is_standalone(&self, _element: &Self::Element) -> bool {
        true
    }

    fn can_become_standalone(&self, prefix: &Self::Element) -> bool {
        self.is_standalone(prefix)
    }

    fn each_value(&self, _element: &Self::Element, _visit: &mut dyn FnMut(&Value)) {}

    /// The union of the masks of the values mentioned.
    fn mask(&self, element: &Self::Element) -> u64 {
        let mut mask = 0;
        self.each_value(element, &mut |value| mask |= value.mask());
        mask
    }

    /// How much work it is to rewrite the values within `mask`.
    fn size(&self, _element: &Self::Element, _mask: u64) -> u32 {
        1
    }

    /// Replaces values. `replacement` is `None` for those that stay, which include all outside `mask`.
    /// Items are within the full mask only.
    fn substitute(
        &self,
        element: &Self::Element,
        _mask: u64,
        _replacement: &dyn Fn(&Value) -> Option<Value>,
    ) -> Partial<Self::Element> {
        Ok(element.clone())
    }

    /// Where substitution gives ⊤, two effects for [`Self::explain_sequence`] that show why.
    fn collapse(
        &self,
        _element: &Self::Element,
        _replacement: &dyn Fn(&Value) -> Option<Value>,
    ) -> Option<(Self::Element, Self::Element)> {
        None
    }

    /// The element with all that it says of some values left out, where the family has claims on values.
    fn without(&self, _element: &Self::Element, _dropped: &dyn Fn(&Value) -> bool) -> Option<Self::Element> {
        None
    }

    /// What remains once the `leaving` names, all within `mask`, are out of scope.
    fn forget(&self, element: &Self::Element, mask: u64, leaving: &dyn Fn(&Symbol) -> bool) -> Partial<Self::Element> {
        let is_leaving = |value: &Value| value.root().is_some_and(leaving);
        match self.without(element, &is_leaving) {
            Some(rest) => Ok(rest),
            None => self.substitute(element, mask, &|value| is_leaving(value).then_some(Value::Any)),
        }
    }

    /// The claims on `value` that are needed beforehand and left afterwards, where the family counts them.
    fn claims(&self, _element: &Self::Element, _value: &Value) -> (u32, u32) {
        (0, 0)
    }

    /// Whether a declared member is part of this element, where the family can tell.
    fn involves(&self, element: &Self::Element, _member: usize) -> bool {
        !self.is_unit(element)
    }

    /// How many entries the element stores without sharing them.
    fn breadth(&self, _element: &Self::Element) -> usize {
        1
    }

    fn print(&self, element: &Self::Element) -> Printed;

    /// The element in plain words; empty when there is nothing to add to its name.
    fn meaning(&self, element: &Self::Element) -> String;

    /// A few words on where code stands after `prefix`, or `None` if this family has no notion of state.
    /// `whole` is the effect of the whole function, which tells what held at its start.
    fn state(&self, _prefix: &Self::Element, _whole: &Self::Element, _quote: Quote) -> Option<String> {
        None
    }

    /// Why nothing that follows `before >> step` can meet `goal`. `subject` names the step, as in "this call".
    fn explain_step(
        &self,
        before: &Self::Element,
        step: &Self::Element,
        goal: Goal<'_, Self::Element>,
        subject: &str,
    ) -> Reason;

    /// Why stopping after `effect` misses `goal`. `place` is where, as in "at this return".
    fn explain_end(&self, effect: &Self::Element, goal: Goal<'_, Self::Element>, place: &str) -> Reason;

    /// Why `before >> step` is ⊤.
    fn explain_sequence(&self, before: &Self::Element, step: &Self::Element, subject: &str) -> Reason {
        let (step_text, before_text) = (code(self.print(step).text), code(self.print(before).text));
        Reason::new(format!("{subject} is {step_text}, which cannot follow {before_text}"))
            .with_note(self.gloss(before))
            .with_note(self.gloss(step))
    }

    /// Why `one | other` is ⊤. Each path comes with its place, as in "at this return".
    fn explain_join(&self, one: (&Self::Element, &str), other: (&Self::Element, &str)) -> Reason {
        let (one_text, other_text) = (code(self.print(one.0).text), code(self.print(other.0).text));
        let name = code(&self.vocabulary().name);
        Reason::new(format!(
            "the effect is {one_text} {} but {other_text} {}, and nothing in {name} covers both",
            one.1, other.1
        ))
        .with_note(self.gloss(one.0))
        .with_note(self.gloss(other.0))
    }

    /// Why `body*` is ⊤. `subject` names one round, as in "each round of this loop".
    fn explain_iteration(&self, body: &Self::Element, subject: &str) -> Reason {
        Reason::new(format!("{subject} is {}, which cannot be repeated freely", code(self.print(body).text)))
            .with_note(self.gloss(body))
    }

    /// Why `value` cannot go out of scope with the name `root`. `part` is what is done to it, unless that is ⊤.
    /// `place` is where, as in "when it goes out of scope".
    fn explain_escape(&self, _part: Option<&Self::Element>, value: &Value, _root: &str, place: &str) -> Reason {
        Reason::new(format!("{} is still needed {place}", code(value))).about(value)
    }

    /// "`atomic`: its meaning", or nothing if it has none.
    fn gloss(&self, element: &Self::Element) -> String {
        let meaning = self.meaning(element);
        if meaning.is_empty() { meaning } else { format!("{}: {meaning}", code(self.print(element).text)) }
    }
}

pub(crate) type Partial<T> = Result<T, Failure>;

/// Sets program text apart from the words around it.
pub(crate) type Quote = fn(&str) -> String;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    Top,
    TooLarge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Yes,
    No,
    /// Deciding would take too long.
    TooComplex,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    /// Sequencing is the join, so a term is the join of its leaves.
    Leaves,
    /// Language inclusion, with variables as letters.
    Language,
    /// Path by path, with the constants between variables folded.
    Paths,
    /// Path by path, with each set of the values mentioned taken as one. Values do not affect each other.
    AliasedPaths,
    /// Path by path, under every partition of the values mentioned.
    PartitionedPaths,
}

/// What an effect has to stay within, in one quantale.
pub(crate) enum Goal<'a, E> {
    Below(&'a E),
    Standalone,
}

impl From<bool> for Verdict {
    fn from(holds: bool) -> Self {
        if holds { Verdict::Yes } else { Verdict::No }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Sequence,
    Join,
    Iteration,
}
