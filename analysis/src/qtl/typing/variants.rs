//! What enums and exceptions declare.

use quantale_syntax::TextRange;

use super::checker::Checker;
use super::declarations::{Declared, declared, own_type, payload_types};
use super::refolding::Role;
use super::typed::Typed;
use crate::qtl::hir::{Declaration, TypeId, Variant, hir};
use crate::qtl::inputs::Item;
use crate::qtl::problem::Problem;
use crate::qtl::types::{Argument, Head, Param, TAG, Ty, payload_field};
use crate::shared::algebra::{Name, Symbol, Value, code};
use crate::shared::database::Db;
use crate::shared::diagnostic::Code;

/// Where the numbers of a constructor's parameters start, clear of the enum's generics.
const FIRST_PAYLOAD: u32 = (1 << 29) + 32;

/// An enum with its arguments.
#[derive(Clone, Copy)]
pub(super) struct Enum<'t> {
    pub(super) item: Item,
    pub(super) args: &'t [Argument],
}

/// The names of an enum's variants, and whether those are all; `None` for any other item.
#[salsa::tracked]
pub(super) fn variant_names(db: &dyn salsa::Database, item: Item) -> Option<(Vec<Name>, bool)> {
    let Declaration::Enum { variants, is_complete, .. } = &hir(db, item).declaration else { return None };
    Some((variants.iter().map(|Variant { name, .. }| name.name.clone()).collect(), *is_complete))
}

/// The type of a variant as a constructor. One without payloads takes no `(…)`.
pub(super) fn variant_type(db: &Db, item: Item, index: u32) -> Ty {
    let (Some(Declared::Constructor { generics }), Some((names, _)), Some(payloads)) =
        (declared(db, item), variant_names(db, item), payload_types(db, item))
    else {
        return Ty::Error;
    };
    let (Some(name), Some(payloads)) = (names.get(index as usize), payloads.get(index as usize)) else {
        return Ty::Error;
    };
    let params = payloads.iter().enumerate().map(|(position, ty)| Param {
        symbol: Symbol::new(item.number(), FIRST_PAYLOAD + position as u32, payload_field(name, position)),
        ty: ty.clone(),
    });
    match (own_type(db, item, generics), &payloads[..]) {
        (result, []) if generics.is_empty() => result,
        (result, []) => Ty::constructor(generics.clone(), None, result),
        (result, _) => Ty::constructor(generics.clone(), Some(params.collect()), result),
    }
}

/// The value that a variant without payloads is.
pub(super) fn variant_value(db: &Db, item: Item, index: u32) -> Value {
    let name = variant_names(db, item).as_ref().and_then(|(names, _)| names.get(index as usize)).cloned();
    let tag = vec![(TAG, Value::Int(index.into()))];
    Value::Name(Symbol::with_fields(item.number(), Symbol::GLOBAL, name.unwrap_or_default(), tag))
}

impl<'a> Checker<'a> {
    pub(super) fn written_payloads(&mut self) -> Vec<Vec<Ty>> {
        let read = |this: &mut Self, payloads: &[TypeId]| payloads.iter().map(|ty| this.stored_type(*ty)).collect();
        match &self.hir.declaration {
            Declaration::Enum { generics, variants, .. } => {
                self.generics(generics);
                variants.iter().map(|variant| read(self, &variant.payloads)).collect()
            }
            // A half-typed exception has no list, so that its uses are not blamed meanwhile.
            Declaration::Exception { payloads, is_complete } => {
                Vec::from_iter(Some(read(self, payloads)).filter(|_| *is_complete))
            }
            _ => Vec::new(),
        }
    }

    pub(super) fn as_enum<'t>(&self, ty: &'t Ty) -> Option<Enum<'t>> {
        match ty.widened() {
            Ty::Named(named) if let Head::Item(item, _) = named.head => {
                variant_names(self.db, item).as_ref().map(|_| Enum { item, args: &named.args })
            }
            _ => None,
        }
    }

    /// Empty for anything but an enum.
    pub(super) fn variants(&self, item: Item) -> &'a [Name] {
        variant_names(self.db, item).as_ref().map_or(&[], |(names, _)| names)
    }

    /// The payloads of one variant of the enum `ty`. `None` after an error.
    pub(super) fn payloads(&mut self, ty: &Ty, index: u32, range: TextRange) -> Option<Vec<Ty>> {
        self.payloads_as(ty, index, Role::Describes, range)
    }

    /// Like [`Self::payloads`], for types that do more than describe the payloads.
    pub(super) fn payloads_as(&mut self, ty: &Ty, index: u32, role: Role, range: TextRange) -> Option<Vec<Ty>> {
        let Enum { item, args } = self.as_enum(ty)?;
        let Some(Declared::Constructor { generics }) = declared(self.db, item) else { return None };
        let written = payload_types(self.db, item).as_ref()?.get(index as usize)?;
        let subst = self.type_arguments(generics, args, ty, range)?;
        Some(written.iter().map(|payload| self.stored_instance(&subst, payload, role, range)).collect())
    }

    /// A variant as a type or an effect mentions it.
    pub(super) fn mentioned_variant(&mut self, item: Item, index: u32, range: TextRange) -> Typed {
        let (ty, value) = (variant_type(self.db, item, index), variant_value(self.db, item, index));
        if ty.as_function().is_none() {
            return if ty == Ty::Error { Typed::error() } else { Typed { value: Some(value), ..Typed::of(ty) } };
        }
        let problem = Problem::new(
            Code::NotAValue,
            range,
            format!("{} needs arguments, so a type or effect cannot mention it", code(value)),
        );
        self.report(problem.with_help("take the value as a parameter, and mention that"));
        Typed::error()
    }
}
