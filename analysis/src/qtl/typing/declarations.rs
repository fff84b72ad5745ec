//! Types, structs and aliases: what they declare, and checking them.

use super::checker::{Checker, with_stack};
use super::lowered::{Lowered, Written};
use super::quantales::quantale;
use crate::qtl::hir::{Declaration, LocalKind, Param as WrittenParam, TypeId, hir};
use crate::qtl::inputs::Item;
use crate::qtl::problem::Problem;
use crate::qtl::schedule::cycle_of;
use crate::qtl::types::{Argument, Generic, Head, Kind, Latent, Param, Replacement, Sort, Ty};
use crate::shared::algebra::{Family, Name, Quantale, Symbol, Value};
use crate::shared::database::Db;
use crate::shared::diagnostic::Code;

/// An item in the namespace of types, as far as mentioning it needs.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Declared {
    /// An `extern type`, a struct or an enum.
    Constructor {
        generics: Vec<Generic>,
    },
    TypeAlias {
        generics: Vec<Generic>,
        ty: Ty,
        kind: Kind,
    },
    EffectAlias {
        generics: Vec<Generic>,
        params: Vec<Param>,
        body: Written<Latent>,
    },
    /// What each member of a quantale takes. Those of a counted, per-value or ranked one take values of the type `counted`.
    Members {
        params: Vec<Vec<Param>>,
        counted: Option<Ty>,
    },
}

/// `None` if the item needs itself. Struct fields are left out, so that a struct can mention itself.
#[salsa::tracked(cycle_result = undeclared)]
pub(crate) fn declared(db: &dyn salsa::Database, item: Item) -> Option<Declared> {
    if cycle_of(db, item).is_some() { None } else { with_stack(|| Checker::new(db, item).declare()) }
}

fn undeclared(_: &dyn salsa::Database, _: salsa::Id, _: Item) -> Option<Declared> {
    None
}

/// The names of a struct's fields; `None` for any other item.
#[salsa::tracked]
pub(crate) fn field_names(db: &dyn salsa::Database, item: Item) -> Option<Vec<Symbol>> {
    let hir = hir(db, item);
    let Declaration::Struct { fields, .. } = &hir.declaration else { return None };
    Some(fields.iter().map(|field| Symbol::new(item.number(), field.local.0, hir[field.local].name.clone())).collect())
}

/// One query for each field, so that a field's type can mention the other fields of a value of its own struct.
#[salsa::tracked(cycle_result = no_field_type)]
pub(crate) fn field_type(db: &dyn salsa::Database, item: Item, position: u32) -> Option<Ty> {
    let Declaration::Struct { generics, fields, .. } = &hir(db, item).declaration else { return None };
    declared(db, item).as_ref()?;
    let mut checker = Checker::new(db, item);
    with_stack(|| {
        checker.generics(generics);
        Some(checker.written_field(fields.get(position as usize)?))
    })
}

fn no_field_type(_: &dyn salsa::Database, _: salsa::Id, _: Item, _: u32) -> Option<Ty> {
    None
}

/// The payloads of each variant of an enum, or as one list those of an exception. `None` if they need themselves.
#[salsa::tracked(cycle_result = no_payloads)]
pub(crate) fn payload_types(db: &dyn salsa::Database, item: Item) -> Option<Vec<Vec<Ty>>> {
    cycle_of(db, item).is_none().then(|| with_stack(|| Checker::new(db, item).written_payloads()))
}

fn no_payloads(_: &dyn salsa::Database, _: salsa::Id, _: Item) -> Option<Vec<Vec<Ty>>> {
    None
}

/// False for a struct that a syntax error may have cost a field.
pub(super) fn has_every_field(db: &Db, item: Item) -> bool {
    !matches!(hir(db, item).declaration, Declaration::Struct { is_complete: false, .. })
}

pub(super) fn constructor_type(db: &Db, item: Item) -> Ty {
    if !has_every_field(db, item) {
        return Ty::Error;
    }
    let (Some(Declared::Constructor { generics }), Some(fields)) = (declared(db, item), field_names(db, item)) else {
        return Ty::Error;
    };
    let params = fields.iter().zip(0..).map(|(symbol, position)| Param {
        symbol: symbol.clone(),
        ty: field_type(db, item, position).clone().unwrap_or(Ty::Error),
    });
    Ty::constructor(generics.clone(), Some(params.collect()), own_type(db, item, generics))
}

/// A struct or enum applied to its own generics.
pub(super) fn own_type(db: &Db, item: Item, generics: &[Generic]) -> Ty {
    let args = generics.iter().map(|Generic { symbol, sort }| match (Replacement::variable(symbol, sort), sort) {
        (Replacement::Effect(effect), _) => Argument::Effect(effect),
        (Replacement::Type(ty), _) => Argument::Type(ty),
        (Replacement::Value(value), Sort::Index(ty)) => Argument::Type(Ty::singleton(value, ty.clone())),
        (Replacement::Value(_), _) => Argument::Type(Ty::Error),
    });
    Ty::named(Head::Item(item, hir(db, item).name.clone()), args.collect())
}

/// The value that an item is, in types and effects.
pub(super) fn item_value(item: Item, name: &str) -> Value {
    Value::Name(Symbol::new(item.number(), Symbol::GLOBAL, Name::new(name)))
}

impl Checker<'_> {
    pub(super) fn declare(&mut self) -> Option<Declared> {
        Some(match &self.hir.declaration {
            Declaration::ExternType(kind) => Declared::Constructor { generics: self.anonymous_generics(kind) },
            Declaration::Struct { generics, .. } | Declaration::Enum { generics, .. } => {
                Declared::Constructor { generics: self.generics(generics) }
            }
            Declaration::Alias { is_effect: true, generics, params, body } => Declared::EffectAlias {
                generics: self.generics(generics),
                params: self.written_params(params),
                body: self.latent(*body),
            },
            Declaration::Alias { generics, body, .. } => {
                let generics = self.generics(generics);
                let (ty, kind) = self.aliased_type(*body);
                Declared::TypeAlias { generics, ty, kind }
            }
            Declaration::Quantale { members, counted } => Declared::Members {
                params: members.iter().map(|member| self.written_params(&member.params)).collect(),
                counted: match *quantale(self.db, self.item).quantale {
                    Family::Ranked(_) => Some(Ty::Int),
                    _ => counted.map(|ty| self.ty(ty)),
                },
            },
            _ => return None,
        })
    }

    fn aliased_type(&mut self, body: TypeId) -> (Ty, Kind) {
        match self.lower(body) {
            Lowered::Type(ty, kind) => return (ty, kind),
            Lowered::Error => {}
            Lowered::Effect(_) | Lowered::Match(_) => {
                let problem = Problem::new(
                    Code::KindMismatch,
                    self.hir[body].range,
                    "this is an effect, but a type is needed here",
                );
                self.report(problem.with_help("an effect is given a name with `effect`, not `type`"));
            }
        }
        (Ty::Error, Kind::Type)
    }

    pub(super) fn written_field(&mut self, field: &WrittenParam) -> Ty {
        let Some(written) = field.ty else { return Ty::Error };
        self.stored_type(written)
    }

    /// The type of a field or a payload.
    pub(super) fn stored_type(&mut self, written: TypeId) -> Ty {
        let ty = self.ty(written);
        let (owner, locals) = (self.item.number(), &self.hir.locals);
        let is_late = |quantale: &Quantale, symbol: &Symbol| match locals
            .get(symbol.index() as usize)
            .filter(|_| symbol.owner() == owner)
            .map(|local| local.kind)
        {
            Some(LocalKind::Field(_)) => true,
            Some(LocalKind::Index) => !matches!(**quantale, Family::Counted(_)),
            _ => false,
        };
        self.forbid_early_folding(ty, &is_late, self.hir[written].range)
    }
}
