//! Comparing a function's ways out, lock by lock: is it balanced, a wrapper, or does it leak?

use std::collections::BTreeSet;

use quantale_syntax::c::conventions;

use super::context::Context;
use super::findings::Proviso;
use super::observed::{CellHistory, Exit, Observed};
use super::plan::CallPlan;
use crate::c::flow::{Call, Operation, Returns, Source, Term};
use crate::c::guesses;
use crate::c::known;
use crate::c::path::Shape;
use crate::c::system::Change;
use crate::c::values::Fact;

/// A lock that leaks in more places than this, in one function, is more likely misunderstood.
const MAX_LEAKS: usize = 12;

/// What the ways out say of one cell.
#[derive(Default)]
pub(super) struct Verdict {
    /// Callers cannot be told what happens to it.
    pub(super) is_unknown: bool,
    /// The exits that leak it.
    pub(super) leaks: Vec<(usize, Proviso)>,
    /// The calls that release it on a path where nothing acquired it.
    pub(super) bare_releases: Vec<u32>,
    /// Those calls are wrong even if the caller holds it, since the caller cannot tell that they were made.
    pub(super) is_erratic: bool,
}

type Exits<'a> = [(usize, &'a Exit)];

impl Context<'_> {
    /// Whether a result can only mean that the function failed.
    pub(super) fn is_failure(&self, result: Fact) -> bool {
        let scale = &self.slice.scale;
        let result = result & scale.any;
        match self.body.heading.returns {
            Returns::Nothing => false,
            Returns::Pointer => result & scale.positive == 0,
            Returns::Truth => result == scale.zero,
            Returns::Number => {
                result & scale.zero == 0 && (result & scale.negative != 0 || result & scale.exactly(1) == 0)
            }
        }
    }

    pub(super) fn judge(&self, observed: &Observed, cell: u16) -> Verdict {
        let (history, key, system) = (&observed.cells[usize::from(cell)], self.key(cell), self.system(cell));
        let exits = observed.ordinary_exits();
        let with_net = |is_wanted: fn(i32) -> bool| -> Vec<(usize, &Exit)> {
            exits.clone().filter(|(_, exit)| exit.change(cell).is_some_and(|change| is_wanted(change.net()))).collect()
        };
        let mut verdict =
            Verdict { is_unknown: exits.clone().any(|(_, exit)| exit.change(cell).is_none()), ..Verdict::default() };
        if history.is_varying && (history.is_renamed || history.releases.is_empty() || system.is_counted()) {
            return Verdict { is_unknown: true, ..verdict };
        }
        let held = with_net(|net| net > 0);
        if system.is_resource {
            let is_owned = |exit: &Exit| !exit.returned.is_some_and(|value| self.body.names_owner(key, value));
            let is_named = self
                .body
                .terms
                .local(self.body.terms.root(key))
                .is_some_and(|local| !self.body.locals[local].declared.name.is_empty());
            // Where other paths to the same exit hand it on, something that cannot be seen decides.
            let is_handed_on = |exit: &Exit| {
                exit.hold(cell).is_some_and(|hold| hold.doom.is_none())
                    && exits.clone().any(|(_, other)| other.way == exit.way && other.change(cell).is_none())
            };
            let leaks = held.iter().filter(|(_, exit)| {
                is_named
                    && is_owned(exit)
                    && !is_handed_on(exit)
                    && !(system.is_built_in && known::is_entry_point(&self.body.heading.name))
            });
            let is_lock_file = |exit: &Exit| {
                !self.is_failure(exit.result)
                    && (guesses::may_hold_lock_file(&self.body.heading.name)
                        || (self.locks_a_file() && !self.is_finished_on_success(observed, cell)))
            };
            let mut leaks: Vec<_> = leaks.filter(|(_, exit)| !exit.state.doubts(cell) && !is_lock_file(exit)).collect();
            // What no path closes or hands on is one mistake, however many ways out there are.
            if history.releases.is_empty() && leaks.len() == held.len() && !verdict.is_unknown {
                leaks = Vec::from_iter(leaks.into_iter().max_by_key(|(_, exit)| exit.way.range.start()));
            }
            verdict.leaks = leaks.into_iter().map(|(index, _)| (*index, Proviso::Always)).collect();
        } else if system.is_table() {
            let last = exits
                .clone()
                .filter_map(|(_, exit)| Some((exit.way.range.start(), exit.change(cell)?)))
                .max_by_key(|(start, _)| *start);
            let disagrees = |exit: &Exit| {
                exit.change(cell).zip(last).is_some_and(|(change, (_, last))| system.join(change, last).is_err())
            };
            let (odd, usual): (Vec<_>, Vec<_>) = exits.partition(|(_, exit)| disagrees(exit));
            let is_refusal = odd.iter().all(|(_, exit)| exit.hold(cell).is_none()) && self.is_conditional(&usual, &odd);
            if !is_refusal && !self.is_by_parameter(cell, &odd, &usual) {
                verdict.leaks = odd.iter().map(|(index, _)| (*index, Proviso::Always)).collect();
            }
        } else {
            // One that may be entered with the lock and left with it is a step of an iteration, if it can say where it is.
            let is_stepping = !matches!(self.body.heading.returns, Returns::Nothing)
                && !history.bare_releases.is_empty()
                && history.bare_releases.iter().all(|call| history.releases.contains(call))
                && held.iter().any(|(_, exit)| !self.is_failure(exit.result));
            if !held.is_empty() && !history.releases.is_empty() && observed.is_finished(cell) && !is_stepping {
                let clear = with_net(|net| net <= 0);
                verdict.leaks = if clear.is_empty() { Vec::new() } else { self.leaks(cell, &held, &clear) };
            }
            verdict.bare_releases = if is_stepping { Vec::new() } else { self.bare_releases(observed, history, cell) };
            if self.releases_on_a_whim(observed, cell) {
                (verdict.bare_releases, verdict.is_erratic) = (history.bare_releases.to_vec(), true);
            }
        }
        verdict.is_unknown |= !verdict.bare_releases.is_empty()
            || verdict.leaks.iter().any(|(_, proviso)| *proviso != Proviso::IfCallersIgnoreIt);
        verdict.bare_releases.retain(|call| history.sure_bare_releases.contains(call));
        verdict.bare_releases.truncate(1);
        verdict.leaks.retain(|(exit, _)| !observed.exits[*exit].state.doubts(cell));
        if system.is_lock {
            self.spare_intended(observed, cell, &mut verdict.leaks);
        }
        verdict
    }

    /// Whether some way out that is no failure has acquired the cell and released it again.
    fn is_finished_on_success(&self, observed: &Observed, cell: u16) -> bool {
        let is_finished = |exit: &Exit| exit.hold(cell).is_some_and(|hold| hold.change.is_some_and(Change::is_brief));
        observed.ordinary_exits().any(|(_, exit)| is_finished(exit) && !self.is_failure(exit.result))
    }

    fn locks_a_file(&self) -> bool {
        let asks =
            |term: &Term| matches!(self.body.terms.shape(*term), Shape::Constant(name, _) if known::locks_file(name));
        self.body.calls.iter().any(|call| known::locks_file(&call.name) || call.arguments.iter().any(asks))
    }

    /// Drops the leaks of a lock that look meant, or that are too many to have gone unnoticed.
    fn spare_intended(&self, observed: &Observed, cell: u16, leaks: &mut Vec<(usize, Proviso)>) {
        let (history, terms) = (&observed.cells[usize::from(cell)], &self.body.terms);
        let last = observed.ordinary_exits().map(|(_, exit)| exit.way).max_by_key(|way| way.range.start());
        let has_finished_success = self.is_finished_on_success(observed, cell);
        leaks.retain(|(exit, _)| {
            let exit = &observed.exits[*exit];
            let Some(hold) = exit.hold(cell) else { return true };
            let is_success = self.body.heading.returns != Returns::Nothing && !self.is_failure(exit.result);
            let returns_owner = is_success
                && self.body.heading.returns == Returns::Pointer
                && exit.returned.is_some_and(|value| terms.is_located_by(self.key(cell), value));
            // A function that unlocks only to undo its work on failure is an acquirer.
            let is_acquirer = is_success && Some(exit.way) == last && hold.doom.is_none() && !has_finished_success;
            !(returns_owner || is_acquirer || (hold.is_stale && history.is_renamed))
        });
        let place = |(exit, _): &(usize, Proviso)| {
            let exit = &observed.exits[*exit];
            exit.hold(cell).and_then(|hold| hold.doom).ok_or(exit.way.range.start())
        };
        if leaks.iter().map(place).collect::<BTreeSet<_>>().len() > MAX_LEAKS.max(2 * history.releases.len()) {
            leaks.clear();
        }
    }

    fn leaks(&self, cell: u16, held: &Exits<'_>, clear: &Exits<'_>) -> Vec<(usize, Proviso)> {
        if self.is_by_parameter(cell, held, clear) {
            return Vec::new();
        }
        let last = |exits: &Exits<'_>| exits.iter().map(|(_, exit)| exit.way.range.start()).max();
        if self.is_conditional(held, clear) {
            // A look-up that returns locked leaves early too, but so does one that forgets to unlock when it finds something.
            let is_suspect = last(held) < last(clear) && !conventions::is_about_locks(&self.body.heading.name);
            return held.iter().filter(|_| is_suspect).map(|(index, _)| (*index, Proviso::IfCallersIgnoreIt)).collect();
        }
        // In a conditional acquirer with one bad exit, the successes are not to blame.
        let successes: Vec<_> = held.iter().copied().filter(|(_, exit)| !self.is_failure(exit.result)).collect();
        let is_mostly_right = !successes.is_empty() && self.is_conditional(&successes, clear);
        let blamed = held.iter().filter(|(_, exit)| !is_mostly_right || self.is_failure(exit.result));
        let leak = |(index, exit): &(usize, &Exit)| {
            let call = exit.hold(cell).and_then(|hold| self.body.calls.get(hold.call as usize));
            let is_conditional = |call: &&Call<'_>| {
                call.callee.summary.cases.iter().filter(|case| !case.is_excused && case.guards.is_empty()).count() > 1
            };
            let acquirer = call.filter(is_conditional).and_then(|call| call.callee.source.body());
            (*index, Proviso::UnlessHandedOver { is_failure: self.is_failure(exit.result), acquirer })
        };
        blamed.map(leak).collect()
    }

    /// Whether the `held` exits are those on which the function succeeds, or says through a parameter that it holds.
    fn is_conditional(&self, held: &Exits<'_>, clear: &Exits<'_>) -> bool {
        let scale = &self.slice.scale;
        let results = |exits: &Exits<'_>| exits.iter().fold(0, |all, (_, exit)| all | exit.result) & scale.any;
        let (good, bad) = (results(held), results(clear));
        let is_success = match self.body.heading.returns {
            Returns::Nothing => false,
            Returns::Pointer => good & scale.zero == 0 && good & scale.positive != 0,
            Returns::Truth => good & scale.zero == 0,
            // Of several named results, nothing says which are failures.
            Returns::Number => good & scale.negative == 0 && (!self.is_failure(good) || bad & !scale.symbolic == 0),
        };
        let is_told = |(slot, _): (u16, _)| {
            let stored =
                |exits: &Exits<'_>| exits.iter().fold(0, |all, (_, exit)| all | exit.state.fact(slot).unwrap_or(0));
            held.iter().all(|(_, exit)| exit.state.fact(slot).is_some())
                && stored(held) & (stored(clear) | scale.zero) == 0
                && stored(clear) != 0
        };
        (is_success && good & bad == 0) || (0..).zip(&self.slice.slots).filter(|(_, slot)| slot.is_output).any(is_told)
    }

    /// Whether a flag among the parameters tells the two kinds of exit apart.
    fn is_by_parameter(&self, cell: u16, some: &Exits<'_>, others: &Exits<'_>) -> bool {
        let (terms, scale) = (&self.body.terms, &self.slice.scale);
        // Failures, and exits before the lock, may go either way.
        let is_rival = |exit: &Exit| {
            !self.is_failure(exit.result)
                && (exit.hold(cell).is_some() || some.iter().any(|(_, it)| it.way == exit.way))
        };
        let rivals: Vec<_> = others.iter().copied().filter(|(_, exit)| is_rival(exit)).collect();
        let is_skipped_call = |exit: &Exit| {
            others.iter().any(|(_, other)| other.way == exit.way)
                && exit.hold(cell).is_none_or(|hold| hold.doom.is_none())
        };
        (0..).zip(&self.slice.slots).filter(|(_, slot)| slot.is_guard && !terms.is_memory(slot.term)).any(
            |(number, slot)| {
                let Some(parameter) = terms.local(terms.root(slot.term)).map(|local| &self.body.locals[local].declared)
                else {
                    return false;
                };
                let is_named_so = !parameter.is_pointer
                    && ["lock", "hold", "held", "keep", "release"]
                        .iter()
                        .any(|word| conventions::contains(&parameter.name, word));
                let is_flag =
                    is_named_so || parameter.type_name.as_ref().is_some_and(|name| conventions::contains(name, "bool"));
                let values = |exits: &Exits<'_>| {
                    exits.iter().fold(0, |all, (_, exit)| all | exit.state.fact(number).unwrap_or(scale.any))
                };
                values(some) & values(&rivals) == 0
                    && values(some) != scale.any
                    && (is_named_so || !some.iter().all(|(_, exit)| self.is_failure(exit.result)))
                    && (is_flag
                        || some.iter().all(|(_, exit)| {
                            is_skipped_call(exit)
                                && (!parameter.is_pointer || exit.change(cell).is_some_and(|it| it.needs == 0))
                        }))
            },
        )
    }

    fn is_global_lock(&self, cell: u16) -> bool {
        let terms = &self.body.terms;
        matches!(terms.shape(terms.root(self.key(cell))), Shape::Global(..)) && !self.system(cell).is_counted()
    }

    fn bare_releases(&self, observed: &Observed, history: &CellHistory, cell: u16) -> Vec<u32> {
        // A release by another name may have taken this one's hold.
        if history.bare_releases.is_empty() || history.is_renamed {
            return Vec::new();
        }
        let (terms, is_counted) = (&self.body.terms, self.system(cell).is_counted());
        let (needing, others): (Vec<_>, Vec<_>) =
            observed.ordinary_exits().partition(|(_, exit)| exit.change(cell).is_some_and(|change| change.needs > 0));
        let root = terms.root(self.key(cell));
        if history.acquisition.is_none() {
            let only_on_failure = needing.iter().all(|(_, exit)| self.is_failure(exit.result) && !exit.state.has(cell))
                && others.iter().any(|(_, exit)| !self.is_failure(exit.result));
            let is_blamed = self.is_global_lock(cell)
                && only_on_failure
                && !needing.is_empty()
                && others.iter().all(|(_, exit)| exit.change(cell).is_some());
            return if is_blamed { history.bare_releases.to_vec() } else { Vec::new() };
        }
        // A pointer that is set in several places may come locked from one of them.
        let stores = self.body.operations.iter().filter(|operation| match operation {
            Operation::Assign { target, value } => *target == root && terms.constant(*value).is_none(),
            Operation::Call(call) => self.body.calls[*call as usize].result == Some(root),
            _ => false,
        });
        if (terms.local(root).is_some() && stores.count() > 1)
            || (!needing.is_empty() && self.is_by_parameter(cell, &needing, &others))
        {
            return Vec::new();
        }
        // A function that locks on some calls and unlocks on others is a switch, and not a mistake.
        let is_mishap = self.body.heading.returns == Returns::Nothing
            || needing.iter().any(|(_, exit)| self.is_failure(exit.result));
        let is_whole = !is_counted && observed.is_finished(cell) && is_mishap;
        history
            .bare_releases
            .iter()
            .copied()
            .filter(|call| {
                (is_whole && !matches!(self.body.calls[*call as usize].callee.source, Source::Pair(_)))
                    || history.releases.contains(call)
            })
            .collect()
    }

    /// Whether it gives up a global lock on one of its failures, which looks the same as another on which it does not.
    fn releases_on_a_whim(&self, observed: &Observed, cell: u16) -> bool {
        let history = &observed.cells[usize::from(cell)];
        let is_acquired =
            self.plan.calls.iter().flat_map(CallPlan::steps).any(|it| it.cell == cell && it.change.net() > 0);
        if history.bare_releases.len() != 1 || is_acquired || !self.is_global_lock(cell) {
            return false;
        }
        let (releasing, others): (Vec<_>, Vec<_>) =
            observed.ordinary_exits().partition(|(_, exit)| exit.change(cell).is_none_or(|change| change.net() < 0));
        let is_lookalike = |exit: &Exit| {
            self.is_failure(exit.result)
                && releasing.iter().all(|(_, it)| it.way != exit.way && it.result & exit.result != 0)
        };
        releasing.iter().all(|(_, exit)| self.is_failure(exit.result) && exit.change(cell).is_some())
            && others.iter().any(|(_, exit)| is_lookalike(exit))
            && others.iter().any(|(_, exit)| !self.is_failure(exit.result))
            && !self.is_by_parameter(cell, &releasing, &others)
    }

    /// For each position, whether the cell can still be released or handed on, before its name means another lock.
    pub(super) fn releasable(&self, cell: u16, history: &CellHistory) -> Vec<bool> {
        let (body, key) = (self.body, self.key(cell));
        let mut earlier = vec![Vec::new(); body.operations.len()];
        for position in 0..body.operations.len() {
            body.successors(position).for_each(|next| earlier[next].push(position));
        }
        let releases = |call: &u32| {
            history.releases.contains(call)
                || self.plan.calls[*call as usize].steps().any(|step| step.cell == cell && step.change.net() < 0)
        };
        let hands_on = |position: &usize| match body.operations[*position] {
            Operation::Assign { target, value } => !body.is_alias(target) && body.names_owner(key, value),
            Operation::Return(value, _) => value.is_some_and(|value| body.names_owner(key, value)),
            _ => false,
        };
        let mut pending: Vec<usize> = (0..body.calls.len() as u32)
            .filter(releases)
            .map(|call| body.calls[call as usize].position as usize)
            .chain((0..earlier.len()).filter(|position| self.system(cell).is_resource && hands_on(position)))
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
}
