//! Recording what a body does at each marked place, for editors. Promises are ignored, so a broken one hides nothing.

use quantale_syntax::TextRange;

use super::flow::{Body, Frame, Jump, Promise, Step};
use super::walk::{Exit, Mode, Walker};
use crate::shared::algebra::{Effect, Operation};

/// What recording one moment takes from the budget; deferred code is recorded on every way out.
const MOMENT_COST: u64 = 15;

#[derive(Debug, Default)]
pub(crate) struct Survey {
    /// By mark. Unreachable code has none; deferred code has one for each way out, with the normal one last.
    pub(crate) moments: Vec<(u32, Moment)>,
    /// For each promise's range, what the code under it does: the join of its ways out.
    pub(crate) promised: Vec<(TextRange, Effect)>,
    pub(crate) operations: Vec<OperationSite>,
}

#[derive(Clone, Debug)]
pub(crate) struct Moment {
    pub(crate) frame: Frame,
    /// The effect of the marked steps when they end normally, if they can.
    pub(crate) effect: Option<Effect>,
    /// Their effect for each kind of jump that leaves them.
    pub(crate) jumps: Vec<(Jump, Effect)>,
    /// The effect of the body up to their start, in a loop's first round. Unknown far into a huge body.
    pub(crate) before: Option<Effect>,
    pub(crate) after: Option<Effect>,
}

/// A call, branch or loop whose effect has variables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct OperationSite {
    pub(crate) operation: Operation,
    pub(crate) range: TextRange,
    pub(crate) effect: Effect,
}

/// Adds to `survey`, and returns what the body does, whatever it promises.
pub(crate) fn survey(body: &Body<'_>, survey: &mut Survey) -> Effect {
    let mut walker = Walker::new(body, Mode::Prefixes, false);
    walker.survey = Some(std::mem::take(survey));
    let effect = walker.body();
    *survey = walker.survey.unwrap_or_default();
    effect
}

impl<'a> Walker<'a> {
    pub(super) fn marked(&mut self, mark: u32, steps: &'a [Step]) -> Option<Effect> {
        let (before, first_exit) = (self.here.prefixes.first().cloned(), self.exits.len());
        self.spend(MOMENT_COST);
        let effect = self.sequence(steps);
        if let Some(survey) = &mut self.survey {
            let of_kind =
                |jump| Some((jump, join_all(self.exits[first_exit..].iter().filter(|exit| exit.jump == Some(jump)))?));
            let jumps = [Jump::Return, Jump::Break, Jump::Continue].into_iter().filter_map(of_kind).collect();
            let after = self.here.prefixes.first().filter(|_| effect.is_some()).cloned();
            survey
                .moments
                .push((mark, Moment { frame: self.body.frame, effect: effect.clone(), jumps, before, after }));
        }
        effect
    }

    pub(super) fn note_ways_out(&mut self, promises: &[Promise], ways: &[Exit]) {
        if let Some(survey) = &mut self.survey {
            let actual = join_all(ways.iter()).unwrap_or_else(Effect::pure);
            survey.promised.extend(promises.iter().map(|promise| (promise.range, actual.clone())));
        }
    }

    pub(super) fn note_operation(&mut self, operation: Operation, range: TextRange, effect: &Effect) {
        if let Some(survey) = self.survey.as_mut().filter(|_| effect.is_open()) {
            survey.operations.push(OperationSite { operation, range, effect: effect.clone() });
        }
    }
}

fn join_all<'e>(ways: impl Iterator<Item = &'e Exit>) -> Option<Effect> {
    ways.map(|way| way.effect.clone()).reduce(|all, effect| all.join(&effect, &mut Vec::new()))
}
