//! `wrong-state` for waiting for a level that is not above one that is held, as in sleeping under a spin lock.

use super::checker::Checker;
use crate::c::engine::{Nesting, value_of};
use crate::c::findings::{Finding, LockClass, Problem};
use crate::c::heuristics::Heuristic;
use crate::c::known;
use crate::shared::algebra::{EffectQuantale, Value};

impl Checker<'_> {
    pub(super) fn wait(&self, nesting: &Nesting) -> Option<Finding> {
        let Nesting { hold, call, .. } = *nesting;
        let made = &self.plan.calls[call as usize].visits[nesting.visit];
        let visit = &self.plan.visits[usize::from(made.visit)];
        let (ranked, held) =
            self.cell(hold.cell).level.filter(|(system, _)| *system == visit.system && nesting.is_sure)?;
        let quantale = &self.models.system(ranked).quantale;
        let member = |index: usize, level| {
            let level = value_of(self.body, level);
            quantale.construct(index, std::slice::from_ref(&level)).ok().filter(|_| level != Value::Any)
        };
        quantale.sequence(&member(1, held)?, &member(0, visit.key?)?).err()?;
        if self.on(Heuristic::ContextTests) && self.body.calls.iter().any(|call| known::asks_about_context(&call.name))
        {
            return None;
        }
        let problem = Problem::Wait { call, visit: made.source, acquisition: hold.call, change: hold.change? };
        Some(Finding {
            system: ranked,
            class: LockClass::default(),
            ..self.finding(problem, hold.cell, &[hold.call, call])
        })
    }
}
