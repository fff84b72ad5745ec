//! Signatures, and the bodies of functions and lambdas.

use quantale_syntax::TextRange;

use super::checker::{Checker, Typed};
use super::control::{Control, closing_brace};
use super::facts::{BodyFacts, Source};
use super::subtyping::Mismatch;
use super::written_outcomes::passes_exceptions;
use crate::qtl::effects::{self, Body, Frame, Maker, Promise};
use crate::qtl::hir::{self, ExprId, Signature, TypeId};
use crate::qtl::problem::Problem;
use crate::qtl::types::{Function, Generic, Latent, Param, Replacement, Subst, Throws, Ty};
use crate::shared::algebra::{Effect, Requirement, Symbol, Value, code};
use crate::shared::diagnostic::Code;

/// What the context tells about a lambda.
#[derive(Clone, Copy)]
pub(super) struct Guide<'t> {
    pub(super) ty: Option<&'t Ty>,
    /// The variables in it that are still being inferred. A part that mentions one tells nothing.
    pub(super) open: &'t [Symbol],
}

/// A signature, with the parts that it leaves to inference absent.
struct Heading {
    generics: Vec<Generic>,
    params: Option<Vec<Param>>,
    result: Option<Ty>,
    throws: Option<Throws>,
    effect: Option<Latent>,
}

/// Whose signature is being read, which decides whether it may say `throws _`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    Item,
    /// The type of a named function's parameter.
    Callback,
    Other,
}

impl Checker<'_> {
    /// The type of a named function as far as it is written.
    pub(super) fn declared_type(&mut self, signature: &Signature) -> Ty {
        self.heading(signature, Owner::Item).complete(signature, Ty::Unit, Effect::pure())
    }

    pub(super) fn function_type(&mut self, id: TypeId, signature: &Signature) -> Ty {
        let owner = if self.callback == Some(id) { Owner::Callback } else { Owner::Other };
        self.without_result(|this| this.heading(signature, owner)).complete(signature, Ty::Unit, Effect::pure())
    }

    /// Checks a named function, and gives its type as callers see it.
    pub(super) fn function(&mut self, signature: &Signature, ensure: Option<TypeId>, body: Option<ExprId>) -> Ty {
        let Some(body) = body else { return self.declared_type(signature) };
        let mut heading = self.heading(signature, Owner::Item);
        heading.result.get_or_insert(if signature.is_complete { Ty::Unit } else { Ty::Error });
        let maker = || Maker::Function(self.hir.name.clone());
        let mut promises = Vec::from_iter(self.annotation(signature, &heading, maker()));
        if self.hir.name == "main" {
            promises.push(Promise {
                requirement: Requirement::Standalone,
                range: self.hir.name_range,
                maker: Maker::Main,
            });
        }
        if let Some(ensure) = ensure {
            let maker = Maker::Function(self.hir.name.clone());
            promises.push(Promise { requirement: self.requirement(ensure), range: self.hir[ensure].range, maker });
        }
        self.body(None, signature, heading, &promises, body).ty
    }

    pub(super) fn lambda(&mut self, id: ExprId, signature: &Signature, body: ExprId, guide: Guide<'_>) -> Typed {
        let (heading, is_misfit) = self.guided_heading(signature, guide);
        let expectation = heading.effect.clone().map(|effect| Promise {
            requirement: Requirement::at_most(effect.summary()),
            range: TextRange::at(signature.range.start(), 2.into()),
            maker: Maker::Expectation,
        });
        let promise = self.annotation(signature, &heading, Maker::Lambda).or(expectation);
        let is_generic = !heading.generics.is_empty();
        let mut typed = self.body(Some(id), signature, heading, promise.as_slice(), body);
        typed.ty = self.within_limits(typed.ty, signature.range);
        if is_generic {
            typed.ty = self.forbid_inferred_folding(typed.ty, signature.range);
        }
        match guide.ty.filter(|_| is_misfit && typed.ty.has_error()) {
            // Whoever gave the guide passes over a type with a part in error, so the misfit is reported here.
            Some(wanted) if typed.ty != Ty::Error && *wanted != Ty::Error => {
                self.report_mismatch(Mismatch::Type, (&typed.ty, typed.source), wanted, signature.range);
                Typed::error()
            }
            _ => typed,
        }
    }

    pub(super) fn written_params(&mut self, params: &[hir::Param]) -> Vec<Param> {
        let params = params.iter().map(|param| {
            let ty = param.ty.map_or(Ty::Error, |ty| self.parameter_type(ty));
            Param { symbol: self.bind_value(param.local, &ty), ty }
        });
        params.collect()
    }

    pub(super) fn parameter_type(&mut self, id: TypeId) -> Ty {
        let ty = self.ty(id);
        self.forbid_early_folding(ty, &|_, _| false, self.hir[id].range)
    }

    fn heading(&mut self, signature: &Signature, owner: Owner) -> Heading {
        let generics = self.generics(&signature.generics);
        let params = signature.params.as_ref().map(|params| match owner {
            Owner::Item => params.iter().map(|param| self.named_functions_param(param)).collect(),
            _ => self.written_params(params),
        });
        let result = signature.result.map(|result| self.ty(result));
        let may_pass =
            owner == Owner::Callback || (owner == Owner::Item && params.iter().flatten().any(passes_exceptions));
        let is_garbled = params.iter().flatten().any(|param: &Param| param.ty.has_error()) || !signature.is_complete;
        let throws = signature.throws.as_ref().map(|written| self.throws(written, may_pass || is_garbled));
        let effect = signature.effect.map(|effect| {
            self.annotated_effect(
                effect,
                Some(result.as_ref().unwrap_or(&Ty::Unit)),
                throws.as_ref().unwrap_or(&Throws::default()),
            )
        });
        Heading { generics, params, result, throws, effect }
    }

    /// A lambda's signature, with what it leaves out taken from the type expected of it, and whether it cannot fit that.
    fn guided_heading(&mut self, signature: &Signature, guide: Guide<'_>) -> (Heading, bool) {
        let generics = self.generics(&signature.generics);
        let same_shape = |expected: &&Function| {
            expected.generics.len() == generics.len()
                && expected.generics.iter().zip(&generics).all(|(theirs, ours)| theirs.sort.is_like(&ours.sort))
                && expected.params.as_ref().map(Vec::len) == signature.params.as_ref().map(|params| params.len())
        };
        let expected = guide.ty.and_then(Ty::as_function).filter(same_shape);
        let (open_mask, is_open) =
            (guide.open.iter().fold(0, |mask, symbol| mask | symbol.mask()), |symbol: &Symbol| {
                guide.open.contains(symbol)
            });
        let is_known = |ty: &&Ty| ty.find_symbol(open_mask, &is_open).is_none();
        // A lambda that cannot fit gets that one error, and none about its parameters.
        let is_misfit = expected.is_none()
            && generics.is_empty()
            && guide.ty.is_some_and(|ty| is_known(&ty) || ty.as_function().is_some());

        let (mut renaming, mut failures) = (Subst::default(), Vec::new());
        for (theirs, ours) in expected.iter().flat_map(|expected| &expected.generics).zip(&generics) {
            renaming.insert(&theirs.symbol, Replacement::variable(&ours.symbol, &ours.sort));
        }
        let params = signature.params.as_ref().map(|params| {
            let params = params.iter().enumerate().map(|(position, param)| {
                let theirs = expected.map(|expected| &expected.params()[position]);
                let ty = match (param.ty, theirs.map(|theirs| &theirs.ty).filter(is_known)) {
                    (Some(written), _) => self.parameter_type(written),
                    (None, Some(ty)) => self.substitute(&renaming, ty, &mut failures),
                    (None, None) => self.uninferred_parameter(param, is_misfit || !signature.is_complete),
                };
                let symbol = self.bind_value(param.local, &ty);
                if let Some(theirs) = theirs {
                    renaming.insert(&theirs.symbol, Replacement::Value(Value::Name(symbol.clone())));
                }
                Param { symbol, ty }
            });
            params.collect()
        });
        let result = match signature.result {
            Some(written) => Some(self.ty(written)),
            None => expected
                .map(|expected| &expected.result)
                .filter(is_known)
                .map(|ty| self.substitute(&renaming, ty, &mut failures)),
        };
        let throws = signature.throws.as_ref().map(|written| self.throws(written, false));
        let effect = match signature.effect {
            Some(written) => {
                Some(self.annotated_effect(written, result.as_ref(), throws.as_ref().unwrap_or(&Throws::default())))
            }
            None => (expected.map(|expected| &expected.latent))
                .filter(|effect| effect.find_symbol(open_mask, &is_open).is_none())
                .map(|effect| effect.substitute(&renaming, &mut failures)),
        };
        self.report_written(&failures, signature.range);
        (Heading { generics, params, result, throws, effect }, is_misfit)
    }

    fn uninferred_parameter(&mut self, param: &hir::Param, is_excused: bool) -> Ty {
        let local = &self.hir[param.local];
        if !is_excused {
            let problem = Problem::new(
                Code::CannotInfer,
                local.range,
                format!("nothing tells the type of the parameter {}", code(&local.name)),
            );
            self.report(problem.with_help(format!("write it out, as in `{}: Int`", local.name)));
        }
        Ty::Error
    }

    fn annotation(&self, signature: &Signature, heading: &Heading, maker: Maker) -> Option<Promise> {
        Some(Promise {
            requirement: Requirement::at_most(heading.effect.as_ref()?.summary()),
            range: self.hir[signature.effect?].range,
            maker,
        })
    }

    fn body(
        &mut self,
        lambda: Option<ExprId>,
        signature: &Signature,
        heading: Heading,
        promises: &[Promise],
        body: ExprId,
    ) -> Typed {
        self.frame_count += u32::from(lambda.is_some());
        let frame = if lambda.is_some() { Frame(self.frame_count) } else { Frame::ITEM };
        let outer_control =
            std::mem::replace(&mut self.control, Control::new(frame, heading.result.clone(), self.scopes.len()));
        let outer_steps = std::mem::take(&mut self.steps);
        let result = self.body_result(body);
        let steps = std::mem::replace(&mut self.steps, outer_steps);
        self.control = outer_control;

        let (end, is_annotated) = (closing_brace(self.hir[body].range), heading.effect.is_some());
        let flow = Body {
            steps: &steps,
            calls: &self.calls,
            frame,
            end,
            promises,
            is_annotated,
            assumptions: &self.assumptions,
        };
        let (mut effect, problems) = effects::infer(&flow, self.keeps_promises);
        let actual = self.facts.as_mut().map(|facts| effects::survey(&flow, &mut facts.survey));
        let has_failed = |problems: &[Problem]| problems.iter().any(|problem| problem.code.spoils_effect());
        if has_failed(&problems) || (lambda.is_none() && has_failed(&self.problems)) {
            effect = Effect::unknown();
        }
        self.problems.extend(problems);
        let ty = heading.complete(signature, result, effect);
        if let (Some(facts), Some(actual)) = (&mut self.facts, actual) {
            facts.bodies.push(BodyFacts { frame, lambda, ty: ty.clone(), actual });
        }
        Typed { ty, value: None, source: Source::Lambda(frame) }
    }
}

impl Heading {
    /// While the parameters are half typed there is no type, so that callers are not blamed meanwhile.
    fn complete(self, signature: &Signature, result: Ty, effect: Effect) -> Ty {
        if !signature.is_complete {
            return Ty::Error;
        }
        let (result, latent) = (self.result.unwrap_or(result), self.effect.unwrap_or(effect.into()));
        Function::new(self.generics, self.params, result, self.throws.unwrap_or_default(), latent).into()
    }
}
