//! Typestate: one state machine for each value, worked value by value.

use std::sync::Arc;

use super::claims::Count;
use super::protocol::{Protocol, Relation};
use crate::shared::algebra::family_trait::{Comparison, EffectQuantale, Failure, Goal, Partial, Quote, Verdict};
use crate::shared::algebra::printing::{Precedence, Printed, code, prose_list};
use crate::shared::algebra::reason::Reason;
use crate::shared::algebra::value::{Value, side_by_side};
use crate::shared::algebra::vocabulary::Vocabulary;

/// The start state means that this code has no claim on the value.
pub(crate) struct PerValue {
    machine: Protocol,
    /// The other states in which a value may be dropped.
    finals: Vec<usize>,
    members: Vec<Partial<Relation>>,
}

/// The values whose relation is not the unit, sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Objects(Option<Arc<Vec<(Value, Relation)>>>);

impl Objects {
    pub(crate) fn list(&self) -> &[(Value, Relation)] {
        self.0.as_deref().map_or(&[], |parts| parts)
    }

    fn of_sorted(parts: Vec<(Value, Relation)>) -> Self {
        Self((!parts.is_empty()).then(|| Arc::new(parts)))
    }
}

impl PerValue {
    pub(crate) fn new(machine: Protocol, finals: Vec<usize>) -> Self {
        let members = machine.operations().iter().map(|transitions| machine.relation(transitions)).collect();
        Self { machine, finals, members }
    }

    /// What each value follows: the states, the start, the members' transitions, and how to read a relation.
    pub(crate) fn machine(&self) -> &Protocol {
        &self.machine
    }

    pub(crate) fn finals(&self) -> &[usize] {
        &self.finals
    }

    /// Whether a value may be dropped in this state.
    pub(crate) fn is_resting(&self, state: usize) -> bool {
        state == self.machine.start() || self.finals.contains(&state)
    }

    /// A state other than the start that `transitions` are legal from, if they are legal from the start too.
    /// Such an effect could change a value under whoever has the claim on it.
    pub(crate) fn mixed_source(&self, transitions: &[(usize, usize)]) -> Option<usize> {
        let mut sources = transitions.iter().map(|(from, _)| *from);
        let start = sources.clone().find(|&from| from == self.machine.start())?;
        sources.find(|&from| from != start)
    }

    /// The effect that takes one value through exactly these transitions.
    pub(crate) fn element(&self, value: &Value, transitions: &[(usize, usize)]) -> Partial<Objects> {
        self.objects(vec![(value.clone(), self.machine.relation(transitions)?)])
    }

    /// ⊤ if a value has two parts.
    pub(crate) fn objects(&self, mut parts: Vec<(Value, Relation)>) -> Partial<Objects> {
        parts.retain(|(_, relation)| !self.machine.is_unit(relation));
        parts.sort_by(|(left, _), (right, _)| left.cmp(right));
        let has_two_parts = parts.windows(2).any(|pair| pair[0].0 == pair[1].0);
        if has_two_parts { Err(Failure::Top) } else { Ok(Objects::of_sorted(parts)) }
    }

    /// What an effect does to one value.
    pub(crate) fn part<'a>(&'a self, element: &'a Objects, value: &Value) -> &'a Relation {
        let found = element.list().binary_search_by(|(other, _)| other.cmp(value));
        found.map_or(self.machine.identity(), |index| &element.list()[index].1)
    }

    /// "open or `at_end`": a state that is one plain word is used as an adjective.
    pub(crate) fn adjectives(&self, states: &[usize]) -> String {
        let names = states.iter().map(|&state| &self.machine.states()[state]);
        let is_word = |name: &str| name.len() > 1 && name.chars().all(|letter| letter.is_ascii_lowercase());
        prose_list(names.map(|name| if is_word(name) { name.to_string() } else { code(name) }), "or")
    }

    fn beside<'a>(
        &'a self,
        left: &'a Objects,
        right: &'a Objects,
    ) -> impl Iterator<Item = (&'a Value, &'a Relation, &'a Relation)> {
        let unit = self.machine.identity();
        let both = side_by_side(left.list(), right.list());
        both.map(move |(value, left, right)| (value, left.unwrap_or(unit), right.unwrap_or(unit)))
    }

    fn map(&self, element: &Objects, change: impl Fn(&Relation) -> Partial<Relation>) -> Partial<Objects> {
        let parts = element.list().iter().map(|(value, relation)| Ok((value.clone(), change(relation)?)));
        self.objects(parts.collect::<Partial<_>>()?)
    }

    /// Whether the relation needs a claim on its value, and whether it can leave one.
    fn claim(&self, relation: &Relation) -> Count {
        let starts = self.likely_starts(relation);
        let leaves = self.machine.reached(relation, &starts).into_iter().any(|state| !self.is_resting(state));
        (u32::from(starts != [self.machine.start()]), u32::from(leaves))
    }

    /// The start state if the relation is legal from there, and else all that it is legal from.
    fn likely_starts(&self, relation: &Relation) -> Vec<usize> {
        let start = self.machine.start();
        if self.machine.is_legal(relation, start) { vec![start] } else { self.machine.sources(relation) }
    }

    fn member_equal_to(&self, relation: &Relation) -> Option<usize> {
        self.members.iter().position(|member| member.as_ref() == Ok(relation))
    }

    fn explain_wrong_state(&self, value: &Value, possible: &[usize], step: &Relation, subject: &str) -> Reason {
        let is_wrong = |state: &usize| !self.machine.is_legal(step, *state);
        let wrong: Vec<usize> = possible.iter().copied().filter(is_wrong).collect();
        let certainty = if wrong.len() == possible.len() { "is" } else { "may be" };
        let (needed, wrong) = (self.adjectives(&self.machine.sources(step)), self.adjectives(&wrong));
        let gloss = self.member_equal_to(step).map(|member| self.vocabulary().members[member].gloss());
        Reason::new(format!("{subject} needs {} to be {needed}, but it {certainty} {wrong}", code(value)))
            .about(value)
            .with_note(gloss.unwrap_or_default())
    }

    /// Why a value that starts in one of `starts` cannot do `step` after `before`, if it cannot.
    fn explain_illegal(&self, value: &Value, starts: &[usize], steps: [&Relation; 2], subject: &str) -> Option<Reason> {
        let [before, step] = steps;
        let possible = self.machine.reached(before, starts);
        let is_illegal = possible.iter().any(|&state| !self.machine.is_legal(step, state));
        is_illegal.then(|| self.explain_wrong_state(value, &possible, step, subject))
    }

    /// Why a value may not end in the `possible` states, if some are not `allowed`.
    fn explain_left(&self, value: &Value, possible: &[usize], allowed: &[usize], place: &str) -> Option<Reason> {
        let wrong: Vec<usize> = possible.iter().copied().filter(|state| !allowed.contains(state)).collect();
        let is_certain = wrong.len() == possible.len();
        let (name, states) = (code(value), self.adjectives(&wrong));
        if !wrong.iter().all(|&state| !self.is_resting(state)) || !allowed.iter().all(|&state| self.is_resting(state)) {
            let (certainty, allowed) = (if is_certain { "is" } else { "may be" }, self.adjectives(allowed));
            let headline = format!("{name} {certainty} {states} {place}, but should be {allowed}");
            return (!wrong.is_empty()).then(|| Reason::new(headline).about(value));
        }
        let certainty = if is_certain { "is still" } else { "may still be" };
        let reason = Reason::new(format!("{name} {certainty} {states} {place}")).about(value);
        let finishes = |member: &Partial<Relation>| {
            member.as_ref().is_ok_and(|member| {
                wrong.iter().all(|&state| self.machine.is_legal(member, state))
                    && self.machine.reached(member, &wrong).iter().all(|state| allowed.contains(state))
            })
        };
        let finishing = self.members.iter().zip(&self.vocabulary().members).filter(|(member, _)| finishes(member));
        let calls = finishing.map(|(_, member)| code(Printed::application(&member.name, [value]).text));
        (!wrong.is_empty()).then(|| match prose_list(calls, "or") {
            calls if calls.is_empty() => reason,
            calls if is_certain => {
                reason.with_help(format!("call something that does {calls} on every way out")).or_deferring("does that")
            }
            calls => reason.with_help(format!("call something that does {calls} on the paths that do not yet")),
        })
    }

    fn resting(&self) -> Vec<usize> {
        (0..self.machine.states().len()).filter(|&state| self.is_resting(state)).collect()
    }

    /// The states from which code under this goal must work, with a note that says why.
    fn entries(&self, value: &Value, goal: &Goal<'_, Objects>) -> (Vec<usize>, String) {
        let name = code(value);
        match goal {
            Goal::Standalone => (vec![self.machine.start()], format!("a thread starts with no claim on {name}")),
            Goal::Below(bound) => match self.part(bound, value) {
                promised if self.machine.is_unit(promised) => (
                    self.machine.sources(promised),
                    format!("the promise says nothing of {name}, so it may be in any state"),
                ),
                promised => {
                    let sources = self.machine.sources(promised);
                    let note = format!("the promise starts with {name} {}", self.adjectives(&sources));
                    (sources, note)
                }
            },
        }
    }
}

impl EffectQuantale for PerValue {
    type Element = Objects;

    fn vocabulary(&self) -> &Vocabulary {
        self.machine.vocabulary()
    }

    fn comparison(&self) -> Comparison {
        Comparison::AliasedPaths
    }

    fn unit(&self) -> Objects {
        Objects(None)
    }

    fn construct(&self, member: usize, arguments: &[Value]) -> Partial<Objects> {
        let relation = self.members[member].clone()?;
        self.objects(arguments.iter().map(|value| (value.clone(), relation.clone())).collect())
    }

    fn sequence(&self, first: &Objects, second: &Objects) -> Partial<Objects> {
        let parts = side_by_side(first.list(), second.list()).filter_map(|(value, first, second)| {
            let relation = match (first, second) {
                (Some(first), Some(second)) => self.machine.sequence(first, second),
                (first, second) => Ok(first.or(second)?.clone()),
            };
            Some(relation.map(|relation| (value.clone(), relation)))
        });
        self.objects(parts.collect::<Partial<_>>()?)
    }

    fn join(&self, left: &Objects, right: &Objects) -> Partial<Objects> {
        let parts =
            self.beside(left, right).map(|(value, left, right)| Ok((value.clone(), self.machine.join(left, right)?)));
        self.objects(parts.collect::<Partial<_>>()?)
    }

    fn iterate(&self, body: &Objects) -> Partial<Objects> {
        self.map(body, |relation| self.machine.iterate(relation))
    }

    fn below(&self, lower: &Objects, upper: &Objects) -> Verdict {
        self.beside(lower, upper).all(|(_, lower, upper)| self.machine.below(lower, upper) == Verdict::Yes).into()
    }

    fn can_continue(&self, prefix: &Objects, bound: &Objects) -> bool {
        self.beside(prefix, bound).all(|(_, prefix, bound)| self.machine.can_continue(prefix, bound))
    }

    fn needs(&self, element: &Objects) -> Option<Objects> {
        self.map(element, |relation| self.machine.needs(relation).ok_or(Failure::Top)).ok()
    }

    fn is_standalone(&self, element: &Objects) -> bool {
        element.list().iter().all(|(_, relation)| self.claim(relation) == (0, 0))
    }

    fn can_become_standalone(&self, prefix: &Objects) -> bool {
        prefix.list().iter().all(|(_, relation)| self.machine.is_standalone(relation))
    }

    fn each_value(&self, element: &Objects, visit: &mut dyn FnMut(&Value)) {
        element.list().iter().for_each(|(value, _)| visit(value));
    }

    fn size(&self, element: &Objects, mask: u64) -> u32 {
        element.list().iter().filter(|(value, _)| value.mask() & mask != 0).count() as u32
    }

    fn substitute(&self, element: &Objects, _mask: u64, replace: &dyn Fn(&Value) -> Option<Value>) -> Partial<Objects> {
        let parts =
            element.list().iter().map(|(value, part)| (replace(value).unwrap_or_else(|| value.clone()), part.clone()));
        self.objects(parts.collect())
    }

    fn collapse(&self, element: &Objects, replace: &dyn Fn(&Value) -> Option<Value>) -> Option<(Objects, Objects)> {
        let mut parts: Vec<_> =
            element.list().iter().map(|part| (replace(&part.0).unwrap_or_else(|| part.0.clone()), part)).collect();
        parts.sort_by(|(left, _), (right, _)| left.cmp(right));
        let pair = parts.windows(2).find(|pair| pair[0].0 == pair[1].0)?;
        Some((Objects::of_sorted(vec![pair[0].1.clone()]), Objects::of_sorted(vec![pair[1].1.clone()])))
    }

    fn without(&self, element: &Objects, dropped: &dyn Fn(&Value) -> bool) -> Option<Objects> {
        Some(Objects::of_sorted(element.list().iter().filter(|(value, _)| !dropped(value)).cloned().collect()))
    }

    fn claims(&self, element: &Objects, value: &Value) -> Count {
        self.claim(self.part(element, value))
    }

    fn breadth(&self, element: &Objects) -> usize {
        element.list().len()
    }

    fn print(&self, element: &Objects) -> Printed {
        let parts = element.list().iter().map(|(value, relation)| match self.member_equal_to(relation) {
            Some(member) => Printed::application(&self.vocabulary().members[member].name, [value]),
            None => Printed::atom(format!(
                "{}({value}: {})",
                self.vocabulary().name,
                self.machine.arrows(relation).join(", ")
            )),
        });
        let mut parts: Vec<Printed> = parts.collect();
        parts.sort_by(|left, right| left.text.cmp(&right.text));
        Printed::operator(Precedence::Sequence, parts)
    }

    fn meaning(&self, element: &Objects) -> String {
        let sentences = element.list().iter().map(|(value, relation)| {
            let (name, sources) = (code(value), self.machine.sources(relation));
            let ends = self.machine.reached(relation, &sources);
            match sources[..] {
                [only] if only == self.machine.start() => format!("leaves {name} {}", self.adjectives(&ends)),
                _ => format!("needs {name} {}; leaves it {}", self.adjectives(&sources), self.adjectives(&ends)),
            }
        });
        sentences.collect::<Vec<_>>().join("; ")
    }

    fn state(&self, prefix: &Objects, whole: &Objects, quote: Quote) -> Option<String> {
        let values = self.beside(prefix, whole).filter_map(|(value, prefix, whole)| {
            let starts = self.likely_starts(if self.machine.is_unit(whole) { prefix } else { whole });
            let possible = self.machine.reached(prefix, &starts);
            let is_untouched = self.machine.is_unit(prefix) && possible == [self.machine.start()];
            let names: Vec<String> = possible.iter().map(|&state| quote(&self.machine.states()[state])).collect();
            (!names.is_empty() && !is_untouched)
                .then(|| format!("{}: {}", quote(&value.to_string()), names.join(" | ")))
        });
        Some(values.collect::<Vec<_>>().join(", ")).filter(|text| !text.is_empty())
    }

    fn explain_step(&self, before: &Objects, step: &Objects, goal: Goal<'_, Objects>, subject: &str) -> Reason {
        let illegal = step.list().iter().filter_map(|(value, relation)| {
            let (entries, note) = self.entries(value, &goal);
            Some(self.explain_illegal(value, &entries, [self.part(before, value), relation], subject)?.with_note(note))
        });
        Reason::first_of(illegal).unwrap_or_else(|| {
            let is_lost = |(value, relation): &&(Value, Relation)| match goal {
                Goal::Below(bound) => (self.machine.sequence(self.part(before, value), relation))
                    .is_ok_and(|whole| !self.machine.can_continue(&whole, self.part(bound, value))),
                Goal::Standalone => false,
            };
            let Some((value, _)) = step.list().iter().find(is_lost) else {
                return Reason::new(format!("{subject} leaves no way to keep the promise"));
            };
            Reason::new(format!("{subject} loses track of the state that {} started in", code(value)))
                .about(value)
                .with_note(
                    "the promised ending depends on that, but different starts lead to one state here".to_owned(),
                )
        })
    }

    fn explain_end(&self, effect: &Objects, goal: Goal<'_, Objects>, place: &str) -> Reason {
        let nothing = self.unit();
        let bound = if let Goal::Below(bound) = goal { bound } else { &nothing };
        let wrong = self.beside(effect, bound).filter_map(|(value, actual, promised)| {
            let (entries, note) = self.entries(value, &goal);
            let left = entries.iter().find_map(|&start| {
                let allowed = match goal {
                    Goal::Below(_) => self.machine.reached(promised, &[start]),
                    Goal::Standalone => self.resting(),
                };
                self.explain_left(value, &self.machine.reached(actual, &[start]), &allowed, place)
            });
            let steps = [self.machine.identity(), actual];
            left.or_else(|| Some(self.explain_illegal(value, &entries, steps, "this code")?.with_note(note)))
        });
        Reason::first_of(wrong).unwrap_or_else(|| Reason::new(format!("the states {place} are not those promised")))
    }

    fn explain_sequence(&self, before: &Objects, step: &Objects, subject: &str) -> Reason {
        let mut values = self.beside(before, step);
        if let Some((value, before, step)) =
            values.find(|(_, before, step)| self.machine.sequence(before, step).is_err())
        {
            let possible = self.machine.reached(before, &self.machine.sources(before));
            return self.explain_wrong_state(value, &possible, step, subject);
        }
        // Two parts that can follow each other are ⊤ only because their values have turned out to be one.
        let names = prose_list(before.list().iter().chain(step.list()).map(|(value, _)| code(value)), "and");
        Reason::new(format!("{names} must be different values, but here they are the same")).with_note(format!(
            "{} follows each on its own, so it would miss what one does to the other",
            code(&self.vocabulary().name)
        ))
    }

    fn explain_join(&self, one: (&Objects, &str), other: (&Objects, &str)) -> Reason {
        let mut values = self.beside(one.0, other.0);
        let Some((value, here, there)) = values.find(|(_, here, there)| self.machine.join(here, there).is_err()) else {
            return Reason::new("these paths need different states".to_owned());
        };
        let [here, there] = [here, there].map(|path| self.adjectives(&self.machine.sources(path)));
        Reason::new(format!("one of these paths needs {} to start {here}, and the other needs it {there}", code(value)))
            .about(value)
            .with_help("either path may be taken, so there must be a state from which both are legal".to_owned())
    }

    fn explain_iteration(&self, body: &Objects, subject: &str) -> Reason {
        let Some((value, round)) = body.list().iter().find(|(_, round)| self.machine.iterate(round).is_err()) else {
            return Reason::new(format!("{subject} cannot be repeated"));
        };
        let [needed, stuck] =
            [self.machine.sources(round), self.machine.stuck(round)].map(|states| self.adjectives(&states));
        Reason::new(format!("{subject} needs {} to be {needed}, but can leave it {stuck}", code(value)))
            .about(value)
            .with_help("each round must end in a state from which the next can start".to_owned())
    }

    fn explain_escape(&self, part: Option<&Objects>, value: &Value, root: &str, place: &str) -> Reason {
        let (name, start) = (code(value), self.machine.start());
        let relation = part.map(|part| self.part(part, value));
        let left =
            |relation| self.explain_left(value, &self.machine.reached(relation, &[start]), &self.resting(), place);
        match relation {
            Some(relation) if let Some(reason) = left(relation) => reason,
            Some(relation) => {
                let needed = self.adjectives(&self.machine.sources(relation));
                Reason::new(format!("{name} has to be {needed} here, but nothing has made it so"))
                    .about(value)
                    .with_note(format!("{} is local, so no caller can have a claim on it", code(root)))
                    .with_help("use the name by which the value was made or passed in; no other name is known to be the same value".to_owned())
            }
            None => Reason::new(format!("{name} is used in a state that forbids it before it goes out of scope"))
                .about(value),
        }
    }
}
