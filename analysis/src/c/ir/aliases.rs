//! Seeing through the locals that are only other names.

use super::{Body, Operation, Term};
use crate::c::path::Shape;

/// How many assignments after an alias's are searched for one that changes what it names.
const SEARCHED: usize = 2_000;

impl Body {
    /// A local is an alias if it is assigned once, bar setting it to `NULL`, and nothing changes its value's meaning
    /// before its last use.
    pub(in crate::c) fn find_aliases(&mut self) {
        let stores: Vec<(u32, Term, Option<Term>)> = (self.operations.iter().zip(0..))
            .filter_map(|(operation, position)| match operation {
                Operation::Assign { target, value } => Some((position, *target, Some(*value))),
                Operation::Call(call) => Some((position, self.calls[*call as usize].result?, None)),
                _ => None,
            })
            .collect();
        // For each local: its assignments, and those of them that give it a value other than 0.
        let mut counts = vec![(0, 0); self.locals.len()];
        let is_null = |value: Option<Term>| value.and_then(|value| self.terms.constant(value)) == Some(0);
        for (_, target, value) in &stores {
            if let Some(local) = self.terms.local(*target) {
                counts[local] = (counts[local].0 + 1, counts[local].1 + usize::from(!is_null(*value)));
            }
        }
        for (index, &(_, target, value)) in stores.iter().enumerate() {
            let (Some(local), Some(value)) = (self.terms.local(target), value) else { continue };
            let is_call = &mut |_, shape: &Shape<Term>| matches!(shape, Shape::Apply(..));
            if local < self.heading.parameters.len()
                || (counts[local].1 != 1 && counts[local].0 != 1)
                || (self.terms.constant(value).is_some() && counts[local].0 != 1)
                || self.terms.is_opaque(value)
                || self.terms.any(value, is_call)
            {
                continue;
            }
            let last_use = self.locals[local].last_use;
            let mut between =
                stores[index + 1..].iter().take(SEARCHED).take_while(|(position, ..)| *position < last_use);
            let changes = |store: Term| match *self.terms.shape(value) {
                Shape::Address(object) => self.terms.is_located_by(object, store),
                _ => self.terms.mentions(value, store),
            };
            if between.any(|(_, store, _)| changes(*store)) {
                continue;
            }
            let value = self.resolved(value, false);
            if self.terms.mentions(value, target) {
                continue;
            }
            let declared = &self.locals[local].declared;
            if let Some(type_name) = &declared.type_name {
                self.types.entry(value).or_insert_with(|| type_name.clone());
            }
            // A macro's own variables, and the address of a lock, say less than what they stand for.
            let is_telling =
                !matches!(self.terms.shape(value), Shape::Address(_) | Shape::Global(..) | Shape::Binary(..))
                    && self.terms.constant(value).is_none();
            if is_telling && !declared.name.is_empty() && !declared.name.starts_with('_') {
                self.nicknames.entry(value).or_insert(local as u32);
            }
            self.locals[local].alias = Some((value, counts[local].0 == 1 && !self.locals[local].is_exposed));
        }
    }

    /// The term without aliases. For its `value`, and not only for the object that it names, fewer can be seen through:
    /// a local keeps what it read from memory, whatever happens there later.
    pub(in crate::c) fn resolved(&mut self, term: Term, for_value: bool) -> Term {
        self.resolved_within(term, for_value, 8)
    }

    fn resolved_within(&mut self, term: Term, for_value: bool, fuel: u8) -> Term {
        match self.terms.shape(term).clone() {
            Shape::Local(local) => match self.locals[local as usize].alias {
                Some((value, is_exact)) if fuel > 0 && (!for_value || (is_exact && !self.terms.is_memory(value))) => {
                    self.resolved_within(value, for_value, fuel - 1)
                }
                _ => term,
            },
            shape if shape.operands().next().is_none() => term,
            shape => {
                let for_value = for_value && matches!(shape, Shape::Binary(..));
                match shape.try_map(|operand| Some(self.resolved_within(*operand, for_value, fuel))) {
                    Some(resolved) if resolved != shape => self.terms.make(resolved),
                    _ => term,
                }
            }
        }
    }

    /// Whether `value` is, or points to, the variable that holds this resource.
    pub(in crate::c) fn names_owner(&self, resource: Term, value: Term) -> bool {
        let Some(owner) = self.terms.pointer_to(resource) else { return false };
        let is_copy =
            || self.terms.local(value).and_then(|local| self.locals[local].alias).is_some_and(|(of, _)| of == owner);
        value == owner
            || is_copy()
            || *self.terms.shape(value) == Shape::Address(owner)
            || self.array_of(owner) == Some(value)
    }

    /// Whether it is a local, or an element of a local array that is only ever indexed by constants.
    pub(in crate::c) fn is_own_variable(&self, term: Term) -> bool {
        let varies = |array: Term| {
            (0..self.terms.len() as u32).map(Term).any(|other| match *self.terms.shape(other) {
                Shape::Index(base, index) => base == array && self.terms.constant(index).is_none(),
                Shape::Deref(base) | Shape::Binary(_, base, _) => base == array,
                _ => false,
            })
        };
        self.terms.local(term).is_some() || self.array_of(term).is_some_and(|array| !varies(array))
    }

    /// The local array of which this is an element.
    pub(in crate::c) fn array_of(&self, term: Term) -> Option<Term> {
        let Shape::Index(array, _) = *self.terms.shape(term) else { return None };
        let local = self.terms.local(array).filter(|local| *local >= self.heading.parameters.len())?;
        self.locals[local].declared.is_array.then_some(array)
    }

    pub(in crate::c) fn has_aliases(&self) -> bool {
        self.locals.iter().any(|local| local.alias.is_some())
    }

    pub(in crate::c) fn is_alias(&self, term: Term) -> bool {
        self.terms.local(term).is_some_and(|local| self.locals[local].alias.is_some())
    }
}
