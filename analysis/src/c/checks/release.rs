//! `wrong-state` for a release on a path where nothing acquired the lock, though other paths do.

use super::checker::Checker;
use crate::c::engine::{Evidence, Exit};
use crate::c::findings::{Finding, Problem, Proviso};
use crate::c::heuristics::Heuristic;
use crate::c::ir::Operation;
use crate::c::path::Shape;
use crate::c::semantics::Returns;

#[derive(Default)]
pub(super) struct BareReleases {
    pub(super) calls: Vec<u32>,
    /// They are wrong even if the caller holds the lock, since the caller cannot tell that they were made.
    is_erratic: bool,
}

impl Checker<'_> {
    pub(super) fn bare_releases(&self, cell: u16) -> BareReleases {
        let (system, history) = (self.system(cell), self.history(cell));
        if system.is_resource || system.is_table() || history.bare_releases.is_empty() || self.is_varying(cell) {
            return BareReleases::default();
        }
        if self.is_erratic(cell) {
            return BareReleases { calls: history.bare_releases.to_vec(), is_erratic: true };
        }
        // A release by another name may have taken this one's hold.
        let is_alike = |other: u16| other != cell && self.class(other).is_like(&self.class(cell));
        let has_namesake =
            history.is_aliased || (history.is_renamed && (!self.is_named_by_local(cell) || self.cells().any(is_alike)));
        let is_spared = self.is_stepping(cell) || (has_namesake && self.on(Heuristic::Namesakes));
        BareReleases { calls: if is_spared { Vec::new() } else { self.stray_releases(cell) }, is_erratic: false }
    }

    pub(super) fn release_finding(&self, cell: u16, releases: &BareReleases) -> Option<Finding> {
        let history = self.history(cell);
        let &(call, route) = history.sure_bare_releases.iter().find(|(call, _)| releases.calls.contains(call))?;
        let problem = Problem::BareRelease { call, acquisition: history.acquisition, is_erratic: releases.is_erratic };
        let proviso = if releases.is_erratic {
            Proviso::Always
        } else {
            Proviso::UnlessCallerHolds(self.evidence_for_release(cell))
        };
        let calls: Vec<u32> = history.acquisition.into_iter().chain([call]).collect();
        let finding = self.finding(problem, cell, &calls);
        Some(Finding { proviso, route: self.route(route, cell, finding.range), ..finding })
    }

    /// A function that only ever gives the lock away is right only if its caller does not release that again.
    pub(super) fn evidence_for_release(&self, cell: u16) -> Evidence {
        let gives_away = |exit: &Exit| exit.net(cell).is_some_and(|net| net <= 0) && !exit.state.has(cell);
        if self.observed.ordinary_exits().all(gives_away) { Evidence::HandedOver } else { Evidence::HeldAtCall }
    }

    /// Whether the pointer that leads to the lock is set in several places.
    pub(super) fn has_several_sources(&self, cell: u16) -> bool {
        let (terms, root) = (&self.body.terms, self.body.terms.root(self.key(cell)));
        let stores = self.body.operations.iter().filter(|operation| match operation {
            Operation::Assign { target, value } => *target == root && terms.constant(*value).is_none(),
            Operation::Call(call) => self.body.calls[*call as usize].result == Some(root),
            _ => false,
        });
        self.on(Heuristic::SeveralSources) && terms.local(root).is_some() && stores.count() > 1
    }

    fn is_named_by_local(&self, cell: u16) -> bool {
        let (body, terms) = (self.body, &self.body.terms);
        terms.any(self.key(cell), &mut |term, _| terms.local(term).is_some_and(|local| body.locals[local].is_assigned))
    }

    fn is_global_lock(&self, cell: u16) -> bool {
        let terms = &self.body.terms;
        matches!(terms.shape(terms.root(self.key(cell))), Shape::Global(..)) && !self.system(cell).is_counted()
    }

    fn stray_releases(&self, cell: u16) -> Vec<u32> {
        let history = self.history(cell);
        let (needing, others): (Vec<_>, Vec<_>) =
            self.observed.ordinary_exits().partition(|exit| exit.change(cell).is_some_and(|change| change.needs > 0));
        if history.acquisition.is_none() {
            let only_on_failure = needing.iter().all(|exit| self.is_failure(exit.result) && !exit.state.has(cell))
                && others.iter().any(|exit| !self.is_failure(exit.result));
            let is_blamed = self.is_global_lock(cell)
                && only_on_failure
                && !needing.is_empty()
                && others.iter().all(|exit| exit.change(cell).is_some());
            return if is_blamed { history.bare_releases.to_vec() } else { Vec::new() };
        }
        if self.has_several_sources(cell) || (!needing.is_empty() && self.is_by_parameter(cell, &needing, &others)) {
            return Vec::new();
        }
        // A function that locks on some calls and unlocks on others is a switch, and not a mistake.
        let is_mishap = self.body.heading.returns == Returns::Nothing
            || needing.is_empty()
            || needing.iter().any(|exit| self.is_failure(exit.result));
        let is_whole = !self.is_semaphore(cell) && self.observed.is_finished(cell) && is_mishap;
        let is_stray = |call: &u32| history.releases.contains(call) || (is_whole && !self.source(*call).is_presumed());
        history.bare_releases.iter().copied().filter(is_stray).collect()
    }

    /// Whether it gives up a global lock on one of its failures, which looks the same as another on which it does not.
    fn is_erratic(&self, cell: u16) -> bool {
        let is_acquired = self.plan.calls.iter().any(|call| call.changes(cell, 1));
        if self.history(cell).bare_releases.len() != 1 || is_acquired || !self.is_global_lock(cell) {
            return false;
        }
        let (releasing, others): (Vec<_>, Vec<_>) =
            self.observed.ordinary_exits().partition(|exit| exit.net(cell).is_none_or(|net| net < 0));
        let is_lookalike = |exit: &&Exit| {
            self.is_failure(exit.result)
                && releasing.iter().all(|it| it.way != exit.way && it.result & exit.result != 0)
        };
        releasing.iter().all(|exit| self.is_failure(exit.result) && exit.change(cell).is_some())
            && others.iter().any(is_lookalike)
            && others.iter().any(|exit| !self.is_failure(exit.result))
            && !self.is_by_parameter(cell, &releasing, &others)
    }
}
