//! Calls and their outcomes, and the tests that keep those apart.

use super::blame_outcomes::Meeting;
use super::flow::{Jump, Manner, Test, Yield};
use super::splits::tests_any;
use super::walk::{Carried, Exit, Mode, Position, Walker};
use crate::qtl::problem::CallId;
use crate::qtl::types::{Condition, Domain, moved, parts};
use crate::shared::algebra::{Effect, Operation, Undefined, Value};
use crate::shared::limits;

/// What blaming one call takes from the budget; a deferred call can be blamed on every way out.
const ERROR_COST: u64 = 500;

impl<'a> Walker<'a> {
    /// A call whose result nothing tests.
    pub(super) fn call(&mut self, id: CallId) -> Option<Effect> {
        if self.called(id).endings().is_empty() {
            return Some(self.perform(id));
        }
        let start = self.here.clone();
        let results = self.results(id);
        self.go_on(&start, results, Meeting::Untested)
    }

    #[inline(never)]
    pub(super) fn give(&mut self, given: &'a Yield) -> Option<Effect> {
        let ways = match given.call {
            Some(call) if self.is_apart => self.results(call),
            Some(call) => return self.call(call),
            None if self.is_apart => vec![self.exit(None, given.range, Effect::pure())],
            None => return Some(Effect::pure()),
        };
        for way in ways {
            let way = Exit { jump: Some(Jump::Yield), manner: Manner::Keyword, ..way };
            let Some(domain) = &given.view else {
                let known =
                    given.place.iter().try_fold(way.known.clone(), |known, place| told_of(known, &given.value, place));
                self.exits.extend(known.map(|known| Exit { known, carried: Carried::Value(given, Vec::new()), ..way }));
                continue;
            };
            for (truth, domain) in [(true, domain), (false, &domain.complement())] {
                let known = way.known.clone().requiring(&given.value, domain);
                let known = known.and_then(|known| {
                    given.place.iter().try_fold(known, |known, place| known.requiring(place, &Domain::truth(truth)))
                });
                self.exits.extend(known.map(|known| Exit {
                    known,
                    carried: Carried::Truth(given, truth),
                    ..way.clone()
                }));
            }
        }
        None
    }

    /// A `let` whose name nothing tests.
    pub(super) fn bind(&mut self, test: &'a Test) -> Option<Effect> {
        if !self.keeps_apart(test) {
            return self.joined(test);
        }
        let start = self.here.clone();
        let outcomes = self.outcomes(test, true);
        self.go_on(&start, outcomes, Meeting::Untested)
    }

    pub(super) fn give_back(&mut self, test: &'a Test, manner: Manner) -> Option<Effect> {
        let ways = self.outcomes(test, self.keeps_apart(test));
        self.exits.extend(ways.into_iter().map(|way| Exit {
            jump: Some(Jump::Return),
            manner,
            range: test.range,
            ..way
        }));
        None
    }

    pub(super) fn keeps_apart(&self, test: &Test) -> bool {
        let may_be_split = test.is_looked_at && !self.here.known.is_empty();
        test.has_outcomes
            || (test.passes_claims && self.plan.passes_claims)
            || (may_be_split && tests_any(&test.steps, self.body.calls, &|value| self.is_split(value)))
    }

    pub(super) fn is_split(&self, value: &Value) -> bool {
        self.here.known.entries().iter().any(|(known, _)| known.root() == value.root())
    }

    /// The effect of a test with all its paths joined where they meet.
    pub(super) fn joined(&mut self, test: &'a Test) -> Option<Effect> {
        let outer = std::mem::replace(&mut self.is_apart, false);
        let effect = self.sequence(&test.steps);
        self.is_apart = outer;
        effect
    }

    /// The ways in which a test gives its value. Its jumps are added to `exits`.
    pub(super) fn outcomes(&mut self, test: &'a Test, is_apart: bool) -> Vec<Exit<'a>> {
        let (outer, first_exit) = (std::mem::replace(&mut self.is_apart, is_apart), self.exits.len());
        self.here.origin = None;
        let normal = self.sequence(&test.steps);
        self.is_apart = outer;
        let yields = self.exits.extract_if(first_exit.., |exit| exit.is_end());
        let mut ways: Vec<Exit<'a>> = yields.map(|way| Exit { jump: None, range: test.range, ..way }).collect();
        ways.extend(normal.map(|effect| self.exit(None, test.range, effect)));
        ways
    }

    /// Joins paths from `start` that differ in their outcomes. What they do not all know is forgotten.
    pub(super) fn join_outcomes(
        &mut self,
        start: &Position,
        ways: Vec<Exit<'a>>,
        meeting: Meeting<'_>,
    ) -> Option<Exit<'a>> {
        let last_call = ways.iter().filter_map(|way| way.origin).max_by_key(|call| call.0);
        let mut ways = ways.into_iter();
        let mut all = ways.next()?;
        for way in ways {
            let (effect, failures) = self.join_at(start, &all.effect, &way.effect);
            failures.iter().for_each(|failure| self.blame_outcomes(failure, [&all, &way], last_call, meeting));
            if failures.iter().any(|failure| matches!(failure, Undefined::TooLarge(_))) {
                return Some(Exit { effect: Effect::unknown(), known: start.known.clone(), ..all });
            }
            if all.effect != way.effect {
                self.note_operation(
                    Operation::Join,
                    last_call.map_or(way.range, |call| self.called(call).range),
                    &effect,
                );
            }
            let trail = self.merge_trails(all.trail, way.trail);
            all = Exit { effect, trail, known: start.known.clone(), origin: all.origin.or(way.origin), ..all };
        }
        Some(all)
    }

    pub(super) fn has_room_for(&self, paths: usize) -> bool {
        self.width * paths <= limits::PATHS
    }

    fn go_on(&mut self, start: &Position, ways: Vec<Exit<'a>>, meeting: Meeting<'_>) -> Option<Effect> {
        let Exit { effect, trail, .. } = self.join_outcomes(start, ways, meeting)?;
        self.resume(start, &effect, trail);
        Some(effect)
    }

    /// The ways in which a call can give a result here. Those in which it throws or stops are added to `exits`.
    fn results(&mut self, id: CallId) -> Vec<Exit<'a>> {
        let (call, start, mut results) = (self.called(id), self.here.clone(), Vec::new());
        let stops = call.details.as_ref().is_some_and(|details| details.stops);
        let mut last: Option<(CallId, Exit<'a>)> = None;
        for ending in call.endings() {
            let Some(known) = start.known.and(&ending.condition) else { continue };
            let way = match last.take().filter(|(made, _)| *made == ending.call) {
                Some((_, way)) => way,
                None => {
                    self.go_back(&start);
                    let effect = self.perform(ending.call);
                    self.exit(None, call.range, effect)
                }
            };
            last = Some((ending.call, way.clone()));
            let origin = if ending.call == id { start.origin } else { Some(ending.call) };
            let way = Exit { known, origin, manner: Manner::Call(id), ..way };
            match &ending.thrown {
                Some(exception) => {
                    self.exits.push(Exit { jump: Some(Jump::Throw), carried: Carried::Exception(exception), ..way })
                }
                None if stops => self.exits.push(Exit { jump: Some(Jump::Stop), ..way }),
                None => results.push(way),
            }
        }
        results
    }

    fn perform(&mut self, id: CallId) -> Effect {
        let call = self.called(id);
        let mut effect = call.effect.clone();
        self.met_variables |= effect.is_open();
        self.met_unknown |= !effect.spoiled().is_empty();
        if self.mode == Mode::Quick {
            return self.stay_in_call(id, effect);
        }
        if effect.as_variable().is_some() {
            self.note_operation(Operation::Sequence, call.range, &effect);
        }
        let (before, known_problems) = (self.here.clone(), self.problems.len());
        for failure in self.undefined_at(&before, &effect) {
            self.blame_sequence(&failure, call.range, Some(id));
            effect = effect.spoil(&failure.fault());
        }
        let dead_ends = self.dead_ends(&before, &effect, &effect);
        self.blame_call(id, &effect, &dead_ends);
        effect = dead_ends.iter().fold(effect, |effect, dead_end| effect.spoil(&dead_end.fault));
        effect = self.stay_in_call(id, effect);
        let trail = self.extend_trail(before.trail, id);
        self.resume(&before, &effect, trail);
        self.spend(self.here.prefixes.iter().enumerate().map(|(depth, prefix)| cost(prefix, depth > 0)).sum());
        self.spend(ERROR_COST * (self.problems.len() - known_problems) as u64);
        effect
    }
}

/// `known`, with all that it tells of `value` told of `place` too.
fn told_of(known: Condition, value: &Value, place: &Value) -> Option<Condition> {
    parts(value, place).iter().filter(|(part, place)| part != place).try_fold(known.clone(), |all, (part, place)| {
        match Domain::literal(part) {
            Some(domain) => all.requiring(place, &domain),
            None => all.and(&known.renamed(|value| moved(value, part, place))?),
        }
    })
}

/// The work of carrying a prefix past one call; a watched one is also read in full.
fn cost(prefix: &Effect, is_watched: bool) -> u64 {
    10 + prefix.breadth() as u64 + if is_watched { 4 * u64::from(prefix.size()) } else { 0 }
}
