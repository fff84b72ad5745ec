//! C expressions that name a lock or decide a branch, in the form in which they pass between functions.

use std::cell::RefCell;
use std::hash::BuildHasher;
use std::sync::Arc;

use quantale_syntax::c::{Kind, binding_power};
use rustc_hash::FxBuildHasher;

use crate::shared::algebra::Name;

/// One level of an expression, whose operands are `R`s. `p->f` is `(*p).f`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Shape<R> {
    /// Parameters come first. A [`Path`] has no others.
    Local(u32),
    /// With the number of its file, if it is static.
    Global(Name, Option<u32>),
    Int(i64),
    /// A constant with a name, and the number that it is taken to be.
    Constant(Name, i64),
    /// What the function returns.
    Result,
    /// What a quantale without values is about.
    Thread,
    /// Something that equals nothing else.
    Opaque(u32),
    Field(R, Name),
    Deref(R),
    Address(R),
    /// The struct that has the operand as its member of this name.
    Container(R, Name),
    Index(R, R),
    Binary(Kind, R, R),
    /// A call with one more argument.
    Apply(R, R),
}

/// An expression over a function's parameters, its result and globals.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Path(pub(super) Arc<Shape<Path>>);

impl<R> Shape<R> {
    pub(super) fn try_map<T>(&self, mut change: impl FnMut(&R) -> Option<T>) -> Option<Shape<T>> {
        Some(match self {
            Self::Local(index) => Shape::Local(*index),
            Self::Global(name, file) => Shape::Global(name.clone(), *file),
            Self::Int(value) => Shape::Int(*value),
            Self::Constant(name, value) => Shape::Constant(name.clone(), *value),
            Self::Result => Shape::Result,
            Self::Thread => Shape::Thread,
            Self::Opaque(number) => Shape::Opaque(*number),
            Self::Field(base, name) => Shape::Field(change(base)?, name.clone()),
            Self::Deref(base) => Shape::Deref(change(base)?),
            Self::Address(base) => Shape::Address(change(base)?),
            Self::Container(base, name) => Shape::Container(change(base)?, name.clone()),
            Self::Index(left, right) => Shape::Index(change(left)?, change(right)?),
            Self::Binary(operator, left, right) => Shape::Binary(*operator, change(left)?, change(right)?),
            Self::Apply(left, right) => Shape::Apply(change(left)?, change(right)?),
        })
    }

    pub(super) fn operands(&self) -> impl Iterator<Item = &R> {
        let operands = match self {
            Self::Field(base, _) | Self::Deref(base) | Self::Address(base) | Self::Container(base, _) => {
                [Some(base), None]
            }
            Self::Index(left, right) | Self::Binary(_, left, right) | Self::Apply(left, right) => {
                [Some(left), Some(right)]
            }
            _ => [None, None],
        };
        operands.into_iter().flatten()
    }
}

impl Path {
    /// Summaries repeat a few paths millions of times, so one that this thread has made lately is used again.
    pub(super) fn new(shape: Shape<Path>) -> Self {
        const RECENT_PATHS: usize = 4_096;
        thread_local!(static RECENT: RefCell<Vec<Option<Path>>> = RefCell::new(vec![None; RECENT_PATHS]));
        let hash = FxBuildHasher.hash_one(&shape) as usize;
        RECENT.with_borrow_mut(|recent| match &mut recent[hash % RECENT_PATHS] {
            Some(known) if *known.0 == shape => known.clone(),
            slot => slot.insert(Self(Arc::new(shape))).clone(),
        })
    }

    pub(super) fn deref(self) -> Self {
        Self::new(Shape::Deref(self))
    }

    /// The last field or global on the way to an object.
    pub(super) fn field(&self) -> Option<&Name> {
        match &*self.0 {
            Shape::Field(_, name) | Shape::Global(name, _) => Some(name),
            Shape::Deref(base) | Shape::Index(base, _) => base.field(),
            _ => None,
        }
    }

    pub(super) fn mentions(&self, is_wanted: &dyn Fn(&Shape<Path>) -> bool) -> bool {
        is_wanted(&self.0) || self.0.operands().any(|operand| operand.mentions(is_wanted))
    }

    /// As C, with `locals` for the names. A lock is named as the program names it, so a leading `*` is left out.
    pub(super) fn object_text(&self, locals: &dyn Fn(u32) -> Name) -> String {
        match &*self.0 {
            Shape::Deref(pointer) => pointer.text(locals),
            _ => self.text(locals),
        }
    }

    pub(super) fn text(&self, locals: &dyn Fn(u32) -> Name) -> String {
        let within = |operand: &Path, lowest: u8| {
            let power = match &*operand.0 {
                Shape::Binary(operator, ..) => binding_power(*operator).unwrap_or(0),
                Shape::Deref(_) | Shape::Address(_) => 11,
                _ => 12,
            };
            if power < lowest { format!("({})", operand.text(locals)) } else { operand.text(locals) }
        };
        match &*self.0 {
            Shape::Local(index) => locals(*index).to_string(),
            Shape::Global(name, _) | Shape::Constant(name, _) => name.to_string(),
            Shape::Int(value) => value.to_string(),
            Shape::Result => "return".to_owned(),
            Shape::Thread | Shape::Opaque(_) => "…".to_owned(),
            Shape::Field(base, name) => match &*base.0 {
                Shape::Deref(pointer) => format!("{}->{name}", within(pointer, 12)),
                _ => format!("{}.{name}", within(base, 12)),
            },
            Shape::Deref(base) => format!("*{}", within(base, 11)),
            Shape::Address(base) => format!("&{}", within(base, 11)),
            Shape::Container(base, name) => format!("container_of({}, {name})", base.text(locals)),
            Shape::Index(base, index) => format!("{}[{}]", within(base, 12), index.text(locals)),
            Shape::Binary(operator, left, right) => {
                let power = binding_power(*operator).unwrap_or(0);
                format!("{} {} {}", within(left, power), spelling(*operator), within(right, power + 1))
            }
            Shape::Apply(callee, argument) => {
                let argument = if *argument.0 == Shape::Thread { String::new() } else { argument.text(locals) };
                match (&*callee.0, within(callee, 12)) {
                    (Shape::Apply(..), call) => format!("{}, {argument})", &call[..call.len() - 1]),
                    (_, name) => format!("{name}({argument})"),
                }
            }
        }
    }
}

fn spelling(operator: Kind) -> &'static str {
    match operator {
        Kind::PipePipe => "||",
        Kind::AmpAmp => "&&",
        Kind::Pipe => "|",
        Kind::Caret => "^",
        Kind::Amp => "&",
        Kind::EqEq => "==",
        Kind::NotEq => "!=",
        Kind::Lt => "<",
        Kind::LtEq => "<=",
        Kind::Gt => ">",
        Kind::GtEq => ">=",
        Kind::ShiftLeft => "<<",
        Kind::ShiftRight => ">>",
        Kind::Plus => "+",
        Kind::Minus => "-",
        Kind::Star => "*",
        Kind::Slash => "/",
        _ => "%",
    }
}
