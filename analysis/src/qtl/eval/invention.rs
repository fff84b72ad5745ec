//! Making up the values that externs give, from their types and the seed.

use std::sync::Arc;

use super::value::{Kind, Object, Value};
use super::world::{Inventing, Scope, World};
use crate::qtl::hir::{Declaration, hir};
use crate::qtl::inputs::Item;
use crate::qtl::types::{Head, Ty};
use crate::qtl::typing::payload_types;
use crate::shared::algebra::Symbol;

/// Numbers from externs are below this, so that they often coincide and loops over them are short.
const NUMBERS: u32 = 10;
/// Lists from externs are shorter than this.
const LENGTHS: usize = 4;
/// From this depth on, lists are empty and the simplest variants are tried first, so that values are small.
const BRANCHING_DEPTH: u32 = 6;
const DEPTH: u32 = 1_000;
/// Values tried for the sake of one.
const ATTEMPTS: u32 = 100_000;

impl World<'_> {
    /// A value of this type: drawn from the seed, or new.
    pub(super) fn invent(&self, ty: &Ty, scope: Scope<'_>) -> Option<Value> {
        self.invent_applied(ty, scope, Vec::new())
    }

    pub(super) fn invent_exception(&self, item: Item) -> Option<Value> {
        self.invent_variant(item, 0, &|_| None)
    }

    /// Whether the last value could not be made up because its type has none. The extern then never returned.
    pub(super) fn has_met_empty_type(&self) -> bool {
        self.inventing.is_empty.get()
    }

    /// A value of what a type variable stands for.
    pub(super) fn inhabit(&self, ty: Value, args: Vec<Option<Value>>) -> Option<Value> {
        match ty.as_object() {
            Some(object @ Object { kind: Kind::Type(ty, symbols), .. }) => {
                self.invent_applied(ty, &|symbol| object.captured(symbols, symbol), args)
            }
            _ => Some(ty),
        }
    }

    /// `more` are further arguments for a type constructor.
    fn invent_applied(&self, ty: &Ty, scope: Scope<'_>, more: Vec<Option<Value>>) -> Option<Value> {
        let Inventing { depth, attempts, is_empty } = &self.inventing;
        let number = || self.random.borrow_mut().u32(..NUMBERS);
        attempts.set(if depth.get() == 0 { 0 } else { attempts.get() + 1 });
        is_empty.set(*ty == Ty::Never || depth.get() >= DEPTH || attempts.get() >= ATTEMPTS);
        depth.set(depth.get() + 1);
        let value = match ty {
            _ if is_empty.get() => None,
            Ty::Error | Ty::Diverges | Ty::Never => None,
            Ty::Unit => Some(Value::Unit),
            Ty::Bool => Some(Value::Bool(self.random.borrow_mut().bool())),
            Ty::Int => Some(Value::Int(number().into())),
            Ty::String => Some(Value::Text(Arc::new(format!("text{}", number())))),
            Ty::Singleton(singleton) => self.mentioned(&singleton.value, scope),
            Ty::Function(_) => Some(self.capture("fn", ty, scope, Kind::Invented)),
            Ty::Named(named) => {
                let args = named.args.iter().map(|argument| self.argument(argument, scope)).chain(more).collect();
                match &named.head {
                    Head::Variable(symbol, _) => scope(symbol).and_then(|ty| self.inhabit(ty, args)),
                    Head::Item(item, name) => self.invent_named(*item, name, args),
                    Head::List => Some(self.invent_list(&args)),
                    Head::Function((item, _)) => self.item(*item),
                }
            }
        };
        depth.set(depth.get() - 1);
        is_empty.set(is_empty.get() && value.is_none());
        value
    }

    fn invent_list(&self, args: &[Option<Value>]) -> Value {
        let length = if self.inventing.depth.get() < BRANCHING_DEPTH { self.draw(LENGTHS) } else { 0 };
        self.list((0..length).map_while(|_| self.inhabit(args.first()?.clone()?, Vec::new())).collect())
    }

    fn invent_named(&self, item: Item, name: &str, mut args: Vec<Option<Value>>) -> Option<Value> {
        if let Declaration::Enum { generics, variants, .. } = &hir(self.db, item).declaration {
            let scope =
                |symbol: &Symbol| args.get(generics.iter().position(|it| it.local.0 == symbol.index())?)?.clone();
            let mut order: Vec<usize> = (0..variants.len()).collect();
            self.random.borrow_mut().shuffle(&mut order);
            if self.inventing.depth.get() >= BRANCHING_DEPTH {
                let payloads = payload_types(self.db, item).as_ref()?;
                let nested = |ty: &&Ty| matches!(ty, Ty::Named(it) if matches!(it.head, Head::Item(..)));
                order.sort_by_key(|&index| payloads[index].iter().filter(nested).count());
            }
            return order.into_iter().find_map(|index| self.invent_variant(item, index, &scope));
        }
        if let Some(constructor) = self.signature(item) {
            let unread = vec![None; constructor.params().len()];
            return Some(self.object(name, Kind::Struct(item), [unread, args].concat()));
        }
        if self.std_module(item).is_some() && matches!(name, "Ref" | "RwRef" | "Cell" | "Thread") {
            args.reverse();
            return Some(self.object(name, Kind::Cell, args));
        }
        Some(self.object(name, Kind::Opaque, Vec::new()))
    }

    fn invent_variant(&self, item: Item, index: usize, scope: Scope<'_>) -> Option<Value> {
        let payloads = payload_types(self.db, item).as_ref()?.get(index)?.iter().map(|ty| self.invent(ty, scope));
        self.variant(item, index as u32, payloads.collect::<Option<_>>()?)
    }
}
