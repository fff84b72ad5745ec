//! Making values: those of items, those that externs give, and those that types and effects mention.

use std::cell::{Cell, RefCell};
use std::fmt::Write;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::value::{Builtin, Kind, Object, Value};
use crate::qtl::hir::{Declaration, hir};
use crate::qtl::inputs::Item;
use crate::qtl::types::{Argument, Function, Head, Ty};
use crate::qtl::typing::value_type;
use crate::shared::algebra::{self, Effect, Name, Symbol, Valuation};
use crate::shared::database::Db;

/// What the symbols in a type or effect stand for.
pub(super) type Scope<'s> = &'s dyn Fn(&Symbol) -> Option<Value>;

pub(super) struct World<'a> {
    db: &'a Db,
    random: RefCell<fastrand::Rng>,
    /// How many objects have each label.
    counts: RefCell<FxHashMap<Name, u32>>,
    items: RefCell<FxHashMap<Item, Value>>,
    /// How many values are being made up, each for the sake of the one before.
    depth: Cell<u32>,
}

/// Numbers from externs are below this, so that they often coincide and loops over them are short.
const INVENTED_NUMBERS: u32 = 10;
const INVENTION_DEPTH: u32 = 1_000;
/// Structs in one printed value.
const SHOWN_STRUCTS: u32 = 200;

impl<'a> World<'a> {
    pub(super) fn new(db: &'a Db, random: fastrand::Rng) -> Self {
        let (counts, items, depth) = Default::default();
        Self { db, random: random.into(), counts, items, depth }
    }

    pub(super) fn object(&self, label: &str, kind: Kind, parts: Vec<Option<Value>>) -> Value {
        let (label, mut counts) = (Name::new(label), self.counts.borrow_mut());
        let count = counts.entry(label.clone()).or_default();
        *count = count.wrapping_add(1);
        Value::Object(Rc::new(Object { label, number: *count, kind, parts: parts.into() }))
    }

    /// The value of an item, which is the same throughout a run.
    pub(super) fn item(&self, item: Item) -> Option<Value> {
        if let Some(value) = self.items.borrow().get(&item) {
            return Some(value.clone());
        }
        let (hir, ty) = (hir(self.db, item), value_type(self.db, item).as_ref()?);
        let function = |kind| self.object(&hir.name, kind, Vec::new());
        let value = match &hir.declaration {
            Declaration::Function { body: Some(_), .. } => function(Kind::Function(item, None)),
            Declaration::Function { .. } => {
                let builtin = self.std_module(item).and_then(|module| Builtin::find(module, &hir.name));
                function(Kind::Extern(ty.clone(), Vec::new(), builtin))
            }
            Declaration::Struct { .. } => function(Kind::Constructor(item)),
            _ => self.invent(ty, &|_| None)?,
        };
        self.items.borrow_mut().insert(item, value.clone());
        Some(value)
    }

    /// The type of an item that is a function or a struct's constructor.
    pub(super) fn signature(&self, item: Item) -> Option<&'a Function> {
        value_type(self.db, item).as_ref()?.as_function()
    }

    pub(super) fn field(&self, value: &Value, name: &str) -> Option<Value> {
        let object = value.as_object()?;
        let Kind::Struct(item) = object.kind else { return None };
        let constructor = self.signature(item)?;
        let position = constructor.params().iter().position(|field| field.symbol.name() == name)?;
        // Made up only when read, since a struct may contain itself.
        object.part(position).or_else(|| {
            let scope = |symbol: &Symbol| match constructor.generics.iter().position(|it| it.symbol == *symbol) {
                Some(generic) => object.part(constructor.params().len() + generic),
                None if constructor.binders().any(|field| field == symbol) => self.field(value, symbol.name()),
                None => None,
            };
            let field = self.invent(&constructor.params()[position].ty, &scope)?;
            object.set_part(position, field.clone());
            Some(field)
        })
    }

    pub(super) fn contents(&self, cell: &Object) -> Option<Value> {
        let contents = self.inhabit(cell.part(0)?, Vec::new())?;
        cell.set_part(0, contents.clone());
        Some(contents)
    }

    /// The value that a type or effect mentions.
    pub(super) fn mentioned(&self, value: &algebra::Value, scope: Scope<'_>) -> Option<Value> {
        match value {
            algebra::Value::Name(name) if name.index() == Symbol::GLOBAL => self.item(Item::from_number(name.owner())),
            algebra::Value::Name(name) => scope(name),
            algebra::Value::Field(field) => self.field(&self.mentioned(&field.0, scope)?, &field.1),
            literal => Value::of_literal(literal),
        }
    }

    /// The effect with run-time values put in, unless some are unknown or the result is ⊤.
    pub(super) fn effect(&self, effect: &Effect, scope: Scope<'_>) -> Option<Effect> {
        effect.instance(&InScope { world: self, scope })
    }

    /// What a type variable stands for when it is `ty`. A singleton is its one value.
    pub(super) fn ty(&self, ty: &Ty, scope: Scope<'_>) -> Option<Value> {
        match ty {
            Ty::Error => None,
            Ty::Singleton(singleton) => self.mentioned(&singleton.value, scope),
            Ty::Named(named) if let (Head::Variable(symbol, _), []) = (&named.head, &named.args[..]) => scope(symbol),
            _ => Some(self.capture("Type", ty, scope, Kind::Type)),
        }
    }

    pub(super) fn argument(&self, argument: &Argument, scope: Scope<'_>) -> Option<Value> {
        match argument {
            Argument::Type(ty) => self.ty(ty, scope),
            Argument::Effect(effect) => self.effect(effect, scope).map(Value::Effect),
        }
    }

    /// A value of this type: drawn from the seed, or new.
    pub(super) fn invent(&self, ty: &Ty, scope: Scope<'_>) -> Option<Value> {
        self.invent_applied(ty, scope, Vec::new())
    }

    /// A value as `print` shows it, with a string in quotes.
    pub(super) fn show(&self, value: &Value) -> String {
        let mut text = String::new();
        self.write(&mut text, value, &mut { SHOWN_STRUCTS });
        text
    }

    fn write(&self, text: &mut String, value: &Value, budget: &mut u32) {
        let Some(Object { kind: Kind::Struct(item), label, .. }) = value.as_object() else {
            _ = write!(text, "{}", value.name());
            return;
        };
        _ = write!(text, "{label}(");
        *budget = budget.saturating_sub(1);
        let fields = self.signature(*item).map_or(&[][..], Function::params);
        for (position, field) in fields.iter().enumerate() {
            text.push_str(if position == 0 { "" } else { ", " });
            // Showing must not draw from the seed, or tracing would change the run.
            match value.as_object().and_then(|object| object.part(position)).filter(|_| *budget > 0) {
                Some(part) => self.write(text, &part, budget),
                None => _ = write!(text, "{}: …", field.symbol.name()),
            }
        }
        text.push(')');
    }

    /// Makes up the fields of a struct from an extern, as far as showing it will go.
    pub(super) fn complete(&self, value: &Value) {
        let mut pending = vec![value.clone()];
        let mut budget = SHOWN_STRUCTS;
        while let Some(value) = pending.pop().filter(|_| budget > 0) {
            if let Some(Object { kind: Kind::Struct(item), .. }) = value.as_object() {
                budget -= 1;
                let fields = self.signature(*item).map_or(&[][..], Function::params);
                pending.extend(fields.iter().rev().filter_map(|field| self.field(&value, field.symbol.name())));
            }
        }
    }

    /// `more` are further arguments for a type constructor.
    fn invent_applied(&self, ty: &Ty, scope: Scope<'_>, more: Vec<Option<Value>>) -> Option<Value> {
        let number = || self.random.borrow_mut().u32(..INVENTED_NUMBERS);
        self.depth.set(self.depth.get() + 1);
        let value = match ty {
            _ if self.depth.get() > INVENTION_DEPTH => None,
            Ty::Error | Ty::Diverges | Ty::Never => None,
            Ty::Unit => Some(Value::Unit),
            Ty::Bool => Some(Value::Bool(self.random.borrow_mut().bool())),
            Ty::Int => Some(Value::Int(number().into())),
            Ty::String => Some(Value::Text(Arc::new(format!("text{}", number())))),
            Ty::Singleton(singleton) => self.mentioned(&singleton.value, scope),
            Ty::Function(_) => Some(self.capture("fn", ty, scope, |ty, symbols| Kind::Extern(ty, symbols, None))),
            Ty::Named(named) => {
                let args = named.args.iter().map(|argument| self.argument(argument, scope)).chain(more).collect();
                match &named.head {
                    Head::Variable(symbol, _) => scope(symbol).and_then(|ty| self.inhabit(ty, args)),
                    Head::Item(item, name) => Some(self.invent_named(*item, name, args)),
                    Head::Function(_) | Head::List => None,
                }
            }
        };
        self.depth.set(self.depth.get() - 1);
        value
    }

    /// A value of what a type variable stands for.
    fn inhabit(&self, ty: Value, args: Vec<Option<Value>>) -> Option<Value> {
        match ty.as_object() {
            Some(object @ Object { kind: Kind::Type(ty, symbols), .. }) => {
                self.invent_applied(ty, &|symbol| object.captured(symbols, symbol), args)
            }
            _ => Some(ty),
        }
    }

    fn invent_named(&self, item: Item, name: &str, mut args: Vec<Option<Value>>) -> Value {
        if let Some(constructor) = self.signature(item) {
            let unread = vec![None; constructor.params().len()];
            return self.object(name, Kind::Struct(item), [unread, args].concat());
        }
        if self.std_module(item).is_some() && matches!(name, "Ref" | "RwRef" | "Cell") {
            args.reverse();
            return self.object(name, Kind::Cell, args);
        }
        self.object(name, Kind::Opaque, Vec::new())
    }

    /// An object that keeps `ty` with what the symbols in it stand for.
    fn capture(&self, label: &str, ty: &Ty, scope: Scope<'_>, kind: fn(Ty, Vec<Symbol>) -> Kind) -> Value {
        let symbols = RefCell::new(Vec::new());
        ty.find_symbol(u64::MAX, &|symbol| {
            if !symbols.borrow().contains(symbol) {
                symbols.borrow_mut().push(symbol.clone());
            }
            false
        });
        let symbols = symbols.into_inner();
        let parts = symbols.iter().map(scope).collect();
        self.object(label, kind(ty.clone(), symbols), parts)
    }

    fn std_module(&self, item: Item) -> Option<&'a str> {
        let file = item.file(self.db);
        file.path(self.db).file_stem().filter(|_| file.is_std(self.db))?.to_str()
    }
}

struct InScope<'s> {
    world: &'s World<'s>,
    scope: Scope<'s>,
}

impl Valuation for InScope<'_> {
    fn value(&self, value: &algebra::Value) -> Option<algebra::Value> {
        Some(self.world.mentioned(value, self.scope)?.name())
    }

    fn effect(&self, variable: &Symbol) -> Option<Effect> {
        if let Value::Effect(effect) = (self.scope)(variable)? { Some(effect) } else { None }
    }
}
