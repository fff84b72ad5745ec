//! The effects of unannotated functions that mention each other.
//!
//! A candidate is found by guessing, and accepted only when every body, assuming it, is within it.

use rustc_hash::FxHashMap;

use super::checker::Checker;
use super::facts::Checked;
use crate::qtl::hir::{Declaration, hir};
use crate::qtl::inputs::{Definition, Item, ItemKind};
use crate::qtl::names::links;
use crate::qtl::problem::Problem;
use crate::qtl::schedule::cycle_of;
use crate::qtl::types::Ty;
use crate::shared::algebra::{Assumptions, Comparison, Effect, EffectQuantale, Requirement, Symbol, Undefined, code};
use crate::shared::database::Db;
use crate::shared::diagnostic::Code;
use crate::shared::limits;

/// A candidate that has grown this large after a few rounds is not going to settle.
const RUNAWAY_SIZE: u32 = 500;
const ROUNDS_BEFORE_RUNAWAY: usize = 6;
/// Long traces and open effects are costly to compare, so such a candidate may get longer only this often,
const GROWTHS: u32 = 8;
/// and only twice once it is longer than this.
const LONG: u32 = 40;
/// After two growths, a body that comes to more than this is not even compared.
const VERY_LONG: u32 = 200;
/// Rounds for which a repetition is widened before it is given up.
const REPETITION_ROUNDS: usize = 4;
/// Bodies checked for one group, beyond those few rounds.
const CHECKS: usize = 40_000;

type Widening = fn(&Effect, &mut Vec<Undefined>) -> Effect;

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Solution {
    types: FxHashMap<Item, Ty>,
    /// The last check of each.
    checks: FxHashMap<Item, Checked>,
}

/// One query for the whole group, since salsa's own fixpoints give up by panicking.
#[salsa::tracked]
pub(super) fn solution(db: &dyn salsa::Database, leader: Item) -> Solution {
    let members = cycle_of(db, leader).as_ref().map_or(&[][..], |cycle| &cycle.members);
    let mut group = Group::new(db, members);
    group.solve(leader);
    // The effects depend on where exceptions leave, and may show more of those. There are only so many to find.
    while group.throws_more {
        group.settle_throws();
        group.solve(leader);
    }
    group.solution
}

/// The types that a recursive function's body sees its group at.
pub(super) fn assumed_types(db: &Db, item: Item) -> Option<&FxHashMap<Item, Ty>> {
    let cycle =
        cycle_of(db, item).as_ref().filter(|_| matches!(hir(db, item).declaration, Declaration::Function { .. }))?;
    Some(&solution(db, cycle.leader).types)
}

impl Solution {
    pub(super) fn checked(&self, item: Item) -> Checked {
        Checked { ty: self.types.get(&item).cloned(), ..self.checks.get(&item).cloned().unwrap_or_default() }
    }
}

struct Group<'a> {
    db: &'a Db,
    members: &'a [Item],
    solution: Solution,
    /// Some member has turned out to throw more than was assumed.
    throws_more: bool,
}

/// What one body comes to under the current assumptions.
struct Round {
    effect: Effect,
    bounds: Assumptions,
    has_failed: bool,
    hit_limit: bool,
}

impl<'a> Group<'a> {
    fn new(db: &'a Db, members: &'a [Item]) -> Self {
        let heading = |item| match &hir(db, item).declaration {
            Declaration::Function { signature, .. } => Checker::new(db, item).declared_type(signature),
            _ => Ty::Error,
        };
        let types = members.iter().map(|item| (*item, heading(*item))).collect();
        Self { db, members, solution: Solution { types, checks: FxHashMap::default() }, throws_more: false }
    }

    fn solve(&mut self, leader: Item) {
        let is_a_loop = self.members.len() == 1 && self.try_loop_form(leader);
        if !is_a_loop && !self.iterate() && !self.try_repetition() {
            self.give_up(leader);
        }
    }

    /// What a body throws only grows with what it calls, so this ends. Sweeping both ways makes it quick.
    fn settle_throws(&mut self) {
        let members = self.members;
        members.iter().for_each(|item| self.assume(*item, Effect::pure()));
        while std::mem::take(&mut self.throws_more) {
            members.iter().chain(members.iter().rev()).for_each(|item| _ = self.check(*item, false));
        }
    }

    /// For functions that call their arguments at every level, tries any number of rounds of what one level does, and
    /// then any number of those arguments' effects in any order.
    fn try_repetition(&mut self) -> bool {
        let members = self.members;
        let any_order = |effect: &Effect, failures: &mut Vec<Undefined>| {
            let constants = Some(effect.with_pure_variables())
                .filter(|constants| constants.spoiled().is_empty())
                .unwrap_or_else(Effect::pure);
            effect
                .variables()
                .iter()
                .fold(constants, |all, variable| all.join(&Effect::variable(variable), failures))
                .star(failures)
        };
        let widenings: [Widening; 2] = [Effect::star, any_order];
        widenings.into_iter().any(|widen| {
            members.iter().for_each(|item| self.assume(*item, Effect::pure()));
            for sweep in 0..REPETITION_ROUNDS {
                let mut is_settled = true;
                for step in 0..members.len() {
                    let item = members[if sweep % 2 == 0 { step } else { members.len() - 1 - step }];
                    let (before, round) = (self.assumed(item), self.check(item, true));
                    if round.has_failed || length(&round.effect) > VERY_LONG {
                        return false;
                    } else if !round.is_within(&before) {
                        let is_open = round.effect.is_open();
                        let Some(next) = Effect::defined(|failures| {
                            if is_open { widen(&round.effect, failures) } else { round.above(&before) }
                        }) else {
                            return false;
                        };
                        self.assume(item, next);
                        is_settled = false;
                    }
                }
                if is_settled {
                    return members.iter().any(|item| self.assumed(*item).is_open());
                }
            }
            false
        })
    }

    fn assume(&mut self, item: Item, effect: Effect) {
        if let Some(ty) = self.solution.types.get_mut(&item)
            && let Some(function) = ty.as_function()
        {
            *ty = function.doing(function.throws.clone(), effect.into()).into();
        }
    }

    fn assumed(&self, item: Item) -> Effect {
        effect_of(self.solution.types.get(&item))
    }

    fn check(&mut self, item: Item, keeps_promises: bool) -> Round {
        let mut checker = Checker::new(self.db, item);
        (checker.assumed, checker.keeps_promises) = (Some(&self.solution.types), keeps_promises);
        let ty = checker.check_declaration();
        let (effect, checked) = (effect_of(ty.as_ref()), checker.finish(None));
        let bounds = std::mem::take(&mut checker.assumptions);
        drop(checker);
        if let (Some(found), Some(assumed)) =
            (ty.as_ref().and_then(Ty::as_function), self.solution.types.get_mut(&item))
            && let Some(function) = assumed.as_function()
            && found.throws.list().iter().any(|exception| !function.throws.contains(exception))
        {
            *assumed = function.doing(function.throws.union(&found.throws), function.latent.clone()).into();
            self.throws_more = true;
        }
        let has_failed = checked.problems.iter().any(|problem| problem.code.spoils_effect());
        let hit_limit = checked.problems.iter().any(|problem| problem.code == Code::Limit);
        // An error makes the guess unknown, and anything fits that. So a later round may no longer see the error.
        let has_error = |checked: &Checked| checked.problems.iter().any(|problem| problem.code.is_error());
        let is_hidden = !has_error(&checked)
            && !effect.spoiled().is_empty()
            && self.solution.checks.get(&item).is_some_and(has_error);
        if !is_hidden {
            self.solution.checks.insert(item, checked);
        }
        Round { effect, bounds, has_failed, hit_limit }
    }

    /// For `again >> itself | end`, tries the effect of the equivalent loop.
    fn try_loop_form(&mut self, item: Item) -> bool {
        let itself = Symbol::new(item.number(), Symbol::GLOBAL - 1, hir(self.db, item).name.clone());
        self.assume(item, Effect::variable(&itself));
        let probe = self.check(item, false).effect;
        let Some((again, end)) = probe.split_tail(&itself).filter(|_| probe.spoiled().is_empty()) else { return false };
        let mut failures = Vec::new();
        let repeated = again.star(&mut failures);
        let candidate = if end.is_never() { repeated } else { repeated.then(&end, &mut failures) };
        if !failures.is_empty() {
            return false;
        }
        self.assume(item, candidate.clone());
        let round = self.check(item, true);
        !round.has_failed && round.is_within(&candidate)
    }

    /// Iterates from "never returns", and then from `pure` for the functions that stay there. False if nothing settles.
    fn iterate(&mut self) -> bool {
        let members = self.members;
        let positions: FxHashMap<Item, usize> =
            members.iter().zip(0..).map(|(item, position)| (*item, position)).collect();
        let mut callers = vec![Vec::new(); members.len()];
        for (caller, item) in members.iter().enumerate() {
            self.assume(*item, Effect::never());
            let callees =
                links(self.db, *item).resolutions.iter().filter_map(|resolution| positions.get(&resolution.item()?));
            callees.for_each(|callee| callers[*callee].push(caller));
        }
        let [mut stale, mut restarted, mut failed] = [true, false, false].map(|start| vec![start; members.len()]);
        let (mut checks, mut growths) = (0, vec![0; members.len()]);
        for sweep in 0..limits::RECURSION_ROUNDS {
            // Sweeping both ways lets an effect cross a long cycle in a few rounds, whichever way it has to go.
            for step in 0..members.len() {
                let position = if sweep % 2 == 0 { step } else { members.len() - 1 - step };
                if !std::mem::take(&mut stale[position]) || failed[position] {
                    continue;
                }
                let (item, before) = (members[position], self.assumed(members[position]));
                let round = self.check(item, true);
                checks += usize::from(sweep >= ROUNDS_BEFORE_RUNAWAY);
                let is_runaway =
                    sweep >= ROUNDS_BEFORE_RUNAWAY && round.effect.size() > RUNAWAY_SIZE.max(before.size());
                // A variable given an effect that mentions it multiplies the length in each round.
                let is_exploding = growths[position] > 1 && length(&round.effect) > VERY_LONG.max(length(&before));
                if (round.hit_limit && checks + sweep > 0 && !before.is_never())
                    || is_runaway
                    || is_exploding
                    || checks > CHECKS
                {
                    return false;
                }
                failed[position] = round.has_failed;
                if !round.is_within(&before) {
                    let next =
                        if std::mem::take(&mut restarted[position]) { round.effect } else { round.above(&before) };
                    if length(&next) > length(&before) {
                        growths[position] += if length(&before) > LONG { GROWTHS / 2 } else { 1 };
                        if growths[position] > GROWTHS {
                            return false;
                        }
                    }
                    self.assume(item, next);
                    callers[position].iter().for_each(|caller| stale[*caller] = true);
                }
            }
            if !stale.contains(&true) {
                for position in (0..members.len())
                    .filter(|position| self.assumed(members[*position]).is_never())
                    .collect::<Vec<_>>()
                {
                    self.assume(members[position], Effect::pure());
                    (restarted[position], stale[position]) = (true, true);
                    callers[position].iter().for_each(|caller| stale[*caller] = true);
                }
            }
            if !stale.contains(&true) {
                return true;
            }
        }
        false
    }

    fn give_up(&mut self, leader: Item) {
        const SHOWN: usize = 5;
        let members = self.members;
        members.iter().for_each(|item| self.assume(*item, Effect::unknown()));
        members.iter().for_each(|item| _ = self.check(*item, true));
        let own = hir(self.db, leader);
        let mut problem = Problem::new(
            Code::RecursiveEffect,
            own.name_range,
            format!("the effect of {} keeps growing with each level of recursion", code(&own.name)),
        )
        .with_help("give it a `!` annotation that covers any depth, or make each level undo what it adds");
        for &other in members.iter().filter(|other| **other != leader).take(SHOWN) {
            let label = format!("it is recursive together with {}", code(&hir(self.db, other).name));
            problem = problem.pointing_at(Definition::Item(other, ItemKind::InferredFunction), label);
        }
        let problems = &mut self.solution.checks.entry(leader).or_default().problems;
        *problems = std::iter::once(problem).chain(std::mem::take(problems)).collect();
    }
}

impl Round {
    fn is_within(&self, candidate: &Effect) -> bool {
        let adds_no_error = candidate.spoiled().union(self.effect.spoiled()) == *candidate.spoiled();
        let is_below = || Requirement::at_most(candidate.clone()).breaches(&self.effect, &self.bounds).is_empty();
        adds_no_error && if candidate.is_never() { self.effect.is_never() } else { is_below() }
    }

    /// The next candidate: this effect, joined with the last one unless it covers that anyway or they have no join.
    fn above(self, before: &Effect) -> Effect {
        if Requirement::at_most(self.effect.clone()).breaches(before, &self.bounds).is_empty() {
            return self.effect;
        }
        let mut failures = Vec::new();
        let joined = before.join(&self.effect, &mut failures);
        if failures.is_empty() { joined } else { self.effect }
    }
}

/// The size of an effect in the parts that can grow without end.
fn length(effect: &Effect) -> u32 {
    if effect.is_open() {
        return effect.size();
    }
    effect.retain(&|quantale| quantale.comparison() == Comparison::Language).size()
}

fn effect_of(ty: Option<&Ty>) -> Effect {
    ty.and_then(Ty::as_function).map_or_else(Effect::unknown, |function| function.effect.clone())
}
