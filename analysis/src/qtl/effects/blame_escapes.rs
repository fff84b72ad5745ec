//! The errors for names that leave scope too early.

use quantale_syntax::TextRange;
use rustc_hash::FxHashSet;

use super::flow::Yield;
use super::pointers::{cause, first_lacking};
use super::walk::{Exit, Walker};
use crate::qtl::problem::{Problem, Repair, Role};
use crate::qtl::types::{is_returned, is_within};
use crate::shared::algebra::{Effect, Family, Focus, QuantaleSet, Unsettled, Value, code};
use crate::shared::diagnostic::Code;

/// A value that is not ready to leave scope on one way out.
pub(super) struct Escape {
    /// The position of that way out.
    pub(super) way: usize,
    pub(super) effect: Effect,
    pub(super) unsettled: Unsettled,
    /// The value as the calls know it.
    pub(super) value: Value,
}

/// Where a value got its name.
#[derive(Clone, Copy)]
pub(super) enum Site {
    Binding(TextRange),
    /// It is the value of this expression, and got none.
    Unnamed(TextRange),
    /// It is a payload that no pattern names.
    Unbound,
}

impl Walker<'_> {
    pub(super) fn blame_escapes(&mut self, ways: &[Exit<'_>], escapes: Vec<(Site, Escape)>) {
        let at_the_end = escapes.iter().map(|(_, escape)| escape).filter(|escape| ways[escape.way].is_end());
        let at_the_end: FxHashSet<_> = at_the_end.map(|escape| (&escape.unsettled.quantale, &escape.value)).collect();
        for (site, escape) in &escapes {
            let (way, quantale) = (&ways[escape.way], &escape.unsettled.quantale);
            let is_repeated = !way.is_end() && at_the_end.contains(&(quantale, &escape.value));
            let fault = QuantaleSet::at_fault(Some(quantale), &Focus::Value(escape.value.clone()));
            if !self.is_excused(&fault) {
                let problem = self.escape(escape, *site, way, is_repeated);
                self.problems.push(problem);
            }
        }
    }

    fn escape(
        &self,
        Escape { effect, unsettled, value, .. }: &Escape,
        site: Site,
        way: &Exit<'_>,
        is_repeated: bool,
    ) -> Problem {
        let quantale = &unsettled.quantale;
        let binding = match site {
            Site::Binding(range) | Site::Unnamed(range) => range,
            Site::Unbound => way.given().map_or(way.range, |given| given.range),
        };
        let name = code(unsettled.value.root().map_or("", |root| root.name()));
        let at_binding = Problem::from_reason(Code::EscapingValue, binding, &effect.explain_escape(unsettled, None));
        let mut problem = match (unsettled.claims, site) {
            _ if matches!(**quantale, Family::Ranked(_)) => return at_binding,
            (Some((1.., _)), _) => {
                let calls: Vec<_> =
                    self.recent_calls(way.trail).map(|call| (call, &self.called(call).effect)).collect();
                let Some(call) = first_lacking(calls.into_iter().rev(), quantale, value) else { return at_binding };
                let message = at_binding.message.replacen("a call", &self.subject(call), 1);
                let mut problem = Problem { range: self.called(call).range, message, ..at_binding };
                if let Site::Binding(range) = site {
                    problem = problem.pointing(range, format!("{name} is bound here"));
                }
                problem.pointers.push(cause(call, quantale, &Focus::Value(value.clone()), Role::Offends));
                return problem;
            }
            (None, _) if way.is_end() || is_repeated => return at_binding,
            (_, Site::Unnamed(range)) if way.is_end() || is_repeated => {
                let problem =
                    Problem::new(Code::NotAValue, range, "this is computed and has no name, but it comes with a claim");
                return problem
                    .with_help("give it a name with `let` first, and use that name throughout")
                    .repaired_by(Repair::Bind(range));
            }
            _ if way.is_end() || is_repeated => {
                at_binding.pointing(way.range, format!("{name} goes out of scope here"))
            }
            _ => Problem::from_reason(
                Code::EscapingValue,
                way.range,
                &effect.explain_escape(unsettled, Some(&self.place(way))),
            ),
        };
        self.point_at_imbalance(&mut problem, (way.trail, Some(way.range)), quantale, value, 1);
        let is_result = |given: &Yield| given.place.as_ref().is_some_and(is_returned) && is_within(value, &given.value);
        if self.body.is_annotated && way.given().is_some_and(is_result) {
            problem.notes.push(format!("{name} is the result, but the promise leaves no such claim on `return`"));
        }
        problem
    }
}
