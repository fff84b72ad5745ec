//! Temporal effects as plain trees, and their meaning read straight from the definition.

use std::fmt;

use fastrand::Rng;

use crate::shared::algebra::Repetition;
use crate::shared::algebra::families::{Behaviour, Event};

pub(super) const EVENTS: [&str; 3] = ["a", "b", "c"];
pub(super) const REPETITIONS: [Repetition; 3] = [Repetition::Finitely, Repetition::Forever, Repetition::Star];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Pure,
    Event(usize),
    Sequence(Box<[Term; 2]>),
    Join(Box<[Term; 2]>),
    Repeated(Repetition, Box<Term>),
}

/// `letters`, of which those from `cycle` on repeat for ever. If there are none, the run goes on silently.
#[derive(Debug)]
pub(super) struct Run {
    pub(super) letters: Vec<usize>,
    pub(super) cycle: usize,
}

impl Term {
    pub(super) fn random(size: usize, rng: &mut Rng) -> Self {
        let left = rng.usize(..size.max(1));
        match rng.u8(..10) {
            0 if size <= 1 => Self::Pure,
            _ if size <= 1 => Self::Event(rng.usize(..EVENTS.len())),
            0..4 => Self::random(left, rng).then(Self::random(size - 1 - left, rng)),
            4..7 => Self::random(left, rng).or(Self::random(size - 1 - left, rng)),
            _ => Self::random(size - 1, rng).repeated(REPETITIONS[rng.usize(..3)]),
        }
    }

    pub(super) fn then(self, second: Self) -> Self {
        Self::Sequence(Box::new([self, second]))
    }

    pub(super) fn or(self, other: Self) -> Self {
        Self::Join(Box::new([self, other]))
    }

    pub(super) fn repeated(self, repetition: Repetition) -> Self {
        Self::Repeated(repetition, Box::new(self))
    }

    /// This with about one node in `odds` changed, mostly so that it allows more.
    pub(super) fn mutated(&self, odds: u32, rng: &mut Rng) -> Self {
        let inner = match self {
            Self::Sequence(parts) => parts[0].mutated(odds, rng).then(parts[1].mutated(odds, rng)),
            Self::Join(parts) => parts[0].mutated(odds, rng).or(parts[1].mutated(odds, rng)),
            Self::Repeated(_, body) if rng.u32(..odds) < 2 => {
                body.mutated(odds, rng).repeated(REPETITIONS[rng.usize(..3)])
            }
            Self::Repeated(repetition, body) => body.mutated(odds, rng).repeated(*repetition),
            leaf => leaf.clone(),
        };
        match rng.u32(..4 * odds) {
            0 => inner.or(Self::random(2, rng)),
            1 => inner.repeated(Repetition::Finitely),
            2 => inner.repeated(Repetition::Star),
            3 => inner.then(Self::random(1, rng).repeated(REPETITIONS[rng.usize(..3)])),
            _ => inner,
        }
    }

    pub(super) fn behaviour(&self) -> Behaviour {
        let built = match self {
            Self::Pure => Ok(Behaviour::UNIT),
            Self::Event(member) => Ok(Behaviour::once(Event { member: *member, arguments: [].into() })),
            Self::Sequence(parts) => parts[0].behaviour().sequence(&parts[1].behaviour()),
            Self::Join(parts) => parts[0].behaviour().choice(&parts[1].behaviour()),
            Self::Repeated(repetition, body) => body.behaviour().repeated(*repetition),
        };
        built.unwrap()
    }

    /// Whether some run returns after just these letters.
    pub(super) fn returns_after(&self, letters: &[usize]) -> bool {
        let run = Run { letters: letters.to_vec(), cycle: letters.len() };
        self.steps(&run, 0).iter().any(|(end, _)| *end == letters.len())
    }

    /// Whether `run` is among those that never return.
    pub(super) fn allows(&self, run: &Run) -> bool {
        self.stays(run, 0)
    }

    /// The positions in `run` at which this can return when it starts at `start`, each with whether it has read any.
    fn steps(&self, run: &Run, start: usize) -> Vec<(usize, bool)> {
        let after = |term: &Self, (at, has_read): (usize, bool)| {
            term.steps(run, at).into_iter().map(move |(end, more)| (end, has_read || more))
        };
        let mut ends = match self {
            Self::Pure => vec![(start, false)],
            Self::Event(member) if run.letters.get(start) == Some(member) => vec![(run.after(start), true)],
            Self::Event(_) | Self::Repeated(Repetition::Forever, _) => Vec::new(),
            Self::Sequence(parts) => {
                parts[0].steps(run, start).into_iter().flat_map(|at| after(&parts[1], at)).collect()
            }
            Self::Join(parts) => [parts[0].steps(run, start), parts[1].steps(run, start)].concat(),
            Self::Repeated(_, body) => body.rounds(run, start),
        };
        ends.sort_unstable();
        ends.dedup();
        ends
    }

    /// The same for any number of rounds of this.
    fn rounds(&self, run: &Run, start: usize) -> Vec<(usize, bool)> {
        let (mut ends, mut next) = (vec![(start, false)], 0);
        while let Some(&(at, has_read)) = ends.get(next) {
            for (end, more) in self.steps(run, at) {
                ends.extend(Some((end, has_read || more)).filter(|found| !ends.contains(found)));
            }
            next += 1;
        }
        ends
    }

    /// Whether the rest of `run` from `start` is in `I`.
    fn stays(&self, run: &Run, start: usize) -> bool {
        match self {
            Self::Pure | Self::Event(_) => false,
            Self::Sequence(parts) => {
                parts[0].stays(run, start) || parts[0].steps(run, start).iter().any(|(at, _)| parts[1].stays(run, *at))
            }
            Self::Join(parts) => parts.iter().any(|part| part.stays(run, start)),
            Self::Repeated(repetition, body) => body.rounds(run, start).iter().any(|&(at, _)| {
                let goes_round = || match at == run.letters.len() {
                    true => !body.steps(run, at).is_empty(),
                    false => body.rounds(run, at).contains(&(at, true)),
                };
                body.stays(run, at) || (*repetition != Repetition::Finitely && goes_round())
            }),
        }
    }
}

impl Run {
    /// Every run of up to `longest` letters.
    pub(super) fn all(longest: usize) -> Vec<Self> {
        let longer = |words: &Vec<Vec<usize>>| {
            Some(words.iter().flat_map(|word| (0..EVENTS.len()).map(|letter| [word, &[letter][..]].concat())).collect())
        };
        let words = std::iter::successors(Some(vec![Vec::new()]), longer).take(longest + 1).flatten();
        words
            .flat_map(|letters| (0..=letters.len()).map(move |cycle| Self { letters: letters.clone(), cycle }))
            .collect()
    }

    fn after(&self, position: usize) -> usize {
        if position + 1 == self.letters.len() { self.cycle } else { position + 1 }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pure => f.write_str("pure"),
            Self::Event(member) => f.write_str(EVENTS[*member]),
            Self::Sequence(parts) => write!(f, "({} >> {})", parts[0], parts[1]),
            Self::Join(parts) => write!(f, "({} | {})", parts[0], parts[1]),
            Self::Repeated(repetition, body) => match repetition.word() {
                Some(word) => write!(f, "{word}({body})"),
                None => write!(f, "({body})*"),
            },
        }
    }
}
