//! Koskinen and Terauchi's effects: the event sequences of the runs that return, and of those that never do.
//!
//! In types, a `temporal` quantale is a [`Trace`]. This is its exact reading, in which promises about it are checked.

use super::set::Event;
use super::trace::Trace;
use crate::shared::algebra::family_trait::{Comparison, EffectQuantale, Goal, Partial, Verdict};
use crate::shared::algebra::printing::{Precedence, Printed, code, prose_list};
use crate::shared::algebra::reason::Reason;
use crate::shared::algebra::regex::automaton::Witness;
use crate::shared::algebra::regex::buchi::{self, Fault, Lasso};
use crate::shared::algebra::regex::runs::{Repetition, Runs};
use crate::shared::algebra::regex::{Regex, automaton};
use crate::shared::algebra::value::{Symbol, Value};
use crate::shared::algebra::vocabulary::Vocabulary;

pub(crate) struct Temporal(pub(crate) Trace);

/// An effect variable is an event of its own.
pub(crate) type Behaviour = Runs<Event>;

/// Whether a promise allows all the endless runs of some code.
pub(crate) enum Endless {
    Allowed,
    Forbidden(Lasso<Event>),
    TooComplex,
}

impl Behaviour {
    pub(crate) fn variable(symbol: &Symbol) -> Self {
        Self::once(Event::variable(symbol))
    }

    /// Replaces values and variables at once. Each answers `None` for those that stay.
    pub(crate) fn instance(
        &self,
        value: &dyn Fn(&Value) -> Option<Value>,
        variable: &mut dyn FnMut(&Symbol) -> Option<Partial<Self>>,
    ) -> Partial<Self> {
        self.rewrite(u64::MAX, &mut |event| match event.as_variable() {
            Some(symbol) => variable(symbol).unwrap_or_else(|| Ok(Self::once(event.clone()))),
            None => Ok(Self::once(event.substitute(value))),
        })
    }

    pub(crate) fn variables(&self) -> Vec<Symbol> {
        let mut variables = Vec::new();
        self.each_letter(&mut |event| variables.extend(event.as_variable().cloned()));
        variables.sort();
        variables.dedup();
        variables
    }

    /// Judges the runs that never return, and no others.
    pub(crate) fn endless_within(&self, bound: &Self) -> Endless {
        match buchi::lasso(self, bound) {
            Ok(None) => Endless::Allowed,
            Ok(Some(lasso)) => Endless::Forbidden(lasso),
            Err(automaton::Exhausted) => Endless::TooComplex,
        }
    }

    /// The sequences of the runs that return, if any do.
    fn finished(&self) -> Partial<Option<Regex<Event>>> {
        self.returning()?.map(|runs| runs.as_regex()).transpose()
    }

    /// Sequences whose beginnings are just those of the runs.
    fn begun(&self) -> Partial<Regex<Event>> {
        self.trimmed()?.as_regex()
    }
}

impl Temporal {
    /// Why an endless run is not allowed. `what` says that it can happen, as in "this loop can run for ever".
    pub(crate) fn explain_endless(&self, Lasso { stem, cycle, fault }: &Lasso<Event>, what: &str) -> Reason {
        let (trace, name) = (&self.0, code(&self.vocabulary().name));
        let run = match (&stem[..], &cycle[..]) {
            ([], []) => format!("no event of {name}, ever"),
            (_, []) => format!("{}, then no more events", trace.spell(stem)),
            ([], _) => format!("{} for ever", trace.spell(cycle)),
            _ => format!("{}, then {} for ever", trace.spell(stem), trace.spell(cycle)),
        };
        let (headline, culprit) = match fault {
            Fault::Unexpected(event) => {
                (format!("{what}, and do {} where the promise does not expect it", trace.name(event)), Some(event))
            }
            Fault::Owes { letters, must_return } => {
                let mut owed: Vec<&Event> = Vec::new();
                for event in letters.iter().filter(|event| !cycle.iter().any(|done| event.includes(done))) {
                    owed.extend((!owed.contains(&event)).then_some(event));
                }
                let names = prose_list(owed.iter().map(|event| trace.name(event)), "and");
                let headline = match owed.len() {
                    0 if *must_return => format!("{what}, but the code is promised to end"),
                    0 if cycle.is_empty() => format!("{what}, and then {name} has no more events"),
                    0 => format!("{what}, in a way that the promise does not allow"),
                    1 => format!("{what}, and then {names} never happens"),
                    _ => format!("{what}, and then {names} never happen"),
                };
                (headline, owed.first().copied())
            }
        };
        Reason::new(headline)
            .with_note(format!("the promise does not allow this run: {run}"))
            .with_note(culprit.map(|event| event.gloss(self.vocabulary())).unwrap_or_default())
    }
}

impl EffectQuantale for Temporal {
    type Element = Behaviour;

    fn vocabulary(&self) -> &Vocabulary {
        self.0.vocabulary()
    }

    fn comparison(&self) -> Comparison {
        Comparison::Paths
    }

    fn unit(&self) -> Behaviour {
        Runs::UNIT
    }

    fn construct(&self, member: usize, arguments: &[Value]) -> Partial<Behaviour> {
        Ok(Runs::once(Event { member, arguments: arguments.into() }))
    }

    fn sequence(&self, first: &Behaviour, second: &Behaviour) -> Partial<Behaviour> {
        first.sequence(second)
    }

    fn join(&self, left: &Behaviour, right: &Behaviour) -> Partial<Behaviour> {
        left.choice(right)
    }

    /// The closure operator leaves out the run that repeats for ever, so it is not the effect of a `while`.
    fn iterate(&self, body: &Behaviour) -> Partial<Behaviour> {
        body.repeated(Repetition::Finitely)
    }

    fn below(&self, lower: &Behaviour, upper: &Behaviour) -> Verdict {
        let returning = match (lower.finished(), upper.finished()) {
            (Ok(None), _) => Verdict::Yes,
            (Ok(Some(_)), Ok(None)) => Verdict::No,
            (Ok(Some(lower)), Ok(Some(upper))) => automaton::included(&lower, &upper),
            _ => Verdict::TooComplex,
        };
        match (returning == Verdict::Yes).then(|| lower.endless_within(upper)) {
            None | Some(Endless::Allowed) => returning,
            Some(Endless::Forbidden(_)) => Verdict::No,
            Some(Endless::TooComplex) => Verdict::TooComplex,
        }
    }

    /// Looks only at the runs of `prefix` that return, since nothing continues the others.
    fn can_continue(&self, prefix: &Behaviour, bound: &Behaviour) -> bool {
        let (Ok(Some(prefix)), Ok(begun)) = (prefix.finished(), bound.begun()) else { return true };
        if bound.always_returns() {
            return self.0.can_continue(&prefix, &begun);
        }
        !matches!(automaton::witness(&prefix, &begun, true), Ok(Some(_)))
    }

    fn each_value(&self, element: &Behaviour, visit: &mut dyn FnMut(&Value)) {
        element.each_letter(&mut |event| {
            event.arguments.iter().filter(|_| event.as_variable().is_none()).for_each(&mut *visit);
        });
    }

    fn mask(&self, element: &Behaviour) -> u64 {
        element.mask()
    }

    fn size(&self, element: &Behaviour, _mask: u64) -> u32 {
        element.size()
    }

    fn substitute(
        &self,
        element: &Behaviour,
        mask: u64,
        replace: &dyn Fn(&Value) -> Option<Value>,
    ) -> Partial<Behaviour> {
        element.rewrite(mask, &mut |event| {
            Ok(Runs::once(if event.as_variable().is_some() { event.clone() } else { event.substitute(replace) }))
        })
    }

    fn involves(&self, element: &Behaviour, member: usize) -> bool {
        let mut found = false;
        element.each_letter(&mut |event| found |= event.member == member);
        found
    }

    /// Without an event, the text has to name the quantale to mean the same.
    fn print(&self, element: &Behaviour) -> Printed {
        let (mut has_event, mut has_letter) = (false, false);
        element.each_letter(&mut |event| (has_event, has_letter) = (has_event || event.as_variable().is_none(), true));
        let name = format!("{}()", self.vocabulary().name);
        let printed = element.print(if has_letter { "pure" } else { &name }, &|event| event.print(self.vocabulary()));
        if has_event || !has_letter {
            return printed;
        }
        Printed::operator(Precedence::Sequence, vec![Printed::atom(name), printed])
    }

    fn meaning(&self, element: &Behaviour) -> String {
        let ending = match element.returning() {
            _ if element.always_returns() => "it always ends",
            Ok(None) => "it never ends",
            _ => "it may go on for ever",
        };
        match element.begun().map(|begun| self.0.meaning(&begun)) {
            Ok(events) if !events.is_empty() => format!("{ending}; {events}"),
            _ => ending.to_owned(),
        }
    }

    fn explain_step(&self, before: &Behaviour, step: &Behaviour, goal: Goal<'_, Behaviour>, subject: &str) -> Reason {
        let unexpected = || {
            let Goal::Below(bound) = goal else { return None };
            let after = before.sequence(step).and_then(|after| after.begun()).ok()?;
            let witness = automaton::witness(&after, &bound.begun().ok()?, true).ok()??;
            // As a trace, `forever(a)` could stop after any round.
            let so_far = word(&witness.word[..witness.followed])?;
            let finished = bound.finished().ok()?;
            let may_stop = witness.expected.is_empty()
                || finished.is_some_and(|finished| automaton::included(&so_far, &finished) == Verdict::Yes);
            Some(self.0.explain_unexpected(&Witness { may_stop, ..witness }, subject))
        };
        unexpected().unwrap_or_else(|| {
            Reason::new(format!("after {subject}, the paths that lead here would need different endings"))
                .with_help("finish what each branch starts inside that branch".to_owned())
        })
    }

    fn explain_end(&self, effect: &Behaviour, goal: Goal<'_, Behaviour>, place: &str) -> Reason {
        let (Ok(Some(done)), Goal::Below(bound)) = (effect.finished(), goal) else {
            return Reason::new(format!("the events {place} are not the promised ones"));
        };
        let finished = bound.finished().ok().flatten();
        let (witness, begun) = match &finished {
            Some(finished) => (automaton::witness(&done, finished, false).ok().flatten(), bound.begun().ok()),
            None => (None, None),
        };
        // A run may have taken a turn after which only endless ones are allowed.
        let is_committed = witness.zip(begun).is_some_and(|(witness, begun)| {
            witness.followed < witness.word.len()
                && word(&witness.word).is_some_and(|word| matches!(automaton::witness(&word, &begun, true), Ok(None)))
        });
        match finished.filter(|_| !is_committed) {
            Some(finished) => self.0.explain_end(&done, Goal::Below(&finished), place),
            None => Reason::new(format!("the code is promised to go on for ever, but can finish {place}"))
                .with_note(format!("by then the events are {}", code(self.0.print(&done).text)))
                .with_help("`x*` allows both ending and going on, where `forever(x)` never ends".to_owned()),
        }
    }
}

fn word(events: &[Event]) -> Option<Regex<Event>> {
    events.iter().try_fold(Regex::UNIT, |done, event| done.sequence(&Regex::letter(event.clone()))).ok()
}
