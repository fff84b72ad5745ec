//! Putting values, types and effects into types, without capture.

use std::cell::Cell;

use smallvec::SmallVec;

use super::parts::seam;
use super::{Argument, Function, Generic, Head, Param, Sort, Ty};
use crate::shared::algebra::{Effect, Name, Requirement, Substitution, Symbol, Undefined, Value};
use crate::shared::limits;

/// Replacements that are made all at once.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Subst {
    /// A later entry for a symbol hides an earlier one.
    entries: SmallVec<[(Symbol, Replacement); 2]>,
    mask: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Replacement {
    Value(Value),
    Type(Ty),
    Effect(Effect),
}

/// Makes symbols that are new within one item.
pub(crate) struct Fresh {
    owner: u32,
    next: Cell<u32>,
}

impl Fresh {
    /// Far above any local's number, so that a signature's symbols stay the same when its body changes.
    const FIRST: u32 = 1 << 30;

    pub(crate) fn new(owner: u32) -> Self {
        Self { owner, next: Cell::new(Self::FIRST) }
    }

    /// The index of the next symbol.
    pub(crate) fn next(&self) -> u32 {
        self.next.get()
    }

    pub(crate) fn symbol(&self, name: Name) -> Symbol {
        Symbol::new(self.owner, self.next.replace(self.next.get() + 1), name)
    }
}

impl Replacement {
    /// What stands for a generic of this sort called `symbol`.
    pub(crate) fn variable(symbol: &Symbol, sort: &Sort) -> Self {
        match sort {
            Sort::Type(kind) => Self::Type(Ty::named(Head::Variable(symbol.clone(), kind.clone()), Vec::new())),
            Sort::Effect(_) => Self::Effect(Effect::variable(symbol)),
            Sort::Index(_) => Self::Value(Value::Name(symbol.clone())),
        }
    }

    /// What stands for a generic about which an error has been reported.
    pub(crate) fn unknown(sort: &Sort) -> Self {
        match sort {
            Sort::Type(_) => Self::Type(Ty::Error),
            Sort::Effect(_) => Self::Effect(Effect::unknown()),
            Sort::Index(_) => Self::Value(Value::Unknown),
        }
    }

    /// A constructor's argument as the replacement for its generic. An index needs a singleton.
    pub(crate) fn of_argument(argument: &Argument, sort: &Sort) -> Option<Self> {
        Some(match (argument, sort) {
            (Argument::Type(Ty::Error), _) => Self::unknown(sort),
            (Argument::Type(Ty::Singleton(singleton)), Sort::Index(_)) => Self::Value(singleton.value.clone()),
            (_, Sort::Index(_)) => return None,
            (Argument::Type(ty), _) => Self::Type(ty.clone()),
            (Argument::Effect(effect), _) => Self::Effect(effect.clone()),
        })
    }
}

impl Subst {
    pub(crate) fn closing_seams() -> Self {
        let mut subst = Self::default();
        subst.insert(seam(), Replacement::Effect(Effect::pure()));
        subst
    }

    pub(crate) fn insert(&mut self, symbol: &Symbol, replacement: Replacement) {
        self.mask |= symbol.mask();
        self.entries.push((symbol.clone(), replacement));
    }

    pub(crate) fn get(&self, symbol: &Symbol) -> Option<&Replacement> {
        if self.mask & symbol.mask() == 0 {
            return None;
        }
        self.entries.iter().rev().find(|(replaced, _)| replaced == symbol).map(|(_, replacement)| replacement)
    }

    pub(crate) fn entries(&self) -> &[(Symbol, Replacement)] {
        &self.entries
    }

    /// Each ⊤ met, and a result that is too large, go to `failures`.
    pub(crate) fn ty(&self, ty: &Ty, fresh: &Fresh, failures: &mut Vec<Undefined>) -> Ty {
        let result = match ty {
            _ if ty.mask() & self.mask == 0 => return ty.clone(),
            Ty::Singleton(singleton) => {
                let value = singleton.value.substitute(&|symbol| self.value(symbol));
                match value.unwrap_or_else(|| singleton.value.clone()) {
                    value if value.field_count() > limits::FIELD_PATH => return too_large(failures),
                    value => Ty::singleton(value, self.ty(&singleton.base, fresh, failures)),
                }
            }
            Ty::Named(named) => {
                let args = named.args.iter().map(|argument| match argument {
                    Argument::Type(ty) => Argument::Type(self.ty(ty, fresh, failures)),
                    Argument::Effect(effect) => Argument::Effect(effect.substitute(self, failures)),
                });
                let replaced = if let Head::Variable(symbol, _) = &named.head { self.get(symbol) } else { None };
                match replaced {
                    Some(Replacement::Type(Ty::Named(head))) if !named.args.is_empty() => {
                        Ty::named(head.head.clone(), head.args.iter().cloned().chain(args).collect())
                    }
                    Some(Replacement::Type(ty)) => ty.clone(),
                    _ => Ty::named(named.head.clone(), args.collect()),
                }
            }
            Ty::Function(function) => Ty::Function(self.function(function, fresh, failures).into()),
            _ => ty.clone(),
        };
        if result.is_too_large() { too_large(failures) } else { result }
    }

    /// Gives every binder a new symbol on the way, so that none can capture what is put in.
    pub(crate) fn function(&self, function: &Function, fresh: &Fresh, failures: &mut Vec<Undefined>) -> Function {
        let mut inner = self.clone();
        let generics = function.generics.iter().map(|generic| {
            let (symbol, sort) =
                (fresh.symbol(generic.symbol.name().clone()), inner.sort(&generic.sort, fresh, failures));
            inner.insert(&generic.symbol, Replacement::variable(&symbol, &sort));
            Generic { symbol, sort }
        });
        let generics = generics.collect();
        let params = function.params.as_ref().map(|params| {
            let params = params.iter().map(|param| {
                let (symbol, ty) = (fresh.symbol(param.symbol.name().clone()), inner.ty(&param.ty, fresh, failures));
                if function.may_mention(&param.symbol) {
                    inner.insert(&param.symbol, Replacement::Value(Value::Name(symbol.clone())));
                }
                Param { symbol, ty }
            });
            params.collect()
        });
        let result = inner.ty(&function.result, fresh, failures);
        Function::new(generics, params, result, function.throws.clone(), function.latent.substitute(&inner, failures))
    }

    pub(crate) fn sort(&self, sort: &Sort, fresh: &Fresh, failures: &mut Vec<Undefined>) -> Sort {
        match sort {
            Sort::Type(_) => sort.clone(),
            Sort::Effect(bound) => Sort::Effect(bound.as_ref().map(|bound| bound.substitute(self, failures))),
            Sort::Index(ty) => Sort::Index(self.ty(ty, fresh, failures)),
        }
    }
}

/// A requirement as it is shown, with its constants folded.
pub(crate) fn without_seams(requirement: &Requirement) -> Requirement {
    if requirement.bound().is_none_or(|bound| !bound.variables().contains(seam())) {
        return requirement.clone();
    }
    let mut failures = Vec::new();
    let folded = requirement.substitute(&Subst::closing_seams(), &mut failures);
    if failures.is_empty() { folded } else { requirement.clone() }
}

fn too_large(failures: &mut Vec<Undefined>) -> Ty {
    failures.push(Undefined::TooLarge(None));
    Ty::Error
}

impl Substitution for Subst {
    fn mask(&self) -> u64 {
        self.mask
    }

    fn value(&self, symbol: &Symbol) -> Option<Value> {
        match self.get(symbol)? {
            Replacement::Value(value) => Some(value.clone()),
            _ => None,
        }
    }

    fn effect(&self, symbol: &Symbol) -> Option<&Effect> {
        match self.get(symbol)? {
            Replacement::Effect(effect) => Some(effect),
            _ => None,
        }
    }
}
