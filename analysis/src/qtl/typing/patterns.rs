//! Typing patterns, and finding the cases that a `match` misses.

use quantale_syntax::TextRange;

use super::checker::Checker;
use super::constants::constant;
use super::declarations::{field_names, payload_types};
use super::typed::{Binding, Source, Typed};
use super::variants::variant_names;
use crate::qtl::hir::{PatternId, PatternKind, Target, hir};
use crate::qtl::inputs::{Definition, Item, ItemKind};
use crate::qtl::names::{Resolution, closest};
use crate::qtl::problem::{Problem, Repair};
use crate::qtl::types::{
    Condition, Coverage, Domain, Exception, Head, Pattern, TAG, Ty, is_returned, is_within, payload_field, thrown,
};
use crate::shared::algebra::{Symbol, Value, code, count, prose_list};
use crate::shared::diagnostic::Code;
use crate::shared::limits;

/// Where a pattern stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Value,
    /// At the top of an arm of an effect's `match`.
    Outcome,
}

impl Checker<'_> {
    /// Binds the pattern's names to the parts of `subject`, which is a `ty`. `None` if it is in error.
    pub(super) fn pattern(&mut self, id: PatternId, subject: &Value, ty: &Ty, place: Place) -> Option<Pattern> {
        let (range, ty) = (self.hir[id].range, ty.widened());
        let (pattern, wanted) = match &self.hir[id].kind {
            PatternKind::Missing => return None,
            PatternKind::Wildcard => return Some(Pattern::Any),
            PatternKind::Bind(local) if self.names_c_constant(&self.hir[*local].name, range) => {
                self.problems.retain(|it| (it.code, it.range) != (Code::UnusedBinding, range));
                (Pattern::c_constant(self.hir[*local].name.clone()), Ty::Int)
            }
            PatternKind::Bind(local) => {
                self.suggest_variant(&self.hir[*local].name, range, ty);
                let value = if *ty == Ty::Error { Value::Unknown } else { subject.clone() };
                self.bind(*local, Binding::Value { value, ty: ty.clone(), source: Source::Opaque });
                return Some(Pattern::Name(self.hir[*local].name.clone()));
            }
            PatternKind::Literal(value) => (Pattern::Literal(value.clone()), Typed::literal(value).ty),
            PatternKind::Range { start, end } => (Pattern::Range(*start, *end), Ty::Int),
            PatternKind::Null if self.is_extern_type(ty) || ty.is_empty() => return Some(Pattern::Null),
            PatternKind::Null => return self.misfit_pattern(range, "an `extern type`", ty),
            PatternKind::Constructor { target: Target::Global(global), payloads, .. }
                if payloads.is_empty()
                    && let Some(Definition::Item(item, ItemKind::Constant)) = self.definition(*global) =>
            {
                let value = constant(self.db, item).as_ref()?;
                (Pattern::Literal(value.clone()), Typed::literal(value).ty)
            }
            PatternKind::List { elements, rest } => return self.list_pattern(elements, *rest, subject, ty, range),
            PatternKind::Constructor { target, name_range, payloads } => {
                return self.variant_pattern((*target, *name_range), payloads, subject, ty, range);
            }
            PatternKind::Throw(exception) => {
                let exception = self.exception_pattern(*exception, &Value::Name(thrown().clone()));
                if place == Place::Outcome && is_returned(subject) {
                    return Some(Pattern::Throw(Box::new(exception?)));
                } else if *subject != Value::Unknown {
                    let code = if place == Place::Outcome { Code::InvalidEffect } else { Code::TypeMismatch };
                    let problem = Problem::new(code, range, "only an arm of a `match return` can start with `throw`");
                    self.report(problem.with_help("code handles an exception with `try` and `catch`"));
                }
                return None;
            }
            PatternKind::Or(choices) => {
                let choices: Vec<_> = choices.iter().map(|choice| self.pattern(*choice, subject, ty, place)).collect();
                return choices.into_iter().collect::<Option<_>>().map(Pattern::Or);
            }
        };
        if *ty == wanted || ty.is_empty() { Some(pattern) } else { self.misfit_pattern(range, &code(wanted), ty) }
    }

    /// In a model, a name with a capital that its arm does not use is one of C's constants.
    fn names_c_constant(&self, name: &str, range: TextRange) -> bool {
        self.hir.is_c
            && name.contains(char::is_uppercase)
            && self.hir.problems.iter().any(|it| (it.code, it.range) == (Code::UnusedBinding, range))
    }

    /// A misspelt variant or constant binds a name that nothing uses, and matches everything. The warning about it should say so.
    fn suggest_variant(&mut self, name: &str, range: TextRange, ty: &Ty) -> Option<()> {
        if !name.starts_with(char::is_uppercase) {
            return None;
        }
        let variants = self.as_enum(ty).map(|declared| self.variants(declared.item));
        let unused = self.problems.iter_mut().find(|it| (it.code, it.range) == (Code::UnusedBinding, range))?;
        let problem = Problem::new(unused.code, range, &unused.message)
            .with_note("it is not a variant, so it is a new name that matches every value");
        *unused = match variants.map(|variants| closest(name, variants.iter().map(|variant| variant.as_str()))) {
            Some(Some(meant)) => problem.suggesting(range, meant),
            Some(None) => problem.with_help("name one of the enum's variants, or write `_`"),
            None => problem.with_help("to compare with a fixed value, declare it with `const`; or write `_`"),
        };
        Some(())
    }

    /// The pattern after `catch` or `throw`. Its names become the payloads of `subject`.
    pub(super) fn exception_pattern(&mut self, id: PatternId, subject: &Value) -> Option<Pattern> {
        match &self.hir[id].kind {
            PatternKind::Wildcard => Some(Pattern::Any),
            PatternKind::Or(choices) => {
                let choices: Vec<_> = choices.iter().map(|choice| self.exception_pattern(*choice, subject)).collect();
                choices.into_iter().collect::<Option<_>>().map(Pattern::Or)
            }
            PatternKind::Constructor { target, name_range, payloads } => {
                let exception = self.exception(*target, *name_range);
                let types = exception.as_ref().and_then(|exception| self.exception_payloads(exception));
                let name = exception.as_ref().map(ToString::to_string).unwrap_or_default();
                let payloads = self.payload_patterns(&name, payloads, subject, types, self.hir[id].range);
                Some(Pattern::Exception(exception?, payloads?))
            }
            PatternKind::Missing => None,
            _ => {
                self.pattern(id, &Value::Unknown, &Ty::Error, Place::Value);
                let problem =
                    Problem::new(Code::TypeMismatch, self.hir[id].range, "this pattern does not name an exception");
                self.report(problem.with_help("write the exception's name, or `_` for any"));
                None
            }
        }
    }

    /// The exception that a name means, after reporting it if it means none.
    pub(super) fn exception(&mut self, target: Target, range: TextRange) -> Option<Exception> {
        const HELP: &str =
            "an exception is declared as in `exception Timeout;`, and cannot be bound to a name; `catch _` takes any";
        let name = match target {
            Target::Missing => return None,
            Target::Local(local) => &self.hir[local].name,
            Target::Global(global) => match self.resolve(global, range) {
                Resolution::Defined(Definition::Item(item, ItemKind::Exception)) => {
                    return Some(Exception::Declared(item, self.hir[global].split().1.into()));
                }
                Resolution::Defined(_) => &self.hir[global].path,
                Resolution::Unknown => {
                    let problem = self.problems.last_mut()?;
                    problem.reword(&[("value or function".to_owned(), "exception".to_owned())]);
                    problem.help.get_or_insert_with(|| HELP.to_owned());
                    return None;
                }
                _ => return None,
            },
        };
        let problem = Problem::new(Code::TypeMismatch, range, format!("{} is not an exception", code(name)));
        self.report(problem.with_help(HELP));
        None
    }

    pub(super) fn exception_payloads(&self, exception: &Exception) -> Option<Vec<Ty>> {
        let Exception::Declared(item, _) = exception else { return None };
        payload_types(self.db, *item).as_ref()?.first().cloned()
    }

    /// Deals the cases of `subject` out to the arms, and reports those that are left. `None` after an error,
    /// and for an arm that no value of the type can reach. Where only values that cannot exist are left, they follow as
    /// the cases of one more arm, which is not written.
    pub(super) fn deal(
        &mut self,
        patterns: &[Option<Pattern>],
        subject: &Value,
        ty: &Ty,
        (keyword, whole): (TextRange, TextRange),
    ) -> Option<Vec<Option<Vec<Condition>>>> {
        let patterns: Vec<&Pattern> = patterns.iter().map(Option::as_ref).collect::<Option<_>>()?;
        let any = Value::Name(self.fresh.symbol("<subject>".into()));
        let mut coverage = Coverage::of(vec![Exception::condition(None)]);
        let Some(mut dealt) =
            patterns.iter().map(|pattern| coverage.take(&pattern.cases(&any)?)).collect::<Option<Vec<_>>>()
        else {
            self.report(too_many_cases(keyword));
            return None;
        };
        if !coverage.left.is_empty() {
            let mut missing = Vec::new();
            for case in &coverage.left {
                missing.extend(self.examples(case, &any, ty)?.iter().map(ToString::to_string));
            }
            if missing.is_empty() {
                dealt.push(coverage.left)
            } else {
                self.report(non_exhaustive(missing, keyword, whole))
            }
        }
        let is_any = |symbol: &Symbol| (any.root() == Some(symbol)).then(|| subject.clone());
        let about_subject = |case: &Condition| case.renamed(|value| value.substitute(&is_any));
        Some(
            dealt
                .iter()
                .map(|cases| (!cases.is_empty()).then(|| cases.iter().filter_map(about_subject).collect()))
                .collect(),
        )
    }

    /// Patterns for `case` of `subject`: one for each variant or run, and none if it tells apart values that cannot exist.
    pub(super) fn examples(&mut self, case: &Condition, subject: &Value, ty: &Ty) -> Option<Vec<Pattern>> {
        let is_tested = case.entries().iter().any(|(value, _)| is_within(value, subject));
        if ty.is_empty() && (is_tested || subject.field_count() == 0) {
            return Some(Vec::new());
        }
        if let Some(element) = ty.as_list().filter(|_| is_tested) {
            return self.list_examples(case, subject, element);
        }
        let Some(declared) = self.as_enum(ty) else {
            let is_truth =
                |truth: &bool| Condition::of(subject, &Domain::truth(*truth)).is_some_and(|it| case.allows(&it));
            let patterns: Vec<Pattern> = match (ty.widened(), case.domain(subject)) {
                (Ty::Bool, Some(_)) => [true, false]
                    .into_iter()
                    .filter(is_truth)
                    .map(|truth| Pattern::Literal(Value::Bool(truth)))
                    .collect(),
                (Ty::Int, Some(domain)) => domain.runs().into_iter().map(run_pattern).collect(),
                _ if case.domain(&subject.field(&TAG)) == Some(&Domain::truth(false)) => vec![Pattern::Null],
                _ => vec![Pattern::Any],
            };
            return Some(patterns);
        };
        let (names, is_complete) = variant_names(self.db, declared.item).as_ref()?;
        let (tag, count) = (subject.field(&TAG), names.len() as u32);
        if !is_complete {
            return None;
        } else if !is_tested {
            return Some(vec![Pattern::Any]);
        }
        let is_missing =
            |index: &u32| Condition::of(&tag, &Domain::case(*index, count)).is_some_and(|it| case.allows(&it));
        let variants = (0..count).filter(is_missing).map(|index| {
            let name = names[index as usize].clone();
            let types = self.payloads(ty, index, TextRange::default())?;
            let payloads = types.iter().enumerate().map(|(position, ty)| {
                self.examples(case, &subject.field(&payload_field(&name, position)), ty).map(Pattern::Or)
            });
            Some(Pattern::Variant { payloads: payloads.collect::<Option<_>>()?, name, index, count })
        });
        let is_possible = |variant: &Pattern| !matches!(variant, Pattern::Variant { payloads, .. } if payloads.contains(&Pattern::Or(Vec::new())));
        Some(variants.collect::<Option<Vec<_>>>()?.into_iter().filter(is_possible).collect())
    }

    fn variant_pattern(
        &mut self,
        (target, name_range): (Target, TextRange),
        payloads: &[PatternId],
        subject: &Value,
        ty: &Ty,
        range: TextRange,
    ) -> Option<Pattern> {
        let variant = self.variant_in_pattern(target, name_range);
        let variant = variant.and_then(|(item, index)| match self.as_enum(ty) {
            Some(declared) if declared.item == item => Some((item, index)),
            None if ty.is_empty() => Some((item, index)),
            _ => self.misfit_pattern(range, &code(&hir(self.db, item).name), ty),
        });
        let types = variant.and_then(|(item, index)| match ty.is_empty() {
            // What has no value has no parts either.
            true => Some(vec![ty.clone(); payload_types(self.db, item).as_ref()?.get(index as usize)?.len()]),
            false => self.payloads(ty, index, range),
        });
        let name =
            variant.and_then(|(item, index)| self.variants(item).get(index as usize)).cloned().unwrap_or_default();
        let payloads = self.payload_patterns(&name, payloads, subject, types, range)?;
        variant.map(|(item, index)| Pattern::Variant { name, index, count: self.variants(item).len() as u32, payloads })
    }

    fn variant_in_pattern(&mut self, target: Target, range: TextRange) -> Option<(Item, u32)> {
        let (name, help) = match target {
            Target::Missing => return None,
            Target::Local(local) => (&self.hir[local].name, "a pattern names a variant of an enum"),
            Target::Global(global) => match self.resolve(global, range) {
                Resolution::Defined(Definition::Variant(item, index)) => return Some((item, index)),
                Resolution::Defined(Definition::Item(_, ItemKind::Exception)) => {
                    (&self.hir[global].path, "an exception is matched by `catch`, or after `throw` in a `match return`")
                }
                Resolution::Defined(_) => {
                    (&self.hir[global].path, "bind the value to a name, and look at it in the arm")
                }
                _ => return None,
            },
        };
        self.report(
            Problem::new(Code::TypeMismatch, range, format!("{} is not a variant", code(name))).with_help(help),
        );
        None
    }

    /// `types` is `None` after an error, and the names are then bound all the same.
    fn payload_patterns(
        &mut self,
        name: &str,
        written: &[PatternId],
        subject: &Value,
        types: Option<Vec<Ty>>,
        range: TextRange,
    ) -> Option<Vec<Pattern>> {
        let is_half_typed = written.iter().any(|id| matches!(self.hir[*id].kind, PatternKind::Missing));
        if let Some(types) = types.as_ref().filter(|types| types.len() != written.len() && !is_half_typed) {
            let message =
                format!("{} has {}, but this pattern has {}", code(name), count(types.len(), "payload"), written.len());
            let whole = if types.is_empty() {
                name.to_owned()
            } else {
                format!("{name}({})", vec!["_"; types.len()].join(", "))
            };
            self.report(
                Problem::new(Code::TypeMismatch, range, message)
                    .with_help(format!("{} matches any of them", code(whole))),
            );
        }
        let types = types.filter(|types| types.len() == written.len());
        let payloads = written.iter().enumerate().map(|(position, id)| {
            let ty = types.as_ref().map_or(&Ty::Error, |types| &types[position]);
            self.pattern(*id, &subject.field(&payload_field(name, position)), ty, Place::Value)
        });
        let payloads: Vec<_> = payloads.collect();
        types.and(payloads.into_iter().collect())
    }

    fn is_extern_type(&self, ty: &Ty) -> bool {
        matches!(ty, Ty::Named(named) if matches!(named.head, Head::Item(item, _)
            if variant_names(self.db, item).is_none() && field_names(self.db, item).is_none()))
    }

    pub(super) fn misfit_pattern<T>(&mut self, range: TextRange, matched: &str, ty: &Ty) -> Option<T> {
        if !ty.has_error() {
            self.error(
                Code::TypeMismatch,
                range,
                format!("this pattern is for {matched}, but the value is {}", code(ty)),
            );
        }
        None
    }
}

pub(super) fn unreachable_arm(pattern: TextRange) -> Problem {
    Problem::new(Code::UnreachableCode, pattern, "this arm is never taken: those before it match all that it does")
}

pub(super) fn too_many_cases(keyword: TextRange) -> Problem {
    let message = format!("these patterns tell more than {} cases apart", limits::CASES);
    Problem::new(Code::Limit, keyword, message).with_help("match one part of the value at a time")
}

pub(super) fn non_exhaustive(mut missing: Vec<String>, keyword: TextRange, whole: TextRange) -> Problem {
    missing.dedup();
    let message = match &missing[..] {
        [only] if only == "_" => "this `match` has no arm for the other values".to_owned(),
        _ => format!("this `match` has no arm for {}", prose_list(missing.iter().map(code), "or")),
    };
    let help =
        if missing == ["_"] { "end it with a `_` arm" } else { "add the missing arms, or a `_` arm for all the rest" };
    Problem::new(Code::NonExhaustive, keyword, message)
        .with_help(help)
        .repaired_by(Repair::MissingArms { at: whole, patterns: missing })
}

fn run_pattern(run: (Option<i64>, Option<i64>)) -> Pattern {
    match run {
        (Some(start), Some(end)) if start + 1 == end => Pattern::Literal(Value::Int(start)),
        (start, end) => Pattern::Range(start, end),
    }
}
