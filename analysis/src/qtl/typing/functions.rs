//! Signatures, and the bodies of functions and lambdas.

use quantale_syntax::TextRange;

use super::bodies::{Contract, Findings, promise};
use super::checker::Checker;
use super::facts::BodyFacts;
use super::subtyping::Mismatch;
use super::typed::{Source, Typed};
use crate::qtl::effects::{Maker, Promise};
use crate::qtl::hir::{self, ExprId, Signature, TypeId};
use crate::qtl::problem::Problem;
use crate::qtl::types::{Exception, Function, Generic, Latent, Param, Replacement, Subst, Throws, Ty};
use crate::shared::algebra::{Effect, Requirement, Symbol, Value, code};
use crate::shared::diagnostic::Code;

/// What the context tells about a lambda.
#[derive(Clone, Copy)]
pub(super) struct Guide<'t> {
    pub(super) ty: Option<&'t Ty>,
    /// The variables in it that are still being inferred. A part that mentions one tells nothing.
    pub(super) open: &'t [Symbol],
    /// What its result is taken to be if that is open, and only an endless loop could tell.
    pub(super) fallback: Option<&'t Ty>,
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
        let (maker, is_main) = (Maker::Function(self.hir.name.clone()), self.hir.name == "main");
        let mut promises = Vec::from_iter(self.annotation(signature, &heading, &maker));
        if is_main {
            promises.push(Promise::plain(Requirement::Standalone, self.hir.name_range, Maker::Main));
        }
        if let Some(ensure) = ensure {
            promises.push(Promise::plain(self.requirement(ensure), self.hir[ensure].range, maker.clone()));
        }
        let listed = match &heading.throws {
            _ if is_main => Some((Throws::default(), Maker::Main, self.hir.name_range)),
            Some(listed) => Some((listed.replacing(&Exception::Passed, &[Exception::Opaque]), maker, signature.range)),
            None => heading.effect.as_ref().map(|_| (Throws::default(), maker, signature.range)),
        };
        let mut findings = self.body(body, &heading.contract(false, &promises, listed.as_ref()));
        findings.throws = findings.throws.replacing(&Exception::Opaque, &[Exception::Passed]);
        self.offer_match(signature);
        self.conclude(None, signature, heading, findings)
    }

    pub(super) fn lambda(&mut self, id: ExprId, signature: &Signature, body: ExprId, guide: Guide<'_>) -> Typed {
        let (mut heading, is_misfit) = self.guided_heading(signature, guide);
        let keyword = TextRange::at(signature.range.start(), 2.into());
        let expectation = || heading.effect.as_ref().map(|latent| promise(latent, keyword, Maker::Expectation));
        let promise = self.annotation(signature, &heading, &Maker::Lambda).or_else(expectation);
        let is_generic = !heading.generics.is_empty();
        let listed = match heading.throws.take() {
            Some(listed) if signature.throws.is_some() => Some((listed, Maker::Lambda, signature.range)),
            Some(expected) => {
                (!expected.contains(&Exception::Passed)).then_some((expected, Maker::Expectation, keyword))
            }
            None => signature.effect.map(|_| (Throws::default(), Maker::Lambda, signature.range)),
        };
        let contract = heading.contract(true, promise.as_slice(), listed.as_ref());
        let findings = self.body(body, &Contract { result: (heading.result.clone(), guide.fallback), ..contract });
        // An effect that tells outcomes apart need cover only what the lambda throws, not all that is expected of it.
        match signature.effect.zip(heading.effect.clone()).filter(|_| signature.throws.is_none()) {
            Some((written, latent)) if latent.as_plain().is_none() || latent.mentions_result() => {
                heading.effect = Some(self.fit_for(written, latent, &findings.throws));
            }
            _ => heading.throws = listed.map(|(listed, ..)| listed),
        }
        let source = Source::Lambda(findings.frame);
        let mut typed = Typed { ty: self.conclude(Some(id), signature, heading, findings), value: None, source };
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
        self.forbid_folding_in_parameter(ty, self.hir[id].range)
    }

    fn heading(&mut self, signature: &Signature, owner: Owner) -> Heading {
        let generics = self.generics(&signature.generics);
        let params = signature.params.as_ref().map(|params| match owner {
            Owner::Item => self.named_functions_params(params),
            _ => self.written_params(params),
        });
        let result = signature.result.map(|written| {
            let ty = self.ty(written);
            self.forbid_callback_as_type(
                ty,
                written,
                params.as_deref().filter(|_| owner == Owner::Item).unwrap_or_default(),
            )
        });
        let may_pass =
            owner == Owner::Callback || (owner == Owner::Item && params.iter().flatten().any(Param::passes_exceptions));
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
        // A lambda that cannot fit is not also blamed for what it throws.
        let anything = || (is_misfit || guide.ty == Some(&Ty::Error)).then(|| Throws::from_iter([Exception::Passed]));
        let throws = throws.or_else(|| expected.map(|expected| expected.throws.clone())).or_else(anything);
        let effect = match signature.effect {
            Some(written) => {
                let listed = throws.clone().filter(|_| signature.throws.is_some());
                Some(self.annotated_effect(written, result.as_ref(), &listed.unwrap_or_default()))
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

    fn annotation(&self, signature: &Signature, heading: &Heading, maker: &Maker) -> Option<Promise> {
        Some(promise(heading.effect.as_ref()?, self.hir[signature.effect?].range, maker.clone()))
    }

    /// The type of a function or lambda as callers see it.
    fn conclude(&mut self, lambda: Option<ExprId>, signature: &Signature, heading: Heading, findings: Findings) -> Ty {
        let Findings { frame, result, throws, effect, actual } = findings;
        let ty = Heading { throws: heading.throws.or(Some(throws)), ..heading }.complete(signature, result, effect);
        if let (Some(facts), Some(actual)) = (&mut self.facts, actual) {
            facts.bodies.push(BodyFacts { frame, lambda, ty: ty.clone(), actual });
        }
        ty
    }
}

impl Heading {
    fn contract<'c>(
        &'c self,
        is_lambda: bool,
        promises: &'c [Promise],
        listed: Option<&'c (Throws, Maker, TextRange)>,
    ) -> Contract<'c> {
        Contract {
            is_lambda,
            params: self.params.as_deref().unwrap_or_default(),
            result: (self.result.clone(), None),
            latent: self.effect.as_ref(),
            promises,
            throws: listed.map(|(listed, maker, place)| (listed, maker, *place)),
        }
    }

    /// While the parameters are half typed there is no type, so that callers are not blamed meanwhile.
    fn complete(self, signature: &Signature, result: Ty, effect: Effect) -> Ty {
        if !signature.is_complete {
            return Ty::Error;
        }
        let (result, latent) = (self.result.unwrap_or(result), self.effect.unwrap_or(effect.into()));
        Function::new(self.generics, self.params, result, self.throws.unwrap_or_default(), latent).into()
    }
}
