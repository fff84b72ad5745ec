//! Typing `throw` and `try`, and keeping track of what a body throws.

use quantale_syntax::TextRange;

use super::checker::Checker;
use super::control::{Alternatives, closing_brace};
use super::frame::{Destination, Reach, Thrown};
use super::patterns::too_many_cases;
use super::typed::{Expect, Typed};
use crate::qtl::effects::{Case, Maker, Names, Scope, Step, Try};
use crate::qtl::hir::{self, Throw};
use crate::qtl::problem::{Problem, Repair};
use crate::qtl::types::{Condition, Coverage, Domain, Exception, Pattern, Throws, Ty, parts, payload_field, thrown};
use crate::shared::algebra::{Value, code, count};
use crate::shared::diagnostic::Code;

impl Checker<'_> {
    #[inline(never)]
    pub(super) fn throw(&mut self, throw: &Throw) -> Typed {
        let exception = self.exception(throw.exception, throw.name_range);
        let types = exception.as_ref().and_then(|exception| self.exception_payloads(exception));
        let name = exception.as_ref().map(ToString::to_string).unwrap_or_default();
        if let Some(types) = types.as_ref().filter(|types| types.len() != throw.args.len() && throw.is_complete) {
            let message =
                format!("{} has {}, but is given {}", code(&name), count(types.len(), "payload"), throw.args.len());
            self.error(Code::TypeMismatch, throw.name_range, message);
        }
        let types = types.filter(|types| types.len() == throw.args.len());
        let mut known = Exception::condition(exception.as_ref());
        for (position, arg) in throw.args.iter().enumerate() {
            let (typed, fits) = self.check(*arg, types.as_ref().map_or(&Ty::Error, |types| &types[position]));
            let built = self.take_built(*arg).map(|built| self.name_built(name.as_str().into(), &built));
            let Some(value) = typed.value.or(built).filter(|_| fits) else { continue };
            for (part, place) in parts(&value, &Value::Name(thrown().clone()).field(&payload_field(&name, position))) {
                known =
                    Domain::literal(&part).and_then(|domain| known.clone().requiring(&place, &domain)).unwrap_or(known);
            }
        }
        match exception {
            Some(exception) => {
                self.note_throw(exception.clone(), throw.keyword, None);
                self.steps.push(Step::Throw(Box::new((exception, known, throw.keyword))));
                self.control.leave(Reach::Dead);
            }
            None => {
                self.unknown_call(throw.keyword);
                (self.control.reach, self.control.has_warned) = (self.control.reach.max(Reach::Spinning), true);
            }
        }
        Typed::of(Ty::Diverges)
    }

    #[inline(never)]
    pub(super) fn attempt(
        &mut self,
        attempt: &hir::Try,
        expect: Expect<'_>,
        destination: Option<&Destination>,
    ) -> Typed {
        let (mut alternatives, first_thrown) =
            (Alternatives::new(self.control.reach, expect), self.control.thrown.len());
        let body = self.alternative(&mut alternatives, attempt.body, attempt.keyword, destination);
        let mut uncaught = self.control.thrown.split_off(first_thrown);
        let mut handlers = Vec::new();
        for handler in &attempt.handlers {
            let (mut names, end) = (Names::default(), closing_brace(self.hir[handler.body].range));
            let caught = self.name_parts(&[handler.pattern], handler.keyword, &mut names);
            let pattern = self.exception_pattern(handler.pattern, &caught);
            let cases = pattern.and_then(|pattern| {
                pattern.cases(&caught).or_else(|| {
                    self.report(too_many_cases(handler.keyword));
                    None
                })
            });
            self.scopes.push(names);
            let steps = self.alternative(&mut alternatives, handler.body, handler.keyword, destination);
            if let Some((ty, ..)) = alternatives.types.last_mut() {
                *ty = self.out_of_scope(ty.clone(), self.scopes.len() - 1, "the handler's value");
            }
            let body = vec![Step::Scope(Box::new(Scope { names: self.scopes.pop().unwrap_or_default(), steps, end }))];
            handlers.push(Case {
                cases: cases.unwrap_or_else(|| vec![Condition::default()]),
                range: handler.keyword,
                body,
                end,
            });
        }
        let is_masked = |exception: &&Exception| {
            let mut coverage = Coverage::of(vec![Exception::condition(Some(exception))]);
            handlers.iter().all(|handler| coverage.take(&handler.cases).is_some()) && coverage.left.is_empty()
        };
        let all: Throws = uncaught.iter().map(|thrown| thrown.exception.clone()).collect();
        let masked: Throws = all.list().iter().filter(is_masked).cloned().collect();
        uncaught.retain(|thrown| !masked.contains(&thrown.exception));
        self.control.thrown.extend(uncaught);
        self.steps.push(Step::Try(Box::new(Try { body, end: closing_brace(self.hir[attempt.body].range), handlers })));
        self.join_alternatives(alternatives)
    }

    pub(super) fn note_throw(&mut self, exception: Exception, range: TextRange, callee: Option<String>) {
        if self.control.is_reachable() {
            self.control.thrown.push(Thrown { exception, range, callee });
        }
    }

    /// Reports the throws from `first` on, which are those of a deferred block.
    pub(super) fn forbid_throws(&mut self, first: usize) {
        for thrown in self.control.thrown.split_off(first) {
            let problem = Problem::new(
                Code::MisplacedControl,
                thrown.range,
                format!("{}, but a `defer` block may not throw", thrown.describe()),
            )
            .with_note("a deferred block runs while its scope is already being left, perhaps by another exception");
            self.report(problem.with_help("catch it inside the block, with `try`"));
        }
    }

    /// What the body throws. If that is `listed`, with whose word it is and where, anything else is reported and left out.
    pub(super) fn settle_throws(&mut self, listed: Option<(&Throws, &Maker, TextRange)>) -> Throws {
        let all = std::mem::take(&mut self.control.thrown);
        let Some((listed, maker, place)) = listed else {
            return all.into_iter().map(|thrown| thrown.exception).collect();
        };
        let (admitted, unlisted): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|thrown| listed.contains(&thrown.exception));
        let needed = listed.union(&unlisted.iter().map(|thrown| thrown.exception.clone()).collect());
        let allowed = if listed.is_empty() { "nothing".to_owned() } else { format!("only {}", code(listed)) };
        let duty = if listed.is_empty() { "must not throw".to_owned() } else { format!("may throw {allowed}") };
        let (owner, can_list) = match maker {
            Maker::Function(name) => (code(name), true),
            Maker::Main => ("`main`".to_owned(), false),
            Maker::Lambda | Maker::Block => ("this lambda".to_owned(), true),
            Maker::Expectation => ("this lambda".to_owned(), false),
        };
        for thrown in unlisted {
            let problem =
                Problem::new(Code::EffectMismatch, thrown.range, format!("{}, but {owner} {duty}", thrown.describe()));
            let catch = format!("catch it, with `try {{ … }} catch {} {{ … }}`", self.any_of(&thrown.exception));
            self.report(match maker {
                Maker::Main => problem.pointing(place, "nothing can catch what `main` throws").with_help(catch),
                _ if !can_list => {
                    problem.pointing(place, format!("the type expected of it throws {allowed}")).with_help(catch)
                }
                _ => problem
                    .pointing(place, "with `!` or `throws`, a function throws only what it lists")
                    .with_help(format!("{catch}, or write `throws {needed}`"))
                    .repaired_by(Repair::Throws { signature: place, listed: needed.to_string() }),
            });
        }
        admitted.into_iter().map(|thrown| thrown.exception).collect()
    }

    /// The pattern that matches an exception whatever its payloads are.
    pub(super) fn any_of(&self, exception: &Exception) -> Pattern {
        let payloads = self.exception_payloads(exception).map_or(0, |types| types.len());
        Pattern::Exception(exception.clone(), vec![Pattern::Any; payloads])
    }
}

impl Thrown {
    fn describe(&self) -> String {
        let what = if let Exception::Declared(..) = self.exception {
            code(&self.exception)
        } else {
            "any exception".to_owned()
        };
        self.callee.as_ref().map_or(format!("this throws {what}"), |callee| format!("{callee} may throw {what}"))
    }
}
