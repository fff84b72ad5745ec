//! Deciding which values are split, and over which steps.

use quantale_syntax::TextRange;
use rustc_hash::FxHashMap;

use super::flow::{Body, Call, Step, Yield};
use crate::qtl::problem::CallId;
use crate::qtl::types::{Condition, is_returned, is_within, moved, parts, returned, thrown};
use crate::shared::algebra::Value;
use crate::shared::limits;

#[derive(Default)]
pub(crate) struct Plan {
    /// By the address of their list of steps, in the order in which they open.
    regions: FxHashMap<usize, Vec<Region>>,
    /// Whether the claims on a block's value pass to the name that it gets.
    pub(super) passes_claims: bool,
    /// It is dropped if it keeps too many paths apart.
    pub(super) is_optional: bool,
}

/// A run of steps that is walked once for each case of a value.
pub(super) struct Region {
    pub(super) value: Value,
    pub(super) first: usize,
    /// Past the end if a deferred block tests the value.
    pub(super) last: usize,
    pub(super) cause: Split,
    /// Empty for a `let`, whose cases are its outcomes. `None` if there are too many.
    pub(super) cases: Option<Vec<Condition>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Split {
    /// The first step binds the value to something with outcomes.
    Bound,
    /// The effect of this call, the last such, depends on it.
    Passed(CallId),
    /// It is tested more than once, first here.
    Repeated(TextRange),
}

/// One use of a value as a test.
struct Use {
    /// The lists of steps around it, outermost first, each with the step that holds it.
    path: Vec<Level>,
    range: TextRange,
    cases: Vec<Condition>,
    call: Option<CallId>,
    is_finite: bool,
}

#[derive(Clone, Copy)]
struct Level {
    list: usize,
    step: usize,
    is_deferred: bool,
}

struct Search<'a> {
    body: &'a Body<'a>,
    path: Vec<Level>,
    /// In the order of their first tests.
    uses: Vec<(Value, Vec<Use>)>,
    positions: FxHashMap<Value, usize>,
    /// The `let`s with outcomes.
    bound: Vec<(Value, Vec<Level>)>,
    passes_claims: bool,
}

impl Plan {
    /// What every walk of the body needs.
    pub(super) fn new(body: &Body<'_>) -> Self {
        let Some(outcomes) = body.outcomes else { return Self::default() };
        Self { passes_claims: outcomes.has_objects, ..Search::through(body).plan(false) }
    }

    /// The plans to try in turn on a body that has an error. A program that checks without them keeps its effect.
    pub(super) fn after_error(&self, body: &Body<'_>) -> Vec<Self> {
        let search = Search::through(body);
        let (bolder, same) = (search.plan(true), search.plan(false));
        let splits_more = bolder.size() > same.size();
        let passes_more = same.passes_claims && !self.passes_claims;
        splits_more.then_some(bolder).into_iter().chain(passes_more.then_some(same)).collect()
    }

    pub(super) fn regions(&self, steps: &[Step]) -> Option<&[Region]> {
        if self.regions.is_empty() { None } else { self.regions.get(&address(steps)).map(Vec::as_slice) }
    }

    fn size(&self) -> usize {
        self.regions.values().map(Vec::len).sum()
    }
}

/// Cases that do not overlap, none of which any of `conditions` cuts in two. `None` if there are too many.
pub(super) fn partition<'c>(conditions: impl IntoIterator<Item = &'c Condition>) -> Option<Vec<Condition>> {
    conditions.into_iter().try_fold(vec![Condition::default()], |cases, condition| {
        let halves = |case: Condition| case.and(condition).into_iter().chain(case.without(condition));
        Some(cases.into_iter().flat_map(halves).collect::<Vec<_>>()).filter(|cases| cases.len() <= limits::PATHS)
    })
}

/// Whether anything in `steps` looks at a value that is `wanted`.
pub(super) fn tests_any(steps: &[Step], calls: &[Call], wanted: &dyn Fn(&Value) -> bool) -> bool {
    let is_passed = |call: &CallId| calls[call.0 as usize].tested().iter().any(wanted);
    steps.iter().any(|step| {
        let mut is_found = match step {
            Step::Call(call) => is_passed(call),
            Step::Yield(given) => {
                given.call.as_ref().is_some_and(is_passed)
                    || parts(&given.value, &given.value).iter().any(|(part, _)| wanted(part))
            }
            Step::Match(choice) => wanted(&choice.subject),
            _ => false,
        };
        step.each_list(&mut |steps, _| is_found = is_found || tests_any(steps, calls, wanted));
        is_found
    })
}

fn address(steps: &[Step]) -> usize {
    steps.as_ptr().addr()
}

impl<'a> Search<'a> {
    fn through(body: &'a Body<'a>) -> Self {
        let (path, uses, positions, bound) = Default::default();
        let mut search = Self { body, path, uses, positions, bound, passes_claims: body.result.passes_claims };
        search.list(&body.result.steps, body.result.has_outcomes);
        search
    }

    /// `is_tested` says whether the value that these steps yield is tested.
    fn list(&mut self, steps: &[Step], is_tested: bool) {
        for (index, step) in steps.iter().enumerate() {
            self.path.push(Level { list: address(steps), step: index, is_deferred: matches!(step, Step::Defer(_)) });
            match step {
                Step::Call(call) => self.call(*call),
                Step::Yield(given) if let Some(call) = given.call => self.call(call),
                Step::Yield(given) if is_tested => self.yielded(given),
                Step::Bind(bind) if bind.1.has_outcomes => self.bound.push((bind.0.clone(), self.path.clone())),
                Step::Match(choice) if choice.names.is_empty() => {
                    let cases = choice.arms.iter().flat_map(|arm| &arm.cases).cloned().collect();
                    self.add(&choice.subject, choice.keyword, cases, None, choice.is_finite);
                }
                _ => {}
            }
            step.each_list(&mut |steps, test| {
                self.passes_claims |= test.is_some_and(|test| test.passes_claims);
                self.list(steps, test.map_or(is_tested, |test| test.is_looked_at || test.has_outcomes));
            });
            self.path.pop();
        }
    }

    fn call(&mut self, id: CallId) {
        let call = &self.body.calls[id.0 as usize];
        for value in call.tested() {
            let cases = call.endings().iter().map(|ending| ending.condition.about(|part| is_within(part, value)));
            self.add(value, call.range, cases.collect(), Some(id), false);
        }
    }

    fn yielded(&mut self, given: &Yield) {
        if let Some(domain) = &given.view {
            let cases = Vec::from_iter(Condition::of(&given.value, domain));
            return self.add(&given.value, given.range, cases, None, given.is_finite);
        }
        let result = Value::Name(returned().clone());
        let is_result = given.place.as_ref() == Some(&result);
        let terms = self.body.promises.iter().flat_map(|promise| &promise.terms).filter(|_| is_result);
        let promised: Vec<Condition> =
            terms.filter_map(|term| term.condition.renamed(|part| moved(part, &result, &given.value))).collect();
        for (part, _) in parts(&given.value, &given.value) {
            let about_part = promised.iter().map(|case| case.about(|value| is_within(value, &part)));
            let cases: Vec<Condition> = about_part.filter(|case| !case.is_empty()).collect();
            let is_finite = if part == given.value { given.is_finite } else { !cases.is_empty() };
            self.add(&part, given.range, cases, None, is_finite);
        }
    }

    fn add(&mut self, value: &Value, range: TextRange, cases: Vec<Condition>, call: Option<CallId>, is_finite: bool) {
        if value.root().is_none_or(|root| root == thrown()) || is_returned(value) {
            return;
        }
        let position = *self.positions.entry(value.clone()).or_insert_with(|| {
            self.uses.push((value.clone(), Vec::new()));
            self.uses.len() - 1
        });
        self.uses[position].1.push(Use { path: self.path.clone(), range, cases, call, is_finite });
    }

    fn plan(&self, splits_repeated: bool) -> Plan {
        let mut plan = Plan { passes_claims: self.passes_claims, is_optional: splits_repeated, ..Plan::default() };
        let mut add = |value: &Value, paths: Vec<&[Level]>, cause, cases| {
            let (list, first, last) = extent(&paths);
            plan.regions.entry(list).or_default().push(Region { value: value.clone(), first, last, cause, cases });
        };
        let mut by_root: FxHashMap<_, Vec<&[Level]>> = FxHashMap::default();
        for (value, uses) in self.uses.iter().filter(|_| !self.bound.is_empty()) {
            by_root.entry(value.root()).or_default().extend(uses.iter().map(|found| &found.path[..]));
        }
        for (value, path) in &self.bound {
            if let Some(tests) = by_root.remove(&value.root()) {
                add(value, std::iter::once(&path[..]).chain(tests).collect(), Split::Bound, Some(Vec::new()));
            }
        }
        for (value, uses) in &self.uses {
            let is_finite = uses.iter().any(|found| found.is_finite);
            let cause = match uses.iter().rev().find_map(|found| found.call) {
                Some(call) => Split::Passed(call),
                None if splits_repeated && is_finite && uses.len() > 1 => Split::Repeated(uses[0].range),
                None => continue,
            };
            let cases = uses.iter().filter(|found| is_finite || found.call.is_some()).flat_map(|found| &found.cases);
            add(value, uses.iter().map(|found| &found.path[..]).collect(), cause, partition(cases));
        }
        plan.regions.values_mut().for_each(|regions| regions.sort_by_key(|region| region.first));
        plan
    }
}

/// The innermost list that holds all these places, and the first and last of its steps that hold one.
fn extent(paths: &[&[Level]]) -> (usize, usize, usize) {
    let shared = |path: &&[Level]| path.iter().zip(paths[0]).take_while(|(one, other)| one.list == other.list).count();
    let depth = paths.iter().map(shared).min().unwrap_or(1) - 1;
    let steps = || paths.iter().map(|path| path[depth]);
    let last = steps().map(|level| if level.is_deferred { usize::MAX } else { level.step }).max();
    (paths[0][depth].list, steps().map(|level| level.step).min().unwrap_or(0), last.unwrap_or(0))
}
