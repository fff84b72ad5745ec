//! The paths that have come to each point where paths meet, and which of them a new one is merged with.

use crate::c::domains::State;
use crate::c::values::Fact;

/// How many paths may meet at one point before the function is given up on.
const MAX_STATES: usize = 512;
/// How many facts the paths at all of a function's joins may have between them, at 32 bytes each.
const MAX_FACTS: usize = 1 << 20;
/// Stands for a slot of which nothing is known. Every real fact lacks one of its bits.
const UNKNOWN: Fact = Fact::MAX;

pub(in crate::c) struct Joins {
    /// By position.
    met: Vec<Vec<Met>>,
    /// How many paths with the same locks are kept apart at one point. Further ones are merged.
    fact_sets: usize,
    /// By slot, the facts of the path that is arriving.
    arriving: Vec<Fact>,
    facts: usize,
}

struct Met {
    fingerprint: u64,
    is_waiting: bool,
    state: State,
}

/// What became of a path at a join.
pub(in crate::c) struct Arrival {
    /// The vertex, in the graph of events, of the state that now stands for it.
    pub(in crate::c) trail: u32,
    /// That state has to be followed, for the first time or again.
    pub(in crate::c) is_news: bool,
}

impl Joins {
    pub(in crate::c) fn new(positions: usize, slots: usize, fact_sets: usize) -> Self {
        Self { met: (0..positions).map(|_| Vec::new()).collect(), fact_sets, arriving: vec![UNKNOWN; slots], facts: 0 }
    }

    /// A path that is kept apart gets the vertex `fresh`. `None` if there are too many.
    pub(in crate::c) fn arrive(&mut self, position: usize, state: State, fresh: u32) -> Option<Arrival> {
        let fingerprint = state.fingerprint();
        let partner = self.partner(position, &state, fingerprint);
        let met = &mut self.met[position];
        let Some((index, is_widened)) = partner else {
            self.facts += state.facts.len();
            met.push(Met { fingerprint, is_waiting: true, state: State { trail: fresh, ..state } });
            return (met.len() <= MAX_STATES && self.facts <= MAX_FACTS)
                .then_some(Arrival { trail: fresh, is_news: true });
        };
        let known = &mut met[index];
        let is_news = is_widened || known.state.sure & !state.sure != 0;
        if is_widened {
            known.state.widen(&state);
        }
        known.state.sure &= state.sure;
        known.is_waiting |= is_news;
        Some(Arrival { trail: known.state.trail, is_news })
    }

    pub(in crate::c) fn count(&self, position: usize) -> usize {
        self.met[position].len()
    }

    /// One of the states at a join, if it is still to be followed.
    pub(in crate::c) fn take_waiting(&mut self, position: usize, index: usize) -> Option<State> {
        let met = &mut self.met[position][index];
        std::mem::take(&mut met.is_waiting).then(|| met.state.clone())
    }

    /// The first state that knows no more than this one, or else, if there is no room for another, the one that loses
    /// the fewest facts by being widened. The flag tells the second from the first.
    fn partner(&mut self, position: usize, state: &State, fingerprint: u64) -> Option<(usize, bool)> {
        let met = &self.met[position];
        let alike = met.iter().enumerate().filter(|(_, known)| known.fingerprint == fingerprint);
        alike.clone().next()?;
        state.facts.iter().for_each(|(slot, fact)| self.arriving[usize::from(*slot)] = *fact);
        let (mut count, mut nearest, mut fewest) = (0, 0, usize::MAX);
        for (index, known) in alike {
            let is_lost = |(slot, fact): &&(u16, Fact)| self.arriving[usize::from(*slot)] & !fact != 0;
            let lost = known.state.facts.iter().filter(is_lost).take(fewest).count();
            if lost < fewest && !known.state.holds_like(state) {
                continue;
            }
            count += 1;
            if lost < fewest {
                (nearest, fewest) = (index, lost);
            }
            if fewest == 0 {
                break;
            }
        }
        state.facts.iter().for_each(|(slot, _)| self.arriving[usize::from(*slot)] = UNKNOWN);
        (fewest == 0 || (count >= self.fact_sets && fewest < usize::MAX)).then_some((nearest, fewest > 0))
    }
}
