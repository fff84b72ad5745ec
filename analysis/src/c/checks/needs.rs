//! `race` and its kin: a call or an access needs a lock that is not held.

use super::checker::Checker;
use crate::c::engine::add_need;
use crate::c::findings::{Details, Finding, Lack, Problem, Proviso, Supply};
use crate::c::heuristics::Heuristic;
use crate::c::ir::Operation;
use crate::c::linking::Source;
use crate::c::summary::{Cause, Need};

/// How many callers pass on the need of an assertion or of another tool's annotation.
const FOREIGN_RANGE: u8 = 2;

impl Checker<'_> {
    /// Gives the needs that pass to callers. None does if the function `is_declared`.
    pub(in crate::c) fn needs(&self, details: &mut Details, is_declared: bool) -> Vec<Need> {
        let mut passed = Vec::new();
        let Some(system) = self.models.presumed_system() else { return passed };
        for (index, open) in self.open_needs(self.observed).into_iter().enumerate() {
            let (local, demand) = (&self.plan.needs[index], &self.observed.demands[index]);
            let (call, range) = match self.body.operations[local.position as usize] {
                Operation::Call(call) => (Some(call), self.body.calls[call as usize].range),
                Operation::Access(access) => (None, self.body.accesses[access as usize].range),
                _ => continue,
            };
            let definition = call.and_then(|call| self.source(call).definition());
            // An assertion is the function's own word that its callers hold the lock.
            let is_assertion = call.is_some_and(|call| matches!(self.source(call), Source::Model));
            let open = open.map(|need| Need {
                is_declared: is_assertion,
                distance: if is_assertion { 0 } else { need.distance },
                ..need
            });
            let open = open.filter(|need| need.distance <= FOREIGN_RANGE || !self.on(Heuristic::LooseNeeds));
            let own = open.as_ref().filter(|_| !is_declared).map(Need::identity);
            let lack = match demand.failure {
                Some((hold, _)) if hold.is_held() => Some(Lack::Shared(hold.call)),
                Some((hold, _)) => Some(Lack::Released(hold.call)),
                None if open.is_some() && is_declared => Some(Lack::NotGranted),
                None => own.filter(|_| !is_assertion).map(|_| Lack::Open),
            };
            let supplies = [
                demand.is_met.then_some(Supply::Holds),
                lack.filter(|lack| *lack != Lack::Open).map(|_| Supply::Fails),
                own.map(Supply::Passes),
            ];
            details.demands.extend(definition.into_iter().flat_map(|callee| {
                supplies.into_iter().flatten().map(move |supply| (callee, local.need.identity(), supply))
            }));
            open.iter().filter(|_| !is_declared).for_each(|need| add_need(&mut passed, need));
            let is_trusted = local.need.cause == Cause::Guess && self.on(Heuristic::RunAssertions);
            let Some(lack) = lack.filter(|lack| !(is_trusted && *lack == Lack::Open)) else { continue };
            let problem =
                Problem::Unmet { need: index, call, is_data: matches!(local.need.cause, Cause::Data(_)), lack };
            let callee = definition.filter(|_| !local.need.is_declared).map(|callee| (callee, local.need.identity()));
            let route = demand.failure.map(|(hold, route)| self.route(route, hold.cell, range)).unwrap_or_default();
            let mut finding = Finding {
                proviso: Proviso::IfBlamedHere { callee, own: own.filter(|_| lack == Lack::Open) },
                route,
                cell: demand.failure.map(|(hold, _)| hold.cell),
                ..Finding::new(problem, range, system)
            };
            finding.class.is_lock = true;
            details.findings.push(finding);
        }
        passed
    }
}
