//! Checking a constructor's arguments after it has been put in for a variable.
//!
//! A kind does not say that an argument must be an index of some type, or within a bound. So `F[@5]` is well kinded for
//! any `F: Type => Type`, and is checked again once `F` is known.

use quantale_syntax::TextRange;

use super::checker::Checker;
use super::declarations::{Declared, declared};
use super::subtyping::{Mismatch, defined};
use crate::qtl::problem::Problem;
use crate::qtl::types::{Argument, Generic, Head, Named, Replacement, Sort, Subst, Ty};
use crate::shared::algebra::code;
use crate::shared::diagnostic::Code;

impl<'a> Checker<'a> {
    /// Whether `subst` puts in a constructor that asks more of its remaining arguments than their kinds.
    pub(super) fn has_demanding_constructor(&self, subst: &Subst) -> bool {
        subst
            .entries()
            .iter()
            .any(|(_, replacement)| matches!(replacement, Replacement::Type(ty) if self.is_demanding(ty)))
    }

    pub(super) fn is_demanding(&self, ty: &Ty) -> bool {
        matches!(ty, Ty::Named(named) if self.generics_of(named).iter().skip(named.args.len()).any(is_constrained))
    }

    /// `ty`, unless some constructor in it has an argument that it does not admit.
    pub(super) fn well_applied(&mut self, ty: Ty, range: TextRange) -> Ty {
        let Some(problem) = self.misapplication(&ty, range) else { return ty };
        self.report(problem);
        Ty::Error
    }

    pub(super) fn misapplication(&mut self, ty: &Ty, range: TextRange) -> Option<Problem> {
        match ty {
            Ty::Singleton(singleton) => self.misapplication(&singleton.base, range),
            Ty::Named(named) => self.inadmissible_argument(ty, named, range).or_else(|| {
                named.args.iter().find_map(|argument| {
                    if let Argument::Type(ty) = argument { self.misapplication(ty, range) } else { None }
                })
            }),
            Ty::Function(function) => {
                // A ⊤ cannot come of renaming, and one that was there has been reported.
                let function = self.opened(function).ok()?;
                let indices = function
                    .generics
                    .iter()
                    .filter_map(|generic| if let Sort::Index(ty) = &generic.sort { Some(ty) } else { None });
                let mut parts =
                    indices.chain(function.params().iter().map(|param| &param.ty)).chain([&function.result]);
                parts.find_map(|ty| self.misapplication(ty, range))
            }
            _ => None,
        }
    }

    fn inadmissible_argument(&mut self, ty: &Ty, named: &Named, range: TextRange) -> Option<Problem> {
        let (mut subst, generics) = (Subst::default(), self.generics_of(named));
        let refusal = |generic: &Generic, argument: &Argument, mismatch: Mismatch| {
            let error = if let Mismatch::Type = mismatch { Code::TypeMismatch } else { Code::EffectMismatch };
            let message = format!(
                "this makes the type {}, but {} does not admit {} for {}",
                code(ty),
                code(&named.head),
                code(argument),
                code(generic)
            );
            Some(Problem::new(error, range, message).with_note(
                "a kind does not tell what a constructor asks of its arguments, so that is checked where it is put in",
            ))
        };
        for (generic, argument) in generics.iter().zip(&named.args) {
            let Some(replacement) = Replacement::of_argument(argument, &generic.sort) else {
                return refusal(generic, argument, Mismatch::Type);
            };
            let mut failures = Vec::new();
            let sort = subst.sort(&generic.sort, &self.fresh, &mut failures);
            subst.insert(&generic.symbol, replacement);
            let verdict = defined(failures).and_then(|()| self.admits(generic, &sort, argument));
            if let Err(mismatch) =
                verdict.and_then(|()| self.meets_unfolded_bounds(std::slice::from_ref(generic), &subst))
            {
                return refusal(generic, argument, mismatch);
            }
        }
        None
    }

    fn generics_of(&self, named: &Named) -> &'a [Generic] {
        match &named.head {
            Head::Item(item, _) if let Some(Declared::Constructor { generics }) = declared(self.db, *item) => generics,
            _ => &[],
        }
    }
}

fn is_constrained(generic: &Generic) -> bool {
    matches!(generic.sort, Sort::Index(_) | Sort::Effect(Some(_)))
}
