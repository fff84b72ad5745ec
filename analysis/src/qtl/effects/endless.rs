//! Walks in the exact reading of one temporal quantale, where a loop or a call may never end.
//!
//! To check a body, the runs that never leave a loop or a call become a way out of their own, there. All else then
//! has only runs that return, and each endless run is blamed where it stays. To infer an effect, they stay part of it.

use quantale_syntax::TextRange;
use rustc_hash::FxHashMap;

use super::blame::with_promise;
use super::explain::too_complex_problem;
use super::flow::{Body, Jump, Loop, Manner, Promise, Term, Timing, Unending};
use super::promises::before_the_result;
use super::splits::Plan;
use super::walk::{Exit, Mode, Position, Walker};
use crate::qtl::problem::{CallId, Problem};
use crate::qtl::types::{Condition, Exception};
use crate::shared::algebra::families::{Behaviour, Endless};
use crate::shared::algebra::{Effect, Element, Family, Partial, QuantaleSet, Repetition, Undefined};
use crate::shared::diagnostic::Code;
use crate::shared::limits;

/// What a body does on each kind of way out.
pub(crate) struct Ways {
    /// Those that return or throw.
    pub(crate) finishing: Effect,
    /// By the call, those that stop there; `None` for a loop.
    pub(crate) stopping: Vec<(Option<CallId>, Effect)>,
}

/// The ways out of a body that is not being checked, or the error for their being too large.
pub(crate) fn ways(body: &Body<'_>, plan: &Plan) -> Result<Ways, Box<Problem>> {
    let mut walker = Walker::new(body, plan, Mode::Quick, false);
    let (mut finishing, mut stopping, mut failures) = (Effect::never(), FxHashMap::default(), Vec::new());
    for way in walker.ways_out_of_body() {
        let all = match (way.jump, way.manner) {
            (Some(Jump::Stop), Manner::Call(call)) => stopping.entry(Some(call)).or_insert_with(Effect::never),
            (Some(Jump::Stop), _) => stopping.entry(None).or_insert_with(Effect::never),
            _ => &mut finishing,
        };
        *all = all.join(&way.effect, &mut failures);
    }
    failures.iter().for_each(|failure| _ = walker.top(failure, body.end));
    let mut stopping = Vec::from_iter(stopping);
    stopping.sort_by_key(|(call, _)| call.map(|call| call.0));
    walker.problems.into_iter().next().map_or(Ok(Ways { finishing, stopping }), |problem| Err(problem.into()))
}

impl Timing<'_> {
    /// `None` where no run gets to the end, or after an error.
    pub(crate) fn behaviour(&self, effect: &Effect) -> Option<Behaviour> {
        match effect.component(self.quantale).filter(|_| !effect.spoiled().contains(self.quantale))? {
            Element::Temporal(behaviour) => Some(behaviour),
            _ => None,
        }
    }

    fn repeated(&self, round: &Effect, repetition: Repetition, failures: &mut Vec<Undefined>) -> Effect {
        let repeated: Partial<Behaviour> = match self.behaviour(round) {
            Some(round) => round.repeated(repetition),
            None if repetition == Repetition::Forever => return round.clone(),
            None => return round.star(failures),
        };
        repeated.map(|runs| Effect::element(self.quantale, Element::Temporal(runs))).unwrap_or_else(|_| {
            failures.push(Undefined::TooLarge(None));
            Effect::unknown()
        })
    }
}

impl<'a> Walker<'a> {
    /// Any number of rounds of a loop.
    pub(super) fn any_rounds(&self, repeat: &Loop, round: &Effect, failures: &mut Vec<Undefined>) -> Effect {
        match self.body.timing {
            Some(timing) if timing.checks.is_none() && !repeat.is_bounded() => {
                timing.repeated(round, Repetition::Star, failures)
            }
            _ => round.star(failures),
        }
    }

    /// The runs that never leave a loop, which starts with `test`.
    fn all_rounds(&mut self, timing: &Timing<'_>, repeat: &Loop, test: &Effect, round: &Effect) -> Effect {
        let mut failures = Vec::new();
        let rounds = test.then(&timing.repeated(round, Repetition::Forever, &mut failures), &mut failures);
        failures.iter().for_each(|failure| _ = self.top(failure, repeat.keyword));
        rounds
    }

    /// What follows a loop that nothing leaves, where `head` is any number of its rounds.
    pub(super) fn never_left(&mut self, repeat: &Loop, test: &Effect, round: &Effect, head: Effect) -> Effect {
        match self.body.timing {
            None => head,
            Some(timing) if timing.checks.is_none() => self.all_rounds(timing, repeat, test, round),
            Some(_) => Effect::never().spoil(head.spoiled()),
        }
    }

    /// Adds the way out for staying in a loop that starts at `start`, and gives what an error there has spoiled.
    #[cold]
    pub(super) fn stay_in_loop(
        &mut self,
        repeat: &Loop,
        start: &Position,
        test: &Effect,
        round: &Effect,
    ) -> QuantaleSet {
        let Some(timing) = self.body.timing.filter(|timing| timing.checks.is_some() && !repeat.is_bounded()) else {
            return QuantaleSet::None;
        };
        let rounds = self.all_rounds(timing, repeat, test, round);
        self.go_back(start);
        self.stay(None, repeat.keyword, rounds)
    }

    /// Adds the way out for staying in a call, and gives its `returning` runs with what an error there has spoiled.
    #[inline]
    pub(super) fn stay_in_call(&mut self, call: CallId, returning: Effect) -> Effect {
        match self.body.timing.and_then(|timing| timing.unending(call)) {
            Some(unending) => returning.spoil(&self.stay_in(call, unending, returning.spoiled())),
            None => returning,
        }
    }

    #[cold]
    fn stay_in(&mut self, call: CallId, unending: &Unending, known: &QuantaleSet) -> QuantaleSet {
        let range = self.called(call).range;
        if let Some(stops) = &unending.stops {
            let stop = self.exit(Some(Jump::Stop), range, stops.spoil(known));
            self.exits.push(Exit { manner: Manner::Call(call), ..stop });
        }
        self.stay(Some(call), range, unending.runs.spoil(known))
    }

    fn stay(&mut self, call: Option<CallId>, range: TextRange, effect: Effect) -> QuantaleSet {
        let mut way = Exit { manner: Manner::Endless(call), ..self.exit(Some(Jump::Stop), range, effect) };
        if self.mode == Mode::Blame {
            let prefixes = self.extended(&self.here, &way.effect);
            for (promise, so_far) in self.watched.clone().into_iter().zip(&prefixes[1..]).rev() {
                if !self.allows_endless(promise, &way, so_far) {
                    way.effect = Effect::unknown();
                    break;
                }
            }
        }
        let spoiled = way.effect.spoiled().clone();
        self.exits.push(way);
        spoiled
    }

    /// Holds the ways that never end to `promise`, and takes them out so that nothing else judges them.
    #[cold]
    pub(super) fn hold_endless(&mut self, promises: &[Promise], ways: &mut Vec<Exit<'a>>) -> Vec<Exit<'a>> {
        let mut endless: Vec<_> = ways.extract_if(.., |way| matches!(way.manner, Manner::Endless(_))).collect();
        let work: u64 = endless.iter().map(|way| u64::from(way.effect.size())).sum();
        for promise in promises.iter().rev() {
            if work > limits::ENDLESS_SIZE && !std::mem::replace(&mut self.gave_up, true) {
                self.problems.push(too_complex_problem(promise.range));
            }
            for way in &mut endless {
                if !self.allows_endless(promise, way, &way.effect) {
                    way.effect = Effect::unknown();
                }
            }
        }
        endless
    }

    /// Whether `promise` allows the endless runs of `effect`, which stay at `way`, after reporting it if not.
    fn allows_endless(&mut self, promise: &Promise, way: &Exit<'_>, effect: &Effect) -> bool {
        let Some((timing, runs)) = self.body.timing.and_then(|timing| Some((timing, timing.behaviour(effect)?))) else {
            return true;
        };
        let (Family::Temporal(family), false) = (&**timing.quantale, self.gave_up) else { return false };
        self.spend(20 * u64::from(runs.size()));
        // A run that never ends has no outcome, so any arm that a caller has to reckon with may allow it.
        let thrown = self.body.throws.iter().flat_map(|throws| throws.list()).map(Some);
        let outcomes: Vec<Condition> = thrown.chain([None]).map(Exception::condition).collect();
        let is_possible =
            |term: &&Term| way.known.allows(&term.condition) && outcomes.iter().any(|it| it.allows(&term.condition));
        let mut refusal = None;
        for term in promise.terms.iter().filter(is_possible) {
            let bound = before_the_result(term).and_then(|term| timing.behaviour(term.requirement.bound()?));
            match bound.map_or(Endless::Allowed, |bound| runs.endless_within(&bound)) {
                Endless::Allowed => return true,
                Endless::Forbidden(lasso) => refusal = refusal.or(Some((term, lasso))),
                Endless::TooComplex => {
                    self.problems.push(too_complex_problem(promise.range));
                    self.gave_up = true;
                    return false;
                }
            }
        }
        let Some((term, lasso)) = refusal else { return true };
        let call = if let Manner::Endless(call) = way.manner { call } else { None };
        let unending = call.and_then(|call| timing.unending(call));
        let what = match (call, unending) {
            (Some(call), Some(Unending { is_loop: true, .. })) => format!("{} can recur for ever", self.subject(call)),
            (Some(call), _) => format!("{} may never return", self.subject(call)),
            (None, _) => "this loop can run for ever".to_owned(),
        };
        let mut problem = Problem::from_reason(Code::EffectMismatch, way.range, &family.explain_endless(&lasso, &what));
        let mut problem = match unending {
            Some(Unending { why, .. }) => {
                problem.notes.insert(1, why.note.clone());
                problem.help.clone_from(&why.help);
                problem
            }
            None => problem.with_help("a `for` always ends, so bound the rounds with one, or allow this run with `*`"),
        };
        problem = with_promise(problem, promise, term);
        problem.pointers.extend(unending.and_then(|unending| unending.why.pointer.clone()));
        self.problems.push(problem);
        false
    }
}
