//! Recording what a body does at each marked place, for editors. Promises are ignored, so a broken one hides nothing.

use quantale_syntax::TextRange;
use rustc_hash::FxHashMap;

use super::flow::{Body, Jump, Promise, Step};
use super::moments::{Moment, OperationSite, Survey, by_kind, join_all};
use super::splits::Plan;
use super::stops::continued;
use super::walk::{Exit, Mode, Walker};
use crate::shared::algebra::{Effect, Operation};

/// What recording one moment takes from the budget; deferred code is recorded on every way out.
const MOMENT_COST: u64 = 15;

/// Adds to `survey`, and returns what the body does, whatever it promises.
pub(crate) fn survey(body: &Body<'_>, plan: &Plan, survey: &mut Survey) -> Effect {
    let mut walker = Walker::new(body, plan, Mode::Prefixes, false);
    walker.survey = Some(std::mem::take(survey));
    let effect = walker.body();
    *survey = walker.survey.unwrap_or_default();
    effect
}

impl<'a> Walker<'a> {
    #[inline(never)]
    pub(super) fn marked(&mut self, mark: u32, steps: &'a [Step]) -> Option<Effect> {
        let (before, first_exit) = (self.here.prefixes.first().cloned(), self.exits.len());
        self.spend(MOMENT_COST);
        let normal = self.sequence(steps);
        let Some(survey) = &mut self.survey else { return normal };
        let exits = || self.exits[first_exit..].iter();
        let effect = join_all(normal.iter().chain(exits().filter(|exit| exit.is_end()).map(|exit| &exit.effect)));
        let after = match exits().any(Exit::is_end) {
            true => before.as_ref().zip(effect.as_ref()).map(|(before, effect)| before.then(effect, &mut Vec::new())),
            false => self.here.prefixes.first().filter(|_| effect.is_some()).cloned(),
        };
        let of_kind =
            |jump| Some((jump, join_all(exits().filter(|exit| exit.jump == Some(jump)).map(|exit| &exit.effect))?));
        let jumps = [Jump::Return, Jump::Break, Jump::Continue, Jump::Throw, Jump::Stop]
            .into_iter()
            .filter_map(of_kind)
            .collect();
        let throws = by_kind(exits().filter_map(|exit| Some((exit.thrown()?.clone(), exit.effect.clone()))));
        survey.moments.push((mark, Moment { frame: self.body.frame, effect, jumps, throws, before, after }));
        normal
    }

    /// Where the next moment will be recorded.
    pub(super) fn next_moment(&self) -> usize {
        self.survey.as_ref().map_or(0, |survey| survey.moments.len())
    }

    /// Joins what was recorded on several paths through the same steps, whose moments begin at `starts`.
    pub(super) fn join_moments(&mut self, starts: &[usize]) {
        let Some(Survey { moments, .. }) = self.survey.as_mut().filter(|_| starts.len() > 1) else { return };
        let mut joined: FxHashMap<u32, (usize, Moment)> = FxHashMap::default();
        for (start, end) in starts.iter().zip(starts[1..].iter().chain([&moments.len()])) {
            let latest: FxHashMap<u32, usize> =
                (*start..*end).map(|position| (moments[position].0, position)).collect();
            for (mark, position) in latest {
                let moment = &moments[position].1;
                let both = joined.remove(&mark).map_or_else(|| moment.clone(), |(_, earlier)| earlier.or(moment));
                joined.insert(mark, (position, both));
            }
        }
        let mut joined: Vec<_> = joined.into_iter().collect();
        joined.sort_by_key(|(_, (position, _))| *position);
        moments.truncate(starts[0]);
        moments.extend(joined.into_iter().map(|(mark, (_, moment))| (mark, moment)));
    }

    pub(super) fn note_ways_out(&mut self, promises: &[Promise], ways: &[Exit]) {
        let Some(survey) = &mut self.survey else { return };
        let (stops, others): (Vec<&Exit>, Vec<&Exit>) = ways.iter().partition(|way| way.jump == Some(Jump::Stop));
        let joined = join_all(others.into_iter().map(|way| &way.effect)).unwrap_or_else(Effect::never);
        let actual = stops.iter().fold(joined, |all, stop| {
            all.with_stop(&continued(&stop.effect, &all), self.body.assumptions, &mut Vec::new())
        });
        let actual = if ways.is_empty() { Effect::pure() } else { actual };
        survey.promised.extend(promises.iter().map(|promise| (promise.range, actual.clone())));
    }

    pub(super) fn note_operation(&mut self, operation: Operation, range: TextRange, effect: &Effect) {
        if let Some(survey) = self.survey.as_mut().filter(|_| effect.is_open()) {
            survey.operations.push(OperationSite { operation, range, effect: effect.clone() });
        }
    }
}
