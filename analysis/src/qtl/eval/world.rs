//! Making values: those of items and constructors, and those that types and effects mention.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::patterns::covers;
use super::value::NAMED;
use super::value::{Builtin, Ending, Kind, Object, Value};
use crate::qtl::hir::{Declaration, hir};
use crate::qtl::inputs::{Definition, Item};
use crate::qtl::types::rest_field;
use crate::qtl::types::{Argument, Function, Head, Latent, Pattern, TAG, Ty, is_returned, payload_field, seam};
use crate::qtl::typing::constant;
use crate::qtl::typing::value_type;
use crate::shared::algebra::{self, Effect, Name, Symbol, Valuation};
use crate::shared::database::Db;

/// What the symbols in a type or effect stand for.
pub(super) type Scope<'s> = &'s dyn Fn(&Symbol) -> Option<Value>;

pub(super) struct World<'a> {
    pub(super) db: &'a Db,
    pub(super) random: RefCell<fastrand::Rng>,
    /// How many objects have each label.
    counts: RefCell<FxHashMap<Name, u32>>,
    items: RefCell<FxHashMap<Item, Value>>,
    pub(super) inventing: Inventing,
    pub(super) is_monitored: bool,
    /// By the index of its symbol, what each name that is kept for a monitor stands for.
    pub(super) named: RefCell<Vec<Option<Value>>>,
}

impl<'a> World<'a> {
    pub(super) fn new(db: &'a Db, random: fastrand::Rng, is_monitored: bool) -> Self {
        let (counts, items, inventing, named) = Default::default();
        Self { db, random: random.into(), counts, items, inventing, is_monitored, named }
    }

    pub(super) fn object(&self, label: &str, kind: Kind, parts: Vec<Option<Value>>) -> Value {
        let (label, mut counts) = (Name::new(label), self.counts.borrow_mut());
        let count = counts.entry(label.clone()).or_default();
        *count = count.wrapping_add(1);
        Value::Object(Rc::new(Object { label, number: *count, kind, parts: parts.into() }))
    }

    /// A number below `limit`, from the seed.
    pub(super) fn draw(&self, limit: usize) -> usize {
        self.random.borrow_mut().u64(..limit as u64) as usize
    }

    /// A variant of an enum, or an exception.
    pub(super) fn variant(&self, item: Item, index: u32, payloads: Vec<Value>) -> Option<Value> {
        let (label, kind) = (self.variant_name(item, index)?.0, Kind::Variant(item, index));
        if payloads.is_empty() {
            return Some(Value::Object(Rc::new(Object {
                label: label.clone(),
                number: 0,
                kind,
                parts: RefCell::default(),
            })));
        }
        Some(self.object(label, kind, payloads.into_iter().map(Some).collect()))
    }

    pub(super) fn list(&self, elements: Vec<Value>) -> Value {
        let length = elements.len();
        let shared = self.object("elements", Kind::Opaque, elements.into_iter().map(Some).collect());
        self.object("List", Kind::List(0..length), vec![Some(shared)])
    }

    /// A list with one more element, and how many had to be copied for it. None do until it is extended a second time.
    pub(super) fn pushed(&self, list: &Value, element: Value) -> Option<(Value, usize)> {
        let (shared, range) = list.elements()?;
        let mut elements = shared.as_object()?.parts.borrow_mut();
        if elements.len() > range.end {
            return Some((
                self.list(elements[range.clone()].iter().flatten().cloned().chain([element]).collect()),
                range.len(),
            ));
        }
        elements.push(Some(element));
        Some((self.object("List", Kind::List(range.start..range.end + 1), vec![Some(shared.clone())]), 0))
    }

    /// The value of a name that is not local.
    pub(super) fn defined(&self, definition: Definition) -> Option<Value> {
        let Definition::Variant(item, index) = definition else { return self.item(definition.item()) };
        match self.variant_name(item, index)? {
            (_, 0) => self.variant(item, index, Vec::new()),
            _ => Some(self.object("fn", Kind::Constructor(item, Some(index)), Vec::new())),
        }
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
                let result = &ty.as_function()?.result;
                function(Kind::Extern(item, self.std_module(item).and_then(|it| Builtin::find(it, &hir.name, result))))
            }
            Declaration::Constant { .. } => Value::of_literal(constant(self.db, item).as_ref()?)?,
            Declaration::Struct { .. } => function(Kind::Constructor(item, None)),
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
        let Some(object) = value.as_object() else { return matches!(value, Value::Absent).then_some(Value::Absent) };
        if value.length().is_some() {
            let index = name.split('.').nth(1)?.parse().ok()?;
            return if name == rest_field(index) { value.rest(index) } else { value.element(index) };
        }
        let Kind::Struct(item) = object.kind else {
            let count = object.parts.borrow().len();
            return value.variant().and(object.part((0..count).find(|&it| payload_field(&object.label, it) == name)?));
        };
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
            algebra::Value::Name(name) if name.index() == Symbol::GLOBAL => match value.field(&TAG) {
                algebra::Value::Int(index) => self.variant(Item::from_number(name.owner()), index as u32, Vec::new()),
                _ => self.item(Item::from_number(name.owner())),
            },
            algebra::Value::Name(name) if name.owner() == NAMED => self.named.borrow()[name.index() as usize].clone(),
            algebra::Value::Name(name) => scope(name),
            algebra::Value::Field(field) => self.field(&self.mentioned(&field.0, scope)?, &field.1),
            literal => Value::of_literal(literal),
        }
    }

    /// The effect with run-time values put in, unless some are unknown or the result is ⊤.
    pub(super) fn effect(&self, effect: &Effect, scope: Scope<'_>) -> Option<Effect> {
        effect.instance(&InScope { world: self, scope })
    }

    /// The arm of `latent` for a call that ends this way; or all that may yet apply, for one that does not end.
    pub(super) fn arms<'l>(&self, latent: &'l Latent, scope: Scope<'_>, ending: &Ending) -> Vec<&'l Effect> {
        let Latent::Match(choice) = latent else { return latent.effects() };
        let subject = match (is_returned(&choice.subject), ending) {
            (true, Ending::Throw(_)) => Some(ending.clone()),
            (true, Ending::Stop) => None,
            _ => self.mentioned(&choice.subject, scope).map(Ending::Result),
        };
        let arms = choice.arms.iter().filter(|(pattern, _)| subject.as_ref().is_none_or(|it| covers(pattern, it)));
        let arms = arms.take(if subject.is_some() { 1 } else { usize::MAX });
        arms.flat_map(|(_, arm)| self.arms(arm, scope, ending)).collect()
    }

    /// The same for an extern, whose ending is final. One that stops does not throw.
    pub(super) fn arms_of_extern<'l>(&self, latent: &'l Latent, scope: Scope<'_>, ending: &Ending) -> Vec<&'l Effect> {
        fn only_throws(pattern: &Pattern) -> bool {
            matches!(pattern, Pattern::Throw(_)) || matches!(pattern, Pattern::Or(all) if all.iter().all(only_throws))
        }
        match (latent, ending) {
            (Latent::Match(choice), Ending::Stop) if is_returned(&choice.subject) => {
                let arms = choice.arms.iter().filter(|(pattern, _)| !only_throws(pattern));
                arms.flat_map(|(_, arm)| self.arms_of_extern(arm, scope, ending)).collect()
            }
            _ => self.arms(latent, scope, ending),
        }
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

    /// An object that keeps `ty` with what the symbols in it stand for.
    pub(super) fn capture(&self, label: &str, ty: &Ty, scope: Scope<'_>, kind: fn(Ty, Vec<Symbol>) -> Kind) -> Value {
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

    /// With the number of its payloads.
    fn variant_name(&self, item: Item, index: u32) -> Option<(&'a Name, usize)> {
        let hir = hir(self.db, item);
        match &hir.declaration {
            Declaration::Enum { variants, .. } => {
                variants.get(index as usize).map(|it| (&it.name.name, it.payloads.len()))
            }
            Declaration::Exception { payloads, .. } => Some((&hir.name, payloads.len())),
            _ => None,
        }
    }

    pub(super) fn std_module(&self, item: Item) -> Option<&'a str> {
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
        if variable == seam() {
            return Some(Effect::pure());
        }
        match (self.scope)(variable)? {
            Value::Effect(effect) => Some(effect),
            Value::Folding(folding) => Some(folding.effect.clone()),
            _ => None,
        }
    }
}

/// The state of making up one value.
#[derive(Default)]
pub(super) struct Inventing {
    /// How many values are being made up, each for the sake of the one before.
    pub(super) depth: Cell<u32>,
    pub(super) attempts: Cell<u32>,
    /// The attempt has come to a type that has no value.
    pub(super) is_empty: Cell<bool>,
}
