//! Typing `match` and `?`, and building their flow.

use quantale_syntax::TextRange;
use rustc_hash::FxHashMap;

use super::checker::Checker;
use super::control::{Alternatives, closing_brace};
use super::frame::{Built, Destination, Interest, Reach};
use super::patterns::{Place, unreachable_arm};
use super::refolding::Role;
use super::typed::{Expect, Typed};
use super::variants::variant_names;
use crate::qtl::effects::{self, Case, Manner, Names, Step, Test};
use crate::qtl::hir::{ExprId, Match, PatternId, PatternKind, Target};
use crate::qtl::problem::Problem;
use crate::qtl::types::{Condition, Domain, TAG, Ty, is_in_payload, payload_field};
use crate::shared::algebra::{Name, Symbol, Value, code};
use crate::shared::diagnostic::Code;

/// What a subject that no pattern names is called.
const SUBJECT: &str = "<subject>";

impl Checker<'_> {
    #[inline(never)]
    pub(super) fn choice(
        &mut self,
        choice: &Match,
        range: TextRange,
        expect: Expect<'_>,
        destination: Option<&Destination>,
    ) -> Typed {
        let mut names = Names::default();
        let patterns: Vec<PatternId> = choice.arms.iter().map(|arm| arm.pattern).collect();
        let temporary = self.name_parts(&patterns, choice.keyword, &mut names);
        let (ty, subject, test) = self.subject(choice.subject, temporary, None, &mut names);
        self.scopes.push(names);
        let patterns: Vec<_> = patterns.iter().map(|id| self.pattern(*id, &subject, &ty, Place::Value)).collect();
        for (pattern, arm) in patterns.iter().zip(&choice.arms) {
            let names =
                pattern.iter().flat_map(|pattern| pattern.names(&subject)).filter(|(_, value)| is_in_payload(value));
            self.control.payloads.extend(names.map(|(name, value)| (value, name, self.hir[arm.pattern].range)));
        }
        let is_whole = choice.is_complete && ty != Ty::Error;
        let mut dealt = is_whole.then(|| self.deal(&patterns, &subject, &ty, (choice.keyword, range))).flatten();
        // No value is in these cases, but what came before them counts, as after an endless loop. So an arm takes them.
        if let Some(dealt) = dealt.as_mut().filter(|dealt| dealt.len() > choice.arms.len() && !choice.arms.is_empty()) {
            let left = dealt.pop().flatten().unwrap_or_default();
            let last = dealt.iter().rposition(Option::is_some).unwrap_or(0);
            dealt[last].get_or_insert_default().extend(left);
        }
        self.note_unchecked(dealt.is_none(), choice.keyword);
        if dealt.is_none() && test.has_outcomes {
            self.unknown_call(choice.keyword);
        }
        let (mut alternatives, mut arms) = (Alternatives::new(self.control.reach, expect), Vec::new());
        for (position, arm) in choice.arms.iter().enumerate() {
            let cases = dealt.as_ref().map_or(Some(vec![Condition::default()]), |dealt| dealt[position].clone());
            let range = self.hir[arm.pattern].range;
            if cases.is_none() {
                self.report(unreachable_arm(range));
                (self.control.reach, self.control.has_warned) = (Reach::Dead, true);
            }
            let body = self.alternative(&mut alternatives, arm.body, choice.keyword, destination);
            arms.extend(cases.map(|cases| Case { cases, range, body, end: closing_brace(self.hir[arm.body].range) }));
        }
        for (ty, ..) in &mut alternatives.types {
            *ty = self.out_of_scope(ty.clone(), self.scopes.len() - 1, "the arm's value");
        }
        let (names, is_finite) = (self.scopes.pop().unwrap_or_default(), self.is_finite(&ty));
        if arms.is_empty() {
            return self.unfollowed(subject, test, choice.keyword);
        }
        let choice_step =
            effects::Match { keyword: choice.keyword, test, subject, names, arms, is_finite, is_question: false };
        self.steps.push(Step::Match(Box::new(choice_step)));
        let typed = self.join_alternatives(alternatives);
        if choice.is_complete { typed } else { self.unknown_call(choice.keyword) }
    }

    #[inline(never)]
    pub(super) fn question(&mut self, operand: ExprId, mark: TextRange, destination: Option<&Destination>) -> Typed {
        let temporary = self.fresh.symbol(SUBJECT.into());
        let mut names = Names::default();
        names.add(temporary.clone(), mark);
        let (ty, subject, test) = self.subject(operand, Value::Name(temporary), destination, &mut names);
        let Some((payload, failure)) = self.propagated(&ty, &subject, operand, mark) else {
            if !ty.is_empty() {
                return self.unfollowed(subject, test, mark);
            }
            self.steps.push(Step::Bind(Box::new((subject, test))));
            return Typed::of(ty);
        };
        let first = self.as_enum(&ty).map(|declared| self.variants(declared.item)[0].clone()).unwrap_or_default();
        let value = subject.field(&payload_field(&first, 0));
        let is_named = names.is_empty();
        let ((), success) = self.flow_of(|this| {
            if let Some(destination) = destination.filter(|_| !is_named) {
                this.control.yielded.outcomes |= test.has_outcomes && destination.interest == Interest::Outcome;
                this.give(value.clone(), &payload, destination, mark);
            }
        });
        let ((), returned) = self.result(mark, |this| {
            if let Some(destination) = this.destination.take() {
                this.give(this.name_built("return".into(), &failure), &Ty::Unit, &destination, mark);
            }
        });
        self.control.exits += usize::from(self.control.is_reachable());
        let arm = |index, body| Case {
            cases: Vec::from_iter(Condition::of(&subject.field(&TAG), &Domain::case(index, 2))),
            range: mark,
            body,
            end: mark,
        };
        let arms = vec![arm(0, success), arm(1, vec![Step::Return(Box::new(returned), Manner::Question)])];
        let is_leaving = |symbol: &Symbol| names.binding(symbol).is_some();
        let escapes = payload.find_symbol(u64::MAX, &is_leaving).is_some();
        self.steps.push(Step::Match(Box::new(effects::Match {
            keyword: mark,
            test,
            subject,
            names,
            arms,
            is_finite: true,
            is_question: true,
        })));
        if escapes {
            self.report_unnamed(operand, "the type of its payload depends on which one it is".to_owned());
            return Typed::error();
        }
        Typed { value: is_named.then_some(value), ..Typed::of(payload) }
    }

    /// A name for a value that `patterns` match, whose payloads go by the first name that any of them gives.
    pub(super) fn name_parts(&mut self, patterns: &[PatternId], place: TextRange, names: &mut Names) -> Value {
        let (mut payloads, mut positions) = (Vec::<(Name, Vec<PatternId>)>::new(), FxHashMap::default());
        for id in patterns {
            let PatternKind::Constructor { target: Target::Global(global), payloads: written, .. } =
                &self.hir[*id].kind
            else {
                continue;
            };
            for (position, payload) in written.iter().enumerate().filter(|(_, payload)| self.binds_a_name(**payload)) {
                let field = payload_field(self.hir[*global].split().1, position);
                let position = *positions.entry(field.clone()).or_insert(payloads.len());
                payloads.resize_with(payloads.len().max(position + 1), || (field.clone(), Vec::new()));
                payloads[position].1.push(*payload);
            }
        }
        let fields =
            payloads.into_iter().map(|(field, patterns)| (field, self.name_parts(&patterns, place, names))).collect();
        let local = patterns
            .iter()
            .find_map(|id| if let PatternKind::Bind(local) = self.hir[*id].kind { Some(local) } else { None });
        let (symbol, place) = match local {
            Some(local) => (
                Symbol::with_fields(self.item.number(), local.0, self.hir[local].name.clone(), fields),
                self.hir[local].range,
            ),
            None => (self.fresh_with_fields(SUBJECT.into(), fields), place),
        };
        names.add(symbol.clone(), place);
        Value::Name(symbol)
    }

    /// Stands for a test that an error has made impossible to follow, so that its outcomes are not blamed as well.
    fn unfollowed(&mut self, subject: Value, test: Test, range: TextRange) -> Typed {
        let typed = self.unknown_call(range);
        self.steps.push(Step::Bind(Box::new((subject, test))));
        typed
    }

    fn binds_a_name(&self, id: PatternId) -> bool {
        match &self.hir[id].kind {
            PatternKind::Bind(_) => true,
            PatternKind::Constructor { payloads, .. } => payloads.iter().any(|payload| self.binds_a_name(*payload)),
            _ => false,
        }
    }

    /// Types what is looked at. Unless it is a value or built from values, it is `temporary`, which has these `names`.
    /// Its first payload may go on to `payload`.
    fn subject(
        &mut self,
        id: ExprId,
        temporary: Value,
        payload: Option<&Destination>,
        names: &mut Names,
    ) -> (Ty, Value, Test) {
        self.has_outcomes = true;
        let payload = payload.filter(|onward| onward.name().is_some()).cloned().map(Box::new);
        let destination =
            Destination { payload, ..Destination::named(temporary.clone(), Interest::Outcome, self.hir[id].range) };
        let (typed, test) = self.looked_at(destination.clone(), id, |this| this.expr(id, Expect::Nothing));
        let subject = match (typed.value, self.take_built(id)) {
            (Some(Value::Unknown), _) | (None, None) => self.name_for(&destination, &typed.ty).unwrap_or(temporary),
            (Some(value), _) => {
                *names = Names::default();
                value
            }
            (None, Some(built)) => {
                let symbol = self.fresh_with_fields(SUBJECT.into(), built.fields);
                *names = Names::default();
                names.add(symbol.clone(), self.hir[id].range);
                Value::Name(symbol)
            }
        };
        (typed.ty.widened().clone(), subject, test)
    }

    /// What `?` gives of a `ty`, and what it returns instead. `None` after an error.
    fn propagated(&mut self, ty: &Ty, subject: &Value, operand: ExprId, mark: TextRange) -> Option<(Ty, Built)> {
        let declared = self.as_enum(ty);
        let is_whole = declared.is_none_or(|declared| {
            variant_names(self.db, declared.item).as_ref().is_some_and(|(_, is_whole)| *is_whole)
        });
        let names = declared.map_or(&[][..], |declared| self.variants(declared.item));
        let payloads = if names.len() == 2 { self.payloads(ty, 0, mark)? } else { Vec::new() };
        let (Some(declared), [payload]) = (declared, &payloads[..]) else {
            if is_whole && !ty.has_error() && !ty.is_empty() {
                let mut problem = Problem::new(
                    Code::TypeMismatch,
                    self.focus(operand),
                    format!("`?` cannot be used on {}", code(ty)),
                );
                let calls = self.calls.iter().rev().take_while(|call| call.range == problem.range);
                if calls.flat_map(|call| call.endings()).any(|ending| ending.thrown.is_some()) {
                    problem = problem.with_help("remove the `?`: what this call throws is passed on without one");
                }
                self.report(problem.with_note(
                    "it takes an enum with two variants, the first with one payload, such as `Option` or `Result`",
                ));
            }
            return None;
        };
        if self.control.in_defer {
            let problem = Problem::new(Code::MisplacedControl, mark, "this `?` cannot leave a `defer` block");
            self.report(
                problem.with_help("a deferred block runs while its scope is already being left; use `match` instead"),
            );
            return None;
        }
        let Some(result) = self.control.result.clone() else {
            let problem = Problem::new(Code::CannotInfer, mark, "nothing tells what this `?` returns from the lambda");
            self.report(problem.with_help(format!("write the lambda's result type, as in `-> {ty}`")));
            return None;
        };
        // The payloads have fitted one type without folding, and must fit the other so too.
        let failure = self.payloads_as(ty, 1, Role::Both, mark)?;
        let fits =
            matches!(result, Ty::Named(_)) && self.as_enum(&result).is_some_and(|own| own.item == declared.item) && {
                let wanted = self.payloads_as(&result, 1, Role::Both, mark)?;
                wanted.iter().zip(&failure).all(|(wanted, given)| self.subtype(given, wanted).is_ok())
            };
        if !fits {
            if !result.has_error() {
                let message = format!(
                    "this `?` may return the {} of {}, but the function gives {}",
                    code(&names[1]),
                    code(ty),
                    code(&result)
                );
                self.report(
                    Problem::new(Code::TypeMismatch, mark, message)
                        .with_help("change the function's result type, or handle both variants with `match`"),
                );
            }
            return None;
        }
        let fields = (0..failure.len())
            .map(|position| payload_field(&names[1], position))
            .map(|field| (field.clone(), subject.field(&field)));
        Some((payload.clone(), Built { fields: fields.chain([(TAG, Value::Int(1))]).collect(), nested: Vec::new() }))
    }
}
