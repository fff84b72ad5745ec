//! The queries through which functions see each other's endings.

use quantale_syntax::TextRange;
use rustc_hash::FxHashSet;

use super::callees::Summary;
use super::contributions::Rules;
use super::order::{groups, may_call_back, sees_temporal};
use super::recursion::{Recursion, SelfCalls};
use super::sites::{Code, Known};
use super::totality::{Found, obstacles, strays};
use super::walks::Walks;
use crate::qtl::effects::{Frame, Step, limit_problem};
use crate::qtl::hir::{Declaration, hir};
use crate::qtl::inputs::{File, Item};
use crate::qtl::problem::Problem;
use crate::qtl::types::Ty;
use crate::qtl::typing::{check_item, value_type, with_stack};
use crate::shared::algebra::families::Behaviour;
use crate::shared::algebra::{Effect, Failure, Partial, Quantale, code};
use crate::shared::database::Db;

#[derive(Debug, PartialEq, Eq)]
struct Analysed {
    summary: Summary,
    /// Where its obstacle is.
    place: TextRange,
    problems: Vec<Problem>,
}

pub(crate) enum Ending {
    Always,
    /// Whenever the functions passed to it do.
    WithCallbacks,
    /// With why, as in "has a `while`".
    NotTotal(String),
    Never,
}

/// Analyses the functions of these files, which come imports first, callees first. That keeps salsa's stack shallow.
pub(crate) fn prepare(db: &Db, files: &[File]) {
    if files.iter().filter(|file| sees_temporal(db, **file)).count() > 0 {
        files.iter().for_each(|file| _ = troubled_in_cycle(db, file.cycle_leader(db)));
    }
}

/// The functions in the file's import cycle that break a promise about a temporal quantale.
pub(crate) fn troubled_items(db: &Db, file: File) -> &[Item] {
    if sees_temporal(db, file) { troubled_in_cycle(db, file.cycle_leader(db)) } else { &[] }
}

#[salsa::tracked]
fn troubled_in_cycle(db: &dyn salsa::Database, leader: File) -> Vec<Item> {
    groups(db, leader).iter().flatten().copied().filter(|item| !analysed(db, *item).problems.is_empty()).collect()
}

/// In the order of the text. Each takes in what typing has found at its place, with its code.
pub(crate) fn problems(db: &Db, item: Item) -> &[Problem] {
    if is_analysed(db, item) { &analysed(db, item).problems } else { &[] }
}

/// The type of an item as people see it, in which an inferred effect says which of its runs end.
pub(crate) fn shown_type(db: &Db, item: Item) -> Option<&Ty> {
    let shown = is_analysed(db, item).then(|| summary(db, item).shown.as_ref()).flatten();
    shown.or(value_type(db, item).as_ref())
}

/// Whether a function with a body ends.
pub(crate) fn ending(db: &Db, item: Item) -> Ending {
    let function = shown_type(db, item).and_then(Ty::as_function);
    let is_promised = |arm: &Effect| !arm.exact_quantales().is_empty() && !arm.is_declared_endless();
    match (&summary(db, item).obstacle, function) {
        (_, Some(function)) if !function.latent.any(&Effect::may_return) => Ending::Never,
        (Some(obstacle), _) if !function.is_some_and(|it| it.latent.effects().into_iter().all(is_promised)) => {
            Ending::NotTotal(obstacle.predicate())
        }
        (_, Some(function)) if function.callbacks().next().is_some() => Ending::WithCallbacks,
        _ => Ending::Always,
    }
}

/// The places that lead from a function to what keeps it from being total.
pub(crate) fn trace_obstacle(db: &Db, item: Item) -> Vec<(Item, TextRange, String)> {
    const SHOWN: usize = 6;
    let chain = std::iter::successors(Some(item), |item| summary(db, *item).obstacle.as_ref()?.next());
    let mut chain: Vec<Item> = chain.collect();
    chain.drain(chain.len().min(SHOWN) - 1..chain.len() - 1);
    let places = chain.into_iter().filter_map(|item| {
        let words = format!("here {} {}", code(&hir(db, item).name), summary(db, item).obstacle.as_ref()?.predicate());
        Some((item, analysed(db, item).place, words))
    });
    places.collect()
}

fn is_analysed(db: &Db, item: Item) -> bool {
    matches!(hir(db, item).declaration, Declaration::Function { body: Some(_), .. }) && sees_temporal(db, item.file(db))
}

#[salsa::tracked]
fn summary(db: &dyn salsa::Database, item: Item) -> Summary {
    with_stack(|| analysed(db, item).summary.clone())
}

/// All that is known of a function whatever the quantale.
pub(super) struct Study<'db> {
    pub(super) code: Code<'db>,
    own: SelfCalls,
    obstacles: Vec<Found>,
    strays: bool,
    pub(super) quantales: Vec<Quantale>,
}

impl<'db> Study<'db> {
    pub(super) fn of(db: &'db Db, item: Item) -> Self {
        let code = Code::new(db, item);
        let (own, quantales) = (SelfCalls::of(&code), quantales(&code));
        let (obstacles, strays) = (obstacles(&code, &own, summary), strays(&code, summary));
        Self { code, own, obstacles, strays, quantales }
    }

    pub(super) fn walks<'a>(&'a self, quantale: &'a Quantale) -> Walks<'a> {
        let Self { code, own, obstacles, strays, .. } = self;
        Walks::new(Rules { code, own, summaries: summary, obstacles, strays: *strays, quantale, lambdas: Vec::new() })
    }
}

/// The temporal quantales that the item has an event of, or makes a promise about.
fn quantales(code: &Code<'_>) -> Vec<Quantale> {
    let mut all: Vec<Quantale> = code.flows.calls.iter().flat_map(|call| call.effect.temporal_quantales()).collect();
    for flow in &code.flows.bodies {
        let mut promises: Vec<_> = flow.promises.iter().collect();
        Step::each_within(&flow.result.steps, &mut |step| {
            if let Step::Ensure(ensure) = step {
                promises.push(&ensure.0);
            }
        });
        let bounds = promises.into_iter().flat_map(|promise| &promise.terms).filter_map(|it| it.requirement.bound());
        all.extend(bounds.flat_map(Effect::exact_quantales).cloned());
    }
    all.sort();
    all.dedup();
    all
}

#[salsa::tracked]
fn analysed(db: &dyn salsa::Database, item: Item) -> Analysed {
    let study = Study::of(db, item);
    let Study { code, own, obstacles, strays, quantales } = &study;
    let (place, obstacle) = obstacles.last().cloned().flatten().unzip();
    let function = code.declared(&Known::Function(item));
    let is_inferred = code.flows.bodies.last().is_some_and(|flow| !flow.is_annotated);
    let traced = function.filter(|_| is_inferred).map(|function| &function.effect);
    // What a structural call does is assumed to be what typing has found, so walking the body adds nothing.
    let is_as_traced = obstacle.is_none() && own.kinds.values().any(|kind| *kind == Recursion::Structural);
    let (mut problems, mut shown, mut is_exact) = (Vec::new(), traced.cloned(), true);
    for quantale in quantales {
        let mut walks = study.walks(quantale);
        let is_wanted = traced.is_some_and(|effect| effect.quantales().contains(quantale));
        if let Some(behaviour) = walk(code, &mut walks, is_wanted && !is_as_traced) {
            problems.extend((behaviour == Err(Failure::TooLarge)).then(|| limit_problem(None, code.hir.name_range)));
            is_exact &= behaviour.as_ref().is_ok_and(|behaviour| behaviour.variables().is_empty());
            shown = shown.and_then(|effect| match behaviour {
                Ok(behaviour) => effect.with_behaviour(quantale, behaviour),
                Err(_) => Some(Effect::unknown()),
            });
        }
        problems.append(&mut walks.problems);
    }
    if !problems.is_empty() {
        let places: FxHashSet<_> = problems.iter().map(|problem| (problem.range, problem.code)).collect();
        let typed = check_item(db, item).problems.iter();
        problems.extend(typed.filter(|problem| places.contains(&(problem.range, problem.code))).cloned());
    }
    Problem::merge_all(&mut problems);
    let has_failed = !problems.is_empty() || code.sites.iter().any(|site| has_failed(db, item, &site.callee));
    let shown = traced.and_then(|traced| match shown {
        _ if has_failed => Some(Effect::unknown()),
        _ if traced.temporal_quantales().is_empty() => None,
        Some(shown) if !is_as_traced => Some(shown),
        _ => Some(traced.with_ending(obstacle.is_none())),
    });
    is_exact &= !is_as_traced && traced.is_some_and(|traced| !traced.is_open());
    let shown =
        function.zip(shown).map(|(function, shown)| function.doing(function.throws.clone(), shown.into()).into());
    Analysed {
        summary: Summary { obstacle, shown, is_exact, strays: *strays },
        place: place.unwrap_or_default(),
        problems,
    }
}

/// Checks each body, and gives what the function does if that `is_wanted`.
fn walk(code: &Code<'_>, walks: &mut Walks<'_>, is_wanted: bool) -> Option<Partial<Behaviour>> {
    // An error in the first round of the loop that tail calls make is blamed there, and not again in later rounds.
    let kept: Vec<bool> = code.flows.bodies.iter().map(|flow| walks.check(flow)).collect();
    let flow = code.flows.bodies.last().filter(|flow| flow.frame == Frame::ITEM && kept.last() == Some(&true))?;
    let whole = walks.close_loop(flow);
    if walks.has_tail_calls() {
        walks.check(flow);
    }
    is_wanted.then(|| whole.map_or_else(|| walks.infer(flow), |whole| whole.trimmed()))
}

/// Whether the callee has no annotation, and an error leaves its effect unknown.
fn has_failed(db: &Db, caller: Item, callee: &Known) -> bool {
    let Known::Function(callee) = *callee else { return false };
    let shown = || summary(db, callee).shown.as_ref().and_then(Ty::as_function);
    !may_call_back(db, callee, caller) && shown().is_some_and(|function| !function.effect.spoiled().is_empty())
}
