//! Typing the arguments of a call, and inferring its generic arguments from them.

use quantale_syntax::TextRange;
use smallvec::SmallVec;

use super::checker::{Checker, Expect, Typed};
use super::facts::{Passed, Source};
use super::functions::Guide;
use super::solver::{Solver, Variance};
use super::subtyping::Mismatch;
use crate::qtl::hir::{ExprId, ExprKind};
use crate::qtl::problem::Problem;
use crate::qtl::types::{Argument, Function, Replacement, Sort, Subst, Ty};
use crate::shared::algebra::{Name, Symbol, Undefined, Value, code};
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
    /// The names given to arguments that are not values, with their positions.
    pub(super) temporaries: Vec<(Symbol, usize)>,
    pub(super) passed: Vec<Passed>,
    pub(super) failures: Vec<Undefined>,
    /// For a struct's constructor, the fields that are given values.
    pub(super) fields: Option<Vec<(Name, Value)>>,
}

impl Checker<'_> {
    /// Types the arguments: first the others from left to right, then the lambdas and generic functions.
    pub(super) fn arguments(&mut self, call: &mut Pending<'_>) {
        let mut postponed = Vec::new();
        for (position, param) in call.function.params().iter().enumerate() {
            let Some(&arg) = call.args.get(position) else {
                call.subst.insert(&param.symbol, Replacement::Value(Value::Unknown));
                continue;
            };
            if !call.solver.mentioned_in(&param.ty) {
                let wanted = self.substitute(&call.subst, &param.ty, &mut call.failures);
                let (typed, fits) = self.check(arg, &wanted);
                self.name_argument(call, position, if fits { typed.value } else { Some(Value::Unknown) });
                continue;
            }
            let mut typed = match self.hir[arg].kind {
                ExprKind::Lambda { .. } => {
                    postponed.push((position, self.name_argument(call, position, None), None));
                    continue;
                }
                ExprKind::Name(_) | ExprKind::Literal(_) | ExprKind::Field { .. } => self.expr(arg, Expect::Nothing),
                _ => {
                    let (hint, open) = self.partial_instance(call, &param.ty, true);
                    let is_known = hint.find_symbol(u64::MAX, &|symbol| open.contains(symbol)).is_none();
                    self.expr(arg, if is_known { Expect::Hint(&hint) } else { Expect::Nothing })
                }
            };
            typed.value = self.name_argument(call, position, typed.value);
            let is_generic = |ty: &Ty| ty.as_function().map(|function| !function.generics.is_empty());
            if (is_generic(&typed.ty), is_generic(&param.ty)) == (Some(true), Some(false)) {
                postponed.push((position, typed.value.clone(), Some(typed)));
            } else {
                self.match_argument(call, position, typed);
            }
        }
        while !postponed.is_empty() {
            let ready = postponed.iter().position(|(position, ..)| self.knows_inputs(call, *position));
            let (position, value, generic) = postponed.remove(ready.unwrap_or(0));
            let later: Vec<usize> = postponed.iter().map(|(position, ..)| *position).collect();
            let typed = self.postponed_argument(call, position, generic, &later);
            self.match_argument(call, position, Typed { value, ..typed });
        }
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
        if let (Some(fields), Some(value)) = (&mut call.fields, &value) {
            fields.push((param.symbol.name().clone(), value.clone()));
        }
        let is_mentioned = call.function.may_mention(&param.symbol);
        let value = value.or_else(|| {
            let is_needed = is_mentioned || matches!(param.ty, Ty::Singleton(_));
            let temporary = is_needed.then(|| self.fresh.symbol(format!("<{}>", param.symbol.name()).into()))?;
            call.temporaries.push((temporary.clone(), position));
            Some(Value::Name(temporary))
        });
        if let Some(value) = value.as_ref().filter(|_| is_mentioned) {
            call.subst.insert(&param.symbol, Replacement::Value(value.clone()));
        }
        value
    }

    fn match_argument(&mut self, call: &mut Pending<'_>, position: usize, typed: Typed) {
        let pattern = &call.function.params()[position].ty;
        let precise = (!matches!(pattern, Ty::Named(named) if !named.args.is_empty())).then(|| typed.precise());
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
                    function.effect.as_variable() != Some(symbol) && !function.result.mentions(symbol)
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
            let guide = Guide { ty: Some(if lacks_clues { &Ty::Error } else { &wanted }), open: &open };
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
        // Any ⊤ here comes up again, and is reported, when the whole signature is instantiated.
        (self.substitute(&subst, pattern, &mut Vec::new()), open)
    }

    pub(super) fn infer_generics(&mut self, call: &mut Pending<'_>, name: Option<&Name>, range: TextRange) {
        let mut undetermined = None;
        for (position, generic) in call.function.generics.iter().enumerate() {
            let mut replacement = None;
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
                    format!("nothing tells what `{}` is in this call to {}", generic.symbol.name(), subject(name)),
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
