//! The effects of `while`, `for` and `loop`.

use super::branches::Decision;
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
        let Decision { common: test, leads } = match &repeat.condition {
            Some(condition) => self.decide(condition)?,
            None => Decision { common: Effect::pure(), leads: None },
        };
        let from_condition = self.exits.split_off(first_exit);
        let tested = self.here.clone();
        let at_once = || self.exit(None, repeat.keyword, Effect::pure());
        let [entering, ending] =
            leads.unwrap_or_else(|| [Some(at_once()), repeat.condition.as_ref().map(|_| at_once())]);
        let ways = entering.map_or_else(Vec::new, |lead| {
            self.follow(&tested, &lead);
            let ways = self.ways_out(&repeat.body, repeat.end).into_iter();
            ways.map(|way| Exit { effect: self.then(&lead.effect, &way.effect, way.range), ..way }).collect()
        });
        let ways = ways.into_iter();
        let (mut going_round, leaving): (Vec<_>, _) =
            ways.partition(|way| matches!(way.jump, None | Some(Jump::Continue)));
        let again = going_round.pop().map(|ordinary| self.join_ways(&tested, ordinary, going_round));
        let (again, trail) = again.map_or((Effect::never(), tested.trail), |again| (again.effect, again.trail));
        self.go_back(&start);

        let mut failures = Vec::new();
        let round = again.then(&test, &mut failures);
        let repeated = self.any_rounds(repeat, &round, &mut failures);
        let head = test.then(&repeated, &mut failures);
        self.note_operation(Operation::Iteration, repeat.keyword, &repeated);
        let mut rounds = Rounds { repeat, start, round, trail, spoiled: QuantaleSet::None };
        let mut head = self.judge_repetition(&mut rounds, &test, head, failures);
        if self.body.timing.is_some() {
            let spoiled = self.stay_in_loop(repeat, &rounds.start, &test.spoil(&rounds.spoiled), &rounds.round);
            (head, rounds.spoiled) = (head.spoil(&spoiled), rounds.spoiled.union(&spoiled));
        }

        for exit in from_condition {
            let mut failures = Vec::new();
            let round = test.then(&again, &mut failures);
            let effect = self.any_rounds(repeat, &round, &mut failures).then(&exit.effect, &mut failures);
            let effect = self.judge_repetition(&mut rounds, &exit.effect, effect, failures);
            self.exits.push(Exit { effect, ..exit });
        }
        let (mut breaks, mut ordinary) = (Vec::new(), None);
        for exit in leaving.into_iter().chain(ending) {
            let mut failures = Vec::new();
            let effect = head.then(&exit.effect, &mut failures);
            let at_once = test.then(&exit.effect, &mut Vec::new());
            let is_plain_end = exit.jump.is_none() && exit.effect.is_pure();
            let effect =
                if is_plain_end { effect } else { self.judge_repetition(&mut rounds, &at_once, effect, failures) };
            match exit.jump {
                None => {
                    ordinary = Some(Exit {
                        effect,
                        range: repeat.keyword,
                        trail: self.merge_trails(trail, exit.trail),
                        ..exit
                    })
                }
                Some(Jump::Break) => breaks.push(Exit { effect, ..exit }),
                Some(_) => self.exits.push(Exit { effect, ..exit }),
            }
        }

        let ordinary = match ordinary.or_else(|| breaks.pop()) {
            Some(ordinary) => ordinary,
            // A loop that nothing leaves counts as ending too, so that what it does is not lost.
            None if repeat.is_endless => {
                let effect = self.never_left(repeat, &test, &rounds.round, head);
                Exit { trail, ..self.exit(None, repeat.keyword, effect) }
            }
            None => {
                if self.exits[first_exit..].iter().all(|exit| exit.jump != Some(Jump::Return)) {
                    let effect = self.never_left(repeat, &test, &rounds.round, head);
                    self.go_back(&rounds.start);
                    self.exits.push(Exit { trail, ..self.exit(Some(Jump::Stop), repeat.keyword, effect) });
                }
                return None;
            }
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
            let spoiled = rounds.spoiled.union(&failure.fault());
            if spoiled != rounds.spoiled {
                self.blame_iteration(failure, rounds.repeat.keyword, &rounds.round, rounds.trail);
            }
            rounds.spoiled = spoiled;
        }
        repeated = repeated.spoil(&rounds.spoiled);
        let mut dead_ends = self.dead_ends(&rounds.start, &repeated, &rounds.round);
        if !dead_ends.is_empty() {
            let anyway = self.dead_ends(&rounds.start, at_once, &rounds.round);
            dead_ends.retain(|dead_end| {
                anyway.iter().all(|other| (other.watch, &other.quantale) != (dead_end.watch, &dead_end.quantale))
            });
            self.blame_repetition(rounds.repeat.keyword, &repeated, rounds.trail, &dead_ends);
        }
        for dead_end in &dead_ends {
            rounds.spoiled = rounds.spoiled.union(&dead_end.fault);
        }
        repeated.spoil(&rounds.spoiled)
    }
}
