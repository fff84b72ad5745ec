//! Calls and explicit instantiations.

use std::borrow::Cow;

use quantale_syntax::TextRange;
use smallvec::SmallVec;

use super::checker::{Checker, Expect, Typed};
use super::expressions::without_singleton_of;
use super::facts::{CallSite, Passed, Source};
use super::functions::Guide;
use super::mismatch::undefined_instance;
use super::solver::{Solver, Variance};
use super::subtyping::Mismatch;
use super::written_types::count;
use crate::algebra::{Effect, Name, Operation, QuantaleSet, Symbol, Undefined, Value, code};
use crate::db::ItemKind;
use crate::diagnostics::{Code, Pointer, Problem};
use crate::effects::{Call, CallId, Frame, Step};
use crate::hir::{ExprId, ExprKind, Target, TypeId};
use crate::limits;
use crate::names::Definition;
use crate::types::{Argument, Function, Replacement, Sort, Subst, Ty};

/// A call while its arguments are being checked.
struct Pending<'f> {
    function: &'f Function,
    args: &'f [ExprId],
    solver: Solver<'f>,
    /// The parameters so far, and at the end the generics too.
    subst: Subst,
    /// By argument, those that remain to be checked against the instantiated signature.
    unchecked: SmallVec<[(usize, Typed); 2]>,
    /// The names given to arguments that are not values, with their positions.
    temporaries: Vec<(Symbol, usize)>,
    passed: Vec<Passed>,
    failures: Vec<Undefined>,
    /// For a struct's constructor, the fields that are given values.
    fields: Option<Vec<(Name, Value)>>,
}

impl<'a> Checker<'a> {
    pub(super) fn call(
        &mut self,
        id: ExprId,
        callee: ExprId,
        args: &[ExprId],
        is_complete: bool,
        expected: Option<&Ty>,
    ) -> Typed {
        let ((called, source), range, name) = (self.callee(callee), self.focus(id), self.callee_name(callee));
        let function = called.as_function().filter(|function| {
            function
                .params
                .as_ref()
                .is_some_and(|params| params.len() == args.len() || (!is_complete && args.len() < params.len()))
        });
        let Some(function) = function else {
            if is_complete || called.as_function().is_none() {
                self.report_uncallable(&called, callee, args.len(), range);
            }
            let never_runs = *called.widened() == Ty::Never;
            let expect = if never_runs { Expect::Nothing } else { Expect::Hint(&Ty::Error) };
            args.iter().for_each(|arg| _ = self.expr(*arg, expect));
            return if never_runs { Typed::of(Ty::Never) } else { self.unknown_call(range) };
        };
        let (subst, unchecked, temporaries, passed, failures) = Default::default();
        let (solver, fields) = (Solver::new(&function.generics), self.is_constructor(callee).then(Vec::new));
        let mut call = Pending { function, args, solver, subst, unchecked, temporaries, passed, failures, fields };
        call.solver.met_error = args.len() < function.params().len();
        if let Some(expected) = expected {
            self.match_type(&mut call.solver, &function.result, expected, Variance::Above);
        }
        self.arguments(&mut call);
        self.infer_generics(&mut call, name.as_ref(), range);
        for (position, typed) in std::mem::take(&mut call.unchecked) {
            let wanted = self.substitute(&call.subst, &function.params()[position].ty, &mut call.failures);
            if !self.coerce(&typed, &wanted, self.focus(args[position])) {
                call.subst.insert(&function.params()[position].symbol, Replacement::Value(Value::Unknown));
            }
        }
        let result = self.substitute(&call.subst, &function.result, &mut call.failures);
        let effect = self.latent_effect(function, &call.subst, &mut call.failures);
        let (result, effect) = self.drop_temporaries(&call, result, effect);
        let made = self.make_call(id, name, effect, source, (call.subst, call.passed.clone()));
        call.failures.append(&mut call.solver.failures);
        self.report_instantiation(made, &call.failures, &call.passed);
        self.constructed = call.fields.map(|fields| (id, fields));
        if result.has_error() { Typed::error() } else { Typed::of(result) }
    }

    pub(super) fn instantiate(&mut self, id: ExprId, callee: ExprId, args: &[TypeId]) -> Typed {
        let ((called, source), range, name) = (self.callee(callee), self.focus(id), self.callee_name(callee));
        let Some(function) = called.as_function().filter(|function| function.generics.len() == args.len()) else {
            let is_half_typed = args.iter().any(|arg| matches!(self.hir[*arg].kind, crate::hir::TypeKind::Missing));
            if !matches!(*called, Ty::Error | Ty::Never) && !is_half_typed {
                let taken =
                    count(called.as_function().map_or(0, |function| function.generics.len()), "generic argument");
                let problem = Problem::new(
                    Code::TypeMismatch,
                    range,
                    format!("{} takes {taken}, but has {}", subject(name.as_ref()), args.len()),
                );
                self.report(problem.with_note(format!("its type is {}", code(&called))));
            }
            if *called != Ty::Never {
                return self.unknown_call(range);
            }
            args.iter().for_each(|arg| _ = self.lower(*arg));
            return Typed::of(Ty::Never);
        };
        let mut given = self.explicit_arguments(&function.generics, args, false);
        let (ty, effect) = if function.params.is_some() {
            let plain =
                Ty::function(Vec::new(), function.params.clone(), function.result.clone(), function.effect.clone());
            (self.substitute(&given.subst, &plain, &mut given.failures), Effect::pure())
        } else {
            let result = self.substitute(&given.subst, &function.result, &mut given.failures);
            (result, self.latent_effect(function, &given.subst, &mut given.failures))
        };
        let passed =
            function.generics.iter().zip(args).zip(&given.arguments).filter_map(|((generic, arg), argument)| {
                let Argument::Effect(effect) = argument else { return None };
                Some(Passed {
                    range: self.hir[*arg].range,
                    variable: generic.symbol.clone(),
                    effect: effect.clone(),
                    source: Source::Opaque,
                })
            });
        let passed: Vec<Passed> = passed.collect();
        let made = self.make_call(id, name, effect, source, (given.subst, passed.clone()));
        self.report_instantiation(made, &given.failures, &passed);
        Typed { ty, value: None, source: if function.params.is_some() { source } else { Source::Opaque } }
    }

    /// Numbers a call in the current body, without making it a step.
    pub(super) fn add_call(&mut self, range: TextRange, name: Option<Name>, effect: Effect, source: Source) -> CallId {
        self.add_call_in(self.control.frame, range, name, effect, source)
    }

    pub(super) fn add_call_in(
        &mut self,
        frame: Frame,
        range: TextRange,
        name: Option<Name>,
        effect: Effect,
        source: Source,
    ) -> CallId {
        if let Some(facts) = &mut self.facts {
            let (name, effect, arguments, passed) = (name.clone(), effect.clone(), Subst::default(), Vec::new());
            facts.calls.push(CallSite { expr: None, range, name, frame, source, effect, arguments, passed });
        }
        self.calls.push(Call { range, name, effect, frame });
        CallId(self.calls.len() as u32 - 1)
    }

    fn make_call(
        &mut self,
        id: ExprId,
        name: Option<Name>,
        effect: Effect,
        source: Source,
        given: (Subst, Vec<Passed>),
    ) -> CallId {
        let is_pure = effect.is_pure();
        let call = self.add_call(self.focus(id), name, effect, source);
        if let Some(site) = self.facts.as_mut().and_then(|facts| facts.calls.last_mut()) {
            (site.expr, (site.arguments, site.passed)) = (Some(id), given);
        }
        if !is_pure {
            self.steps.push(Step::Call(call));
        }
        call
    }

    /// The type of an item is borrowed: counting references to it would make threads wait for each other.
    fn callee(&mut self, id: ExprId) -> (Cow<'a, Ty>, Source) {
        if let (ExprKind::Name(Target::Global(global)), None) = (&self.hir[id].kind, &self.facts) {
            let found = self.item_type(*global, self.hir[id].range);
            return found
                .map_or((Cow::Owned(Ty::Error), Source::Opaque), |(item, ty)| (Cow::Borrowed(ty), Source::Item(item)));
        }
        let typed = self.expr(id, Expect::Nothing);
        (Cow::Owned(typed.ty), typed.source)
    }

    fn callee_name(&self, id: ExprId) -> Option<Name> {
        match &self.hir[id].kind {
            ExprKind::Name(Target::Global(global)) => Some(self.hir[*global].path.clone()),
            ExprKind::Name(Target::Local(local)) => Some(self.hir[*local].name.clone()),
            ExprKind::Field { name, .. } => name.as_ref().map(|name| name.name.clone()),
            ExprKind::Instantiate { callee, .. } => self.callee_name(*callee),
            _ => None,
        }
    }

    fn is_constructor(&self, id: ExprId) -> bool {
        match self.hir[id].kind {
            ExprKind::Name(Target::Global(global)) => {
                matches!(self.definition(global), Some(Definition::Item(_, ItemKind::Struct)))
            }
            ExprKind::Instantiate { callee, .. } => self.is_constructor(callee),
            _ => false,
        }
    }

    /// Types the arguments: first the others from left to right, then the lambdas and generic functions.
    fn arguments(&mut self, call: &mut Pending<'_>) {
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

    fn infer_generics(&mut self, call: &mut Pending<'_>, name: Option<&Name>, range: TextRange) {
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

    fn latent_effect(&self, function: &Function, subst: &Subst, failures: &mut Vec<Undefined>) -> Effect {
        if function.effect.breadth() > limits::CALLEE_BREADTH {
            failures.push(Undefined::TooLarge(None));
            return Effect::unknown();
        }
        function.effect.substitute(subst, failures)
    }

    /// Takes the temporaries out of scope in the call's result and effect.
    fn drop_temporaries(&mut self, call: &Pending<'_>, result: Ty, effect: Effect) -> (Ty, Effect) {
        if call.temporaries.is_empty() {
            return (result, effect);
        }
        let mask = call.temporaries.iter().fold(0, |mask, (symbol, _)| mask | symbol.mask());
        let argument = |symbol: &Symbol| {
            call.temporaries.iter().find(|(temporary, _)| temporary == symbol).map(|(_, position)| call.args[*position])
        };
        let is_temporary = |symbol: &Symbol| argument(symbol).is_some();
        let mut spoiled = QuantaleSet::None;
        for unsettled in effect.unsettled(mask, &is_temporary) {
            if let Some(arg) = unsettled.value.root().and_then(argument) {
                let why = if matches!(unsettled.claims, Some((0, _))) {
                    "the call leaves it held"
                } else {
                    "the call needs it held"
                };
                self.report_unnamed(arg, why.to_owned());
            }
            spoiled = spoiled.union(&QuantaleSet::of(&unsettled.quantale));
        }
        let mut result = without_singleton_of(&result, mask, &is_temporary);
        if let Some(arg) = result.find_symbol(mask, &is_temporary).as_ref().and_then(argument) {
            if spoiled.is_empty() {
                self.report_unnamed(arg, "the type of the call's result depends on which one it is".to_owned());
            }
            result = Ty::Error;
        }
        (result, effect.forget(mask, &is_temporary).spoil(&spoiled))
    }

    fn report_instantiation(&mut self, call: CallId, failures: &[Undefined], passed: &[Passed]) {
        for failure in failures {
            let made = &self.calls[call.0 as usize];
            let mut problem = undefined_instance(failure, &subject(made.name.as_ref()), made.range);
            if let Undefined::Top { quantale, operation, .. } = failure {
                let involved: Vec<&Passed> =
                    passed.iter().filter(|passed| passed.effect.touches(Some(quantale))).collect();
                let shares_variable = *operation == Operation::Join
                    && passed.iter().any(|one| {
                        passed.iter().any(|other| one.variable == other.variable && one.range != other.range)
                    });
                for passed in if shares_variable { passed.iter().collect() } else { involved.clone() } {
                    problem = problem.pointing(
                        passed.range,
                        format!("this makes `{}` {}", passed.variable.name(), code(passed.effect.only(quantale))),
                    );
                }
                let first = involved.first().copied().or(passed.first()).filter(|_| !shares_variable);
                problem.pointers.extend(first.map(|passed| Pointer::Operation {
                    call,
                    operation: *operation,
                    variable: passed.variable.clone(),
                }));
            }
            self.report(problem);
        }
    }

    fn report_uncallable(&mut self, called: &Ty, callee: ExprId, given: usize, range: TextRange) {
        let (subject, ty) = (subject(self.callee_name(callee).as_ref()), code(called));
        let problem = |message: String| Problem::new(Code::TypeMismatch, range, message);
        let problem = match called.as_function().map(|function| &function.params) {
            _ if matches!(called.widened(), Ty::Error | Ty::Never) => return,
            Some(Some(params)) => {
                problem(format!("{subject} takes {}, but has {given}", count(params.len(), "argument")))
                    .with_note(format!("its type is {ty}"))
            }
            Some(None) => problem(format!("{subject} takes only generic arguments"))
                .with_note(format!("its type is {ty}"))
                .with_help("give them first, as in `f[Int](x)`"),
            None => problem(format!("this is {ty}, which is not a function")),
        };
        self.report(problem);
    }
}

fn subject(name: Option<&Name>) -> String {
    name.map_or("this function".to_owned(), code)
}
