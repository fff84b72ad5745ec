//! The effects of `while` and `loop`.

use super::flow::{Jump, Loop};
use super::walk::{Exit, Position, Trail, Walker};
use crate::shared::algebra::{Effect, Operation, QuantaleSet, Undefined};

/// What is known of a loop once its body has been walked.
struct Rounds<'a> {
    repeat: &'a Loop,
    start: Position,
    /// The body followed by the condition, on the paths that go round.
    round: Effect,
    trail: Trail,
    /// The quantales in which repeating has been blamed.
    spoiled: QuantaleSet,
}

impl<'a> Walker<'a> {
    pub(super) fn repeat(&mut self, repeat: &'a Loop) -> Option<Effect> {
        let (start, first_exit) = (self.here.clone(), self.exits.len());
        let test = self.sequence(repeat.condition.as_deref().unwrap_or_default())?;
        let from_condition = self.exits.split_off(first_exit);
        let tested = self.here.clone();
        let ways = self.ways_out(&repeat.body, repeat.end).into_iter();
        let (mut going_round, leaving): (Vec<_>, _) =
            ways.partition(|way| matches!(way.jump, None | Some(Jump::Continue)));
        let again = going_round.pop().map(|ordinary| self.join_ways(&tested, ordinary, going_round));
        let (again, trail) = again.map_or((Effect::never(), tested.trail), |again| (again.effect, again.trail));
        self.resume(&start, &Effect::pure(), start.trail);

        let mut failures = Vec::new();
        let round = again.then(&test, &mut failures);
        let repeated = round.star(&mut failures);
        let head = test.then(&repeated, &mut failures);
        self.note_operation(Operation::Iteration, repeat.keyword, &repeated);
        let mut rounds = Rounds { repeat, start, round, trail, spoiled: QuantaleSet::None };
        let head = self.judge_repetition(&mut rounds, &test, head, failures);

        for exit in from_condition {
            let mut failures = Vec::new();
            let effect = test.then(&again, &mut failures).star(&mut failures).then(&exit.effect, &mut failures);
            let effect = self.judge_repetition(&mut rounds, &exit.effect, effect, failures);
            self.exits.push(Exit { effect, ..exit });
        }
        let mut breaks = Vec::new();
        for exit in leaving {
            let mut failures = Vec::new();
            let effect = head.then(&exit.effect, &mut failures);
            let at_once = test.then(&exit.effect, &mut Vec::new());
            let exit = Exit { effect: self.judge_repetition(&mut rounds, &at_once, effect, failures), ..exit };
            let destination = if exit.jump == Some(Jump::Break) { &mut breaks } else { &mut self.exits };
            destination.push(exit);
        }

        let ordinary = match breaks.pop_if(|_| repeat.condition.is_none()) {
            Some(last_break) => last_break,
            None if repeat.condition.is_none() && self.exits.len() > first_exit => return None,
            // A loop that nothing leaves counts as ending too, so that what it does is not lost.
            None => Exit { jump: None, range: repeat.keyword, effect: head, trail },
        };
        let joined = self.join_ways(&rounds.start, ordinary, breaks);
        let effect = joined.effect.spoil(&rounds.spoiled);
        self.resume(&rounds.start, &effect, joined.trail);
        Some(effect)
    }

    /// Blames the loop if `repeated`, a way through any number of rounds, goes wrong where `at_once` does not.
    fn judge_repetition(
        &mut self,
        rounds: &mut Rounds<'_>,
        at_once: &Effect,
        repeated: Effect,
        mut failures: Vec<Undefined>,
    ) -> Effect {
        let mut repeated = repeated.spoil(&rounds.spoiled);
        failures.extend(self.undefined_at(&rounds.start, &repeated));
        for failure in &failures {
            if !rounds.spoiled.covers(failure.quantale()) {
                self.blame_iteration(failure, rounds.repeat.keyword, &rounds.round, rounds.trail);
            }
            rounds.spoiled = rounds.spoiled.union(&QuantaleSet::covering(failure.quantale()));
        }
        repeated = repeated.spoil(&rounds.spoiled);
        let mut dead_ends = self.dead_ends(&rounds.start, &repeated, &rounds.round);
        if !dead_ends.is_empty() {
            let anyway = self.dead_ends(&rounds.start, at_once, &rounds.round);
            dead_ends.retain(|dead_end| !anyway.contains(dead_end));
            self.blame_repetition(rounds.repeat.keyword, &repeated, rounds.trail, &dead_ends);
        }
        for (_, quantale) in &dead_ends {
            rounds.spoiled = rounds.spoiled.union(&QuantaleSet::covering(quantale.as_ref()));
        }
        repeated.spoil(&rounds.spoiled)
    }
}
