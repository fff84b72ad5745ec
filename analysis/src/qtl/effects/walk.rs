//! The walk over a flow tree: sequences, calls and branches.
//!
//! Each step's effect is worked out from its own start. Beside that, a careful walk carries the effect so far from
//! the start of the body and from the start of each promise, which is what tells the first call that goes wrong.

use quantale_syntax::TextRange;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::blame::Side;
use super::flow::{Body, Branch, Jump, Promise, Step};
use super::survey::Survey;
use crate::qtl::problem::{CallId, Problem};
use crate::shared::algebra::{Effect, Operation, Quantale, QuantaleSet, Symbol, Undefined};
use crate::shared::limits;

/// What blaming one call takes from the budget; a deferred call can be blamed on every way out.
const ERROR_COST: u64 = 500;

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
    pub(super) mode: Mode,
    pub(super) keeps_promises: bool,
    pub(super) here: Position,
    /// The promises that enclose the current step, outermost first. Only blame keeps them.
    pub(super) watched: Vec<&'a Promise>,
    /// For each `let` name, how many promises were being watched where it was bound.
    pub(super) binding_depths: FxHashMap<Symbol, usize>,
    /// The jumps that have not yet arrived, each with its effect from the start of the step being walked.
    pub(super) exits: Vec<Exit>,
    /// The calls on all paths so far, each with the one before it.
    history: Vec<(CallId, Trail)>,
    fuel: u64,
    pub(super) problems: Vec<Problem>,
    pub(super) met_variables: bool,
    pub(super) met_unknown: bool,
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
}

/// The last call on a path, as an index into the history.
pub(super) type Trail = Option<usize>;

/// A watched promise, by position, and a quantale in which it can no longer be kept.
pub(super) type DeadEnd = (usize, Option<Quantale>);

/// One way out.
#[derive(Clone)]
pub(super) struct Exit {
    /// `None` for reaching the end.
    pub(super) jump: Option<Jump>,
    pub(super) range: TextRange,
    pub(super) effect: Effect,
    pub(super) trail: Trail,
}

/// The blocks deferred so far in one scope.
#[derive(Default)]
struct Deferred<'a> {
    blocks: Vec<&'a [Step]>,
    /// The effect of running so many of them, latest first; a quick walk works it out once for all ways out.
    unwinding: Option<(usize, Effect)>,
}

impl<'a> Walker<'a> {
    pub(super) fn new(body: &'a Body<'a>, mode: Mode, keeps_promises: bool) -> Self {
        let prefixes = if mode == Mode::Quick { Vec::new() } else { vec![Effect::pure()] };
        Self {
            body,
            mode,
            keeps_promises,
            here: Position { prefixes, trail: None },
            watched: Vec::new(),
            binding_depths: FxHashMap::default(),
            exits: Vec::new(),
            history: Vec::new(),
            fuel: limits::BLAME_STEPS,
            problems: Vec::new(),
            met_variables: false,
            met_unknown: false,
            gave_up: false,
            survey: None,
        }
    }

    /// The effect of reaching the end of `steps`, if that can happen. Jumps are added to `exits`.
    pub(super) fn sequence(&mut self, steps: &'a [Step]) -> Option<Effect> {
        let mut deferred = Deferred::default();
        let start = steps.iter().any(|step| matches!(step, Step::Defer(_))).then(|| self.here.clone());
        let mut done: SmallVec<[Effect; 4]> = SmallVec::new();
        for step in steps {
            if let Step::Defer(block) = step {
                deferred.blocks.push(block);
                continue;
            }
            let first_exit = self.exits.len();
            let effect = self.step(step);
            if self.exits.len() > first_exit {
                let so_far = self.product(&done);
                self.lead_exits(first_exit, &so_far);
                done = SmallVec::from_iter([so_far]);
                if let Some(start) = start.as_ref().filter(|_| !deferred.blocks.is_empty()) {
                    self.unwind_exits(first_exit, start, &mut deferred);
                }
            }
            done.push(effect?);
        }
        if !deferred.blocks.is_empty() {
            done.push(self.unwind(&mut deferred));
        }
        Some(if done.len() == 1 { done.remove(0) } else { self.product(&done) })
    }

    /// Goes back to `position`, and on from there by `effect`.
    pub(super) fn resume(&mut self, position: &Position, effect: &Effect, trail: Trail) {
        self.here.trail = trail;
        if self.mode != Mode::Quick {
            self.here.prefixes = self.extended(position, effect);
        }
    }

    /// The ⊤s that come of doing `effect` at `position`.
    pub(super) fn undefined_at(&self, position: &Position, effect: &Effect) -> Vec<Undefined> {
        let mut failures = Vec::new();
        if self.mode != Mode::Quick {
            position.prefixes[0].then(effect, &mut failures);
        }
        failures
    }

    /// Where `effect`, done at `position`, leaves no way to keep a promise, in the quantales that `cause` touches.
    pub(super) fn dead_ends(&self, position: &Position, effect: &Effect, cause: &Effect) -> Vec<DeadEnd> {
        let mut found: Vec<DeadEnd> = Vec::new();
        if self.mode == Mode::Blame {
            let prefixes = self.extended(position, effect);
            for (index, (promise, prefix)) in self.watched.iter().zip(&prefixes[1..]).enumerate().rev() {
                let is_news = |quantale: Option<&Quantale>| {
                    cause.touches(quantale) && found.iter().all(|(_, known)| known.as_ref() != quantale)
                };
                let quantales = promise.requirement.dead_ends(prefix, self.body.assumptions, &is_news);
                found.extend(quantales.into_iter().map(|quantale| (index, quantale)));
            }
        }
        found
    }

    /// `effect` as the promise at `watch` sees it: a promise cannot speak of the names bound inside it.
    pub(super) fn seen_by(&self, watch: usize, effect: &Effect) -> Effect {
        effect.forget(u64::MAX, &|symbol| self.is_bound_inside(watch, symbol))
    }

    pub(super) fn is_bound_inside(&self, watch: usize, symbol: &Symbol) -> bool {
        self.binding_depths.get(symbol).is_some_and(|depth| *depth > watch)
    }

    /// Whether an error in this quantale has been reported on the path to here.
    pub(super) fn is_spoiled(&self, quantale: Option<&Quantale>) -> bool {
        self.here.prefixes.first().is_some_and(|prefix| prefix.spoiled().covers(quantale))
    }

    /// The calls on a path, latest first.
    pub(super) fn calls_on(&self, trail: Trail) -> impl Iterator<Item = CallId> {
        std::iter::successors(trail, |&entry| self.history[entry].1).map(|entry| self.history[entry].0)
    }

    /// The join of two paths from `fork`. It is also undefined if it is ⊤ only after what came before.
    pub(super) fn join_at(&mut self, fork: &Position, one: &Effect, other: &Effect) -> (Effect, Vec<Undefined>) {
        let mut failures = Vec::new();
        let mut joined = one.join(other, &mut failures);
        self.resume(fork, &Effect::pure(), fork.trail);
        for failure in self.undefined_at(fork, &joined) {
            joined = joined.spoil(&QuantaleSet::covering(failure.quantale()));
            let (after, mut whole) = (|path| fork.prefixes[0].then(path, &mut Vec::new()), Vec::new());
            after(one).join(&after(other), &mut whole);
            failures.push(whole.into_iter().find(|whole| whole.quantale() == failure.quantale()).unwrap_or(failure));
        }
        (joined, failures)
    }

    fn step(&mut self, step: &'a Step) -> Option<Effect> {
        match step {
            Step::Call(call) => Some(self.call(*call)),
            Step::Jump(jump, range) => {
                self.exits.push(Exit {
                    jump: Some(*jump),
                    range: *range,
                    effect: Effect::pure(),
                    trail: self.here.trail,
                });
                None
            }
            Step::Branch(branch) => self.branch(branch),
            Step::Loop(repeat) => self.repeat(repeat),
            Step::Scope(scope) => self.scope(scope),
            Step::Ensure(ensure) => self.ensure(&ensure.0, &ensure.1, ensure.2),
            Step::Mark(mark, steps) => self.marked(*mark, steps),
            Step::Defer(_) => unreachable!("a sequence sets its deferred blocks aside"),
        }
    }

    fn call(&mut self, id: CallId) -> Effect {
        let call = &self.body.calls[id.0 as usize];
        let mut effect = call.effect.clone();
        self.met_variables |= effect.is_open();
        self.met_unknown |= !effect.spoiled().is_empty();
        if self.mode == Mode::Quick {
            return effect;
        }
        if effect.as_variable().is_some() {
            self.note_operation(Operation::Sequence, call.range, &effect);
        }
        let (before, known_problems) = (self.here.clone(), self.problems.len());
        for failure in self.undefined_at(&before, &effect) {
            self.blame_sequence(&failure, call.range, Some(id));
            effect = effect.spoil(&QuantaleSet::covering(failure.quantale()));
        }
        let dead_ends = self.dead_ends(&before, &effect, &effect);
        self.blame_call(id, &dead_ends);
        for (_, quantale) in &dead_ends {
            effect = effect.spoil(&QuantaleSet::covering(quantale.as_ref()));
        }
        self.history.push((id, before.trail));
        self.resume(&before, &effect, Some(self.history.len() - 1));
        self.spend(self.here.prefixes.iter().enumerate().map(|(depth, prefix)| cost(prefix, depth > 0)).sum());
        self.spend(ERROR_COST * (self.problems.len() - known_problems) as u64);
        effect
    }

    /// Past its budget the walk turns quick, which still finds every error.
    pub(super) fn spend(&mut self, work: u64) {
        self.fuel = self.fuel.saturating_sub(work);
        if self.fuel == 0 {
            self.mode = Mode::Quick;
            self.here.prefixes.clear();
        }
    }

    fn branch(&mut self, branch: &'a Branch) -> Option<Effect> {
        let start = self.here.clone();
        let mut tested = Effect::pure();
        let mut arms = SmallVec::<[_; 1]>::new();
        for arm in &branch.arms {
            let Some((condition, _)) = self.path(&arm.condition, &tested) else { break };
            tested = self.then(&tested, &condition, arm.keyword);
            let fork = self.here.clone();
            let taken = self.path(&arm.body, &tested);
            self.resume(&fork, &Effect::pure(), fork.trail);
            arms.push((arm, condition, fork, taken));
        }
        let mut rest = if arms.len() == branch.arms.len() { self.path(&branch.otherwise, &tested) } else { None };
        let mut rest_range = branch.otherwise_range;
        for (arm, condition, fork, taken) in arms.into_iter().rev() {
            let joined = match (taken, rest) {
                (Some((taken, taken_trail)), Some((other, other_trail))) => {
                    let (joined, failures) = self.join_at(&fork, &taken, &other);
                    for failure in &failures {
                        let taken = Side { effect: &taken, trail: taken_trail, range: Some(arm.body_range) };
                        let other = Side { effect: &other, trail: other_trail, range: rest_range };
                        self.blame_branch(failure, arm.keyword, branch.is_operator, [taken, other]);
                    }
                    if self.survey.is_some() && taken != other {
                        self.note_operation(Operation::Join, arm.keyword, &joined);
                    }
                    Some((joined, self.merge_trails(fork.trail, taken_trail, other_trail)))
                }
                (only, None) | (None, only) => only,
            };
            rest = joined.map(|(joined, trail)| (self.then(&condition, &joined, arm.keyword), trail));
            rest_range = Some(arm.keyword);
        }
        let (effect, trail) = rest?;
        self.resume(&start, &effect, trail);
        Some(effect)
    }

    /// Walks one part of a branch, which comes after `lead`.
    fn path(&mut self, steps: &'a [Step], lead: &Effect) -> Option<(Effect, Trail)> {
        let first_exit = self.exits.len();
        let effect = self.sequence(steps);
        self.lead_exits(first_exit, lead);
        Some((effect?, self.here.trail))
    }

    /// Puts `lead` before the jumps from `first` on.
    fn lead_exits(&mut self, first: usize, lead: &Effect) {
        for index in first..self.exits.len() {
            let (effect, range) = (self.exits[index].effect.clone(), self.exits[index].range);
            self.exits[index].effect = self.then(lead, &effect, range);
        }
    }

    /// `first >> second`, where a careful walk has already blamed a call for any ⊤.
    fn then(&mut self, first: &Effect, second: &Effect, range: TextRange) -> Effect {
        let mut failures = Vec::new();
        let effect = first.then(second, &mut failures);
        for failure in failures {
            self.blame_sequence(&failure, range, None);
        }
        effect
    }

    fn extended(&self, position: &Position, effect: &Effect) -> Vec<Effect> {
        let prefixes = position.prefixes.iter().enumerate().map(|(depth, prefix)| match depth.checked_sub(1) {
            None => prefix.then(effect, &mut Vec::new()),
            Some(watch) => prefix.then(&self.seen_by(watch, effect), &mut Vec::new()),
        });
        prefixes.collect()
    }

    /// A trail with the calls of both paths, since either may have led here.
    fn merge_trails(&mut self, fork: Trail, one: Trail, other: Trail) -> Trail {
        if self.mode == Mode::Quick {
            return other;
        }
        let entries =
            std::iter::successors(one, |&entry| self.history[entry].1).take_while(|&entry| Some(entry) != fork);
        let calls: Vec<CallId> = entries.map(|entry| self.history[entry].0).collect();
        self.spend(calls.len() as u64);
        calls.into_iter().rfold(other, |trail, call| {
            self.history.push((call, trail));
            Some(self.history.len() - 1)
        })
    }

    fn unwind_exits(&mut self, first: usize, start: &Position, deferred: &mut Deferred<'a>) {
        let here = self.here.clone();
        for index in first..self.exits.len() {
            let exit = self.exits[index].clone();
            self.resume(start, &exit.effect, exit.trail);
            let unwinding = self.unwind(deferred);
            self.exits[index].effect = self.then(&exit.effect, &unwinding, exit.range);
            self.exits[index].trail = self.here.trail;
        }
        self.resume(&here, &Effect::pure(), here.trail);
    }

    /// Runs the deferred blocks from here, latest first.
    fn unwind(&mut self, deferred: &mut Deferred<'a>) -> Effect {
        let is_quick = self.mode == Mode::Quick;
        let (count, earlier) = deferred.unwinding.take().unwrap_or((0, Effect::pure()));
        self.spend(10 * (deferred.blocks.len() - count) as u64);
        let blocks = deferred.blocks[count..].iter().rev();
        let mut effects: Vec<Effect> = blocks.filter_map(|block| self.sequence(block)).collect();
        effects.push(earlier);
        let effect = self.product(&effects);
        deferred.unwinding = is_quick.then(|| (deferred.blocks.len(), effect.clone()));
        effect
    }

    /// Multiplies in halves, so that a long body whose effect keeps growing does not take quadratic time.
    fn product(&mut self, effects: &[Effect]) -> Effect {
        let (first, second) = match effects {
            [] => return Effect::pure(),
            [only] => return only.clone(),
            [first, second] => return self.then(first, second, self.body.end),
            _ => effects.split_at(effects.len() / 2),
        };
        let (first, second) = (self.product(first), self.product(second));
        self.then(&first, &second, self.body.end)
    }
}

/// The work of carrying a prefix past one call; a watched one is also read in full.
fn cost(prefix: &Effect, is_watched: bool) -> u64 {
    10 + prefix.breadth() as u64 + if is_watched { 4 * u64::from(prefix.size()) } else { 0 }
}
