//! State machines: an effect maps each state to the states that may follow, or is illegal there.

use std::sync::Arc;

use crate::shared::algebra::family_trait::{Comparison, EffectQuantale, Failure, Goal, Partial, Quote, Verdict};
use crate::shared::algebra::printing::{Printed, code, prose_list};
use crate::shared::algebra::reason::Reason;
use crate::shared::algebra::value::{Name, Value};
use crate::shared::algebra::vocabulary::Vocabulary;

pub(crate) struct Protocol {
    vocabulary: Vocabulary,
    states: Vec<Name>,
    start: usize,
    /// The transitions of each member.
    operations: Vec<Vec<(usize, usize)>>,
    identity: Relation,
}

/// One row of bits for each state. An empty row is "illegal from here".
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Relation(Arc<[u64]>);

impl Protocol {
    pub(crate) fn new(
        vocabulary: Vocabulary,
        states: Vec<Name>,
        start: usize,
        operations: Vec<Vec<(usize, usize)>>,
    ) -> Self {
        let mut protocol = Self { vocabulary, states, start, operations, identity: Relation(Arc::new([])) };
        let staying: Vec<_> = (0..protocol.states.len()).map(|state| (state, state)).collect();
        if let Ok(identity) = protocol.relation(&staying) {
            protocol.identity = identity;
        }
        protocol
    }

    pub(crate) fn states(&self) -> &[Name] {
        &self.states
    }

    pub(crate) fn start(&self) -> usize {
        self.start
    }

    pub(crate) fn operations(&self) -> &[Vec<(usize, usize)>] {
        &self.operations
    }

    /// The effect with exactly these transitions.
    pub(crate) fn relation(&self, transitions: &[(usize, usize)]) -> Partial<Relation> {
        self.build(|state, row| {
            transitions.iter().filter(|(from, _)| *from == state).for_each(|(_, to)| row[to / 64] |= 1 << (to % 64));
            true
        })
    }

    pub(super) fn identity(&self) -> &Relation {
        &self.identity
    }

    /// The transitions as they are written, in text order.
    pub(super) fn arrows(&self, relation: &Relation) -> Vec<String> {
        let mut arrows = Vec::new();
        for (from, name) in self.states.iter().enumerate() {
            arrows.extend(self.targets(relation, from).map(|to| format!("{name} -> {}", self.states[to])));
        }
        arrows.sort();
        arrows
    }

    /// The states in which one `round` can end but another cannot start.
    pub(super) fn stuck(&self, round: &Relation) -> Vec<usize> {
        self.reached(round, &self.sources(round)).into_iter().filter(|&state| !self.is_legal(round, state)).collect()
    }

    fn width(&self) -> usize {
        self.states.len().div_ceil(64)
    }

    fn row<'a>(&self, relation: &'a Relation, state: usize) -> &'a [u64] {
        &relation.0[state * self.width()..][..self.width()]
    }

    pub(crate) fn is_legal(&self, relation: &Relation, state: usize) -> bool {
        self.row(relation, state).iter().any(|&word| word != 0)
    }

    pub(crate) fn sources(&self, relation: &Relation) -> Vec<usize> {
        (0..self.states.len()).filter(|&state| self.is_legal(relation, state)).collect()
    }

    pub(crate) fn targets(&self, relation: &Relation, state: usize) -> impl Iterator<Item = usize> {
        self.row(relation, state).iter().enumerate().flat_map(|(index, &word)| {
            let remaining = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
            remaining.take_while(|&word| word != 0).map(move |word| index * 64 + word.trailing_zeros() as usize)
        })
    }

    pub(crate) fn reached(&self, relation: &Relation, from: &[usize]) -> Vec<usize> {
        let mut states: Vec<usize> = from.iter().flat_map(|&state| self.targets(relation, state)).collect();
        states.sort_unstable();
        states.dedup();
        states
    }

    /// `fill` writes the row of one state, and returns false if the effect is illegal there.
    fn build(&self, fill: impl Fn(usize, &mut [u64]) -> bool) -> Partial<Relation> {
        let mut bits = vec![0; self.states.len() * self.width()];
        for (state, row) in bits.chunks_mut(self.width()).enumerate() {
            if !fill(state, row) {
                row.fill(0);
            }
        }
        if bits.iter().all(|&word| word == 0) { Err(Failure::Top) } else { Ok(Relation(bits.into())) }
    }

    /// Adds a state's row to `row`, and tells whether it is legal.
    fn add_row(&self, row: &mut [u64], relation: &Relation, state: usize) -> bool {
        row.iter_mut().zip(self.row(relation, state)).for_each(|(word, added)| *word |= added);
        self.is_legal(relation, state)
    }

    fn names(&self, states: &[usize]) -> String {
        prose_list(states.iter().map(|&state| code(&self.states[state])), "or")
    }

    /// The states that code under this goal must be able to start from.
    fn entries(&self, goal: &Goal<'_, Relation>) -> Vec<usize> {
        match goal {
            Goal::Below(bound) => self.sources(bound),
            Goal::Standalone => vec![self.start],
        }
    }

    fn explain_wrong_state(&self, possible: &[usize], step: &Relation, subject: &str) -> Reason {
        let wrong: Vec<usize> = possible.iter().copied().filter(|&state| !self.is_legal(step, state)).collect();
        let certainty = if wrong.len() == possible.len() { "is" } else { "may be" };
        let (name, needed) = (code(&self.vocabulary.name), self.names(&self.sources(step)));
        let reason =
            Reason::new(format!("{subject} needs {name} to be {needed}, but it {certainty} {}", self.names(&wrong)));
        let others = (wrong.len() < possible.len()).then(|| format!("{name} can be {} here", self.names(possible)));
        let member = (0..self.operations.len()).find(|&member| self.construct(member, &[]).as_ref() == Ok(step));
        let gloss = member.map(|member| self.vocabulary.members[member].gloss());
        reason.with_note(others.unwrap_or_default()).with_note(gloss.unwrap_or_default())
    }
}

impl EffectQuantale for Protocol {
    type Element = Relation;

    fn vocabulary(&self) -> &Vocabulary {
        &self.vocabulary
    }

    fn comparison(&self) -> Comparison {
        Comparison::Paths
    }

    fn unit(&self) -> Relation {
        self.identity.clone()
    }

    fn construct(&self, member: usize, _arguments: &[Value]) -> Partial<Relation> {
        self.relation(&self.operations[member])
    }

    fn sequence(&self, first: &Relation, second: &Relation) -> Partial<Relation> {
        self.build(|state, row| self.targets(first, state).all(|middle| self.add_row(row, second, middle)))
    }

    fn join(&self, left: &Relation, right: &Relation) -> Partial<Relation> {
        self.build(|state, row| self.add_row(row, left, state) && self.add_row(row, right, state))
    }

    fn below(&self, lower: &Relation, upper: &Relation) -> Verdict {
        let within = |&state: &usize| {
            let mut words = self.row(lower, state).iter().zip(self.row(upper, state));
            self.is_legal(lower, state) && words.all(|(lower, upper)| lower & !upper == 0)
        };
        self.sources(upper).iter().all(within).into()
    }

    fn can_continue(&self, prefix: &Relation, bound: &Relation) -> bool {
        // From each state reached, one ending must suit every start that leads there.
        let mut endings = vec![u64::MAX; self.states.len() * self.width()];
        self.sources(bound).into_iter().all(|start| {
            self.is_legal(prefix, start)
                && self.targets(prefix, start).all(|middle| {
                    let ending = &mut endings[middle * self.width()..][..self.width()];
                    ending.iter_mut().zip(self.row(bound, start)).for_each(|(word, allowed)| *word &= allowed);
                    ending.iter().any(|&word| word != 0)
                })
        })
    }

    fn needs(&self, element: &Relation) -> Option<Relation> {
        self.build(|state, row| self.is_legal(element, state) && self.add_row(row, &self.identity, state)).ok()
    }

    fn is_unit(&self, element: &Relation) -> bool {
        *element == self.identity
    }

    fn is_standalone(&self, element: &Relation) -> bool {
        self.is_legal(element, self.start)
    }

    fn print(&self, element: &Relation) -> Printed {
        Printed::application(&self.vocabulary.name, self.arrows(element))
    }

    fn meaning(&self, element: &Relation) -> String {
        let sources = self.sources(element);
        let outcome = |state: usize| self.names(&self.reached(element, &[state]));
        match sources[..] {
            _ if self.is_unit(element) => "works in any state and leaves it unchanged".to_owned(),
            [only] => format!("needs the state {}; ends in {}", self.names(&sources), outcome(only)),
            _ => {
                let cases =
                    sources.iter().map(|&state| format!("from {} ends in {}", self.names(&[state]), outcome(state)));
                prose_list(cases, "and")
            }
        }
    }

    fn state(&self, prefix: &Relation, whole: &Relation, quote: Quote) -> Option<String> {
        let possible = self.reached(prefix, &self.sources(whole));
        let names: Vec<String> = possible.iter().map(|&state| quote(&self.states[state])).collect();
        (!names.is_empty()).then(|| format!("{}: {}", self.vocabulary.name, names.join(" | ")))
    }

    fn explain_step(&self, before: &Relation, step: &Relation, goal: Goal<'_, Relation>, subject: &str) -> Reason {
        let entries = self.entries(&goal);
        let possible = self.reached(before, &entries);
        let name = code(&self.vocabulary.name);
        if possible.iter().all(|&state| self.is_legal(step, state)) {
            let promise = match goal {
                Goal::Below(bound) if self.is_unit(bound) => format!("the promise is to leave {name} as it was"),
                _ => format!("the promised ending depends on where {name} started"),
            };
            return Reason::new(format!("{subject} loses track of the state that {name} started in"))
                .with_note(format!("{promise}, but different starts lead to the same state here"))
                .with_help(
                    "promise the starting state that this code is meant for, or the state that it ends in".to_owned(),
                );
        }
        let origin = match goal {
            Goal::Standalone => format!("a thread starts with {name} in {}", self.names(&entries)),
            Goal::Below(bound) if self.is_unit(bound) => {
                format!("the promise leaves {name} alone, so this code must work in any state")
            }
            Goal::Below(_) => format!("the promise starts with {name} in {}", self.names(&entries)),
        };
        self.explain_wrong_state(&possible, step, subject).with_note(origin)
    }

    fn explain_end(&self, effect: &Relation, goal: Goal<'_, Relation>, place: &str) -> Reason {
        let name = code(&self.vocabulary.name);
        let entries = self.entries(&goal);
        for &start in &entries {
            let Goal::Below(bound) = goal else { break };
            let (allowed, possible) = (self.reached(bound, &[start]), self.reached(effect, &[start]));
            let wrong: Vec<usize> = possible.iter().copied().filter(|state| !allowed.contains(state)).collect();
            if !wrong.is_empty() {
                let certainty = if wrong.len() == possible.len() { "is" } else { "may be" };
                let (wrong, allowed) = (self.names(&wrong), self.names(&allowed));
                let start = (entries.len() > 1).then(|| format!("this is when it starts in {}", self.names(&[start])));
                return Reason::new(format!("{name} {certainty} {wrong} {place}, but should be {allowed}"))
                    .with_note(start.unwrap_or_default());
            }
        }
        self.explain_wrong_state(&entries, effect, "this code")
    }

    fn explain_sequence(&self, before: &Relation, step: &Relation, subject: &str) -> Reason {
        self.explain_wrong_state(&self.reached(before, &self.sources(before)), step, subject)
    }

    fn explain_join(&self, one: (&Relation, &str), other: (&Relation, &str)) -> Reason {
        let [first, second] = [one.0, other.0].map(|path| self.names(&self.sources(path)));
        let name = code(&self.vocabulary.name);
        Reason::new(format!("one of these paths needs {name} to start in {first}, and the other in {second}"))
            .with_help("either path may be taken, so there must be a state from which both are legal".to_owned())
    }

    fn explain_iteration(&self, body: &Relation, subject: &str) -> Reason {
        let (name, needed, stuck) = (code(&self.vocabulary.name), self.names(&self.sources(body)), self.stuck(body));
        Reason::new(format!("{subject} needs {name} to be {needed}, but can leave it {}", self.names(&stuck)))
            .with_help("each round must end in a state from which the next can start".to_owned())
    }
}
