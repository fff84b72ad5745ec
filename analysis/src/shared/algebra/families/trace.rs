//! Regular sets of event sequences, compared exactly.

use super::set::Event;
use crate::shared::algebra::family_trait::{Comparison, EffectQuantale, Failure, Goal, Partial, Verdict};
use crate::shared::algebra::printing::{Printed, code, prose_list};
use crate::shared::algebra::reason::Reason;
use crate::shared::algebra::regex::automaton::{self, Witness};
use crate::shared::algebra::regex::{Letter, Regex};
use crate::shared::algebra::value::Value;
use crate::shared::algebra::vocabulary::Vocabulary;

pub(crate) struct Trace(pub(crate) Vocabulary);

type Traces = Regex<Event>;

impl Letter for Event {
    type Error = Failure;

    const TOO_LARGE: Failure = Failure::TooLarge;
    const SIMPLIFY_EAGERLY: bool = true;

    fn mask(&self) -> u64 {
        self.arguments.iter().fold(0, |mask, value| mask | value.mask())
    }

    fn covers(&self, other: &Self) -> bool {
        self.includes(other)
    }
}

/// The most general event that both cover.
fn meet(left: &Event, right: &Event) -> Option<Event> {
    let narrower =
        |(a, b): (&Value, &Value)| if a.covers(b) { Some(b.clone()) } else { b.covers(a).then(|| a.clone()) };
    let arguments = left.arguments.iter().zip(&*right.arguments).map(narrower).collect::<Option<_>>()?;
    (left.member == right.member).then_some(Event { member: left.member, arguments })
}

impl Trace {
    pub(super) fn name(&self, event: &Event) -> String {
        code(event.print(&self.0).text)
    }

    pub(super) fn spell(&self, word: &[Event]) -> String {
        code(word.iter().map(|event| event.print(&self.0).text).collect::<Vec<_>>().join(" >> "))
    }

    fn expectation(&self, witness: &Witness<Event>) -> String {
        let mut options: Vec<String> = witness.expected.iter().map(|event| self.name(event)).collect();
        options.sort();
        options.extend(witness.may_stop.then(|| "nothing more".to_owned()));
        prose_list(options, "or")
    }

    /// Why a step cannot be taken, given a sequence that no allowed one starts with.
    pub(super) fn explain_unexpected(&self, witness: &Witness<Event>, subject: &str) -> Reason {
        let (event, expected) = (self.name(&witness.word[witness.followed]), self.expectation(witness));
        self.with_witness(Reason::new(format!("{subject} can do {event} where {expected} is expected")), witness)
    }

    /// Adds the shortest offending sequence, and what should have come instead.
    fn with_witness(&self, reason: Reason, witness: &Witness<Event>) -> Reason {
        let sequence = match &witness.word[..] {
            [] => "the code can end with no event at all, and the promise cannot".to_owned(),
            word if word.len() == witness.followed => {
                format!("the code can end after {}, and the promise cannot", self.spell(word))
            }
            word => format!("the code allows {}, and the promise does not", self.spell(word)),
        };
        let position = match witness.followed {
            0 => "at the start".to_owned(),
            followed if followed == witness.word.len() => "next".to_owned(),
            followed => format!("after {}", self.spell(&witness.word[..followed])),
        };
        let culprit = witness.word.get(witness.followed).or(witness.expected.first());
        let is_unnamed = witness.word.get(witness.followed).is_some_and(|event| {
            event.has_wildcard() && witness.expected.iter().any(|expected| event.includes(expected))
        });
        let unnamed =
            is_unnamed.then(|| "`_` is a value that has no name here; only `_` in a promise covers it".to_owned());
        reason
            .about_member(witness.word.get(witness.followed).map(|event| event.member))
            .with_note(sequence)
            .with_note(format!("{position} the promise expects {}", self.expectation(witness)))
            .with_note(unnamed.unwrap_or_default())
            .with_note(culprit.map(|event| event.gloss(&self.0)).unwrap_or_default())
    }
}

impl Trace {
    /// Like [`EffectQuantale::can_continue`], which says yes where the search runs out.
    pub(crate) fn continues(prefix: &Traces, bound: &Traces) -> Verdict {
        automaton::can_continue(prefix, bound, &meet)
    }
}

impl EffectQuantale for Trace {
    type Element = Traces;

    fn vocabulary(&self) -> &Vocabulary {
        &self.0
    }

    fn comparison(&self) -> Comparison {
        Comparison::Language
    }

    fn unit(&self) -> Traces {
        Regex::UNIT
    }

    fn construct(&self, member: usize, arguments: &[Value]) -> Partial<Traces> {
        Ok(Regex::letter(Event { member, arguments: arguments.into() }))
    }

    fn sequence(&self, first: &Traces, second: &Traces) -> Partial<Traces> {
        first.sequence(second)
    }

    fn join(&self, left: &Traces, right: &Traces) -> Partial<Traces> {
        left.choice(right)
    }

    fn iterate(&self, body: &Traces) -> Partial<Traces> {
        body.star()
    }

    fn below(&self, lower: &Traces, upper: &Traces) -> Verdict {
        automaton::included(lower, upper)
    }

    fn can_continue(&self, prefix: &Traces, bound: &Traces) -> bool {
        Self::continues(prefix, bound) != Verdict::No
    }

    fn each_value(&self, element: &Traces, visit: &mut dyn FnMut(&Value)) {
        element.each_letter(&mut |event| event.arguments.iter().for_each(&mut *visit));
    }

    fn mask(&self, element: &Traces) -> u64 {
        element.mask()
    }

    fn size(&self, element: &Traces, mask: u64) -> u32 {
        element.size_within(mask)
    }

    fn substitute(&self, element: &Traces, mask: u64, replace: &dyn Fn(&Value) -> Option<Value>) -> Partial<Traces> {
        // A long trace has few distinct events, so each is rewritten once and then shared.
        let mut rewritten = rustc_hash::FxHashMap::default();
        element.rewrite(&|within| mask == u64::MAX || within & mask != 0, &mut |event| {
            Ok(rewritten.entry(event.clone()).or_insert_with(|| Regex::letter(event.substitute(replace))).clone())
        })
    }

    fn involves(&self, element: &Traces, member: usize) -> bool {
        let mut found = false;
        element.each_letter(&mut |event| found |= event.member == member);
        found
    }

    fn print(&self, element: &Traces) -> Printed {
        element.print(&|event| event.print(&self.0))
    }

    fn meaning(&self, element: &Traces) -> String {
        let mut members = Vec::new();
        element.each_letter(&mut |event| {
            if !members.contains(&event.member) {
                members.push(event.member);
            }
        });
        let documented =
            members.iter().filter_map(|&index| self.0.members.get(index)).filter(|member| member.doc.is_some());
        let glosses = documented.map(|member| format!("; {}: {}", code(&member.name), member.summary()));
        if members.is_empty() {
            String::new()
        } else {
            format!("these events, in this order{}", glosses.collect::<String>())
        }
    }

    fn explain_step(&self, before: &Traces, step: &Traces, goal: Goal<'_, Traces>, subject: &str) -> Reason {
        let after = self.sequence(before, step).ok();
        let witness = match (&after, goal) {
            (Some(after), Goal::Below(bound)) => automaton::witness(after, bound, true).ok().flatten(),
            _ => None,
        };
        let Some(witness) = witness else {
            let so_far = after.map(|after| format!("so far the events are {}", code(self.print(&after).text)));
            return Reason::new(format!("after {subject}, the paths that lead here would need different endings"))
                .with_note(so_far.unwrap_or_default())
                .with_help("finish what each branch starts inside that branch".to_owned());
        };
        self.explain_unexpected(&witness, subject)
    }

    fn explain_end(&self, effect: &Traces, goal: Goal<'_, Traces>, place: &str) -> Reason {
        let witness = match goal {
            Goal::Below(bound) => automaton::witness(effect, bound, false).ok().flatten(),
            Goal::Standalone => None,
        };
        let Some(witness) = witness else {
            return Reason::new(format!("the events {place} are not the promised ones"));
        };
        let headline = match witness.word.get(witness.followed) {
            Some(event) => format!("{} may have happened out of order {place}", self.name(event)),
            None => format!("{} is still expected {place}", self.expectation(&witness)),
        };
        self.with_witness(Reason::new(headline), &witness)
    }
}
