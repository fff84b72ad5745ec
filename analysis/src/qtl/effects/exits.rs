//! What is checked on each way out: scope first, then promises, and then that the ways out agree.

use quantale_syntax::TextRange;

use super::explain::too_complex_problem;
use super::flow::{Promise, Scope, Step};
use super::walk::{Exit, Mode, Position, Walker};
use crate::shared::algebra::{Effect, Operation, QuantaleSet, Symbol, Undefined};
use crate::shared::limits;

impl<'a> Walker<'a> {
    pub(super) fn body(&mut self) -> Effect {
        let (start, body) = (self.here.clone(), self.body);
        let mut ways = self.promised(body.promises, body.steps, body.end);
        match ways.pop() {
            Some(ordinary) if !body.is_annotated || self.survey.is_some() => {
                self.join_ways(&start, ordinary, ways).effect
            }
            _ => Effect::pure(),
        }
    }

    pub(super) fn ensure(&mut self, promise: &'a Promise, steps: &'a [Step], end: TextRange) -> Option<Effect> {
        let start = self.here.clone();
        let ways = self.promised(std::slice::from_ref(promise), steps, end);
        self.leave(&start, ways)
    }

    pub(super) fn scope(&mut self, scope: &'a Scope) -> Option<Effect> {
        let start = self.here.clone();
        if self.mode == Mode::Blame {
            self.binding_depths.extend(scope.names.iter().map(|(symbol, _)| (symbol.clone(), self.watched.len())));
        }
        let mut ways = self.ways_out(&scope.steps, scope.end);
        let (mask, is_leaving) = (scope.mask(), |symbol: &Symbol| scope.binding(symbol).is_some());
        self.resume(&start, &Effect::pure(), start.trail);
        for way in ways.iter_mut().filter(|way| way.effect.mask() & mask != 0) {
            let mut spoiled = QuantaleSet::None;
            for unsettled in way.effect.unsettled(mask, &is_leaving) {
                self.blame_escape(scope, &unsettled, way);
                spoiled = spoiled.union(&QuantaleSet::of(&unsettled.quantale));
            }
            way.effect = way.effect.forget(mask, &is_leaving).spoil(&spoiled);
        }
        self.leave(&start, ways)
    }

    /// Joins the `others` to the `ordinary` way out, blaming each one that disagrees. All start at `start`.
    pub(super) fn join_ways(&mut self, start: &Position, ordinary: Exit, others: Vec<Exit>) -> Exit {
        // An error on one way out must not hide another on the next, so spoiling waits for the end.
        let (mut joined, mut spoiled) = (ordinary.effect.clone(), QuantaleSet::None);
        for other in others {
            let (candidate, failures) = self.join_at(start, &joined, &other.effect);
            for failure in &failures {
                self.blame_exit(failure, &other, &ordinary);
            }
            if failures.iter().any(|failure| matches!(failure, Undefined::TooLarge(_))) {
                return Exit { effect: Effect::unknown(), ..ordinary };
            }
            if self.survey.is_some() && candidate != joined {
                self.note_operation(Operation::Join, other.range, &candidate);
            }
            spoiled = spoiled.union(candidate.spoiled());
            if candidate.spoiled() == joined.spoiled() {
                joined = candidate;
            } else if let Some(kept) = keep_components(&joined, &candidate) {
                joined = kept;
            }
        }
        Exit { effect: joined.spoil(&spoiled), ..ordinary }
    }

    /// Walks `steps`, and takes their jumps followed by the way out at `end`, if that is reached.
    pub(super) fn ways_out(&mut self, steps: &'a [Step], end: TextRange) -> Vec<Exit> {
        let first_exit = self.exits.len();
        let normal = self.sequence(steps);
        let mut ways = self.exits.split_off(first_exit);
        ways.extend(normal.map(|effect| Exit { jump: None, range: end, effect, trail: self.here.trail }));
        ways
    }

    /// Hands the jumps back to whatever encloses them, and goes on from the normal way out.
    fn leave(&mut self, start: &Position, mut ways: Vec<Exit>) -> Option<Effect> {
        let normal = ways.pop_if(|way| way.jump.is_none());
        self.exits.extend(ways);
        let Exit { effect, trail, .. } = normal?;
        self.resume(start, &effect, trail);
        Some(effect)
    }

    fn promised(&mut self, promises: &'a [Promise], steps: &'a [Step], end: TextRange) -> Vec<Exit> {
        let kept = if self.keeps_promises { promises } else { &[] };
        let (start, watched_before) = (self.here.clone(), self.watched.len());
        if self.mode == Mode::Blame {
            let fresh = Effect::pure().spoil(start.prefixes[0].spoiled());
            self.watched.extend(kept);
            self.here.prefixes.extend(kept.iter().map(|_| fresh.clone()));
        }
        let mut ways = self.ways_out(steps, end);
        self.watched.truncate(watched_before);
        self.resume(&start, &Effect::pure(), start.trail);
        self.note_ways_out(promises, &ways);
        for promise in kept.iter().rev() {
            // Early returns often have the same effect, and comparing can be costly.
            let mut last_kept = None;
            let work: u64 =
                ways.chunk_by(|one, next| one.effect == next.effect).map(|run| u64::from(run[0].effect.size())).sum();
            if work > limits::COMPARISON_STEPS / 4 && !self.gave_up {
                self.problems.push(too_complex_problem(promise.range));
                self.gave_up = true;
            }
            for way in &mut ways {
                if self.gave_up {
                    way.effect = Effect::unknown();
                } else if last_kept.as_ref() != Some(&way.effect) {
                    let breaches = promise.requirement.breaches(&way.effect, self.body.assumptions);
                    self.blame_way_out(promise, way, &breaches);
                    for breach in &breaches {
                        way.effect = way.effect.spoil(&QuantaleSet::covering(breach.quantale.as_ref()));
                    }
                    last_kept = Some(way.effect.clone());
                }
            }
        }
        ways
    }
}

/// `joined` in the quantales that `candidate` has newly spoiled, and `candidate` in the others.
fn keep_components(joined: &Effect, candidate: &Effect) -> Option<Effect> {
    if joined.is_open() || candidate.is_open() || *candidate.spoiled() == QuantaleSet::All {
        return None;
    }
    let kept = joined.retain(&|quantale| candidate.spoiled().contains(quantale));
    Some(kept.then(&candidate.unspoiled(), &mut Vec::new()))
}
