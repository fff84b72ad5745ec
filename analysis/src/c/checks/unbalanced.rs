//! `unbalanced`: a function keeps a lock, or gives up one that it never took, and nothing in it shows that this is meant.

use super::checker::Checker;
use crate::c::engine::Exit;
use crate::c::excuses::is_wrapper;
use crate::c::findings::{Details, Finding, Problem, Proviso};
use crate::c::heuristics::Heuristic;
use crate::c::heuristics::pairs::pair_name;
use crate::c::ir::{Jump, Operation};
use crate::c::known;
use crate::c::linking::Source;

impl Checker<'_> {
    pub(super) fn unbalanced(&self, cell: u16, details: &mut Details) {
        if !self.system(cell).is_lock {
            return;
        }
        let history = self.history(cell);
        if self.observed.is_finished(cell) && !history.releases.is_empty() && !self.is_semaphore(cell) {
            details.balanced.push(self.class(cell));
        }
        // A function that is there for all to lock with says nothing of what one other function means to do.
        let is_general = pair_name(&self.body.heading.name).is_some();
        if !is_general && !self.exits_with(cell, |net| net > 0).is_empty() {
            details.kept.push(self.class(cell));
        }
        if !is_general && !history.bare_releases.is_empty() && history.acquisition.is_none() && !self.creates(cell) {
            details.released.push(self.class(cell));
        }
        let has_namesake = history.is_renamed && self.on(Heuristic::Namesakes);
        if !self.is_semaphore(cell) && !self.is_stepping(cell) && !has_namesake {
            // Nobody means to hand on two claims on one lock.
            let is_doubled = self.exits_with(cell, |net| net > 0).iter().all(|exit| exit.net(cell) > Some(1))
                && !self.exits_with(cell, |net| net > 1).is_empty();
            for (finding, releases) in [(self.kept(cell), false), (self.released(cell), true)] {
                let is_plain = is_doubled && !releases;
                let proviso = if is_plain {
                    Proviso::UnlessHandedOver { is_failure: true, is_conditional: false }
                } else {
                    Proviso::IfNothingBalances
                };
                let finding =
                    finding.filter(|_| is_plain || !(self.on(Heuristic::Wrappers) && is_wrapper(self, releases)));
                details.findings.extend(finding.map(|finding| Finding { proviso, ..finding }));
            }
        }
    }

    /// `wrong-state` for a wait on a mutex that the function has not taken.
    pub(super) fn unheld(&self, cell: u16) -> Option<Finding> {
        let history = self.history(cell);
        let call =
            history.need.filter(|call| self.system(cell).is_lock && matches!(self.source(*call), Source::Model))?;
        let is_own = self.cell(cell).is_fresh && self.body.terms.local(self.key(cell)).is_some();
        let proviso = if is_own { Proviso::Always } else { Proviso::IfNobodyCanHold };
        Some(Finding { proviso, ..self.finding(Problem::Unheld { call }, cell, &[]) })
    }

    /// Whoever creates a semaphore gives it once to begin with.
    fn creates(&self, cell: u16) -> bool {
        let pointer =
            self.body.terms.pointer_to(self.key(cell)).filter(|pointer| self.body.terms.local(*pointer).is_none());
        self.system(cell).is_counted()
            && self
                .body
                .operations
                .iter()
                .any(|it| matches!(it, Operation::Assign { target, .. } if pointer == Some(*target)))
    }

    fn kept(&self, cell: u16) -> Option<Finding> {
        let (held, clear) = (self.exits_with(cell, |net| net > 0), self.exits_with(cell, |net| net <= 0));
        if held.is_empty() {
            return self.kept_round_a_loop(cell);
        }
        let is_at_end = self.on(Heuristic::EntryPoints) && known::is_entry_point(&self.body.heading.name);
        let is_switch = !self.history(cell).bare_releases.is_empty() || self.history(cell).is_released_unseen;
        let is_optional =
            !self.history(cell).releases.is_empty() && !clear.is_empty() && self.is_by_parameter(cell, &held, &clear);
        if is_at_end || is_switch || is_optional || self.stores_locked_object(cell) {
            return None;
        }
        let is_blamed = |exit: &&Exit| !exit.state.doubts(cell) && !self.returns_locked_object(cell, exit);
        let exit = held.into_iter().filter(is_blamed).max_by_key(|exit| exit.way.range.start())?;
        let hold = exit.hold(cell)?;
        let problem =
            Problem::Kept { exit: self.escape(Some(hold), exit.way), change: hold.change?, acquisition: hold.call };
        let finding = self.finding(problem, cell, &[hold.call]);
        Some(Finding { route: self.route(exit.state.route, cell, finding.range), ..finding })
    }

    /// A loop that takes the lock each time round.
    fn kept_round_a_loop(&self, cell: u16) -> Option<Finding> {
        let is_released = self.plan.calls.iter().any(|call| call.changes(cell, -1));
        let again =
            self.observed.conflicts.iter().find(|it| it.hold.cell == cell && it.hold.call == it.call && !is_released);
        let again = again.map(|conflict| conflict.call).or(self.history(cell).overflow)?;
        let (call, step) =
            (&self.body.calls[again as usize], self.plan.calls[again as usize].steps().find(|step| step.cell == cell)?);
        let exit = Jump { range: call.range, keyword: "loop", origin: call.origin };
        Some(self.finding(Problem::Kept { exit, change: step.change, acquisition: again }, cell, &[again]))
    }

    fn released(&self, cell: u16) -> Option<Finding> {
        let history = self.history(cell);
        let &(call, route) = history.sure_bare_releases.first()?;
        let (given, others) = (self.exits_with(cell, |net| net < 0), self.exits_with(cell, |net| net >= 0));
        let is_switch = others.iter().any(|exit| exit.net(cell) > Some(0));
        let is_optional =
            history.acquisition.is_some() && !others.is_empty() && self.is_by_parameter(cell, &given, &others);
        let never_returns = self.observed.exits.is_empty();
        if (given.is_empty() && !never_returns)
            || is_switch
            || is_optional
            || self.creates(cell)
            || (history.acquisition.is_some() && self.has_several_sources(cell))
        {
            return None;
        }
        let finding = self.finding(Problem::Released { call }, cell, &[call]);
        Some(Finding { route: self.route(route, cell, finding.range), ..finding })
    }
}
