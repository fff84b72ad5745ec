//! Calls and explicit instantiations.

use std::borrow::Cow;

use quantale_syntax::TextRange;

use super::arguments::{Pending, subject};
use super::checker::{Checker, Expect, Typed};
use super::expressions::without_singleton_of;
use super::facts::{CallSite, Passed, Source};
use super::mismatch::undefined_instance;
use super::solver::{Solver, Variance};
use super::written_types::count;
use crate::qtl::effects::{Call, Frame, Step};
use crate::qtl::hir::{ExprId, ExprKind, Target, TypeId, TypeKind};
use crate::qtl::inputs::{Definition, ItemKind};
use crate::qtl::problem::{CallId, Pointer, Problem};
use crate::qtl::types::{Argument, Function, Replacement, Subst, Ty};
use crate::shared::algebra::{Effect, Name, Operation, QuantaleSet, Symbol, Undefined, Value, code};
use crate::shared::diagnostic::Code;
use crate::shared::limits;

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
            let never_runs = *called.widened() == Ty::Diverges;
            let expect = if never_runs { Expect::Nothing } else { Expect::Hint(&Ty::Error) };
            args.iter().for_each(|arg| _ = self.expr(*arg, expect));
            return if never_runs { Typed::of(Ty::Diverges) } else { self.unknown_call(range) };
        };
        let (subst, unchecked, temporaries, passed, failures) = Default::default();
        let (solver, fields) = (Solver::new(&function.generics), self.is_constructor(callee).then(Vec::new));
        let mut call = Pending { function, args, solver, subst, unchecked, temporaries, passed, failures, fields };
        call.solver.met_error = args.len() < function.params().len();
        if let Some(expected) = expected {
            self.match_type(&mut call.solver, &function.result, expected, Variance::Above);
        }
        let first_problem = self.problems.len();
        self.arguments(&mut call);
        self.infer_generics(&mut call, name.as_ref(), range);
        for (position, typed) in std::mem::take(&mut call.unchecked) {
            let wanted = self.substitute(&call.subst, &function.params()[position].ty, &mut call.failures);
            if !self.coerce(&typed, &wanted, self.focus(args[position])) {
                call.subst.insert(&function.params()[position].symbol, Replacement::Value(Value::Unknown));
            }
        }
        self.explain_defaults(&call, name.as_ref(), first_problem);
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
            let is_half_typed = args.iter().any(|arg| matches!(self.hir[*arg].kind, TypeKind::Missing));
            if !matches!(*called, Ty::Error | Ty::Diverges) && !is_half_typed {
                let taken =
                    count(called.as_function().map_or(0, |function| function.generics.len()), "generic argument");
                let problem = Problem::new(
                    Code::TypeMismatch,
                    range,
                    format!("{} takes {taken}, but has {}", subject(name.as_ref()), args.len()),
                );
                self.report(problem.with_note(format!("its type is {}", code(&called))));
            }
            if *called != Ty::Diverges {
                return self.unknown_call(range);
            }
            args.iter().for_each(|arg| _ = self.lower(*arg));
            return Typed::of(Ty::Diverges);
        };
        let mut given = self.explicit_arguments(&function.generics, args, false);
        let (ty, effect) = if function.params.is_some() {
            let plain = function.reshaped(Vec::new(), function.params.clone(), function.result.clone()).into();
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
            _ if matches!(called.widened(), Ty::Error | Ty::Diverges) => return,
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
