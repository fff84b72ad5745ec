//! `leak`: a way out keeps a lock or resource that the others give up.

use super::checker::Checker;
use super::exits::Exits;
use crate::c::domains::Context;
use crate::c::engine::{CellHistory, Exit};
use crate::c::excuses::keeps_lock_file;
use crate::c::findings::{Finding, Others, Problem, Proviso};
use crate::c::heuristics::{Heuristic, names};
use crate::c::ir::Operation;
use crate::c::known;
use crate::c::semantics::Returns;
use crate::c::system::Change;

type Leaks<'a> = Vec<(&'a Exit, Proviso)>;

impl<'a> Checker<'a> {
    /// The ways out that are at odds with the others.
    pub(super) fn leaks(&self, cell: u16) -> Leaks<'a> {
        let always = |exits: Vec<&'a Exit>| exits.into_iter().map(|exit| (exit, Proviso::Always)).collect();
        let (held, clear) = (self.exits_with(cell, |net| net > 0), self.exits_with(cell, |net| net <= 0));
        let is_released = !self.history(cell).releases.is_empty() && self.observed.is_finished(cell);
        match self.system(cell) {
            _ if self.is_varying(cell) => Vec::new(),
            system if system.is_resource => always(self.unclosed(cell, &held)),
            system if system.is_table() => always(self.odd_endings(cell)),
            _ if held.is_empty() || clear.is_empty() || !is_released || self.is_stepping(cell) => Vec::new(),
            _ => self.unreleased(cell, &held, &clear),
        }
    }

    pub(super) fn leak_findings(&self, cell: u16, mut leaks: Leaks<'_>) -> Vec<Finding> {
        leaks
            .retain(|(exit, _)| !(exit.state.doubts(cell) || (self.system(cell).is_lock && self.is_meant(cell, exit))));
        leaks.into_iter().map(|(exit, proviso)| self.leak(cell, exit, proviso)).collect()
    }

    fn unclosed(&self, cell: u16, held: &Exits<'a>) -> Vec<&'a Exit> {
        let exits = self.observed.ordinary_exits();
        let root = self.body.terms.root(self.key(cell));
        let is_at_end = self.on(Heuristic::EntryPoints)
            && self.system(cell).is_built_in
            && known::is_entry_point(&self.body.heading.name);
        if is_at_end || self.body.terms.local(root).is_none() || self.body.is_temporary(root) {
            return Vec::new();
        }
        // Where other paths to the same exit hand it on, something that cannot be seen decides.
        let is_handed_on = |exit: &Exit| {
            exit.hold(cell).is_some_and(|hold| hold.escape.is_none())
                && exits.clone().any(|other| other.way == exit.way && other.change(cell).is_none())
        };
        let is_lock_file = |exit: &Exit| {
            self.on(Heuristic::LockFiles)
                && !self.is_failure(exit.result)
                && keeps_lock_file(self, self.is_finished_on_success(cell))
        };
        let is_leak = |exit: &&Exit| {
            !self.returns_owner(cell, exit.returned)
                && !is_handed_on(exit)
                && !exit.state.doubts(cell)
                && !is_lock_file(exit)
        };
        let leaks: Vec<_> = held.iter().copied().filter(is_leak).collect();
        // What no path closes or hands on is one mistake, however many ways out there are.
        if self.history(cell).releases.is_empty()
            && leaks.len() == held.len()
            && exits.clone().all(|exit| exit.change(cell).is_some())
        {
            return Vec::from_iter(leaks.into_iter().max_by_key(|exit| exit.way.range.start()));
        }
        leaks
    }

    /// In a table, the ways out whose effect has no join with the last one's.
    fn odd_endings(&self, cell: u16) -> Vec<&'a Exit> {
        let exits = self.observed.ordinary_exits();
        let last = exits
            .clone()
            .filter_map(|exit| Some((exit.way.range.start(), exit.change(cell)?)))
            .max_by_key(|(start, _)| *start);
        let disagrees = |exit: &&Exit| {
            exit.change(cell).zip(last).is_some_and(|(change, (_, last))| self.system(cell).join(change, last).is_err())
        };
        let (odd, usual): (Vec<_>, Vec<_>) = exits.partition(disagrees);
        let is_refusal = odd.iter().all(|exit| exit.hold(cell).is_none()) && self.is_conditional(&usual, &odd);
        if is_refusal || self.is_by_parameter(cell, &odd, &usual) { Vec::new() } else { odd }
    }

    fn unreleased(&self, cell: u16, held: &Exits<'a>, clear: &Exits<'a>) -> Leaks<'a> {
        if self.is_by_parameter(cell, held, clear) {
            return Vec::new();
        }
        let last = |exits: &Exits<'_>| exits.iter().map(|exit| exit.way.range.start()).max();
        if self.is_conditional(held, clear) {
            // A look-up that returns locked leaves early too, but so does one that forgets to unlock when it finds something.
            let is_suspect = last(held) < last(clear)
                && !(self.on(Heuristic::Wrappers) && names::tells_of_locking(&self.body.heading.name, false));
            return held.iter().filter(|_| is_suspect).map(|exit| (*exit, Proviso::IfCallersIgnoreIt)).collect();
        }
        // In a conditional acquirer with one bad exit, the successes are not to blame.
        let successes: Vec<_> = held.iter().copied().filter(|exit| !self.is_failure(exit.result)).collect();
        let is_mostly_right = !successes.is_empty() && self.is_conditional(&successes, clear);
        let leak = |exit: &&'a Exit| {
            let call = exit.hold(cell).and_then(|hold| self.plan.calls.get(hold.call as usize));
            let is_conditional = call.is_some_and(|call| {
                call.callee.summary.cases.iter().filter(|case| !case.is_excused && case.guards.is_empty()).count() > 1
            });
            (*exit, Proviso::UnlessHandedOver { is_failure: self.is_failure(exit.result), is_conditional })
        };
        held.iter().filter(|exit| !is_mostly_right || self.is_failure(exit.result)).map(leak).collect()
    }

    fn is_meant(&self, cell: u16, exit: &Exit) -> bool {
        let Some(hold) = exit.hold(cell) else { return false };
        let last = self.observed.ordinary_exits().map(|exit| exit.way).max_by_key(|way| way.range.start());
        // A function that unlocks only to undo its work on failure is an acquirer.
        let is_acquirer = self.on(Heuristic::ConditionalAcquirers)
            && self.body.heading.returns != Returns::Nothing
            && !self.is_failure(exit.result)
            && Some(exit.way) == last
            && hold.escape.is_none()
            && !self.is_finished_on_success(cell);
        is_acquirer
            || self.returns_locked_object(cell, exit)
            || (self.on(Heuristic::Namesakes) && hold.is_stale && self.history(cell).is_renamed)
    }

    fn leak(&self, cell: u16, exit: &Exit, proviso: Proviso) -> Finding {
        let (system, hold, change) = (self.system(cell), exit.hold(cell), exit.change(cell).unwrap_or(Change::UNIT));
        let (jump, releases, mut exits) =
            (self.escape(hold, exit.way), &self.history(cell).releases, self.observed.ordinary_exits());
        let place = |call: &&u32| self.body.calls[**call as usize].range.start();
        let later = releases.iter().filter(|call| place(call) > jump.range.start()).min_by_key(place);
        let release = later.or(releases.iter().max_by_key(place)).copied();
        let others = if system.is_table() {
            let changes = exits.clone().filter_map(|other| other.change(cell));
            Others::End(changes.filter(|other| system.join(change, *other).is_err()).last().unwrap_or(Change::UNIT))
        } else if exits.clone().any(|other| other.change(cell).is_none() || self.returns_owner(cell, other.returned)) {
            Others::HandOn
        } else {
            Others::Release
        };
        // A release before a way out that other paths share would be one too many on those.
        let is_shared = match hold.and_then(|hold| hold.escape) {
            Some(position) => self.observed.clear_jumps.contains(&(position, cell)),
            None => exits.any(|other| other.way == jump && !other.state.has(cell)),
        };
        let acquisition = hold.map_or(u32::MAX, |hold| hold.call);
        let is_nested = hold.is_some_and(|hold| hold.nested > 0);
        let problem = Problem::Leak {
            exit: jump,
            change,
            acquisition,
            release,
            others,
            is_repairable: !is_shared && !is_nested,
            is_nested,
        };
        let calls: Vec<u32> = std::iter::once(acquisition).chain(release).collect();
        Finding {
            proviso,
            route: self.route(exit.state.route, cell, jump.range),
            ..self.finding(problem, cell, &calls)
        }
    }
}

/// For each position, whether the cell can still be released or handed on, before its name means another lock.
pub(in crate::c) fn releasable(context: &Context<'_>, cell: u16, history: &CellHistory) -> Vec<bool> {
    let (body, key) = (context.body, context.key(cell));
    let mut earlier = vec![Vec::new(); body.operations.len()];
    for position in 0..body.operations.len() {
        body.successors(position).for_each(|next| earlier[next].push(position));
    }
    let releases = |call: &u32| {
        history.releases.contains(call)
            || context.plan.calls[*call as usize].steps().any(|step| step.cell == cell && step.change.net() < 0)
    };
    let hands_on = |position: &usize| match body.operations[*position] {
        Operation::Assign { target, value } => !body.is_alias(target) && body.names_owner(key, value),
        Operation::Return(value, _) => value.is_some_and(|value| body.names_owner(key, value)),
        _ => false,
    };
    let mut pending: Vec<usize> = (0..body.calls.len() as u32)
        .filter(releases)
        .map(|call| body.calls[call as usize].position as usize)
        .chain((0..earlier.len()).filter(|position| context.system(cell).is_resource && hands_on(position)))
        .collect();
    let mut is_releasable = vec![false; earlier.len()];
    while let Some(position) = pending.pop() {
        let renames = matches!(body.operations[position], Operation::Assign { target, .. } if body.terms.is_located_by(key, target));
        if (!renames || history.is_renamed) && !std::mem::replace(&mut is_releasable[position], true) {
            pending.extend(&earlier[position]);
        }
    }
    is_releasable
}
