//! What exists while a program runs.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use crate::qtl::hir::ExprId;
use crate::qtl::inputs::Item;
use crate::qtl::types::Replacement;
use crate::qtl::types::{Head, Ty};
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
    /// An effect, in a run with a monitor.
    Folding(Rc<Folding>),
    /// The result of a call that gives none, and each of its parts: `_` in an effect.
    Absent,
}

/// An effect that a call was given, with all that call's arguments as the checker named them; see [`super::folding`].
#[derive(Clone)]
pub(super) struct Folding {
    pub(super) effect: Effect,
    /// For each generic and then each parameter.
    pub(super) arguments: Vec<Option<Replacement>>,
    /// Those, as the callee's own code names them. Empty until it is entered.
    pub(super) binders: Vec<Symbol>,
}

/// How a call ends.
#[derive(Clone)]
pub(super) enum Ending {
    Result(Value),
    Throw(Value),
    /// It does not.
    Stop,
}

/// Something with an identity.
pub(super) struct Object {
    /// With the number, as in `Lock#1`, this is its name and its identity. A variant without payloads has no number,
    /// nor has the rest of a list.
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
    /// A `Thread` is one too, which is given its contents when the thread ends.
    Cell,
    /// The fields, and then, if an extern gave it, the generic arguments from which to make up those not yet read.
    Struct(Item),
    /// A function with a body, or a lambda in that item. The locals that the lambda captures.
    Function(Item, Option<ExprId>),
    /// Of an enum, by position; or an exception. The payloads.
    Variant(Item, u32),
    /// An object among whose parts these are the elements. Longer and shorter lists share it.
    List(Range<usize>),
    /// Of a struct, or of a variant. No parts.
    Constructor(Item, Option<u32>),
    /// An `extern fn`. No parts.
    Extern(Item, Option<Builtin>),
    /// A function that an extern gave. What the symbols in its type stand for.
    Invented(Ty, Vec<Symbol>),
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
    Spawn,
    Join,
    Print,
    Length,
    /// With `Option`.
    Get(Item),
    Push,
    ToString,
    Assert,
    Panic,
    Wait,
    NotifyOne,
    NotifyAll,
}

/// Owns the symbols of run-time values, as no item does.
const RUN_TIME: u32 = u32::MAX;
/// Owns the symbols that keep a caller's names for run-time values.
pub(super) const NAMED: u32 = u32::MAX - 1;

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

    pub(super) fn variant(&self) -> Option<(Item, u32)> {
        if let Kind::Variant(item, index) = self.as_object()?.kind { Some((item, index)) } else { None }
    }

    /// Of a list.
    pub(super) fn length(&self) -> Option<usize> {
        Some(self.elements()?.1.len())
    }

    /// Of a list: the object that holds them, and where in that.
    pub(super) fn elements(&self) -> Option<(Self, Range<usize>)> {
        let object = self.as_object()?;
        if let Kind::List(range) = &object.kind { Some((object.part(0)?, range.clone())) } else { None }
    }

    /// A list without its first `count` elements. It is named by where they are, so that it is the same value each time.
    pub(super) fn rest(&self, count: usize) -> Option<Self> {
        let (shared, range) = self.elements().filter(|(_, range)| count <= range.len())?;
        let range = range.start + count..range.end;
        let label = smol_str::format_smolstr!("{}[{range:?}]", shared.name());
        Some(Self::Object(Rc::new(Object {
            label,
            number: 0,
            kind: Kind::List(range),
            parts: vec![Some(shared)].into(),
        })))
    }

    pub(super) fn element(&self, index: usize) -> Option<Self> {
        let (shared, mut range) = self.elements()?;
        shared.as_object()?.part(range.nth(index)?)
    }

    /// What effects call this value. Equal values have equal names, however the program came by them.
    pub(super) fn name(&self) -> algebra::Value {
        let symbol = |index, name| algebra::Value::Name(Symbol::new(RUN_TIME, index, name));
        match self {
            Self::Int(number) => algebra::Value::Int(*number),
            Self::Bool(truth) => algebra::Value::Bool(*truth),
            Self::Text(text) => algebra::Value::Text(text.clone()),
            Self::Unit | Self::Effect(_) | Self::Folding(_) => symbol(0, Name::new_static("()")),
            Self::Absent => algebra::Value::Any,
            Self::Object(object) if object.number == 0 => symbol(0, object.label.clone()),
            Self::Object(object) => {
                symbol(object.number, smol_str::format_smolstr!("{}#{}", object.label, object.number))
            }
        }
    }
}

impl Ending {
    /// What `return` stands for.
    pub(super) fn result(&self) -> Option<Value> {
        Some(if let Self::Result(value) = self { value.clone() } else { Value::Absent })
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
    /// The extern called `name` in the standard library's `module`, which gives `result`.
    pub(super) fn find(module: &str, name: &str, result: &Ty) -> Option<Self> {
        Some(match (module, name) {
            ("sync", "alloc" | "new_cell") | ("rwlock", "rw_alloc") => Self::Allocate,
            ("sync", "read" | "load") | ("rwlock", "rw_read") => Self::Read,
            ("sync", "write" | "store") | ("rwlock", "rw_write") => Self::Write,
            ("sync", "fork") => Self::Fork,
            ("thread", "spawn") => Self::Spawn,
            ("thread", "join") => Self::Join,
            ("io", "print") => Self::Print,
            ("data", "len") => Self::Length,
            ("data", "get")
                if let Ty::Named(option) = result
                    && let Head::Item(option, _) = option.head =>
            {
                Self::Get(option)
            }
            ("data", "push") => Self::Push,
            ("data", "to_string") => Self::ToString,
            ("data", "assert") => Self::Assert,
            ("data", "panic") => Self::Panic,
            ("mutex", "wait") => Self::Wait,
            ("mutex", "notify_one") => Self::NotifyOne,
            ("mutex", "notify_all") => Self::NotifyAll,
            _ => return None,
        })
    }
}
