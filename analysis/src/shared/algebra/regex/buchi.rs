//! Whether one expression allows every endless run of another, decided exactly on their Büchi automata.
//!
//! If some run is not allowed, then one of the form `stem` and then `cycle` for ever is not. What the larger automaton
//! makes of a stem is the set of states that it reaches. What it makes of a cycle is a *profile*: the pairs of states
//! that the cycle leads between, and whether it can pass an accepting state on the way. There are finitely many of both.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Letter;
use super::automaton::Exhausted;
use super::runs::{Form, Inner, Repetition, Runs};
use crate::shared::graph::components;
use crate::shared::limits;

/// An endless run that one expression has and another does not allow.
#[derive(Debug)]
pub(crate) struct Lasso<L> {
    pub(crate) stem: Vec<L>,
    /// Empty if the run goes on silently.
    pub(crate) cycle: Vec<L>,
    pub(crate) fault: Fault<L>,
}

#[derive(Debug)]
pub(crate) enum Fault<L> {
    /// This letter cannot come where it does, whatever follows.
    Unexpected(L),
    /// The fewest letters after which the other expression could return, or would have finished a round.
    /// It `must_return` if it has no endless run at all.
    Owes { letters: Vec<L>, must_return: bool },
}

/// An endless run of `lower` that is none of `upper`'s.
pub(crate) fn lasso<L: Letter>(lower: &Runs<L>, upper: &Runs<L>) -> Result<Option<Lasso<L>>, Exhausted> {
    if lower.always_returns() || lower == upper {
        return Ok(None);
    }
    let (mut fuel, must_return) = (Fuel(limits::COMPARISON_STEPS), upper.always_returns());
    let (lower, upper) = (Automaton::new(lower, &mut fuel)?, Automaton::new(upper, &mut fuel)?);
    let mut search = Search { lower: &lower, upper: &upper, closures: FxHashMap::default(), words: Vec::new(), fuel };
    for (head, stems) in search.stems()? {
        if let Some((stem, cycle)) = search.bad_cycle(head, &stems)? {
            return search.explain(stem, cycle, must_return).map(Some);
        }
    }
    Ok(None)
}

struct Fuel(u64);

impl Fuel {
    fn spend(&mut self, steps: usize) -> Result<(), Exhausted> {
        self.0 = self.0.checked_sub(steps as u64).ok_or(Exhausted)?;
        Ok(())
    }
}

/// A letter, or `None` for a moment of the silence in which a run may go on.
type Read<'a, L> = Option<&'a L>;

enum State<'a, L> {
    Return,
    Fork(Vec<usize>),
    Read(Read<'a, L>, usize),
    /// Starts each round of a repetition that is never left. These are the accepting states.
    Head(usize),
}

struct Automaton<'a, L> {
    states: Vec<State<'a, L>>,
    start: usize,
}

impl<'a, L: Letter> Automaton<'a, L> {
    const RETURN: usize = 0;
    const SILENT: usize = 1;

    fn new(runs: &'a Runs<L>, fuel: &mut Fuel) -> Result<Self, Exhausted> {
        let states = vec![State::Return, State::Head(2), State::Read(None, Self::SILENT)];
        let mut automaton = Self { states, start: Self::RETURN };
        automaton.start = automaton.compile(&runs.whole(), Self::RETURN, true, fuel)?;
        Ok(automaton)
    }

    fn add(&mut self, state: State<'a, L>) -> usize {
        self.states.push(state);
        self.states.len() - 1
    }

    /// The state that runs `term` and goes on to `next`. Unless it `may_diverge`, it has only the runs that return.
    fn compile(
        &mut self,
        term: &Inner<'a, L>,
        next: usize,
        may_diverge: bool,
        fuel: &mut Fuel,
    ) -> Result<usize, Exhausted> {
        fuel.spend(8)?;
        let (repetition, body) = match term.form() {
            Form::Once(letter) => return Ok(self.add(State::Read(Some(letter), next))),
            Form::Sequence(parts) => {
                return parts.iter().try_rfold(next, |next, part| self.compile(part, next, may_diverge, fuel));
            }
            Form::Choice(parts) => {
                let starts = parts.iter().map(|part| self.compile(part, next, may_diverge, fuel));
                let starts = starts.collect::<Result<_, _>>()?;
                return Ok(self.add(State::Fork(starts)));
            }
            Form::Repeated(repetition, body) => (repetition, body),
        };
        let fork = self.add(State::Fork(Vec::new()));
        let mut targets = Vec::from_iter((repetition != Repetition::Forever).then_some(next));
        if may_diverge && repetition != Repetition::Finitely {
            // The endless rounds have states of their own, or leaving and coming back would count as going on.
            let head = self.add(State::Head(Self::RETURN));
            self.states[head] = State::Head(self.compile(&body, head, false, fuel)?);
            targets.push(head);
            targets.extend(is_nullable(&body, fuel)?.then_some(Self::SILENT));
        }
        targets.push(self.compile(&body, fork, may_diverge, fuel)?);
        self.states[fork] = State::Fork(targets);
        Ok(fork)
    }

    /// The states that `state` leads to without reading.
    fn skips(&self, state: usize) -> &[usize] {
        match &self.states[state] {
            State::Fork(targets) => targets,
            State::Head(next) => std::slice::from_ref(next),
            State::Return | State::Read(..) => &[],
        }
    }

    /// Where `state` goes on `read`.
    fn step(&self, state: usize, read: Read<'_, L>) -> Option<usize> {
        match (&self.states[state], read) {
            (State::Read(Some(own), next), Some(letter)) if own.covers(letter) => Some(*next),
            (State::Read(None, next), None) => Some(*next),
            _ => None,
        }
    }
}

/// Whether some run returns without a letter.
fn is_nullable<L: Letter>(term: &Inner<'_, L>, fuel: &mut Fuel) -> Result<bool, Exhausted> {
    fuel.spend(1)?;
    match term.form() {
        Form::Once(_) => Ok(false),
        Form::Sequence(parts) => parts.iter().try_fold(true, |all, part| Ok(all && is_nullable(part, fuel)?)),
        Form::Choice(parts) => parts.iter().try_fold(false, |any, part| Ok(any || is_nullable(part, fuel)?)),
        Form::Repeated(repetition, _) => Ok(repetition != Repetition::Forever),
    }
}

/// States of the larger automaton that read or return, in order.
type Subset = Rc<[usize]>;
/// Pairs of those, in order, each with whether an accepting state can be passed between them.
type Profile = Rc<[(usize, usize, bool)]>;
/// The last entry of a word in [`Search::words`].
type Word = Option<usize>;
type Stems = Vec<(Subset, Word)>;

struct Search<'s, 'a, L> {
    lower: &'s Automaton<'a, L>,
    upper: &'s Automaton<'a, L>,
    closures: FxHashMap<usize, Rc<[(usize, bool)]>>,
    /// Words share their beginnings: each entry is a letter and the entry before it.
    words: Vec<(Read<'a, L>, Word)>,
    fuel: Fuel,
}

impl<'a, L: Letter> Search<'_, 'a, L> {
    /// For each accepting state of the smaller automaton, the subsets with which it is reached. Short words come first.
    fn stems(&mut self) -> Result<Vec<(usize, Stems)>, Exhausted> {
        let (mut heads, mut positions) = (Vec::<(usize, Stems)>::new(), FxHashMap::default());
        let (mut seen, mut pending) = (FxHashSet::default(), VecDeque::from([(self.lower.start, self.first()?, None)]));
        while let Some((state, subset, word)) = pending.pop_front() {
            self.fuel.spend(8 + subset.len())?;
            if !seen.insert((state, subset.clone())) {
                continue;
            }
            match self.lower.states[state] {
                State::Read(read, next) => {
                    pending.push_back((next, self.advance(&subset, read)?, self.extend(word, read)));
                }
                State::Head(_) => {
                    let position = *positions.entry(state).or_insert(heads.len());
                    heads.resize_with(heads.len().max(position + 1), || (state, Vec::new()));
                    heads[position].1.push((subset.clone(), word));
                }
                State::Fork(_) | State::Return => {}
            }
            self.lower.skips(state).iter().rev().for_each(|&next| pending.push_front((next, subset.clone(), word)));
        }
        Ok(heads)
    }

    /// A stem, and a cycle through `head`, that the larger automaton does not accept.
    fn bad_cycle(&mut self, head: usize, stems: &Stems) -> Result<Option<(Word, Word)>, Exhausted> {
        let sources = self.reachable(stems)?;
        let unmoved: Profile = sources.into_iter().map(|state| (state, state, false)).collect();
        // A profile with more pairs accepts all that one with fewer does, so only the least need following.
        let (mut least, mut entered) = (FxHashMap::<usize, Vec<Profile>>::default(), FxHashSet::default());
        let mut pending = VecDeque::from([(head, unmoved, None)]);
        while let Some((state, profile, word)) = pending.pop_front() {
            let known = least.entry(state).or_default();
            self.fuel.spend(8 + known.iter().map(|other| 1 + other.len() / 2).sum::<usize>())?;
            match word {
                None if !entered.insert(state) => continue,
                None => {}
                Some(_) if known.iter().any(|other| is_within(other, &profile)) => continue,
                Some(_) => known.push(profile.clone()),
            }
            if state == head && word.is_some() {
                let accepted = self.accepting_states(&profile)?;
                self.fuel.spend(stems.iter().map(|(subset, _)| 1 + subset.len()).sum())?;
                if let Some((_, stem)) = stems.iter().find(|(subset, _)| !subset.iter().any(|it| accepted.contains(it)))
                {
                    return Ok(Some((*stem, word)));
                }
            }
            if let State::Read(read, next) = self.lower.states[state] {
                pending.push_back((next, self.compose(&profile, read)?, self.extend(word, read)));
            }
            self.lower.skips(state).iter().rev().for_each(|&next| pending.push_front((next, profile.clone(), word)));
        }
        Ok(None)
    }

    /// The states that rounds can start from. Going round is part of a stem, so those are just the stems' own.
    fn reachable(&mut self, stems: &Stems) -> Result<Vec<usize>, Exhausted> {
        let mut states: Vec<usize> = stems.iter().flat_map(|(subset, _)| subset.iter().copied()).collect();
        self.fuel.spend(states.len())?;
        states.sort_unstable();
        states.dedup();
        Ok(states)
    }

    /// The states from which a word with this profile, repeated for ever, is accepted.
    fn accepting_states(&mut self, profile: &Profile) -> Result<FxHashSet<usize>, Exhausted> {
        self.fuel.spend(8 * profile.len())?;
        let from = |state: usize| {
            profile[profile.partition_point(|pair| pair.0 < state)..].iter().take_while(move |pair| pair.0 == state)
        };
        let mut sources: Vec<usize> = profile.iter().map(|pair| pair.0).collect();
        sources.dedup();
        let mut accepted = FxHashSet::default();
        for component in components(&sources, |state| from(state).map(|pair| pair.1)) {
            let inside: FxHashSet<usize> = component.iter().copied().collect();
            let mut pairs = component.iter().flat_map(|state| from(*state));
            if pairs.any(|(_, to, accepts)| accepted.contains(to) || (*accepts && inside.contains(to))) {
                accepted.extend(component);
            }
        }
        Ok(accepted)
    }

    fn compose(&mut self, profile: &Profile, read: Read<'_, L>) -> Result<Profile, Exhausted> {
        self.fuel.spend(profile.len())?;
        let mut pairs = Vec::new();
        for &(from, to, accepts) in profile.iter() {
            if let Some(next) = self.upper.step(to, read) {
                pairs.extend(self.closure(next)?.iter().map(|&(end, passes)| (from, end, accepts || passes)));
            }
        }
        pairs.sort_unstable_by_key(|&(from, to, accepts)| (from, to, !accepts));
        pairs.dedup_by_key(|pair| (pair.0, pair.1));
        Ok(pairs.into())
    }

    fn first(&mut self) -> Result<Subset, Exhausted> {
        Ok(self.closure(self.upper.start)?.iter().map(|(state, _)| *state).collect())
    }

    fn advance(&mut self, subset: &[usize], read: Read<'_, L>) -> Result<Subset, Exhausted> {
        let mut states = Vec::new();
        for next in subset.iter().filter_map(|state| self.upper.step(*state, read)) {
            states.extend(self.closure(next)?.iter().map(|(state, _)| *state));
        }
        states.sort_unstable();
        states.dedup();
        Ok(states.into())
    }

    /// The states that read or return which `start` leads to, each with whether an accepting one can be on the way.
    fn closure(&mut self, start: usize) -> Result<Rc<[(usize, bool)]>, Exhausted> {
        if let Some(known) = self.closures.get(&start) {
            self.fuel.spend(2 * known.len())?;
            return Ok(known.clone());
        }
        let (mut seen, mut pending, mut ends) = (FxHashSet::default(), vec![(start, false)], Vec::new());
        while let Some((state, passes)) = pending.pop() {
            self.fuel.spend(4)?;
            let passes = passes || matches!(self.upper.states[state], State::Head(_));
            if seen.insert((state, passes)) {
                pending.extend(self.upper.skips(state).iter().map(|next| (*next, passes)));
                ends.extend(
                    matches!(self.upper.states[state], State::Read(..) | State::Return).then_some((state, passes)),
                );
            }
        }
        ends.sort_unstable_by_key(|&(state, passes)| (state, !passes));
        ends.dedup_by_key(|end| end.0);
        Ok(self.closures.entry(start).or_insert(ends.into()).clone())
    }

    fn extend(&mut self, word: Word, read: Read<'a, L>) -> Word {
        self.words.push((read, word));
        Some(self.words.len() - 1)
    }

    fn spell(&self, word: Word) -> Vec<L> {
        let entries = std::iter::successors(word, |&entry| self.words[entry].1);
        let mut letters: Vec<L> = entries.filter_map(|entry| self.words[entry].0.cloned()).collect();
        letters.reverse();
        letters
    }

    fn explain(&mut self, stem: Word, cycle: Word, must_return: bool) -> Result<Lasso<L>, Exhausted> {
        let (mut stem, mut cycle) = (self.spell(stem), self.spell(cycle));
        while stem.ends_with(&cycle) && !cycle.is_empty() {
            stem.truncate(stem.len() - cycle.len());
        }
        let is_period = |length: &usize| cycle.chunks(*length).all(|chunk| chunk == &cycle[..*length]);
        cycle.truncate((1..cycle.len()).find(is_period).unwrap_or(cycle.len()));
        let (mut subset, mut seen, mut letters) = (self.first()?, FxHashSet::default(), &stem);
        loop {
            for letter in letters {
                subset = self.advance(&subset, Some(letter))?;
                if subset.is_empty() {
                    return Ok(Lasso { fault: Fault::Unexpected(letter.clone()), stem, cycle });
                }
            }
            if !seen.insert(subset.clone()) {
                return Ok(Lasso { fault: Fault::Owes { letters: self.owed(&subset)?, must_return }, stem, cycle });
            }
            letters = &cycle;
        }
    }

    fn owed(&mut self, subset: &[usize]) -> Result<Vec<L>, Exhausted> {
        let mut pending: VecDeque<_> = subset.iter().map(|state| (*state, false, None)).collect();
        let mut seen = FxHashSet::default();
        while let Some((state, passes, word)) = pending.pop_front() {
            if state == Automaton::<L>::RETURN || passes {
                return Ok(self.spell(word));
            }
            if let (State::Read(read @ Some(_), next), true) = (&self.upper.states[state], seen.insert(state)) {
                let word = self.extend(word, *read);
                pending.extend(self.closure(*next)?.iter().map(|&(state, passes)| (state, passes, word)));
            }
        }
        Ok(Vec::new())
    }
}

fn is_within(fewer: &Profile, more: &Profile) -> bool {
    let mut others = more.iter();
    fewer.len() <= more.len()
        && fewer.iter().all(|pair| {
            let other = others.find(|other| (other.0, other.1) >= (pair.0, pair.1));
            other.is_some_and(|other| (other.0, other.1) == (pair.0, pair.1) && other.2 >= pair.2)
        })
}
