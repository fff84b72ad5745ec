//! Exact questions about regular expressions, answered by a lazy subset construction.

use std::collections::VecDeque;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Letter, Regex, Shape};
use crate::shared::algebra::family_trait::Verdict;
use crate::shared::limits;

/// The search ran out of steps.
pub(crate) struct Exhausted;

/// A shortest word that one expression allows and another does not.
pub(crate) struct Witness<L> {
    pub(crate) word: Vec<L>,
    /// How many of its letters the other expression can follow.
    pub(crate) followed: usize,
    /// What the other expression allows after those.
    pub(crate) expected: Vec<L>,
    pub(crate) may_stop: bool,
}

pub(crate) fn included<L: Letter>(lower: &Regex<L>, upper: &Regex<L>) -> Verdict {
    if upper.includes(lower) {
        return Verdict::Yes;
    }
    witness(lower, upper, false).map_or(Verdict::TooComplex, |found| found.is_none().into())
}

/// A shortest word of `lower` outside `upper`, or, for `prefix`, one that no word of `upper` starts with.
pub(crate) fn witness<L: Letter>(
    lower: &Regex<L>,
    upper: &Regex<L>,
    prefix: bool,
) -> Result<Option<Witness<L>>, Exhausted> {
    let mut subsets = Subsets::new(upper)?;
    let mut found = None;
    explore(&Nfa::new(lower), &mut subsets, &mut |subsets, reached, word| {
        let fails = if prefix { subsets.members[reached].is_empty() } else { !subsets.accepts(reached) };
        if fails {
            found = Some(word());
        }
        fails
    })?;
    let Some(word) = found else { return Ok(None) };
    let (mut state, mut followed) = (Subsets::<L>::START, 0);
    for letter in &word {
        let next = subsets.step(state, letter)?;
        if subsets.members[next].is_empty() {
            break;
        }
        (state, followed) = (next, followed + 1);
    }
    let expected = subsets.letters(state).into_iter().cloned().collect();
    Ok(Some(Witness {
        word: word.into_iter().cloned().collect(),
        followed,
        expected,
        may_stop: subsets.accepts(state),
    }))
}

/// Whether one word completes every word of `prefix` to a word of `bound`.
///
/// `meet` gives the most general letter that both of two letters cover.
pub(crate) fn can_continue<L: Letter>(
    prefix: &Regex<L>,
    bound: &Regex<L>,
    meet: &dyn Fn(&L, &L) -> Option<L>,
) -> Verdict {
    let search = || -> Result<bool, Exhausted> {
        let mut subsets = Subsets::new(bound)?;
        // The answer only places an error, so it gets less time than a comparison.
        subsets.fuel /= 20;
        let mut start = Vec::new();
        explore(&Nfa::new(prefix), &mut subsets, &mut |subsets, reached, _| {
            start.push(reached);
            subsets.members[reached].is_empty()
        })?;
        let mut seen = FxHashSet::default();
        let mut pending = vec![start];
        while let Some(mut states) = pending.pop() {
            states.sort_unstable();
            states.dedup();
            if states.iter().any(|&state| subsets.members[state].is_empty()) || !seen.insert(states.clone()) {
                continue;
            }
            if states.len() == 1 || states.iter().all(|&state| subsets.accepts(state)) {
                return Ok(true);
            }
            let mut shared: FxHashSet<L> = subsets.letters(states[0]).into_iter().cloned().collect();
            for &state in &states[1..] {
                let letters = subsets.letters(state);
                subsets.spend(shared.len() * letters.len())?;
                shared = shared.iter().flat_map(|one| letters.iter().filter_map(|other| meet(one, other))).collect();
            }
            for letter in &shared {
                pending.push(states.iter().map(|&state| subsets.advance(state, letter)).collect::<Result<_, _>>()?);
            }
        }
        Ok(false)
    };
    search().map_or(Verdict::TooComplex, Verdict::from)
}

type AtEnd<'f, 'a, L> = dyn FnMut(&Subsets<'a, L>, usize, &dyn Fn() -> Vec<&'a L>) -> bool + 'f;

/// Runs `subsets` along every word of `nfa`, shortest first, until `at_end` returns true.
fn explore<'a, L: Letter>(
    nfa: &Nfa<'a, L>,
    subsets: &mut Subsets<'a, L>,
    at_end: &mut AtEnd<'_, 'a, L>,
) -> Result<(), Exhausted> {
    // Words share their beginnings: each entry is a letter and the entry before it.
    let mut words: Vec<(&L, Option<usize>)> = Vec::with_capacity(nfa.states.len());
    let mut seen = FxHashSet::with_capacity_and_hasher(2 * nfa.states.len(), FxBuildHasher);
    let mut pending = VecDeque::from([(nfa.start, Subsets::<L>::START, None)]);
    while let Some((state, subset, word)) = pending.pop_front() {
        if !seen.insert((state, subset)) {
            continue;
        }
        subsets.spend(8)?;
        match &nfa.states[state] {
            State::Accept => {
                let spelled = || {
                    let entries = std::iter::successors(word, |&entry: &usize| words[entry].1);
                    let mut letters: Vec<&L> = entries.map(|entry| words[entry].0).collect();
                    letters.reverse();
                    letters
                };
                if at_end(subsets, subset, &spelled) {
                    break;
                }
            }
            State::Fork(targets) => targets.iter().rev().for_each(|&next| pending.push_front((next, subset, word))),
            State::Read(letter, next) => {
                words.push((letter, word));
                pending.push_back((*next, subsets.step(subset, letter)?, Some(words.len() - 1)));
            }
        }
    }
    Ok(())
}

enum State<'a, L> {
    Accept,
    Fork(Vec<usize>),
    Read(&'a L, usize),
}

struct Nfa<'a, L> {
    states: Vec<State<'a, L>>,
    start: usize,
}

impl<'a, L: Letter> Nfa<'a, L> {
    const ACCEPT: usize = 0;

    fn new(regex: &'a Regex<L>) -> Self {
        let mut nfa = Self { states: Vec::with_capacity(2 * regex.size() as usize + 1), start: Self::ACCEPT };
        nfa.states.push(State::Accept);
        nfa.start = nfa.compile(regex, Self::ACCEPT);
        nfa
    }

    /// The state that reads `regex` and goes on to `next`.
    fn compile(&mut self, regex: &'a Regex<L>, next: usize) -> usize {
        let state = match regex.shape() {
            None => return next,
            Some(Shape::Sequence(parts)) => return parts.iter().rfold(next, |next, part| self.compile(part, next)),
            Some(Shape::Letter(letter)) => State::Read(letter, next),
            Some(Shape::Choice(parts)) => State::Fork(parts.iter().map(|part| self.compile(part, next)).collect()),
            Some(Shape::Star(body)) => {
                let head = self.states.len();
                self.states.push(State::Fork(Vec::new()));
                self.states[head] = State::Fork(vec![next, self.compile(body, head)]);
                return head;
            }
        };
        self.states.push(state);
        self.states.len() - 1
    }
}

/// The deterministic automaton, built only as far as it is explored.
struct Subsets<'a, L> {
    nfa: Nfa<'a, L>,
    members: Vec<Vec<usize>>,
    numbers: FxHashMap<Vec<usize>, usize>,
    steps: FxHashMap<(usize, &'a L), usize>,
    /// For each state of the NFA, the last closure that visited it.
    visits: Vec<u64>,
    fuel: u64,
}

impl<'a, L: Letter> Subsets<'a, L> {
    const START: usize = 0;

    fn new(regex: &'a Regex<L>) -> Result<Self, Exhausted> {
        let nfa = Nfa::new(regex);
        let (start, visits) = (nfa.start, vec![u64::MAX; nfa.states.len()]);
        let (members, numbers, steps) = Default::default();
        let mut subsets = Self { nfa, members, numbers, steps, visits, fuel: limits::COMPARISON_STEPS };
        subsets.close(vec![start])?;
        Ok(subsets)
    }

    fn spend(&mut self, steps: usize) -> Result<(), Exhausted> {
        self.fuel = self.fuel.checked_sub(steps as u64).ok_or(Exhausted)?;
        Ok(())
    }

    fn accepts(&self, subset: usize) -> bool {
        self.members[subset].first() == Some(&Nfa::<L>::ACCEPT)
    }

    fn letters(&self, subset: usize) -> Vec<&'a L> {
        let mut seen = FxHashSet::default();
        self.reads(subset).map(|(letter, _)| letter).filter(|&letter| seen.insert(letter)).collect()
    }

    fn reads(&self, subset: usize) -> impl Iterator<Item = (&'a L, usize)> {
        self.members[subset].iter().filter_map(|&state| match self.nfa.states[state] {
            State::Read(letter, next) => Some((letter, next)),
            _ => None,
        })
    }

    fn step(&mut self, subset: usize, letter: &'a L) -> Result<usize, Exhausted> {
        if let Some(&next) = self.steps.get(&(subset, letter)) {
            return Ok(next);
        }
        let next = self.advance(subset, letter)?;
        self.steps.insert((subset, letter), next);
        Ok(next)
    }

    fn advance(&mut self, subset: usize, letter: &L) -> Result<usize, Exhausted> {
        self.spend(8 + self.members[subset].len())?;
        let targets = self.reads(subset).filter(|(read, _)| read.covers(letter)).map(|(_, next)| next).collect();
        self.close(targets)
    }

    fn close(&mut self, mut pending: Vec<usize>) -> Result<usize, Exhausted> {
        self.spend(1)?;
        // The remaining fuel is different for every closure, so it serves to mark this one's visits.
        let visit = self.fuel;
        let mut members = Vec::new();
        while let Some(state) = pending.pop() {
            self.spend(1)?;
            if std::mem::replace(&mut self.visits[state], visit) != visit {
                match &self.nfa.states[state] {
                    State::Fork(targets) => pending.extend(targets),
                    _ => members.push(state),
                }
            }
        }
        members.sort_unstable();
        Ok(*self.numbers.entry(members).or_insert_with_key(|members| {
            self.members.push(members.clone());
            self.members.len() - 1
        }))
    }
}
