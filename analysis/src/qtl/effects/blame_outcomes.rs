//! The errors for outcomes that are joined before anything has told them apart.

use quantale_syntax::TextRange;

use super::splits::{Region, Split};
use super::walk::{Exit, Walker};
use crate::qtl::problem::{CallId, Problem};
use crate::qtl::types::Domain;
use crate::shared::algebra::{EffectQuantale, Family, Focus, Quantale, Undefined, code};
use crate::shared::diagnostic::Code;
use crate::shared::limits;

/// Why outcomes are joined.
#[derive(Clone, Copy)]
pub(super) enum Meeting<'r> {
    /// Nothing tests them.
    Untested,
    /// They lead to the same place.
    Branch,
    /// The last test of a split value is over.
    Region(&'r Region),
}

impl Walker<'_> {
    /// `last_call` is the last of the calls whose outcomes meet here.
    pub(super) fn blame_outcomes(
        &mut self,
        failure: &Undefined,
        ways: [&Exit<'_>; 2],
        last_call: Option<CallId>,
        meeting: Meeting<'_>,
    ) {
        let (call, range) = match meeting {
            Meeting::Region(Region { cause: Split::Passed(call), .. }) => (Some(*call), self.called(*call).range),
            Meeting::Region(Region { cause: Split::Repeated(range), .. }) => (None, *range),
            _ if let Some(call) = last_call => (Some(call), self.called(call).range),
            _ => (None, ways.iter().find_map(|way| way.given()).map_or(ways[1].range, |given| given.fork)),
        };
        let Some((quantale, operands)) = self.top(failure, range) else { return };
        let places = self.occasions(ways, meeting);
        let reason = quantale.explain_join((&operands.0, &places[0]), (&operands.1, &places[1]));
        let mut problem = Problem::from_reason(Code::UndefinedJoin, range, &reason);
        let Some(call) = call.map(|call| self.called(call)) else {
            if let Meeting::Region(region) = meeting {
                problem = problem.with_note(format!("the paths meet after the last test of {}", code(&region.value)));
            }
            let leaking = ways
                .iter()
                .flat_map(|way| self.recent_calls(way.trail))
                .find(|call| self.plays_part(*call, quantale, &reason.focus));
            leaking.inspect(|call| self.point_at_call(&mut problem, *call, quantale, &reason.focus));
            return self.problems.push(problem);
        };
        let name = call.name.as_ref().map_or("this call".to_owned(), code);
        let says = match (&**quantale, &reason.focus) {
            (Family::Counted(_), Focus::Value(value)) => format!("whether {} is held", code(value)),
            (Family::PerValue(_), Focus::Value(value)) => format!("what state {} is in", code(value)),
            _ => format!("what happens in {}", code(quantale.name())),
        };
        let depends_on_argument =
            call.when().is_some_and(|when| !when.contains("the result") && !when.contains("`return"));
        let (message, help) = match meeting {
            Meeting::Region(Region { value, cause: Split::Passed(_), .. }) => (
                format!(
                    "after this call to {name}, {} says {says}, but no later test of it makes the paths agree",
                    code(value)
                ),
                format!(
                    "the outcome must be tested: branch on {} afterwards, and leave both branches alike",
                    code(value)
                ),
            ),
            Meeting::Region(region) => (
                format!(
                    "the result of {name} says {says}, but the paths still differ after the last test of {}",
                    code(&region.value)
                ),
                format!(
                    "the outcome must be tested wherever it matters: undo what the call did in a branch on {}",
                    code(&region.value)
                ),
            ),
            _ if depends_on_argument => (
                format!("an argument of {name} says {says}, but it has no name, so nothing can test it"),
                "the outcome must be tested: bind the argument with `let`, and branch on it afterwards".to_owned(),
            ),
            Meeting::Branch => (
                format!("the result of {name} says {says}, but outcomes that differ in this lead to the same place"),
                "the outcome must be tested on its own, so that each case has its own branch".to_owned(),
            ),
            Meeting::Untested => (
                format!("the result of {name} says {says}, but nothing tests it"),
                "the outcome must be tested, with `if`, `match` or `?`, directly or through a `let`".to_owned(),
            ),
        };
        self.problems
            .push(Problem::new(Code::UndefinedJoin, range, message).with_note(reason.headline).with_help(help));
    }

    pub(super) fn blame_paths(&mut self, range: TextRange) {
        self.met_too_many_paths = true;
        let problem = Problem::new(
            Code::Limit,
            range,
            format!("more than {} paths would have to be kept apart here", limits::PATHS),
        );
        self.problems
            .push(problem.with_help("test each outcome before the next is made, or move some of them into a function"));
    }

    /// Blames a way out that throws, where the others leave a claim on the result.
    pub(super) fn blame_lost_result(&mut self, way: &Exit<'_>, quantale: &Quantale) {
        let message = format!(
            "the result comes with a claim in {}, but there is no result {}",
            code(quantale.name()),
            self.place(way)
        );
        let problem = Problem::new(Code::UndefinedJoin, way.range, message);
        self.problems.push(problem.with_help("say so, as in `! match return { throw _ => pure, _ => … }`"));
    }

    /// When each of two paths is taken, in words.
    fn occasions(&self, ways: [&Exit<'_>; 2], meeting: Meeting<'_>) -> [String; 2] {
        let occasion = |way: &Exit<'_>| match meeting {
            Meeting::Region(Region { value, .. }) if way.origin.is_none() => {
                let truth =
                    [true, false].into_iter().find(|truth| way.known.domain(value) == Some(&Domain::truth(*truth)))?;
                Some(format!("when {} is `{truth}`", code(value)))
            }
            _ => Some(format!("when {}", self.called(way.origin?).when()?)),
        };
        let is_one_call =
            ways[0].origin.map(|call| self.called(call).range) == ways[1].origin.map(|call| self.called(call).range);
        match ways.map(occasion) {
            [Some(one), Some(other)] if one != other && is_one_call => [one, other],
            _ => ["on one path".to_owned(), "on another".to_owned()],
        }
    }
}
