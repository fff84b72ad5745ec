//! Typing the arguments of a call, and inferring its generic arguments from them.

use quantale_syntax::TextRange;
use smallvec::SmallVec;

use super::checker::Checker;
use super::facts::Passed;
use super::frame::Built;
use super::functions::Guide;
use super::refolding::{Role, map_effects};
use super::solver::{Solver, Variance, rest_variable};
use super::subtyping::Mismatch;
use super::typed::{Expect, Source, Typed};
use super::variants::{variant_type, variant_value};
use crate::qtl::hir::{ExprId, ExprKind, Target};
use crate::qtl::inputs::Definition;
use crate::qtl::problem::Problem;
use crate::qtl::types::{Argument, Function, Replacement, Sort, Subst, TAG, Ty};
use crate::shared::algebra::{Effect, Name, Requirement, Symbol, Undefined, Value, code};
use crate::shared::diagnostic::Code;

/// A call while its arguments are being checked.
pub(super) struct Pending<'f> {
    pub(super) function: &'f Function,
    pub(super) args: &'f [ExprId],
    pub(super) solver: Solver<'f>,
    /// The parameters so far, and at the end the generics too.
    pub(super) subst: Subst,
    /// By argument, those that remain to be checked against the instantiated signature.
    pub(super) unchecked: SmallVec<[(usize, Typed); 2]>,
    /// The names given to arguments that are not values, each with its expression.
    pub(super) temporaries: Vec<(Symbol, ExprId)>,
    pub(super) passed: Vec<Passed>,
    pub(super) failures: Vec<Undefined>,
    /// The number of the first symbol made for it. Of those, an argument can be built only from temporaries.
    first_fresh: u32,
    /// For a constructor, what is known of the value so far.
    pub(super) built: Option<Built>,
    /// It is a constructor whose value gets a name, so that a claim on an argument can go with it.
    pub(super) keeps_claims: bool,
}

impl<'f> Pending<'f> {
    pub(super) fn new(function: &'f Function, args: &'f [ExprId], built: Option<Built>) -> Self {
        let (subst, unchecked, temporaries, passed, failures) = Default::default();
        Self {
            function,
            args,
            solver: Solver::new(&function.generics),
            subst,
            unchecked,
            temporaries,
            passed,
            failures,
            first_fresh: 0,
            built,
            keeps_claims: false,
        }
    }
}

impl Checker<'_> {
    /// Types the arguments: first the others from left to right, then the lambdas and generic functions.
    pub(super) fn arguments(&mut self, call: &mut Pending<'_>) {
        call.first_fresh = self.fresh.next();
        let (mut postponed, mut empty) = (Vec::new(), Vec::new());
        for (position, param) in call.function.params().iter().enumerate() {
            let Some(&arg) = call.args.get(position) else {
                call.subst.insert(&param.symbol, Replacement::Value(Value::Unknown));
                continue;
            };
            if !call.solver.mentioned_in(&param.ty) && !param.passes_exceptions() {
                let wanted = self.substitute(&call.subst, &param.ty, &mut call.failures);
                let mut fits = true;
                let typed = self.stored_argument(arg, call.keeps_claims, |this| {
                    let checked = this.check(arg, &wanted);
                    fits = checked.1;
                    checked.0
                });
                self.name_argument(call, position, if fits { typed.value } else { Some(Value::Unknown) });
                continue;
            }
            let mut typed = match self.hir[arg].kind {
                ExprKind::Lambda { .. } => {
                    postponed.push((position, self.name_argument(call, position, None), None));
                    continue;
                }
                // They have no effect, and may need the other arguments to tell their type. Later parameters may mention them.
                _ if let Some(value) = self.empty_constructor(arg) => {
                    empty.push((position, self.name_argument(call, position, value)));
                    continue;
                }
                ExprKind::Name(_) | ExprKind::Literal(_) | ExprKind::Field { .. } => self.expr(arg, Expect::Nothing),
                _ => self.stored_argument(arg, call.keeps_claims, |this| this.hinted_argument(call, position)),
            };
            typed.value = self.name_argument(call, position, typed.value);
            let is_generic = |ty: &Ty| ty.as_function().map(|function| !function.generics.is_empty());
            if (is_generic(&typed.ty), is_generic(&param.ty)) == (Some(true), Some(false)) {
                postponed.push((position, typed.value.clone(), Some(typed)));
            } else {
                self.match_argument(call, position, typed);
            }
        }
        for (position, value) in empty {
            let mut typed = self.hinted_argument(call, position);
            if typed.value == Some(Value::Unknown) {
                call.subst.insert(&call.function.params()[position].symbol, Replacement::Value(Value::Unknown));
            } else {
                typed.value = value;
            }
            self.match_argument(call, position, typed);
        }
        while !postponed.is_empty() {
            let ready = postponed.iter().position(|(position, ..)| self.knows_inputs(call, *position));
            let (position, value, generic) = postponed.remove(ready.unwrap_or(0));
            let later: Vec<usize> = postponed.iter().map(|(position, ..)| *position).collect();
            let typed = self.postponed_argument(call, position, generic, &later);
            self.match_argument(call, position, Typed { value, ..typed });
        }
    }

    /// If this is `[]` or a generic variant without payloads, the value that it is, if any.
    fn empty_constructor(&self, id: ExprId) -> Option<Option<Value>> {
        match &self.hir[id].kind {
            ExprKind::List(elements) => elements.is_empty().then_some(None),
            ExprKind::Name(Target::Global(global))
                if let Some(Definition::Variant(item, index)) = self.definition(*global) =>
            {
                let is_empty = variant_type(self.db, item, index).as_function()?.params.is_none();
                is_empty.then(|| Some(variant_value(self.db, item, index)))
            }
            _ => None,
        }
    }

    fn hinted_argument(&mut self, call: &Pending<'_>, position: usize) -> Typed {
        let pattern = &call.function.params()[position].ty;
        let (hint, open) = self.partial_instance(call, pattern, true);
        let is_known = hint.find_symbol(u64::MAX, &|symbol| open.contains(symbol)).is_none();
        // `Some(x)` gives `T` at least the type of `x`, which is good enough for a variant or list that comes later.
        let guessed = (!is_known).then(|| self.guessed_instance(call, pattern)).flatten();
        let expect = match &guessed {
            _ if is_known => Expect::Hint(&hint),
            Some(guessed) => self.like(guessed, Expect::Nothing),
            None if call.solver.met_error => {
                self.like(&hint, Expect::Nothing).ty().map_or(Expect::Nothing, |_| Expect::Hint(&Ty::Error))
            }
            None => Expect::Nothing,
        };
        // A list must not be held to a guess that it could improve on.
        let is_list = matches!(&self.hir[call.args[position]].kind, ExprKind::List(elements) if !elements.is_empty());
        self.expr(call.args[position], if is_list && !is_known { Expect::Nothing } else { expect })
    }

    /// `pattern` with the best guess so far for each of its type variables, if there is one for all.
    fn guessed_instance(&self, call: &Pending<'_>, pattern: &Ty) -> Option<Ty> {
        let mut subst = call.subst.clone();
        for (position, generic) in
            call.function.generics.iter().enumerate().filter(|(_, generic)| pattern.mentions(&generic.symbol))
        {
            let replacement =
                match (call.solver.settled(position), Replacement::variable(&generic.symbol, &generic.sort)) {
                    (Some(settled), _) => Replacement::of_argument(settled, &generic.sort)?,
                    (None, Replacement::Type(variable)) => Replacement::Type(call.solver.guess(&variable)?.clone()),
                    _ => return None,
                };
            subst.insert(&generic.symbol, replacement);
        }
        let mut failures = Vec::new();
        Some(self.substitute(&subst, pattern, &mut failures)).filter(|_| failures.is_empty())
    }

    /// Whether the parameters of a postponed argument can be typed without waiting for another.
    fn knows_inputs(&self, call: &Pending<'_>, position: usize) -> bool {
        let pattern = &call.function.params()[position].ty;
        self.is_annotated_lambda(call.args[position])
            || match pattern.as_function() {
                Some(function) => function.params().iter().all(|param| call.solver.has_clues_for(&param.ty)),
                None => call.solver.has_clues_for(pattern),
            }
    }

    fn is_annotated_lambda(&self, id: ExprId) -> bool {
        matches!(&self.hir[id].kind, ExprKind::Lambda { signature, .. }
            if signature.params.iter().flatten().all(|param| param.ty.is_some()))
    }

    /// Enters an argument for its parameter, under a temporary name if it is not a value and one is needed.
    fn name_argument(&mut self, call: &mut Pending<'_>, position: usize, value: Option<Value>) -> Option<Value> {
        let param = &call.function.params()[position];
        let (arg, field) = (call.args[position], param.symbol.name());
        let inner = if value.is_none() { self.take_built(arg) } else { None };
        match (&mut call.built, &value, &inner) {
            (Some(built), Some(value), _) => built.fields.push((field.clone(), value.clone())),
            (Some(built), None, Some(inner)) => {
                built.nested.push((field.clone(), self.name_built(format!("<{field}>").into(), inner)))
            }

            _ => {}
        }
        let is_mentioned = call.function.may_mention(&param.symbol);

        let is_tested =
            || call.function.latent.matches().iter().any(|choice| choice.subject.root() == Some(&param.symbol));
        let value = value.or_else(|| {
            if !is_mentioned && !matches!(param.ty, Ty::Singleton(_)) {
                return None;
            }
            // Nothing is known of a struct that is built in place, unless an arm or a variant needs it.
            let known = inner
                .filter(|inner| is_tested() || inner.fields.iter().any(|(field, _)| *field == TAG))
                .unwrap_or_default();
            let name = self.name_built(format!("<{field}>").into(), &known);
            let mut unnamed: Vec<&Value> = known.nested.iter().map(|(_, part)| part).chain([&name]).collect();
            while let Some(part) = unnamed.pop() {
                let Value::Name(symbol) = part else { continue };
                if (call.first_fresh..self.fresh.next()).contains(&symbol.index())
                    && call.temporaries.iter().all(|(known, _)| known != symbol)
                {
                    call.temporaries.push((symbol.clone(), arg));
                    unnamed.extend(symbol.known_fields().iter().map(|(_, part)| part));
                }
            }
            Some(name)
        });
        if let Some(value) = value.as_ref().filter(|_| is_mentioned) {
            call.subst.insert(&param.symbol, Replacement::Value(value.clone()));
        }
        value
    }

    fn match_argument(&mut self, call: &mut Pending<'_>, position: usize, typed: Typed) {
        let pattern = &call.function.params()[position].ty;
        // A name whose value is in error still has its written type.
        let is_wanted = matches!(pattern, Ty::Singleton(_)) || typed.value != Some(Value::Unknown);
        let precise =
            (is_wanted && !matches!(pattern, Ty::Named(named) if !named.args.is_empty())).then(|| typed.precise());
        self.match_type(&mut call.solver, pattern, precise.as_ref().unwrap_or(&typed.ty), Variance::Below);
        let (range, source) = (self.focus(call.args[position]), typed.source);
        call.passed.extend(call.solver.contributions.drain(..).map(|(variable, effect)| Passed {
            range,
            variable,
            effect,
            source,
        }));
        call.unchecked.push((position, typed));
    }

    /// Types a lambda, or instantiates the `generic` function, with what is known of the generics by now.
    fn postponed_argument(
        &mut self,
        call: &mut Pending<'_>,
        position: usize,
        generic: Option<Typed>,
        later: &[usize],
    ) -> Typed {
        let (params, arg) = (call.function.params(), call.args[position]);
        let pattern = &params[position].ty;
        for (index, symbol) in call
            .function
            .generics
            .iter()
            .map(|generic| &generic.symbol)
            .enumerate()
            .filter(|(_, symbol)| pattern.mentions(symbol))
        {
            let is_input = pattern
                .as_function()
                .is_some_and(|function| function.params().iter().any(|param| param.ty.mentions(symbol)));
            let guides = matches!(call.solver.ceiling(index), Some(Ty::Function(_) | Ty::Named(_) | Ty::Singleton(_)));
            // Nothing that is still to come can tell about a variable that is only a part of this latent effect.
            let is_decided = matches!(call.function.generics[index].sort, Sort::Effect(_))
                && pattern.as_function().is_some_and(|function| {
                    !function.latent.any(&|effect| {
                        effect.as_variable() == Some(symbol)
                            || effect.as_mask().is_some_and(|(_, masked)| masked == *symbol)
                    }) && !function.result.mentions(symbol)
                        && rest_variable(function).as_ref() != Some(symbol)
                })
                && !later.iter().any(|later| params[*later].ty.mentions(symbol));
            let tells_inputs = is_input || pattern.as_function().is_none();
            if (tells_inputs && !self.is_annotated_lambda(arg)) || guides || (is_decided && !is_input) {
                self.fix(&mut call.solver, index);
            }
        }
        let (wanted, open) = self.partial_instance(call, pattern, false);
        if let ExprKind::Lambda { signature, body } = &self.hir[arg].kind {
            let lacks_clues = call.solver.met_error && !open.is_empty();
            let fallback = pattern.as_function().and_then(|function| call.solver.guess(&function.result));
            let guide = Guide { ty: Some(if lacks_clues { &Ty::Error } else { &wanted }), open: &open, fallback };
            return self.recorded(arg, |this| this.lambda(arg, signature, *body, guide));
        }
        let typed = generic.unwrap_or_else(Typed::error);
        let (Some(function), Some(plain)) = (typed.ty.as_function(), wanted.as_function()) else { return typed };
        match self.opened(plain).and_then(|plain| self.specialize(function, &plain, &open)) {
            Ok(instance) => Typed { ty: Ty::Function(instance.into()), ..typed },
            Err(mismatch) => {
                self.report_mismatch(mismatch, (&typed.ty, typed.source), &wanted, self.focus(arg));
                Typed::error()
            }
        }
    }

    /// `pattern` with what is known put in, and the new variables that stand for the rest.
    fn partial_instance(&mut self, call: &Pending<'_>, pattern: &Ty, with_ceilings: bool) -> (Ty, Vec<Symbol>) {
        let (mut subst, mut open) = (call.subst.clone(), Vec::new());
        for (position, generic) in call.function.generics.iter().enumerate() {
            let ceiling = call.solver.ceiling(position).filter(|_| with_ceilings).cloned().map(Argument::Type);
            let known = call
                .solver
                .settled(position)
                .or(ceiling.as_ref())
                .and_then(|argument| Replacement::of_argument(argument, &generic.sort));
            subst.insert(
                &generic.symbol,
                known.unwrap_or_else(|| {
                    open.push(self.fresh.symbol(generic.symbol.name().clone()));
                    Replacement::variable(&open[open.len() - 1], &generic.sort)
                }),
            );
        }
        let role = self.refolds(call.function, &subst, &open).then_some(Role::Limits);
        let mut failures = Vec::new();
        let instance = self.instance(&subst, pattern, role, &mut failures);
        if failures.is_empty() {
            return (instance, open);
        }
        // The ⊤ may come only of a value that is not known yet. Then it must not pass for an error that has been
        // reported, so the effects tell nothing. If it is real, it is reported when the whole signature is instantiated.
        let unknown = self.fresh.symbol("_".into());
        let instance = map_effects(&instance, Role::Both, &mut |effect, _| {
            if effect.spoiled().is_empty() { effect.clone() } else { Effect::variable(&unknown) }
        });
        open.push(unknown);
        (instance, open)
    }

    /// Infers the effect variable at `position` from the parameters that mask it, if `pure` is too small for them.
    #[inline(never)]
    fn unmask(&mut self, call: &mut Pending<'_>, position: usize) {
        let (variable, mut masked, mut is_needed) = (&call.function.generics[position].symbol, Vec::new(), false);
        for (argument, typed) in &call.unchecked {
            let pattern = &call.function.params()[*argument].ty;
            let is_masking = |function: &&Function| {
                function.latent.as_plain().and_then(Effect::as_mask).is_some_and(|(_, own)| own == *variable)
            };
            let Some(actual) = pattern.as_function().filter(is_masking).and(typed.ty.as_function()) else { continue };
            let (instance, _) = self.partial_instance(call, pattern, false);
            let Some(wanted) = instance.as_function().filter(|wanted| wanted.params().len() == actual.params().len())
            else {
                continue;
            };
            let mut renaming = Subst::default();
            for (ours, theirs) in wanted.params().iter().zip(actual.params()) {
                renaming.insert(&ours.symbol, Replacement::Value(Value::Name(theirs.symbol.clone())));
            }
            let Some((mask, _)) = Effect::defined(|failures| wanted.effect.substitute(&renaming, failures))
                .and_then(|effect| effect.as_mask())
            else {
                continue;
            };
            is_needed |= actual.latent.any(&|effect| {
                !effect.spoiled().is_empty() || self.meets(effect, &Requirement::at_most(mask.clone()), None).is_err()
            });
            masked.push((*argument, mask, actual.clone(), typed.source));
        }
        for (argument, mask, actual, source) in masked.into_iter().filter(|_| is_needed) {
            self.match_masked(&mut call.solver, (&mask, variable), &actual);
            let range = self.focus(call.args[argument]);
            call.passed.extend(call.solver.contributions.drain(..).map(|(variable, effect)| Passed {
                range,
                variable,
                effect,
                source,
            }));
        }
    }

    pub(super) fn infer_generics(&mut self, call: &mut Pending<'_>, name: Option<&Name>, range: TextRange) {
        let mut undetermined = None;
        for (position, generic) in call.function.generics.iter().enumerate() {
            let mut replacement = None;
            if matches!(generic.sort, Sort::Effect(_)) && call.solver.is_blank(position) {
                self.unmask(call, position);
            }
            if let Some(argument) = self.fix(&mut call.solver, position) {
                let sort = call.subst.sort(&generic.sort, &self.fresh, &mut call.failures);
                match self.admits(generic, &sort, &argument) {
                    Ok(()) => replacement = Replacement::of_argument(&argument, &generic.sort),
                    Err(mismatch) => {
                        self.report_inadmissible(call, mismatch, (&generic.symbol, &sort), &argument, range)
                    }
                }
            } else if !call.solver.met_error {
                undetermined.get_or_insert(generic);
            }
            self.note_unchecked(replacement.is_none(), range);
            call.subst.insert(&generic.symbol, replacement.unwrap_or_else(|| Replacement::unknown(&generic.sort)));
        }
        let Some(generic) = undetermined else { return };
        // An argument of the wrong shape is the likelier mistake, and gets its own error.
        let is_misfit = |this: &mut Self, (position, typed): &(usize, Typed)| {
            let wanted = this.substitute(&call.subst, &call.function.params()[*position].ty, &mut Vec::new());
            matches!(this.subtype(&typed.precise(), &wanted), Err(Mismatch::Type)).then_some(*position)
        };
        match call.unchecked.iter().enumerate().find_map(|(index, argument)| Some((index, is_misfit(self, argument)?)))
        {
            Some((index, position)) => {
                let (_, typed) = call.unchecked.remove(index);
                self.report_mismatch(
                    Mismatch::Type,
                    (&typed.ty, typed.source),
                    &call.function.params()[position].ty,
                    self.focus(call.args[position]),
                );
            }
            None => {
                let problem = Problem::new(
                    Code::CannotInfer,
                    range,
                    format!(
                        "nothing tells what `{}` is in this {} {}",
                        generic.symbol.name(),
                        if call.function.params.is_some() { "call to" } else { "use of" },
                        subject(name)
                    ),
                );
                self.report(problem.with_help("give the generic arguments in `[…]`, or write the type of the result"));
            }
        }
    }

    /// Adds the likely cause to an argument's mismatch, when its parameter has an effect variable that was not inferred.
    pub(super) fn explain_defaults(&mut self, call: &Pending<'_>, name: Option<&Name>, first_problem: usize) {
        if call.solver.defaulted.is_empty() {
            return;
        }
        for problem in self.problems[first_problem..].iter_mut().filter(|it| it.code == Code::EffectMismatch) {
            let mut passed = call.function.params().iter().zip(call.args);
            let Some((param, _)) = passed.find(|(_, arg)| self.hir[**arg].range.contains_range(problem.range)) else {
                continue;
            };
            if let Some(variable) = call.solver.defaulted.iter().find(|variable| param.ty.mentions(variable)) {
                let (variable, ty) = (code(variable.name()), code(&param.ty));
                problem.notes.push(format!(
                    "{variable} is only a part of the effect in {ty}, so it is not inferred, and is taken to be `pure`"
                ));
                problem.help =
                    Some(format!("say what {variable} is, with generic arguments in `[…]` after {}", subject(name)));
            }
        }
    }

    /// Blames the argument that an inferred generic came from for missing its bound or type.
    fn report_inadmissible(
        &mut self,
        call: &Pending<'_>,
        mismatch: Mismatch,
        (variable, sort): (&Symbol, &Sort),
        argument: &Argument,
        range: TextRange,
    ) {
        let sources = || call.passed.iter().filter(|passed| passed.variable == *variable);
        let (culprit, actual, wanted) = match (sort, argument) {
            (Sort::Effect(Some(bound)), _) => {
                let culprit = sources()
                    .find(|passed| self.meets(&passed.effect, bound, None).is_err())
                    .or_else(|| sources().next_back());
                (culprit.map(|passed| (passed.range, passed.source)), &Ty::Error, &Ty::Error)
            }
            (Sort::Index(wanted), Argument::Type(actual)) => {
                let mentioning =
                    call.function.params().iter().zip(call.args).find(|(param, _)| param.ty.mentions(variable));
                (mentioning.map(|(_, arg)| (self.focus(*arg), Source::Opaque)), actual.widened(), wanted)
            }
            _ => (None, &Ty::Error, &Ty::Error),
        };
        let (range, source) = culprit.unwrap_or((range, Source::Opaque));
        self.report_mismatch(mismatch, (actual, source), wanted, range);
    }
}

/// How a message refers to a callee.
pub(super) fn subject(name: Option<&Name>) -> String {
    name.map_or("this function".to_owned(), code)
}
