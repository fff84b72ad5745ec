//! The effects of `if`, `&&`, `||`, `match`, `?` and `try`.

use quantale_syntax::TextRange;
use smallvec::SmallVec;

use super::blame::{Fork, Side};
use super::blame_outcomes::Meeting;
use super::flow::{Branch, Case, Jump, Match, Step, Test, Try};
use super::splits::tests_any;
use super::walk::{Carried, Exit, Position, Walker};
use crate::qtl::types::Coverage;
use crate::shared::algebra::{Effect, Operation, Value};

/// What a condition does.
pub(super) struct Decision<'a> {
    /// What it does whichever way it goes.
    pub(super) common: Effect,
    /// Where its paths are apart, what else it does to be true and to be false, if it can be.
    pub(super) leads: Option<[Option<Exit<'a>>; 2]>,
}

impl<'a> Walker<'a> {
    /// Goes on to where the two ways part.
    pub(super) fn decide(&mut self, test: &'a Test) -> Option<Decision<'a>> {
        if !self.keeps_apart(test) {
            return Some(Decision { common: self.joined(test)?, leads: None });
        }
        let start = self.here.clone();
        let outcomes = Some(self.outcomes(test, true)).filter(|outcomes| !outcomes.is_empty())?;
        let leads = [true, false].map(|wanted| {
            let leading =
                outcomes.iter().filter(|way| !matches!(way.carried, Carried::Truth(_, truth) if truth != wanted));
            self.join_outcomes(&start, leading.cloned().collect(), Meeting::Branch)
        });
        self.go_back(&start);
        Some(Decision { common: Effect::pure(), leads: Some(leads) })
    }

    pub(super) fn branch(&mut self, branch: &'a Branch) -> Option<Effect> {
        let start = self.here.clone();
        let (mut tested, mut arms) = (Some(Effect::pure()), SmallVec::<[_; 1]>::new());
        for arm in &branch.arms {
            let Some(before) = tested.take() else { break };
            let first_exit = self.exits.len();
            let decision = self.decide(&arm.condition);
            self.lead_exits(first_exit, &before);
            let Some(Decision { common, leads }) = decision else { break };
            let (before, fork) = (self.then(&before, &common, arm.keyword), self.here.clone());
            let Some([taken, skipped]) = leads else {
                let taken = self.side(&arm.body, &before, None, Some(arm.body_range));
                self.go_back(&fork);
                arms.push((arm, common, fork, taken, None));
                tested = Some(before);
                continue;
            };
            let taken = taken.and_then(|lead| {
                self.follow(&fork, &lead);
                self.side(&arm.body, &before, Some(&lead.effect), Some(arm.body_range))
            });
            if let Some(lead) = &skipped {
                self.follow(&fork, lead);
                tested = Some(self.then(&before, &lead.effect, arm.keyword));
            }
            arms.push((arm, common, fork, taken, skipped.map(|lead| lead.effect)));
        }
        let mut rest = tested.and_then(|tested| self.side(&branch.otherwise, &tested, None, branch.otherwise_range));
        let kind = if branch.is_operator { Fork::Operator } else { Fork::If };
        for (arm, common, fork, taken, skipped) in arms.into_iter().rev() {
            if let (Some(rest), Some(lead)) = (&mut rest, skipped) {
                rest.effect = self.then(&lead, &rest.effect, arm.keyword);
            }
            rest = self.join_sides(&fork, (kind, arm.keyword), taken, rest).map(|joined| Side {
                effect: self.then(&common, &joined.effect, arm.keyword),
                range: Some(arm.keyword),
                ..joined
            });
        }
        let Side { effect, trail, .. } = rest?;
        self.resume(&start, &effect, trail);
        Some(effect)
    }

    #[inline(never)]
    pub(super) fn choose(&mut self, choice: &'a Match) -> Option<Effect> {
        let start = self.here.clone();
        self.enter(&choice.names);
        let is_apart = self.keeps_apart(&choice.test) || self.is_split(&choice.subject);
        let (mut outcomes, mut common) = (self.outcomes(&choice.test, is_apart), Effect::pure());
        self.go_back(&start);
        // The subject's names leave scope in each arm, together with all that has been done to them.
        if let [only] = &mut outcomes[..]
            && only.effect.find_symbol(choice.names.mask(), &|symbol| choice.names.binding(symbol).is_some()).is_none()
        {
            common = std::mem::replace(&mut only.effect, Effect::pure());
            self.resume(&start, &common, only.trail);
        }
        let (fork, first_exit, mut joined) = (self.here.clone(), self.exits.len(), None);
        for arm in &choice.arms {
            let leading = outcomes.iter().filter_map(|way| {
                let mut possible = arm.cases.iter().filter_map(|case| way.known.and(case));
                match (possible.next(), possible.next()) {
                    (None, _) if is_apart => None,
                    (Some(known), None) if is_apart => Some(Exit { known, ..way.clone() }),
                    _ => Some(way.clone()),
                }
            });
            let side = self.arm(choice, arm, &fork, leading.collect());
            joined = self.join_sides(&fork, (Fork::Match, choice.keyword), joined, side);
        }
        self.lead_exits(first_exit, &common);
        let Side { effect, trail, .. } = joined?;
        let effect = self.then(&common, &effect, choice.keyword);
        self.resume(&start, &effect, trail);
        Some(effect)
    }

    #[inline(never)]
    pub(super) fn attempt(&mut self, attempt: &'a Try) -> Option<Effect> {
        let start = self.here.clone();
        let mut ways = self.ways_out(&attempt.body, attempt.end);
        let mut joined = ways.pop_if(|way| way.jump.is_none()).map(|way| Side::of(way, attempt.end));
        let mut uncaught: Vec<Exit<'a>> = ways.extract_if(.., |way| way.jump == Some(Jump::Throw)).collect();
        self.exits.extend(ways);
        for handler in &attempt.handlers {
            let mut caught = Vec::new();
            for throw in std::mem::take(&mut uncaught) {
                let mut coverage = Coverage::of(vec![throw.known.clone()]);
                let taken = coverage.take(&handler.cases);
                let left = if taken.is_some() { coverage.left } else { vec![throw.known.clone()] };
                uncaught.extend(left.into_iter().map(|known| Exit { known, ..throw.clone() }));
                caught.extend(taken.is_none_or(|taken| !taken.is_empty()).then_some(throw));
            }
            let Some(last) = caught.pop() else { continue };
            let lead = self.join_ways(&start, last, caught);
            self.resume(&start, &lead.effect, lead.trail);
            let side = self.side(&handler.body, &Effect::pure(), Some(&lead.effect), Some(handler.range));
            joined = self.join_sides(&start, (Fork::Catch, handler.range), joined, side);
        }
        self.exits.extend(uncaught);
        let Side { effect, trail, .. } = joined?;
        self.resume(&start, &effect, trail);
        Some(effect)
    }

    /// Walks one arm after the outcomes that lead to it. Those stay apart only if it looks at the subject again.
    fn arm(&mut self, choice: &'a Match, arm: &'a Case, fork: &Position, mut leads: Vec<Exit<'a>>) -> Option<Side> {
        let is_subject = |value: &Value| {
            value.root().is_some_and(|root| Some(root) == choice.subject.root() || choice.names.binding(root).is_some())
        };
        let stays_apart = leads.len() > 1 && (choice.is_question || tests_any(&arm.body, self.body.calls, &is_subject));
        if stays_apart && !self.has_room_for(leads.len()) {
            self.blame_paths(choice.keyword);
            leads = vec![Exit { effect: Effect::unknown(), ..leads.swap_remove(0) }];
        } else if !stays_apart {
            leads = Vec::from_iter(self.join_outcomes(fork, leads, Meeting::Branch));
        }
        let (width, mut ways, mut moments) = (self.width, Vec::new(), Vec::new());
        self.width *= leads.len();
        for lead in &leads {
            moments.push(self.next_moment());
            self.follow(fork, lead);
            for way in self.ways_out(&arm.body, arm.end) {
                ways.push(Exit { effect: self.then(&lead.effect, &way.effect, way.range), ..way });
            }
        }
        self.join_moments(&moments);
        self.width = width;
        self.go_back(fork);
        self.leave_arm(choice, arm, &mut ways);
        let (ends, jumps) = ways.into_iter().partition(|way| way.jump.is_none());
        self.exits.extend::<Vec<_>>(jumps);
        Some(Side::of(self.join_outcomes(fork, ends, Meeting::Branch)?, arm.range))
    }

    /// Walks one side of a branch from here. It starts with `lead`, and its jumps come after `before` too.
    fn side(
        &mut self,
        steps: &'a [Step],
        before: &Effect,
        lead: Option<&Effect>,
        range: Option<TextRange>,
    ) -> Option<Side> {
        let (first_exit, origin) = (self.exits.len(), self.here.origin);
        let mut effect = self.sequence(steps);
        if let Some(lead) = lead {
            self.lead_exits(first_exit, lead);
            effect = effect.map(|effect| self.then(lead, &effect, range.unwrap_or(self.body.end)));
        }
        self.lead_exits(first_exit, before);
        Some(Side { effect: effect?, trail: self.here.trail, range, origin })
    }

    fn join_sides(
        &mut self,
        fork: &Position,
        place: (Fork, TextRange),
        one: Option<Side>,
        other: Option<Side>,
    ) -> Option<Side> {
        let (one, other) = match (one, other) {
            (Some(one), Some(other)) => (one, other),
            (only, None) | (None, only) => return only,
        };
        let (effect, failures) = self.join_at(fork, &one.effect, &other.effect);
        failures.iter().for_each(|failure| self.blame_branch(failure, place, [&one, &other]));
        if self.survey.is_some() && one.effect != other.effect {
            self.note_operation(Operation::Join, place.1, &effect);
        }
        Some(Side { effect, trail: self.merge_trails(one.trail, other.trail), ..one })
    }
}
