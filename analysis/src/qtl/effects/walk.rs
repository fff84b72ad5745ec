//! The state of a walk over a flow tree.
//!
//! Each step's effect is worked out from its own start. Beside that, a careful walk carries the effect so far from
//! the start of the body and from the start of each promise, which is what tells the first call that goes wrong.

use quantale_syntax::TextRange;
use rustc_hash::FxHashMap;

use super::flow::{Body, Call, Jump, Manner, Promise, Term, Yield};
use super::moments::Survey;
use super::splits::Plan;
use crate::qtl::problem::{CallId, Problem};
use crate::qtl::types::{Condition, Exception, returned, thrown};
use crate::shared::algebra::{Effect, Quantale, QuantaleSet, Symbol, Undefined, Value};
use crate::shared::limits;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// Carries no prefixes. It finds whether there is an error, but places it coarsely.
    Quick,
    /// Carries the effect since the start of the body.
    Prefixes,
    /// Also asks after each call whether the promises can still be kept.
    Blame,
}

pub(super) struct Walker<'a> {
    pub(super) body: &'a Body<'a>,
    pub(super) plan: &'a Plan,
    pub(super) mode: Mode,
    pub(super) keeps_promises: bool,
    pub(super) here: Position,
    /// The promises that enclose the current step, outermost first. Only blame keeps them.
    pub(super) watched: Vec<&'a Promise>,
    /// For each `let` name, how many promises were being watched where it was bound.
    pub(super) binding_depths: FxHashMap<Symbol, usize>,
    /// The jumps that have not yet arrived, each with its effect from the start of the step being walked.
    pub(super) exits: Vec<Exit<'a>>,
    /// Whether the innermost test keeps its paths apart.
    pub(super) is_apart: bool,
    /// How many times over the current step is being walked.
    pub(super) width: usize,
    /// The calls on all paths so far, each with the one before it.
    history: Vec<(CallId, Trail)>,
    fuel: u64,
    pub(super) problems: Vec<Problem>,
    pub(super) met_variables: bool,
    pub(super) met_unknown: bool,
    pub(super) met_too_many_paths: bool,
    /// Some way out has been compared with nothing, in some quantale or in all.
    pub(super) is_unchecked: bool,
    /// A comparison was too complex, so that it would only cost time to try it again.
    pub(super) gave_up: bool,
    pub(super) survey: Option<Survey>,
}

/// What has happened on the path to some point.
#[derive(Clone, Default)]
pub(super) struct Position {
    /// Since the start of the body, and then since the start of each watched promise. Empty in a quick walk.
    pub(super) prefixes: Vec<Effect>,
    pub(super) trail: Trail,
    pub(super) known: Condition,
    /// The outcome that has led here, within the innermost test.
    pub(super) origin: Option<CallId>,
}

/// The last call on a path, as an index into the history.
pub(super) type Trail = Option<usize>;

/// A watched promise that can no longer be kept in one quantale.
pub(super) struct DeadEnd {
    pub(super) watch: usize,
    pub(super) term: Term,
    pub(super) quantale: Option<Quantale>,
    pub(super) fault: QuantaleSet,
}

/// One way out.
#[derive(Clone)]
pub(super) struct Exit<'a> {
    /// `None` for reaching the end.
    pub(super) jump: Option<Jump>,
    pub(super) manner: Manner,
    pub(super) range: TextRange,
    pub(super) effect: Effect,
    pub(super) trail: Trail,
    pub(super) known: Condition,
    pub(super) origin: Option<CallId>,
    pub(super) carried: Carried<'a>,
}

/// What leaves by a way out.
#[derive(Clone)]
pub(super) enum Carried<'a> {
    Unknown,
    Exception(&'a Exception),
    Truth(&'a Yield, bool),
    /// With those parts of the value that have left scope on the way.
    Value(&'a Yield, Vec<Value>),
}

impl<'a> Exit<'a> {
    /// Whether it gives the value of the block that it leaves.
    pub(super) fn is_end(&self) -> bool {
        matches!(self.jump, None | Some(Jump::Yield))
    }

    pub(super) fn thrown(&self) -> Option<&'a Exception> {
        if let Carried::Exception(exception) = self.carried { Some(exception) } else { None }
    }

    pub(super) fn given(&self) -> Option<&'a Yield> {
        if let Carried::Truth(given, _) | Carried::Value(given, _) = self.carried { Some(given) } else { None }
    }
}

impl<'a> Walker<'a> {
    pub(super) fn new(body: &'a Body<'a>, plan: &'a Plan, mode: Mode, keeps_promises: bool) -> Self {
        let prefixes = if mode == Mode::Quick { Vec::new() } else { vec![Effect::pure()] };
        Self {
            body,
            plan,
            mode,
            keeps_promises,
            here: Position { prefixes, ..Position::default() },
            watched: Vec::new(),
            binding_depths: FxHashMap::default(),
            exits: Vec::new(),
            is_apart: false,
            width: 1,
            history: Vec::new(),
            fuel: limits::BLAME_STEPS,
            problems: Vec::new(),
            met_variables: false,
            met_unknown: false,
            met_too_many_paths: false,
            is_unchecked: false,
            gave_up: false,
            survey: None,
        }
    }

    pub(super) fn called(&self, call: CallId) -> &'a Call {
        &self.body.calls[call.0 as usize]
    }

    /// A way out from here.
    pub(super) fn exit(&self, jump: Option<Jump>, range: TextRange, effect: Effect) -> Exit<'a> {
        let Position { trail, known, origin, .. } = &self.here;
        Exit {
            jump,
            manner: Manner::Keyword,
            range,
            effect,
            trail: *trail,
            known: known.clone(),
            origin: *origin,
            carried: Carried::Unknown,
        }
    }

    /// Goes back to `position`, and on from there by `effect`.
    pub(super) fn resume(&mut self, position: &Position, effect: &Effect, trail: Trail) {
        (self.here.trail, self.here.origin) = (trail, position.origin);
        self.here.known.clone_from(&position.known);
        if self.mode != Mode::Quick {
            self.here.prefixes = self.extended(position, effect);
        }
    }

    pub(super) fn go_back(&mut self, position: &Position) {
        self.resume(position, &Effect::pure(), position.trail);
    }

    /// Goes back to `position`, and on to the end of `way`, knowing what is known there.
    pub(super) fn follow(&mut self, position: &Position, way: &Exit<'_>) {
        self.resume(position, &way.effect, way.trail);
        // A call that is made on the way, by a deferred block, ends in its own manner.
        self.here.known = way.known.about(|value| value.root() != Some(thrown()));
        self.here.origin = way.origin.or(position.origin);
    }

    /// The ⊤s that come of doing `effect` at `position`.
    pub(super) fn undefined_at(&self, position: &Position, effect: &Effect) -> Vec<Undefined> {
        let mut failures = Vec::new();
        if self.mode != Mode::Quick {
            position.prefixes[0].then(effect, &mut failures);
        }
        failures
    }

    /// `effect` as the promise at `watch` sees it: a promise cannot speak of the names bound inside it.
    pub(super) fn seen_by(&self, watch: usize, effect: &Effect) -> Effect {
        let seen = effect.forget(u64::MAX, &|symbol| self.is_bound_inside(watch, symbol));
        if watch == 0 { self.without_payloads(&seen) } else { seen }
    }

    pub(super) fn is_bound_inside(&self, watch: usize, symbol: &Symbol) -> bool {
        symbol == returned() || self.binding_depths.get(symbol).is_some_and(|depth| *depth > watch)
    }

    /// Whether an error about all of this has been reported on the path to here.
    pub(super) fn is_excused(&self, fault: &QuantaleSet) -> bool {
        self.here.prefixes.first().map(Effect::spoiled).is_some_and(|known| known.union(fault) == *known)
    }

    /// The calls on a path, latest first.
    pub(super) fn calls_on(&self, trail: Trail) -> impl Iterator<Item = CallId> {
        std::iter::successors(trail, |&entry| self.history[entry].1).map(|entry| self.history[entry].0)
    }

    pub(super) fn extend_trail(&mut self, trail: Trail, call: CallId) -> Trail {
        self.history.push((call, trail));
        Some(self.history.len() - 1)
    }

    /// A trail with the calls of both paths, since either may have led here.
    pub(super) fn merge_trails(&mut self, mut one: Trail, other: Trail) -> Trail {
        if self.mode == Mode::Quick {
            return other;
        }
        let (mut calls, mut fork, mut work) = (Vec::new(), other, 0);
        while let Some(latest) = one.max(fork).filter(|_| one != fork) {
            let (call, earlier) = self.history[latest];
            if one == Some(latest) {
                calls.push(call);
                one = earlier;
            } else {
                fork = earlier;
            }
            work += 1;
        }
        self.spend(work);
        calls.into_iter().rfold(other, |trail, call| self.extend_trail(trail, call))
    }

    /// The join of two paths from `fork`. It is also undefined if it is ⊤ only after what came before.
    pub(super) fn join_at(&mut self, fork: &Position, one: &Effect, other: &Effect) -> (Effect, Vec<Undefined>) {
        let mut failures = Vec::new();
        let mut joined = one.join(other, &mut failures);
        self.go_back(fork);
        for failure in self.undefined_at(fork, &joined) {
            joined = joined.spoil(&failure.fault());
            let (after, mut whole) = (|path| fork.prefixes[0].then(path, &mut Vec::new()), Vec::new());
            after(one).join(&after(other), &mut whole);
            failures.push(whole.into_iter().find(|whole| whole.fault() == failure.fault()).unwrap_or(failure));
        }
        (joined, failures)
    }

    /// Past its budget the walk turns quick, which still finds every error.
    pub(super) fn spend(&mut self, work: u64) {
        self.fuel = self.fuel.saturating_sub(work);
        if self.fuel == 0 {
            self.mode = Mode::Quick;
            self.here.prefixes.clear();
        }
    }

    /// Puts `lead` before the jumps from `first` on.
    pub(super) fn lead_exits(&mut self, first: usize, lead: &Effect) {
        for index in first..self.exits.len() {
            let (effect, range) = (self.exits[index].effect.clone(), self.exits[index].range);
            self.exits[index].effect = self.then(lead, &effect, range);
        }
    }

    /// `first >> second`, where a careful walk has already blamed a call for any ⊤.
    pub(super) fn then(&mut self, first: &Effect, second: &Effect, range: TextRange) -> Effect {
        let mut failures = Vec::new();
        let effect = first.then(second, &mut failures);
        for failure in failures {
            self.blame_sequence(&failure, range, None);
        }
        effect
    }

    /// Multiplies in halves, so that a long body whose effect keeps growing does not take quadratic time.
    pub(super) fn product(&mut self, effects: &[Effect]) -> Effect {
        let (first, second) = match effects {
            [] => return Effect::pure(),
            [only] => return only.clone(),
            [first, second] => return self.then(first, second, self.body.end),
            _ => effects.split_at(effects.len() / 2),
        };
        let (first, second) = (self.product(first), self.product(second));
        self.then(&first, &second, self.body.end)
    }

    /// The prefixes after `effect`. Whoever makes the step reports what [`Self::undefined_at`] finds.
    pub(super) fn extended(&self, position: &Position, effect: &Effect) -> Vec<Effect> {
        let prefixes = position.prefixes.iter().enumerate().map(|(depth, prefix)| match depth.checked_sub(1) {
            _ if effect.is_pure() => prefix.clone(),
            None => prefix.then(effect, &mut Vec::new()),
            Some(watch) => prefix.then(&self.seen_by(watch, effect), &mut Vec::new()),
        });
        prefixes.collect()
    }
}
