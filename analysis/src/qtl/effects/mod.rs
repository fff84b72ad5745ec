//! Effect inference and blame, over the flow tree alone.

mod blame;
mod exits;
mod explain;
mod flow;
mod loops;
mod pointers;
mod survey;
mod walk;

pub(crate) use explain::{explain_shortfall, limit_problem, too_complex_problem, undefined_code};
pub(crate) use flow::{Arm, Body, Branch, Call, Frame, Jump, Loop, Maker, Promise, Scope, Step};
pub(crate) use pointers::{change, first_lacking};
pub(crate) use survey::{Moment, OperationSite, Survey, survey};
use walk::{Mode, Walker};

use crate::qtl::problem::Problem;
use crate::shared::algebra::Effect;

/// The effect of a body, and its effect errors.
///
/// A quick walk decides whether there is an error. Only then does a careful one find the very call to blame.
pub(crate) fn infer(body: &Body<'_>, keeps_promises: bool) -> (Effect, Vec<Problem>) {
    let walk = |mode| {
        let mut walker = Walker::new(body, mode, keeps_promises);
        (walker.body(), walker)
    };
    let (mut effect, mut walker) = walk(Mode::Quick);
    // Where a call's effect is unknown, the quick walk cannot see the errors before it.
    let is_partial = walker.met_unknown;
    // An open effect hides a ⊤ among the constants before its variables until each prefix is looked at.
    if walker.problems.is_empty() && walker.met_variables && !is_partial {
        (effect, walker) = walk(Mode::Prefixes);
    }
    if (is_partial || !walker.problems.is_empty()) && !walker.gave_up {
        let (blamed_effect, blamed) = walk(Mode::Blame);
        // Blame keeps quiet only about what follows an error reported elsewhere.
        if is_partial || !blamed.problems.is_empty() {
            (effect, walker) = (blamed_effect, blamed);
        }
    }
    (effect, walker.problems)
}
