//! Declaring generics, giving them explicit arguments, and checking arguments against their bounds.

use quantale_syntax::TextRange;

use super::checker::Checker;
use super::lowered::Lowered;
use super::subtyping::Mismatch;
use super::typed::{Binding, Source};
use crate::qtl::hir::{self, GenericSort, TypeId};
use crate::qtl::problem::Problem;
use crate::qtl::types::{Argument, Generic, Kind, Replacement, Sort, Subst, Ty};
use crate::shared::algebra::{Effect, QuantaleSet, Symbol, Undefined, code};
use crate::shared::diagnostic::Code;

/// Generic arguments as written.
#[derive(Default)]
pub(super) struct Given {
    pub(super) subst: Subst,
    pub(super) arguments: Vec<Argument>,
    /// What the effects among them name.
    pub(super) named: QuantaleSet,
    pub(super) has_variable: bool,
    /// Those effects with the repetitions that they are written with, which only an alias keeps.
    pub(super) written: Vec<(Symbol, Effect)>,
    /// The ⊤s in the bounds as instantiated.
    pub(super) failures: Vec<Undefined>,
}

impl Checker<'_> {
    /// Brings generics into scope, with their bounds as assumptions.
    pub(super) fn generics(&mut self, generics: &[hir::Generic]) -> Vec<Generic> {
        generics.iter().map(|generic| self.generic(generic)).collect()
    }

    /// Reads one argument for each of `generics`. `is_stored` says that they become part of a type.
    pub(super) fn generic_arguments(&mut self, generics: &[Generic], written: &[TypeId], is_stored: bool) -> Given {
        let mut given = self.explicit_arguments(generics, written, is_stored);
        if let Some(first) = written.first() {
            let range = self.hir[*first].range;
            if !self.report_written(&std::mem::take(&mut given.failures), range) && is_stored {
                self.check_unfolded_bounds(generics, &given.subst, range);
            }
        }
        given
    }

    pub(super) fn check_unfolded_bounds(&mut self, generics: &[Generic], subst: &Subst, range: TextRange) {
        if let Err(mismatch) = self.meets_unfolded_bounds(generics, subst) {
            self.report_mismatch(mismatch, (&Ty::Error, Source::Opaque), &Ty::Error, range);
        }
    }

    /// The same, leaving the failures to the caller.
    pub(super) fn explicit_arguments(&mut self, generics: &[Generic], written: &[TypeId], is_stored: bool) -> Given {
        let mut given = Given::default();
        for (generic, &id) in generics.iter().zip(written) {
            let range = self.hir[id].range;
            let mut argument = match &generic.sort {
                Sort::Type(kind) => Argument::Type(self.ty_of_kind(id, kind)),
                Sort::Index(_) => Argument::Type(self.index_argument(id)),
                Sort::Effect(_) => {
                    let written = self.effect(id);
                    given.named = given.named.union(&written.named);
                    given.has_variable |= written.has_variable;
                    let effect = written.effect.as_trace();
                    given.written.extend((effect != written.effect).then(|| (generic.symbol.clone(), written.effect)));
                    Argument::Effect(effect)
                }
            };
            if let (Argument::Type(ty), true) = (&argument, is_stored) {
                argument = Argument::Type(self.forbid_early_folding(ty.clone(), &|_, _| false, range));
            }
            let mut replacement = Replacement::of_argument(&argument, &generic.sort)
                .unwrap_or_else(|| Replacement::unknown(&generic.sort));
            let sort = given.subst.sort(&generic.sort, &self.fresh, &mut given.failures);
            if let Err(mismatch) = self.admits(generic, &sort, &argument) {
                let (Argument::Type(actual), Sort::Index(wanted)) = (&argument, &sort) else {
                    self.report_mismatch(mismatch, (&Ty::Error, Source::Opaque), &Ty::Error, range);
                    given.subst.insert(&generic.symbol, Replacement::unknown(&generic.sort));
                    given.arguments.push(Argument::Effect(Effect::unknown()));
                    continue;
                };
                self.report_mismatch(mismatch, (actual.widened(), Source::Opaque), wanted, range);
                (argument, replacement) = (Argument::Type(Ty::Error), Replacement::unknown(&generic.sort));
            }
            given.subst.insert(&generic.symbol, replacement);
            given.arguments.push(argument);
        }
        given
    }

    /// Whether an argument meets the bound, or has the type, that `sort`, as instantiated, asks of `generic`.
    pub(super) fn admits(&mut self, generic: &Generic, sort: &Sort, argument: &Argument) -> Result<(), Mismatch> {
        match (sort, argument) {
            (Sort::Effect(Some(bound)), Argument::Effect(effect)) => {
                self.meets(effect, bound, Some(generic.symbol.name()))
            }
            (Sort::Index(wanted), Argument::Type(singleton)) => self.subtype(singleton, wanted),
            _ => Ok(()),
        }
    }

    fn generic(&mut self, generic: &hir::Generic) -> Generic {
        let (kind, bound) = match &generic.sort {
            GenericSort::Kind { kind, bound } => (kind, *bound),
            GenericSort::Index(ty) => {
                let ty = self.parameter_type(*ty);
                return Generic { symbol: self.bind_value(generic.local, &ty), sort: Sort::Index(ty) };
            }
        };
        let symbol = self.symbol(generic.local);
        let mut sort = Sort::of_kind(kind.clone());
        match bound {
            Some(bound) if *kind == Kind::Effect => {
                let requirement = self.requirement(bound);
                self.assumptions.insert(symbol.clone(), requirement.clone());
                sort = Sort::Effect(Some(requirement));
            }
            Some(bound) => self.error(
                Code::KindMismatch,
                self.hir[bound].range,
                "only a variable of kind `Effect` can have a bound",
            ),
            None => {}
        }
        self.bind(generic.local, Binding::Generic { symbol: symbol.clone(), kind: kind.clone() });
        Generic { symbol, sort }
    }

    fn index_argument(&mut self, id: TypeId) -> Ty {
        let found = match self.lower(id) {
            Lowered::Type(singleton @ Ty::Singleton(_), _) => return singleton,
            Lowered::Error => return Ty::Error,
            Lowered::Type(ty, _) => format!("{} is a type", code(ty)),
            Lowered::Effect(_) | Lowered::Match(_) => "this is an effect".to_owned(),
        };
        let problem = Problem::new(
            Code::KindMismatch,
            self.hir[id].range,
            format!("{found}, but a particular value is needed here"),
        );
        self.report(problem.with_help("a value is written with `@`, as in `@lock`"));
        Ty::Error
    }
}
