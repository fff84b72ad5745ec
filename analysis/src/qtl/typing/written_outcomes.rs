//! Reading what a signature says of its outcomes: `throws`, `return`, and effects that are a `match`.

use std::sync::Arc;

use quantale_syntax::TextRange;

use super::checker::Checker;
use super::frame::Returning;
use super::lowered::{Lowered, Written};
use super::patterns::{Place, non_exhaustive, too_many_cases, unreachable_arm};
use super::typed::Typed;
use crate::qtl::hir::{self, EffectMatch, LocalKind, TypeId, TypeKind};
use crate::qtl::problem::Problem;
use crate::qtl::types::{
    Condition, Coverage, Exception, Latent, Match, Param, Pattern, TAG, Throws, Ty, is_returned, returned, thrown,
};
use crate::shared::algebra::{Effect, Family, Value, code};
use crate::shared::diagnostic::Code;

impl Checker<'_> {
    /// The effect after the `!` of a function that gives `result`, if that is known, and lists `throws`.
    pub(super) fn annotated_effect(&mut self, id: TypeId, result: Option<&Ty>, throws: &Throws) -> Latent {
        let returning = result.map_or(Returning::Uninferred, |result| Returning::Result(result.clone()));
        let outer = std::mem::replace(&mut self.returning, returning);
        let Written { effect, named, .. } = self.latent(id);
        let latent = effect.map(&mut |arm| arm.written_whole(&named));
        self.returning = outer;
        self.fit_for(id, latent, throws)
    }

    /// `latent`, unless it is wrong for a function that throws these.
    pub(super) fn fit_for(&mut self, id: TypeId, latent: Latent, throws: &Throws) -> Latent {
        if latent.as_plain().is_some() && !latent.mentions_result() {
            return latent;
        }
        let Some(problem) = self.fault_in_outcomes(id, &latent, throws) else { return latent };
        self.report(problem);
        Effect::unknown().into()
    }

    /// An effect that may be a `match`.
    pub(super) fn latent(&mut self, id: TypeId) -> Written<Latent> {
        match self.lower(id) {
            Lowered::Match(written) => written,
            other => self.as_effect(id, other).map(Latent::Plain),
        }
    }

    pub(super) fn effect_match(&mut self, written: &EffectMatch, range: TextRange) -> Lowered {
        let Typed { ty, value, .. } = self.mention(&written.subject, false);
        let subject = value.unwrap_or(Value::Unknown);
        let (mut patterns, mut arms, mut all) = (Vec::new(), Vec::new(), Written::of(Effect::pure()));
        for arm in &written.arms {
            patterns.push(self.pattern(arm.pattern, &subject, &ty, Place::Outcome));
            let Written { effect, named, has_variable } = self.latent(arm.body);
            (all.named, all.has_variable) = (all.named.union(&named), all.has_variable || has_variable);
            arms.push(effect);
        }
        if subject == Value::Unknown || !written.is_complete {
            return Lowered::Error;
        } else if !self.is_outcome(&subject) {
            self.report(untestable(&subject, written.subject.range));
            return Lowered::Error;
        }
        let known_problems = self.problems.len();
        let dealt = self.deal(&patterns, &subject, &ty, (written.keyword, range));
        let Some(dealt) = dealt.filter(|_| self.problems.len() == known_problems) else { return Lowered::Error };
        self.warn_of_unreachable_arms(written, &patterns);
        // A call that gives no result can still stop, and what it does until then needs an arm.
        let unwritten = (dealt.len() > arms.len()).then(|| (Pattern::UNWRITTEN, Effect::pure().into()));
        let arms = patterns.into_iter().flatten().zip(arms).chain(unwritten).collect();
        Lowered::Match(all.map(|_| Latent::Match(Arc::new(Match { subject, arms }))))
    }

    /// Any subject is taken for `return`, since an alias may be given that, and then a `_` is there for the exceptions.
    fn warn_of_unreachable_arms(&mut self, written: &EffectMatch, patterns: &[Option<Pattern>]) -> Option<()> {
        let (result, mut coverage) = (Value::Name(returned().clone()), Coverage::of(vec![Condition::default()]));
        for (arm, pattern) in written.arms.iter().zip(patterns) {
            if coverage.take(&pattern.as_ref()?.outcomes(&result)?)?.is_empty() {
                self.report(unreachable_arm(self.hir[arm.pattern].range));
            }
        }
        Some(())
    }

    pub(super) fn mentioned_result(&mut self, range: TextRange) -> Typed {
        let problem = match &self.returning {
            Returning::Result(Ty::Error) => return Typed::error(),
            Returning::Result(ty) => {
                return Typed { value: Some(Value::Name(returned().clone())), ..Typed::of(ty.clone()) };
            }
            Returning::Uninferred => Problem::new(Code::CannotInfer, range, "nothing tells the type of `return` here")
                .with_help("write the lambda's result type, with `->`"),
            Returning::Nothing => {
                Problem::new(Code::InvalidEffect, range, "`return` can only stand in the effect after a function's `!`")
                    .with_help("an effect alias can take the result as a parameter, and be given `return` there")
            }
        };
        self.report(problem);
        Typed::error()
    }

    /// Reads something in which `return` does not mean the result of the function around it.
    pub(super) fn without_result<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.returning, Returning::Nothing);
        let result = read(self);
        self.returning = outer;
        result
    }

    pub(super) fn throws(&mut self, written: &[hir::Thrown], may_pass: bool) -> Throws {
        let exceptions = written.iter().filter_map(|thrown| match thrown.exception {
            Some(target) => self.exception(target, thrown.range),
            None if may_pass => Some(Exception::Passed),
            None => {
                let problem = Problem::new(Code::InvalidEffect, thrown.range, "`throws _` stands for nothing here")
                    .with_note("it is for a named function's parameters, and for that function itself, which passes on what they throw");
                self.report(problem.with_help("list the exceptions by name"));
                None
            }
        });
        exceptions.collect()
    }

    pub(super) fn named_functions_params(&mut self, written: &[hir::Param]) -> Vec<Param> {
        let (mut params, mut callbacks) = (Vec::with_capacity(written.len()), Vec::new());
        for written in written {
            let param = self.named_functions_param(written, &callbacks);
            callbacks.extend(param.passes_exceptions().then(|| param.clone()));
            params.push(param);
        }
        params
    }

    /// `ty`, unless it mentions one of `params` that says `throws _`. Callers would get the body's view of what that throws.
    pub(super) fn forbid_callback_as_type(&mut self, ty: Ty, written: TypeId, params: &[Param]) -> Ty {
        let Some(callback) = params.iter().find(|param| param.passes_exceptions() && ty.mentions(&param.symbol)) else {
            return ty;
        };
        let name = code(callback.symbol.name());
        let message = format!("this type mentions {name}, whose `throws _` means nothing outside this function");
        let help = format!("list the exceptions of {name} by name, or give it a generic type");
        self.report(Problem::new(Code::InvalidEffect, self.hir[written].range, message).with_help(help));
        Ty::Error
    }

    /// Callers decide what its `throws _` is, so the body knows nothing of that.
    fn named_functions_param(&mut self, written: &hir::Param, callbacks: &[Param]) -> Param {
        self.callback = written.ty;
        let ty = written.ty.map_or(Ty::Error, |id| {
            let ty = self.parameter_type(id);
            self.forbid_callback_as_type(ty, id, callbacks)
        });
        let param = Param { symbol: self.bind_value(written.local, &ty), ty };
        if let Some(function) = param.ty.as_function().filter(|_| param.passes_exceptions()) {
            let throws = function.throws.replacing(&Exception::Passed, &[Exception::Opaque]);
            self.bind_value(written.local, &function.doing(throws, function.latent.clone()).into());
        }
        param
    }

    /// Whether a `match` in an effect may test this.
    fn is_outcome(&self, subject: &Value) -> bool {
        subject.root().is_some_and(|root| {
            let local = self.hir.locals.get(root.index() as usize).filter(|_| root.owner() == self.item.number());
            root == returned() || root == thrown() || local.is_some_and(|local| local.kind == LocalKind::Param)
        })
    }

    /// What is wrong with a latent effect as a whole, now that its aliases have been expanded.
    fn fault_in_outcomes(&self, id: TypeId, latent: &Latent, throws: &Throws) -> Option<Problem> {
        let range = self.hir[id].range;
        let keyword = if let TypeKind::Match(written) = &self.hir[id].kind { written.keyword } else { range };
        // An alias may have been given a literal or a variant, which picks its arm.
        let is_given = |subject: &Value| {
            *subject != Value::Any && (subject.root().is_none() || subject.field(&TAG).root().is_none())
        };
        let mut subjects = latent.matches().into_iter().map(|choice| &choice.subject);
        if let Some(subject) = subjects.find(|subject| !self.is_outcome(subject) && !is_given(subject)) {
            return Some(untestable(subject, range));
        }
        let Some(cases) = latent.cases() else { return Some(too_many_cases(keyword)) };
        if let Some(problem) = cases.iter().find_map(|(case, effect)| misuse_of_result(case, effect, throws, range)) {
            return Some(problem);
        }
        let is_missed = |exception: &&Exception| {
            let mut coverage = Coverage::of(vec![Exception::condition(Some(exception))]);
            cases.iter().all(|(case, _)| coverage.take(std::slice::from_ref(case)).is_some())
                && !coverage.left.is_empty()
        };
        let missing = throws
            .list()
            .iter()
            .filter(is_missed)
            .map(|exception| Pattern::Throw(Box::new(self.any_of(exception))).to_string());
        let missing: Vec<String> = missing.collect();
        (!missing.is_empty()).then(|| non_exhaustive(missing, keyword, range))
    }
}

fn untestable(subject: &Value, range: TextRange) -> Problem {
    Problem::new(
        Code::InvalidEffect,
        range,
        format!("an effect can depend on `return` or a parameter, but not on {}", code(subject)),
    )
    .with_help("pass it as a parameter")
}

fn misuse_of_result(case: &Condition, effect: &Effect, throws: &Throws, range: TextRange) -> Option<Problem> {
    let invalid = |message: String| Problem::new(Code::InvalidEffect, range, message);
    let mut found = None;
    effect.each_value(&mut |quantale, value| {
        let thrown_here = || throws.list().iter().find(|exception| case.allows(&Exception::condition(Some(exception))));
        let needs_claim = || effect.claims(quantale, value).is_none_or(|(before, _)| before > 0);
        let problem = if value.root() == Some(thrown()) {
            invalid("an effect cannot mention the payload of an exception".to_owned())
                .with_help("give the value back in a result, such as an `Err`")
        } else if !is_returned(value) || found.is_some() || !effect.spoiled().is_empty() {
            return;
        } else if let Some(exception) = thrown_here() {
            let name =
                if !matches!(exception, Exception::Declared(..)) { "an exception".to_owned() } else { code(exception) };
            invalid(format!("this effect mentions the result, but there is none when {name} is thrown"))
                .with_help("tell the two apart, as in `match return { throw _ => pure, _ => … }`")
        } else if matches!(**quantale, Family::Ranked(_)) {
            invalid(format!("the result cannot be a level in {}", code(quantale.name())))
                .with_help("take the level as a parameter")
        } else if quantale.counts_values() && needs_claim() {
            invalid("this effect needs a claim on the result, which no caller can have before the call".to_owned())
                .with_help("an effect can only leave a claim on `return`")
        } else {
            return;
        };
        found = Some(problem);
    });
    found
}
