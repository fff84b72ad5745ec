//! Saying why a value does not fit, or why an instantiation is ⊤.

use quantale_syntax::TextRange;

use super::checker::Checker;
use super::subtyping::Mismatch;
use super::typed::Source;
use crate::qtl::effects::{Frame, explain_shortfall, limit_problem, too_complex_problem, undefined_code};
use crate::qtl::problem::{Cause, Pointer, Problem, Role};
use crate::qtl::types::{Argument, Exception, Latent, Ty, is_returned, returned, without_seams};
use crate::shared::algebra::{
    Breach, Effect, EffectQuantale, Focus, Name, Operation, Reason, Requirement, Undefined, code, count,
};
use crate::shared::diagnostic::Code;

impl Checker<'_> {
    pub(super) fn report_mismatch(
        &mut self,
        mismatch: Mismatch,
        (actual, source): (&Ty, Source),
        wanted: &Ty,
        range: TextRange,
    ) {
        let problem = match mismatch {
            Mismatch::Outcome(when, inner) => {
                self.report_mismatch(*inner, (actual, source), wanted, range);
                self.problems
                    .last_mut()
                    .into_iter()
                    .for_each(|problem| problem.notes.insert(0, format!("this is so when {when}")));
                return;
            }
            Mismatch::Type => wrong_type(actual, wanted, range),
            Mismatch::Misapplied(problem) => Problem { range, ..*problem },
            Mismatch::Throws(exception, allowed) => {
                let what =
                    if let Exception::Declared(..) = exception { code(&exception) } else { "any exception".to_owned() };
                let allowed = if allowed.is_empty() { "nothing".to_owned() } else { format!("only {}", code(allowed)) };
                Problem::new(
                    Code::EffectMismatch,
                    range,
                    format!("this function may throw {what}, but one that throws {allowed} is expected here"),
                )
                .with_help(
                    "pass a lambda that calls it inside `try`, or list the exception in the type that is expected",
                )
            }
            Mismatch::Undefined(failure) => undefined_instance(&failure, "this function", range),
            Mismatch::Undetermined(name) => {
                Problem::new(Code::CannotInfer, range, format!("{} does not tell what `{name}` is", code(wanted)))
                    .with_help("give the function its generic arguments, as in `f[Int]`")
            }
            Mismatch::Effect(found) => {
                let (effect, requirement, breaches, variable) = *found;
                let problem = self.excessive_effect(&effect, &requirement, &breaches, variable, source, range);
                match counted_parameter(&problem, [actual, wanted]).filter(|_| requirement.bound().is_some()) {
                    Some(name) => problem.with_help(format!(
                        "{} is this function's own parameter, which no effect variable can mention; \
                         write what happens to it after the `!` of the function type that is expected",
                        code(name)
                    )),
                    None if Latent::from(effect).mentions_result() && !wanted.mentions(returned()) => problem.with_help(
                        "the function type that is expected must say so with `return`, since no effect variable can mention a result",
                    ),
                    None => problem,
                }
            }
        };
        self.report(problem);
    }

    /// The type of a value that is one of two. A disagreement of effects is reported at `fork`, and of types at `later`.
    pub(super) fn join_results(&mut self, first: &Ty, second: &Ty, fork: TextRange, later: TextRange) -> Ty {
        let problem = match self.join_types(first, second) {
            Ok(ty) => return ty,
            Err(Mismatch::Undefined(Undefined::Top { quantale, operands, .. })) => {
                let reason = quantale
                    .explain_join((&operands.0, "after one of these functions"), (&operands.1, "after the other"));
                Problem::from_reason(Code::UndefinedJoin, fork, &reason)
            }
            Err(Mismatch::Undefined(Undefined::TooLarge(quantale))) => limit_problem(quantale.as_ref(), fork),
            Err(_) => Problem::new(
                Code::TypeMismatch,
                later,
                format!("this gives {}, but another path gives {}", code(second), code(first)),
            ),
        };
        self.report(problem);
        Ty::Error
    }

    fn excessive_effect(
        &mut self,
        effect: &Effect,
        requirement: &Requirement,
        breaches: &[Breach],
        variable: Option<Name>,
        source: Source,
        range: TextRange,
    ) -> Problem {
        if breaches.iter().any(|breach| breach.too_complex) {
            return too_complex_problem(range);
        }
        let subject = if source == Source::Opaque && variable.is_some() {
            ("this effect", "here")
        } else {
            ("this function", "at the end of this function")
        };
        let mut reason = explain_shortfall(effect, requirement, breaches, subject);
        let breached = breaches.iter().find_map(|breach| breach.quantale.clone());
        if let (Some(quantale), Focus::Value(value)) = (&breached, &reason.focus)
            && is_returned(value)
            && quantale.counts_values()
            && requirement.bound().is_none_or(|bound| !Latent::from(bound.clone()).mentions_result())
        {
            reason =
                Reason::new("this function leaves a claim on its result, but none is expected".to_owned()).about(value);
        }
        let requirement = &without_seams(requirement);
        let context = match (variable, requirement) {
            (Some(name), Requirement::Standalone) => {
                format!("`{name}` must be `standalone`: all that a thread does, from start to end")
            }
            (Some(name), _) => format!("`{name}` has the bound {}", code(requirement)),
            (None, _) => format!("a function with the effect {} is expected here", code(requirement)),
        };
        let mut problem = Problem::from_reason(Code::EffectMismatch, range, &reason).with_note(context);
        // The tracer starts from calls, so the value is entered as one that no body makes.
        let call = self.add_call(Frame::NONE, range, None, effect.clone(), source);
        if let Some(quantale) = breached {
            let role = match &reason.focus {
                Focus::Value(value) if effect.claims(&quantale, value).is_some_and(|(before, _)| before == 0) => {
                    Role::Acquires
                }
                Focus::Everything if quantale.elements().is_some() => Role::CameBefore,
                _ => Role::Offends,
            };
            problem.pointers.push(Pointer::Cause(Cause { call, quantale, focus: reason.focus, role }));
        }
        problem
    }
}

/// The error for a ⊤ that comes of putting effects into the signature of `callee`.
pub(super) fn undefined_instance(failure: &Undefined, callee: &str, range: TextRange) -> Problem {
    let Undefined::Top { quantale, operation, operands } = failure else {
        return limit_problem(failure.quantale(), range);
    };
    let reason = match operation {
        Operation::Sequence => quantale.explain_sequence(&operands.0, &operands.1, &format!("inside {callee}, a step")),
        Operation::Join => quantale
            .explain_join((&operands.0, &format!("after one path through {callee}")), (&operands.1, "after another")),
        Operation::Iteration => quantale.explain_iteration(&operands.0, &format!("each round of a loop in {callee}")),
    };
    Problem::from_reason(undefined_code(*operation), range, &reason)
}

/// The parameter of one of these function types whose claims are what `problem` is about.
fn counted_parameter(problem: &Problem, functions: [&Ty; 2]) -> Option<Name> {
    let root = problem.pointers.iter().find_map(|pointer| match pointer {
        Pointer::Cause(Cause { focus: Focus::Value(value), .. }) => value.root(),
        _ => None,
    })?;
    // Parameters are compared under new symbols with the old names, which neither type mentions.
    let is_new = functions.iter().all(|ty| ty.as_function().is_some() && !ty.mentions(root));
    let is_spoken_of = functions[1]
        .as_function()
        .is_some_and(|wanted| wanted.latent.find_symbol(u64::MAX, &|symbol| symbol.name() == root.name()).is_some());
    let mut binders = functions.into_iter().filter_map(Ty::as_function).flat_map(|function| function.binders());
    (is_new && !is_spoken_of && binders.any(|binder| binder.name() == root.name())).then(|| root.name().clone())
}

fn wrong_type(actual: &Ty, wanted: &Ty, range: TextRange) -> Problem {
    let (found, expected) = (code(actual), code(wanted));
    let problem = Problem::new(Code::TypeMismatch, range, format!("expected {expected}, but this is {found}"));
    match (actual.widened(), wanted) {
        _ if found == expected => {
            problem.with_note("they are written alike, but mention different things of the same name")
        }
        (Ty::Function(ours), Ty::Function(theirs)) if ours.params().len() != theirs.params().len() => {
            let (wanted, given) = (count(theirs.params().len(), "parameter"), ours.params().len());
            Problem { message: format!("expected a function with {wanted}, but this has {given}"), ..problem }
        }
        (Ty::Function(ours), Ty::Function(theirs))
            if ours.result.to_string() == theirs.result.to_string()
                && ours.binders().any(|own| ours.result.mentions(own)) =>
        {
            problem.with_note("this function's result depends on its own parameter, which the expected type cannot say")
        }
        (_, Ty::Unit) => problem.with_help("put `;` after it to discard its value, or declare the result with `->`"),
        (Ty::Named(ours), Ty::Named(theirs)) if ours.head == theirs.head => {
            let differing =
                ours.args.iter().zip(&theirs.args).find(|(ours, theirs)| ours.to_string() != theirs.to_string());
            match differing {
                Some((Argument::Type(Ty::Singleton(ours)), Argument::Type(Ty::Singleton(theirs)))) => problem
                    .with_note(format!(
                        "{} and {} are not known to be the same value",
                        code(&ours.value),
                        code(&theirs.value)
                    )),
                _ => problem.with_note("the arguments of a type must match exactly"),
            }
        }
        (Ty::Named(ours), _) if matches!(ours.args.last(), Some(Argument::Type(content)) if content == wanted) => {
            problem
                .with_help(format!("this holds {expected} rather than being one; a function has to take it out first"))
        }
        (Ty::Function(ours), _) if ours.result == *wanted && ours.params.is_some() => {
            problem.with_help("did you mean to call it?")
        }
        (found, Ty::Function(theirs)) if found.as_function().is_none() && theirs.params().is_empty() => {
            problem.with_help("to pass code that runs later, wrap it in a lambda: `fn() { ... }`")
        }
        _ => problem,
    }
}
