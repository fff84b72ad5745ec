//! Calls and explicit instantiations.

use std::borrow::Cow;

use quantale_syntax::TextRange;

use super::arguments::{Pending, subject};
use super::checker::Checker;
use super::endings::Made;
use super::facts::Passed;
use super::frame::{Built, Destination, Reach};
use super::mismatch::undefined_instance;
use super::refolding::Role;
use super::solver::{Fallback, Variance};
use super::subtyping::Mismatch;
use super::typed::{Expect, Source, Typed, without_singleton_of};
use crate::qtl::effects::{Call, Frame, name_levels};
use crate::qtl::hir::{ExprId, ExprKind, Target, TypeId, TypeKind};
use crate::qtl::inputs::{Definition, ItemKind};
use crate::qtl::problem::{CallId, Pointer, Problem};
use crate::qtl::types::{Argument, Exception, Function, Replacement, TAG, Throws, Ty};
use crate::shared::algebra::{
    Effect, EffectQuantale, Element, Name, Operation, Reason, Symbol, Undefined, Value, code, count,
};
use crate::shared::diagnostic::Code;

impl<'a> Checker<'a> {
    pub(super) fn call(
        &mut self,
        id: ExprId,
        (callee, args, is_complete): (ExprId, &[ExprId], bool),
        expect: Expect<'_>,
        destination: Option<&Destination>,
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
            let never_runs = called.is_empty();
            let expect = if never_runs { Expect::Nothing } else { Expect::Hint(&Ty::Error) };
            args.iter().for_each(|arg| _ = self.expr(*arg, expect));
            return if never_runs { Typed::of(Ty::Diverges) } else { self.unknown_call(range) };
        };
        let mut call = Pending::new(function, args, self.constructor(callee));
        call.keeps_claims = call.built.is_some() && destination.is_some_and(|destination| destination.name().is_some());
        call.solver.met_error = args.len() < function.params().len();
        call.solver.fallback = match expect {
            _ if call.built.is_some() => Fallback::Unit,
            Expect::Unused(ty) => Fallback::Result(&function.result, Some(ty)),
            _ => Fallback::Result(&function.result, None),
        };
        // `throws _` stands for what this very result throws, so it must not become a part of its type.
        let is_passed = |ty: &Ty| ty.as_function().is_some_and(|function| function.throws.contains(&Exception::Passed));
        if let Some(expected) = expect.ty().filter(|expected| !is_passed(expected) && !expected.only_diverges()) {
            self.match_type(&mut call.solver, &function.result, expected, Variance::Above);
        }
        let first_problem = self.problems.len();
        self.arguments(&mut call);
        if self.control.reach != Reach::Live {
            call.solver.fallback = Fallback::NeverRuns;
        }
        self.infer_generics(&mut call, name.as_ref(), range);
        let (result, passed_on) = self.check_arguments(&mut call, range);
        self.explain_defaults(&call, name.as_ref(), first_problem);
        let never_runs = call.solver.has_diverged() && !result.has_error();
        let Pending { subst, temporaries, passed, mut failures, mut solver, built, .. } = call;
        let throws = function.throws.replacing(&Exception::Passed, passed_on.list());
        let kept = if temporaries.is_empty() { Vec::new() } else { temporaries.clone() };
        let made = Made {
            id,
            name,
            source,
            function,
            subst,
            passed: &passed,
            throws,
            temporaries,
            result: &result,
            destination,
        };
        let (made, is_clean) = self.make_call(made, &mut failures);
        failures.append(&mut solver.failures);
        self.report_instantiation(made, &failures, &passed);
        self.built = built.map(|built| (id, built));
        match self.without_temporaries(result, &kept, is_clean) {
            result if result.has_error() || !is_clean => {
                Typed { ty: if result.has_error() { Ty::Error } else { result }, ..Typed::error() }
            }
            // Only the type of the call as a whole may come of an endless loop, or it could leave inside another.
            _ if never_runs => Typed::of(Ty::Diverges),
            result => Typed::of(result),
        }
    }

    /// The type of a generic variant without payloads, from what is expected of it.
    pub(super) fn inferred_instance(
        &mut self,
        function: &Function,
        name: Name,
        range: TextRange,
        expect: Expect<'_>,
    ) -> Option<Ty> {
        let mut call = Pending::new(function, &[], None);
        if let Some(expected) = expect.ty() {
            call.solver.met_error = expected.has_error();
            self.match_type(&mut call.solver, &function.result, expected, Variance::Above);
            if expected.widened().head() != function.result.head() && !expected.has_error() {
                self.report_mismatch(Mismatch::Type, (&function.result, Source::Opaque), expected, range);
                return None;
            }
        }
        self.infer_generics(&mut call, Some(&name), range);
        let (result, _) = self.check_arguments(&mut call, range);
        self.report_written(&call.failures, range);
        Some(result).filter(|result| !result.has_error())
    }

    /// Checks what remains against the instantiated signature. Gives the result, and what `throws _` stands for.
    fn check_arguments(&mut self, call: &mut Pending<'_>, range: TextRange) -> (Ty, Throws) {
        let (function, mut passed_on) = (call.function, Throws::default());
        let refolds = self.refolds(function, &call.subst, &[]);
        if refolds {
            self.check_unfolded_bounds(&function.generics, &call.subst, range);
        }
        for (position, typed) in std::mem::take(&mut call.unchecked) {
            let param = &function.params()[position];
            let wanted = self.instance(&call.subst, &param.ty, refolds.then_some(Role::Limits), &mut call.failures);
            if !self.coerce(&typed, &wanted, self.focus(call.args[position])) {
                call.subst.insert(&param.symbol, Replacement::Value(Value::Unknown));
            }
            // Also after a misfit, which may come only of a guess at a recursive function's effect.
            if let Some(wanted) = wanted.as_function().filter(|_| param.passes_exceptions())
                && let Some(given) = self.stood_for(&typed.ty).as_ref().unwrap_or(&typed.ty).as_function()
            {
                let others = given.throws.list().iter().filter(|thrown| !wanted.throws.contains(thrown));
                passed_on = passed_on.union(&others.cloned().collect());
            }
        }
        let result =
            self.instance(&call.subst, &function.result, refolds.then_some(Role::Describes), &mut call.failures);
        if !function.generics.is_empty() && self.has_demanding_constructor(&call.subst) {
            let whole = self.substitute(&call.subst, &function.without_generics(), &mut call.failures);
            if self.well_applied(whole, range) == Ty::Error {
                return (Ty::Error, passed_on);
            }
        }
        (result, passed_on)
    }

    #[inline(never)]
    pub(super) fn instantiate(
        &mut self,
        id: ExprId,
        callee: ExprId,
        args: &[TypeId],
        destination: Option<&Destination>,
    ) -> Typed {
        let is_called = self.callee == Some(id);
        let ((called, source), range, name) = (self.callee(callee), self.focus(id), self.callee_name(callee));
        let Some(function) = called.as_function().filter(|function| function.generics.len() == args.len()) else {
            let is_half_typed = args.iter().any(|arg| matches!(self.hir[*arg].kind, TypeKind::Missing));
            if *called != Ty::Error && !called.is_empty() && !is_half_typed {
                let taken =
                    count(called.as_function().map_or(0, |function| function.generics.len()), "generic argument");
                let problem = Problem::new(
                    Code::TypeMismatch,
                    range,
                    format!("{} takes {taken}, but has {}", subject(name.as_ref()), args.len()),
                );
                self.report(problem.with_note(format!("its type is {}", code(&called))));
            }
            if !called.is_empty() {
                return self.unknown_call(range);
            }
            args.iter().for_each(|arg| _ = self.lower(*arg));
            return Typed::of(Ty::Diverges);
        };
        let mut given = self.explicit_arguments(&function.generics, args, false);
        let refolds = self.refolds(function, &given.subst, &[]);
        if refolds {
            self.check_unfolded_bounds(&function.generics, &given.subst, range);
        }
        // With parameters too, the consequences are the call's.
        let applied = function.params.is_some().then(|| {
            Function::new(Vec::new(), None, function.without_generics(), Throws::default(), Effect::pure().into())
        });
        let function_here = applied.as_ref().unwrap_or(function);
        let mut ty =
            self.instance(&given.subst, &function_here.result, refolds.then_some(Role::Describes), &mut given.failures);
        if self.has_demanding_constructor(&given.subst) {
            ty = self.well_applied(ty, range);
        }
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
        let (subst, throws, temporaries) = (given.subst, function_here.throws.clone(), Vec::new());
        let made = Made {
            id,
            name,
            source,
            function: function_here,
            subst,
            passed: &passed,
            throws,
            temporaries,
            result: &ty,
            destination,
        };
        let (made, _) = self.make_call(made, &mut given.failures);
        self.report_instantiation(made, &given.failures, &passed);
        match applied {
            _ if ty == Ty::Error => Typed::error(),
            Some(_) => Typed { ty: if is_called { ty } else { ty.passing_nothing() }, value: None, source },
            None => {
                self.built = self.constructor(callee).map(|built| (id, built));
                Typed::of(ty)
            }
        }
    }

    /// The type of an item is borrowed: counting references to it would make threads wait for each other.
    fn callee(&mut self, id: ExprId) -> (Cow<'a, Ty>, Source) {
        if let ExprKind::Name(Target::Global(global)) = &self.hir[id].kind
            && !self.records(id)
            && !matches!(self.definition(*global), Some(Definition::Variant(..)))
        {
            let found = self.item_type(*global, self.hir[id].range);
            return found
                .map_or((Cow::Owned(Ty::Error), Source::Opaque), |(item, ty)| (Cow::Borrowed(ty), Source::Item(item)));
        }
        self.callee = Some(id);
        let typed = self.expr(id, Expect::Nothing);
        (Cow::Owned(self.revealed(&typed.ty, self.focus(id)).unwrap_or(typed.ty)), typed.source)
    }

    pub(super) fn callee_name(&self, id: ExprId) -> Option<Name> {
        match &self.hir[id].kind {
            ExprKind::Name(Target::Global(global)) => Some(self.hir[*global].path.clone()),
            ExprKind::Name(Target::Local(local)) => Some(self.hir[*local].name.clone()),
            ExprKind::Field { name, .. } => name.as_ref().map(|name| name.name.clone()),
            ExprKind::Instantiate { callee, .. } => self.callee_name(*callee),
            _ => None,
        }
    }

    /// What is known of the value that calling this builds, before any argument, if it is a struct or a variant.
    fn constructor(&self, id: ExprId) -> Option<Built> {
        match self.hir[id].kind {
            ExprKind::Name(Target::Global(global)) => match self.definition(global)? {
                Definition::Item(_, ItemKind::Struct) => Some(Built::default()),
                Definition::Variant(_, index) => {
                    Some(Built { fields: vec![(TAG, Value::Int(index.into()))], nested: Vec::new() })
                }
                _ => None,
            },
            ExprKind::Instantiate { callee, .. } => self.constructor(callee),
            _ => None,
        }
    }

    /// Takes the temporaries out of scope in a call's result. Unless the call `is_clean`, one of them has had its error.
    fn without_temporaries(&mut self, result: Ty, temporaries: &[(Symbol, ExprId)], is_clean: bool) -> Ty {
        let mask = temporaries.iter().fold(0, |mask, (symbol, _)| mask | symbol.mask());
        if result.mask() & mask == 0 {
            return result;
        }
        let argument = |symbol: &Symbol| temporaries.iter().find(|(name, _)| name == symbol).map(|(_, id)| *id);
        let is_temporary = |symbol: &Symbol| argument(symbol).is_some();
        let result = without_singleton_of(&result, mask, &is_temporary);
        let Some(arg) = result.find_symbol(mask, &is_temporary).as_ref().and_then(argument) else { return result };
        if is_clean {
            self.report_unnamed(arg, "the type of the call's result depends on which one it is".to_owned());
        }
        Ty::Error
    }

    fn report_instantiation(&mut self, call: CallId, failures: &[Undefined], passed: &[Passed]) {
        for failure in failures {
            let made = &self.calls[call.0 as usize];
            let mut problem = undefined_instance(failure, &subject(made.name.as_ref()), made.range);
            if let Undefined::Top { quantale, operation, operands } = failure {
                if let (Operation::Sequence, Element::Ranked(_)) = (operation, &operands.0) {
                    let inside =
                        self.calls[..call.0 as usize].iter().rev().take_while(|inner| inner.frame != made.frame);
                    let mut reason = Reason::new(problem.message);
                    let subject = format!("this call to {}", subject(made.name.as_ref()));
                    name_levels(
                        &mut reason,
                        (quantale, operands),
                        &subject,
                        inside.clone().chain([made]),
                        [made].into_iter(),
                    );
                    problem.message = reason.headline;
                    let is_out_of_order = |inner: &&Call| {
                        let step = inner.effect.component(quantale).filter(|_| inner.frame != Frame::NONE);
                        step.is_some_and(|step| quantale.sequence(&operands.0, &step).is_err())
                    };
                    if let Some(inner) =
                        inside.filter(is_out_of_order).find(|inner| inner.range.start() > made.range.start())
                    {
                        problem = problem.pointing(inner.range, "this call is out of order");
                    }
                }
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
            _ if *called.widened() == Ty::Error || called.is_empty() => return,
            Some(Some(params)) => {
                problem(format!("{subject} takes {}, but has {given}", count(params.len(), "argument")))
                    .with_note(format!("its type is {ty}"))
            }
            _ if self.constructor(callee).is_some()
                && called.as_function().is_none_or(|function| function.params.is_none()) =>
            {
                problem(format!("{subject} has no payloads, so it takes no `(…)`"))
            }
            Some(None) => problem(format!("{subject} takes only generic arguments"))
                .with_note(format!("its type is {ty}"))
                .with_help("give them first, as in `f[Int](x)`"),
            None => problem(format!("this is {ty}, which is not a function")),
        };
        self.report(problem);
    }
}
