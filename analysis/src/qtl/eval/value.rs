//! What exists while a program runs.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use crate::qtl::hir::ExprId;
use crate::qtl::inputs::Item;
use crate::qtl::types::Ty;
use crate::shared::algebra::{self, Effect, Name, Symbol};

/// A value, or what a generic stands for.
#[derive(Clone)]
pub(super) enum Value {
    Unit,
    Bool(bool),
    Int(i64),
    Text(Arc<String>),
    Object(Rc<Object>),
    /// Without variables, and over run-time values.
    Effect(Effect),
}

/// Something with an identity.
pub(super) struct Object {
    /// With the number, as in `Lock#1`, this is its name and its identity.
    pub(super) label: Name,
    pub(super) number: u32,
    pub(super) kind: Kind,
    /// All the values that it holds, so that dropping can find them. `None` is not set, or not known.
    pub(super) parts: RefCell<Vec<Option<Value>>>,
}

/// Each says what the object's parts are.
pub(super) enum Kind {
    /// A value of an `extern type`, such as a lock. No parts.
    Opaque,
    /// The contents, and the lock if one guards it. Contents that an extern gave are a type until they are read.
    Cell,
    /// The fields, and then, if an extern gave it, the generic arguments from which to make up those not yet read.
    Struct(Item),
    /// A function with a body, or a lambda in that item. The locals that the lambda captures.
    Function(Item, Option<ExprId>),
    /// No parts.
    Constructor(Item),
    /// An `extern fn`, or a function that one gave. What the symbols in its type stand for.
    Extern(Ty, Vec<Symbol>, Option<Builtin>),
    /// `f[…]`, not yet called: the function, and its generic arguments.
    Instance,
    /// What a type variable stands for. What the symbols in that type stand for.
    Type(Ty, Vec<Symbol>),
}

/// An extern of the standard library that does more than have its effect and return a new value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Builtin {
    Allocate,
    Read,
    Write,
    Fork,
    Print,
}

/// Owns the symbols of run-time values, as no item does.
const RUN_TIME: u32 = u32::MAX;

impl Value {
    pub(super) fn of_literal(literal: &algebra::Value) -> Option<Self> {
        match literal {
            algebra::Value::Int(number) => Some(Self::Int(*number)),
            algebra::Value::Bool(truth) => Some(Self::Bool(*truth)),
            algebra::Value::Text(text) => Some(Self::Text(text.clone())),
            _ => None,
        }
    }

    pub(super) fn as_object(&self) -> Option<&Object> {
        if let Self::Object(object) = self { Some(object) } else { None }
    }

    /// What effects call this value. Equal values have equal names, however the program came by them.
    pub(super) fn name(&self) -> algebra::Value {
        let symbol = |index, name| algebra::Value::Name(Symbol::new(RUN_TIME, index, name));
        match self {
            Self::Int(number) => algebra::Value::Int(*number),
            Self::Bool(truth) => algebra::Value::Bool(*truth),
            Self::Text(text) => algebra::Value::Text(text.clone()),
            Self::Unit | Self::Effect(_) => symbol(0, Name::new_static("()")),
            Self::Object(object) => {
                symbol(object.number, smol_str::format_smolstr!("{}#{}", object.label, object.number))
            }
        }
    }
}

impl Object {
    pub(super) fn part(&self, position: usize) -> Option<Value> {
        self.parts.borrow().get(position)?.clone()
    }

    pub(super) fn set_part(&self, position: usize, value: Value) {
        self.parts.borrow_mut()[position] = Some(value);
    }

    /// What a symbol stands for, in an object whose parts are those of `symbols`.
    pub(super) fn captured(&self, symbols: &[Symbol], symbol: &Symbol) -> Option<Value> {
        self.part(symbols.iter().position(|other| other == symbol)?)
    }
}

// A list can be as long as the fuel allows, so it is not dropped by recursion.
impl Drop for Object {
    fn drop(&mut self) {
        let mut pending = std::mem::take(self.parts.get_mut());
        while let Some(part) = pending.pop() {
            if let Some(Value::Object(object)) = part
                && let Some(mut object) = Rc::into_inner(object)
            {
                pending.append(object.parts.get_mut());
            }
        }
    }
}

impl Builtin {
    /// The extern called `name` in the standard library's `module`.
    pub(super) fn find(module: &str, name: &str) -> Option<Self> {
        Some(match (module, name) {
            ("sync", "alloc" | "new_cell") | ("rwlock", "rw_alloc") => Self::Allocate,
            ("sync", "read" | "load") | ("rwlock", "rw_read") => Self::Read,
            ("sync", "write" | "store") | ("rwlock", "rw_write") => Self::Write,
            ("sync", "fork") => Self::Fork,
            ("io", "print") => Self::Print,
            _ => return None,
        })
    }
}
