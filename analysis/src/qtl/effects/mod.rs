//! Effect inference and blame, over the flow tree alone.

mod blame;
mod blame_escapes;
mod blame_outcomes;
mod branches;
mod endless;
mod exits;
mod explain;
mod flow;
mod kept;
mod levels;
mod loops;
mod moments;
mod outcomes;
mod plain_words;
mod pointers;
mod promises;
mod scopes;
mod sequences;
mod splits;
mod stops;
mod survey;
mod walk;

pub(crate) use endless::{Ways, ways};
pub(crate) use explain::{explain_shortfall, limit_problem, too_complex_problem, undefined_code};
pub(crate) use flow::{
    Arm, Body, Branch, Call, Case, Checks, Details, Ending, Frame, Jump, Loop, Maker, Manner, Match, Names, Outcomes,
    Promise, Scope, Step, Term, Test, Timing, Try, Unending, Why, Yield, change,
};
pub(crate) use kept::{Flow, Flows};
pub(crate) use levels::name_levels;
pub(crate) use moments::{Moment, OperationSite, Survey};
pub(crate) use pointers::first_lacking;
use splits::Plan;
pub(crate) use survey::survey;
use walk::{Mode, Walker};

use crate::qtl::problem::Problem;
use crate::qtl::types::{Condition, Exception};
use crate::shared::algebra::Effect;

pub(crate) struct Inferred {
    pub(crate) effect: Effect,
    pub(crate) problems: Vec<Problem>,
    /// How its paths were kept apart.
    pub(crate) plan: Plan,
    /// Some way out has been compared with nothing, as is right only after an error.
    pub(crate) is_unchecked: bool,
    has_too_many_paths: bool,
}

/// The effect of a body, and its effect errors. If it has any, the values that it tests more than once are split.
pub(crate) fn infer(body: &Body<'_>, keeps_promises: bool) -> Inferred {
    let first = judge(body, Plan::new(body), keeps_promises);
    if !first.problems.iter().any(|problem| problem.code.is_about_effects()) {
        return first;
    }
    let mut retries = first.plan.after_error(body).into_iter().map(|plan| judge(body, plan, keeps_promises));
    retries.find(|retry| !retry.has_too_many_paths).unwrap_or(first)
}

/// Each way out of a body but those that stop, with what is known of its outcome. `None` if there is an error before.
pub(crate) fn probe(body: &Body<'_>) -> Option<Vec<(Condition, Effect)>> {
    let first = Plan::new(body);
    let bolder = first.after_error(body);
    std::iter::once(&first).chain(&bolder).find_map(|plan| {
        let mut walker = Walker::new(body, plan, Mode::Prefixes, false);
        let ways = walker.ways_out_of_body().into_iter().filter(|way| way.jump != Some(Jump::Stop));
        let outcomes = ways.filter_map(|way| Some((way.known.and(&Exception::condition(way.thrown()))?, way.effect)));
        (walker.problems.is_empty() && !walker.met_unknown).then(|| outcomes.collect())
    })
}

/// A quick walk decides whether there is an error. Only then does a careful one find the very call to blame.
fn judge(body: &Body<'_>, plan: Plan, keeps_promises: bool) -> Inferred {
    let walk = |mode| {
        let mut walker = Walker::new(body, &plan, mode, keeps_promises);
        (walker.body(), walker)
    };
    let (mut effect, mut walker) = walk(Mode::Quick);
    // Where a call's effect is unknown, the quick walk cannot see the errors before it.
    let is_partial = walker.met_unknown;
    // An open effect hides a ⊤ among the constants before its variables until each prefix is looked at.
    if walker.problems.is_empty() && walker.met_variables && !is_partial {
        (effect, walker) = walk(Mode::Prefixes);
    }
    let is_abandoned = walker.gave_up || (plan.is_optional && walker.met_too_many_paths);
    if (is_partial || !walker.problems.is_empty()) && !is_abandoned {
        let (blamed_effect, blamed) = walk(Mode::Blame);
        // Blame keeps quiet only about what follows an error reported elsewhere.
        if is_partial || !blamed.problems.is_empty() {
            (effect, walker) = (blamed_effect, blamed);
        }
    }
    let Walker { problems, is_unchecked, met_too_many_paths: has_too_many_paths, .. } = walker;
    Inferred { effect, problems, plan, is_unchecked, has_too_many_paths }
}
