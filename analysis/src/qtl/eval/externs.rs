//! What a call of an extern will do: the ways in which it may end, and the steps of each.

use super::changes::Change;
use super::code::Codes;
use super::value::{Builtin, Ending, Value};
use super::world::{Scope, World};
use super::written_steps::Unfolding;
use crate::qtl::inputs::Item;
use crate::qtl::types::{Exception, Function, Latent, Pattern, Ty, returned};
use crate::shared::algebra::{self, Effect, Symbol};

/// How many endings are drawn in search of one that needs no lock, as a try-lock's failure does.
const DRAWS: usize = 24;
/// One call in this many of an extern that can throw does.
const THROWING_ODDS: usize = 4;

pub(super) struct Way {
    /// `None` for a builtin, which works out its own.
    pub(super) ending: Option<Ending>,
    /// The last comes first. There is at least one.
    pub(super) steps: Vec<Step>,
}

pub(super) struct Step {
    /// As declared, with run-time values put in.
    pub(super) effect: Effect,
    /// Locks work through these alone, so a user's extern can take and release them as `acquire` and `release` do.
    pub(super) changes: Vec<Change>,
}

pub(super) struct Extern<'e, 'a> {
    pub(super) codes: &'e Codes<'a>,
    pub(super) world: &'e World<'a>,
    /// `None` for a function that an extern gave.
    pub(super) item: Option<Item>,
    pub(super) function: &'e Function,
    pub(super) scope: Scope<'e>,
}

impl Extern<'_, '_> {
    /// The way drawn from the seed. If that takes a lock, also one that does not, for when the lock is not free.
    pub(super) fn ways(&self, builtin: Option<Builtin>) -> Option<Vec<Way>> {
        if builtin == Some(Builtin::Wait) {
            let Step { effect, changes } = self.way(None)?.steps.pop()?;
            let (releases, acquires) = changes.into_iter().map(Change::in_two).unzip();
            let steps = vec![Step { effect: Effect::pure(), changes: acquires }, Step { effect, changes: releases }];
            return Some(vec![Way { ending: None, steps }]);
        } else if builtin.is_some() {
            return Some(vec![self.way(None)?]);
        }
        let may_wait = |way: &Way| way.steps.last().is_some_and(|first| first.changes.iter().any(Change::may_wait));
        let drawn = self.way(Some(self.ending()?))?;
        let draws = if may_wait(&drawn) && self.function.latent.as_plain().is_none() { DRAWS } else { 0 };
        let other = (0..draws).filter_map(|_| self.way(Some(self.ending()?))).find(|way| !may_wait(way));
        Some([drawn].into_iter().chain(other).collect())
    }

    fn ending(&self) -> Option<Ending> {
        let (world, function) = (self.world, self.function);
        if !function.latent.any(&Effect::may_return) {
            return Some(Ending::Stop);
        }
        let thrown = function.throws.list().iter().filter_map(|exception| match exception {
            Exception::Declared(item, _) => Some(*item),
            Exception::Passed | Exception::Opaque => None,
        });
        let thrown: Vec<Item> = thrown.collect();
        if !thrown.is_empty()
            && (function.result == Ty::Never || world.draw(THROWING_ODDS) == 0)
            && let Some(exception) = world.invent_exception(thrown[world.draw(thrown.len())])
        {
            return Some(Ending::Throw(exception));
        }
        match self.tested_result().or_else(|| world.invent(&function.result, self.scope)) {
            Some(result) => Some(Ending::Result(result)),
            None => world.has_met_empty_type().then_some(Ending::Stop),
        }
    }

    /// Half of the time, a number or string that the effect tests the result for, which chance would seldom give.
    fn tested_result(&self) -> Option<Value> {
        let Latent::Match(choice) = &self.function.latent else { return None };
        let (mut patterns, mut values): (Vec<_>, _) = (choice.arms.iter().map(|arm| &arm.0).collect(), Vec::new());
        while let Some(pattern) = patterns.pop() {
            match pattern {
                Pattern::Or(choices) => patterns.extend(choices),
                Pattern::Literal(literal) => values.extend(Value::of_literal(literal)),
                Pattern::Range(start, end) => {
                    values.extend(start.or(end.and_then(|end| end.checked_sub(1))).map(Value::Int))
                }
                _ => {}
            }
        }
        let is_tested = choice.subject == algebra::Value::Name(returned().clone())
            && matches!(self.function.result, Ty::Int | Ty::String);
        (is_tested && !values.is_empty() && self.world.draw(2) == 0)
            .then(|| values.swap_remove(self.world.draw(values.len())))
    }

    fn way(&self, ending: Option<Ending>) -> Option<Way> {
        let known = ending.as_ref().unwrap_or(&Ending::Stop);
        let scope = |symbol: &Symbol| if symbol == returned() { known.result() } else { (self.scope)(symbol) };
        let written =
            self.item.and_then(|item| Unfolding::of(self.codes, self.world, &self.codes.get(item), &scope, known));
        let effects = written.or_else(|| {
            let (arms, pure) = (self.world.arms_of_extern(&self.function.latent, &scope, known), Effect::pure());
            Some(vec![
                self.world.effect(arms.first().copied().or(matches!(known, Ending::Stop).then_some(&pure))?, &scope)?,
            ])
        })?;
        let step = |effect: Effect| Step { changes: Change::all_in(self.codes.db, &effect), effect };
        let takes_locks = |step: &Step| step.changes.iter().any(Change::is_of_lock);
        let mut steps: Vec<Step> = Vec::new();
        for next in effects.into_iter().map(step) {
            // Only at a lock can another thread tell two steps from one.
            let last = steps.last_mut().filter(|last| !(takes_locks(last) && takes_locks(&next)));
            match last.and_then(|last| Some((Effect::defined(|all| last.effect.then(&next.effect, all))?, last))) {
                Some((both, last)) => *last = step(both),
                None => steps.push(next),
            }
        }
        steps.reverse();
        Some(Way { ending, steps })
    }
}
