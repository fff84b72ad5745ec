//! The program values that types and effects may mention.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub(crate) type Name = smol_str::SmolStr;

/// A bound name with an identity of its own, so that shadowing never confuses two of them.
#[derive(Clone)]
pub(crate) struct Symbol(Arc<SymbolData>);

struct SymbolData {
    owner: u32,
    index: u32,
    name: Name,
    /// Fields that are other names for existing values, as after `let a = Account(l, r)`.
    known_fields: Box<[(Name, Value)]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Value {
    Name(Symbol),
    Field(Arc<(Value, Name)>),
    Int(i64),
    Bool(bool),
    Text(Arc<String>),
    /// `_`: some value. No two are known to be the same.
    Any,
    /// Stands where an error has already been reported.
    Unknown,
}

impl Symbol {
    /// The index of a name that is in scope everywhere, and so is never substituted or forgotten.
    pub(crate) const GLOBAL: u32 = u32::MAX;

    /// `owner` and `index` are the identity; their meaning is the front end's.
    pub(crate) fn new(owner: u32, index: u32, name: Name) -> Self {
        Self::with_fields(owner, index, name, Vec::new())
    }

    pub(crate) fn with_fields(owner: u32, index: u32, name: Name, known_fields: Vec<(Name, Value)>) -> Self {
        Self(Arc::new(SymbolData { owner, index, name, known_fields: known_fields.into() }))
    }

    pub(crate) fn owner(&self) -> u32 {
        self.0.owner
    }

    pub(crate) fn index(&self) -> u32 {
        self.0.index
    }

    pub(crate) fn name(&self) -> &Name {
        &self.0.name
    }

    pub(crate) fn known_fields(&self) -> &[(Name, Value)] {
        &self.0.known_fields
    }

    /// One bit of a filter that lets substitution skip the terms that cannot mention this symbol.
    pub(crate) fn mask(&self) -> u64 {
        if self.0.index == Self::GLOBAL { 0 } else { 1 << (self.0.index % 64) }
    }
}

impl Value {
    pub(crate) fn field(&self, name: &Name) -> Value {
        let known = match self {
            Value::Any | Value::Unknown => return self.clone(),
            Value::Name(symbol) => symbol.0.known_fields.iter().find(|(field, _)| field == name),
            _ => None,
        };
        known.map_or_else(|| Value::Field(Arc::new((self.clone(), name.clone()))), |(_, value)| value.clone())
    }

    /// The name that a field path starts from.
    pub(crate) fn root(&self) -> Option<&Symbol> {
        match self {
            Value::Name(symbol) => Some(symbol),
            Value::Field(field) => field.0.root(),
            _ => None,
        }
    }

    pub(crate) fn field_count(&self) -> usize {
        match self {
            Value::Field(field) => 1 + field.0.field_count(),
            _ => 0,
        }
    }

    pub(crate) fn mask(&self) -> u64 {
        self.root().map_or(0, Symbol::mask)
    }

    /// This value with its root replaced, or `None` if `replacement` leaves the root alone.
    pub(crate) fn substitute(&self, replacement: &dyn Fn(&Symbol) -> Option<Value>) -> Option<Value> {
        match self {
            Value::Name(symbol) => replacement(symbol),
            Value::Field(field) => Some(field.0.substitute(replacement)?.field(&field.1)),
            _ => None,
        }
    }

    pub(crate) fn covers(&self, other: &Value) -> bool {
        *self == Value::Any || self == other
    }
}

/// Each value of two lists that are sorted by value, with what either has for it.
pub(super) fn side_by_side<'a, T>(
    mut left: &'a [(Value, T)],
    mut right: &'a [(Value, T)],
) -> impl Iterator<Item = (&'a Value, Option<&'a T>, Option<&'a T>)> {
    std::iter::from_fn(move || {
        let order = match (left.first(), right.first()) {
            (Some(first), Some(second)) => first.0.cmp(&second.0),
            (first, second) => second.is_some().cmp(&first.is_some()),
        };
        let first = if order.is_le() { left.split_off_first() } else { None };
        let second = if order.is_ge() { right.split_off_first() } else { None };
        Some((&first.or(second)?.0, first.map(|entry| &entry.1), second.map(|entry| &entry.1)))
    })
}

// The name is part of equality, so that renaming a parameter changes the results that print it.
impl PartialEq for Symbol {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.0.index == other.0.index && self.0.owner == other.0.owner && self.0.name == other.0.name)
    }
}

impl Eq for Symbol {}

impl Hash for Symbol {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0.owner, self.0.index).hash(state);
    }
}

// Names come first, so that no answer depends on the order in which owners were numbered.
impl Ord for Symbol {
    fn cmp(&self, other: &Self) -> Ordering {
        if Arc::ptr_eq(&self.0, &other.0) {
            return Ordering::Equal;
        }
        (&self.0.name, self.0.index, self.0.owner).cmp(&(&other.0.name, other.0.index, other.0.owner))
    }
}

impl PartialOrd for Symbol {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}#{}", self.0.name, self.0.index)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Name(symbol) => f.write_str(symbol.name()),
            Value::Field(field) => write!(f, "{}.{}", field.0, field.1),
            Value::Int(number) => write!(f, "{number}"),
            Value::Bool(truth) => write!(f, "{truth}"),
            Value::Text(text) => write!(f, "{text:?}"),
            Value::Any => f.write_str("_"),
            Value::Unknown => f.write_str("?"),
        }
    }
}
