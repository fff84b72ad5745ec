//! A second way to decide whether code keeps a temporal promise, which shares nothing with the checker's.
//!
//! The promise becomes an automaton whose states are what remains to be done. A word is then known by its matrix, and
//! there are finitely many of those, so the meaning of code is a finite set of them, built from the meanings of its parts.

use std::collections::{BTreeMap, BTreeSet};

use super::terms::{EVENTS, Term};
use crate::shared::algebra::Repetition;

/// For each state, as bits, those that the word leads to, and those that it leads to through the start of an endless
/// round. The empty word has no rows.
pub(super) type Matrix = Vec<(u64, u64)>;
pub(super) type Words = BTreeSet<Matrix>;

#[derive(Clone, PartialEq, Eq)]
enum Task<'t> {
    Do(&'t Term),
    /// Only its runs that return.
    Finish(&'t Term),
    Endlessly(&'t Term),
}

type Stack<'t> = Vec<Task<'t>>;

pub(super) struct Automaton {
    letters: Vec<Matrix>,
    returns: u64,
    falls_silent: u64,
}

/// The runs that never end.
#[derive(Clone, Default)]
pub(super) struct Endless {
    pub(super) silent: Words,
    /// Stems, each with a cycle.
    pub(super) lassos: BTreeSet<(Matrix, Matrix)>,
}

impl Automaton {
    /// `None` if it has too many states.
    pub(super) fn of(promise: &Term) -> Option<Self> {
        let mut automaton = Self { letters: vec![Vec::new(); EVENTS.len()], returns: 0, falls_silent: 0 };
        let (mut states, mut next) = (vec![vec![Task::Do(promise)]], 0);
        while let Some(stack) = states.get(next).cloned() {
            automaton.letters.iter_mut().for_each(|matrix| matrix.push((0, 0)));
            let (mut pending, mut seen) = (vec![(stack, false)], Vec::new());
            while let Some((mut stack, is_round)) = pending.pop() {
                if seen.contains(&(stack.clone(), is_round)) {
                    continue;
                }
                seen.push((stack.clone(), is_round));
                let (term, must_finish) = match stack.pop() {
                    None => {
                        automaton.returns |= 1 << next;
                        continue;
                    }
                    Some(Task::Endlessly(body)) => {
                        automaton.falls_silent |= u64::from(body.returns_after(&[])) << next;
                        pending.push((vec![Task::Endlessly(body), Task::Finish(body)], true));
                        continue;
                    }
                    Some(Task::Do(term)) => (term, false),
                    Some(Task::Finish(term)) => (term, true),
                };
                let task = |term| if must_finish { Task::Finish(term) } else { Task::Do(term) };
                let mut go_on = |tasks: &[_]| pending.push(([&stack[..], tasks].concat(), is_round));
                match term {
                    Term::Pure => go_on(&[]),
                    Term::Sequence(parts) => go_on(&[task(&parts[1]), task(&parts[0])]),
                    Term::Join(parts) => parts.iter().for_each(|part| go_on(&[task(part)])),
                    Term::Repeated(repetition, body) => {
                        go_on(&[task(term), task(body)]);
                        if *repetition != Repetition::Forever {
                            go_on(&[]);
                        }
                        if *repetition != Repetition::Finitely && !must_finish {
                            pending.push((vec![Task::Endlessly(body)], is_round));
                        }
                    }
                    Term::Event(letter) => {
                        let target = number(&mut states, stack)?;
                        let row = &mut automaton.letters[*letter][next];
                        *row = (row.0 | 1 << target, row.1 | u64::from(is_round) << target);
                    }
                }
            }
            next += 1;
        }
        Some(automaton)
    }

    pub(super) fn letter(&self, letter: usize) -> Words {
        [self.letters[letter].clone()].into()
    }

    pub(super) fn allows(&self, returning: &Words, endless: &Endless) -> bool {
        let reached = |word: &Matrix| word.first().map_or(1, |row| row.0);
        let mut idempotents = BTreeMap::new();
        returning.iter().all(|word| reached(word) & self.returns != 0)
            && endless.silent.iter().all(|word| reached(word) & self.falls_silent != 0)
            && endless.lassos.iter().all(|(stem, cycle)| {
                let power: &Matrix = idempotents.entry(cycle).or_insert_with(|| {
                    let mut powers = std::iter::successors(Some(cycle.clone()), |power| Some(product(power, cycle)));
                    powers.find(|power| product(power, power) == *power).unwrap()
                });
                let states = reached(&product(stem, power));
                power.iter().enumerate().any(|(state, row)| (states & row.1) >> state & 1 == 1)
            })
    }
}

fn number<'t>(states: &mut Vec<Stack<'t>>, stack: Stack<'t>) -> Option<usize> {
    let position = states.iter().position(|state| *state == stack).unwrap_or(states.len());
    states.extend((position == states.len()).then_some(stack));
    (position < 24).then_some(position)
}

fn product(first: &Matrix, second: &Matrix) -> Matrix {
    if first.is_empty() || second.is_empty() {
        return [&first[..], second].concat();
    }
    let row = |&(reached, rounded): &(u64, u64)| {
        let via = second.iter().enumerate().filter(|(state, _)| reached >> state & 1 == 1);
        via.fold((0, 0), |all, (state, row)| {
            (all.0 | row.0, all.1 | if rounded >> state & 1 == 1 { row.0 } else { row.1 })
        })
    };
    first.iter().map(row).collect()
}

pub(super) fn unit() -> Words {
    [Matrix::new()].into()
}

pub(super) fn then(first: &Words, second: &Words) -> Words {
    first.iter().flat_map(|first| second.iter().map(move |second| product(first, second))).collect()
}

pub(super) fn closure(words: &Words) -> Words {
    let (mut all, mut latest) = (unit(), unit());
    while !latest.is_empty() {
        latest = &then(&latest, words) - &all;
        all.extend(latest.iter().cloned());
    }
    all
}

impl Endless {
    /// The runs made of one of `rounds` after another, for ever.
    pub(super) fn of_rounds(rounds: &Words) -> Self {
        let stems = closure(rounds);
        let cycles = || stems.iter().filter(|cycle| !cycle.is_empty());
        let lassos = stems.iter().flat_map(|stem| cycles().map(move |cycle| (stem.clone(), cycle.clone()))).collect();
        Self { silent: if rounds.contains(&Matrix::new()) { stems } else { Words::new() }, lassos }
    }

    /// Adds the runs that do one of `lead` and then one of `other`.
    pub(super) fn add(&mut self, lead: &Words, other: &Self) {
        self.silent.extend(then(lead, &other.silent));
        for (stem, cycle) in &other.lassos {
            self.lassos.extend(lead.iter().map(|lead| (product(lead, stem), cycle.clone())));
        }
    }
}
