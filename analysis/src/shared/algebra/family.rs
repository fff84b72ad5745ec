//! What a family of effect quantales must provide.

use super::printing::{Printed, code};
use super::value::{Name, Symbol, Value};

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
    fn substitute(
        &self,
        element: &Self::Element,
        _mask: u64,
        _replacement: &dyn Fn(&Value) -> Option<Value>,
    ) -> Partial<Self::Element> {
        Ok(element.clone())
    }

    /// What remains once the `leaving` names, all within `mask`, are out of scope.
    fn forget(&self, element: &Self::Element, mask: u64, leaving: &dyn Fn(&Symbol) -> bool) -> Partial<Self::Element> {
        self.substitute(element, mask, &|value| value.root().is_some_and(leaving).then_some(Value::Any))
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
    /// Path by path, under every identification of the values mentioned.
    AliasedPaths,
}

/// What an effect has to stay within, in one quantale.
pub(crate) enum Goal<'a, E> {
    Below(&'a E),
    Standalone,
}

/// An explanation in the program's own terms.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reason {
    pub(crate) headline: String,
    pub(crate) notes: Vec<String>,
    pub(crate) help: Option<String>,
    pub(crate) focus: Focus,
}

/// What a reason is about, which picks out the calls that are responsible.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Focus {
    #[default]
    Everything,
    /// The claims on a counted value.
    Value(Value),
    Member(usize),
}

/// The names that a declaration gives to a quantale and its members.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Vocabulary {
    pub(crate) name: Name,
    pub(crate) members: Vec<Member>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Member {
    pub(crate) name: Name,
    pub(crate) doc: Option<String>,
}

impl Member {
    /// The first paragraph of the doc comment, which says what the member means.
    pub(crate) fn summary(&self) -> String {
        self.paragraph(0)
    }

    /// The second paragraph, if there is one, which says what to do when the member is not wanted.
    pub(crate) fn advice(&self) -> Option<String> {
        Some(self.paragraph(1)).filter(|advice| !advice.is_empty())
    }

    /// A paragraph as a phrase that can stand inside a sentence.
    fn paragraph(&self, index: usize) -> String {
        let lines: Vec<&str> = self.doc.iter().flat_map(|doc| doc.lines()).map(str::trim).collect();
        let mut paragraphs = lines.split(|line| line.is_empty()).filter(|lines| !lines.is_empty());
        let paragraph = paragraphs.nth(index).unwrap_or_default().join(" ");
        let mut letters = paragraph.trim_end_matches('.').chars();
        match (letters.next(), letters.clone().next()) {
            (Some(first), Some(second)) if !second.is_uppercase() => first.to_lowercase().chain(letters).collect(),
            (first, _) => first.into_iter().chain(letters).collect(),
        }
    }
}

impl Reason {
    pub(crate) fn new(headline: String) -> Self {
        Self { headline, ..Self::default() }
    }

    /// Adds a note, unless it is empty or already there.
    pub(crate) fn with_note(mut self, note: String) -> Self {
        if !note.is_empty() && !self.notes.contains(&note) {
            self.notes.push(note);
        }
        self
    }

    pub(crate) fn with_help(self, help: String) -> Self {
        Self { help: Some(help), ..self }
    }

    pub(crate) fn about(self, value: &Value) -> Self {
        Self { focus: Focus::Value(value.clone()), ..self }
    }

    pub(crate) fn about_member(self, member: Option<usize>) -> Self {
        Self { focus: member.map_or(Focus::Everything, Focus::Member), ..self }
    }
}

impl From<bool> for Verdict {
    fn from(holds: bool) -> Self {
        if holds { Verdict::Yes } else { Verdict::No }
    }
}
