//! The kind of a lock: its struct and field, or its global, seen through wrapper structs.

use super::{Body, Operation, Term};
use crate::c::inputs::Definition;
use crate::c::path::Shape;
use crate::c::semantics::Scope;
use crate::c::summary::{LockKind, Pointer, Slot};
use crate::shared::algebra::Name;

impl Body {
    pub(in crate::c) fn lock_kind(&self, object: Term, scope: &Scope<'_>) -> Option<LockKind> {
        match self.terms.shape(object) {
            Shape::Global(name, file) => Some(LockKind { name: name.clone(), file: *file }),
            Shape::Index(base, _) => self.lock_kind(*base, scope),
            // A pair of functions may lock a whole object.
            Shape::Deref(pointer) => {
                let structure = self
                    .type_name(*pointer, scope)
                    .filter(|name| !scope.is_wrapper(name))
                    .and_then(|name| scope.structure(&name));
                match structure.filter(|(_, name)| !scope.is_wrapper(name)) {
                    Some((definition, name)) => {
                        Some(LockKind { name, file: Some(definition.traits(scope.db).file.number(scope.db)) })
                    }
                    None => self.lock_kind(*pointer, scope),
                }
            }
            Shape::Field(base, _) if let Some(handle) = self.handle_of(*base, scope) => self.lock_kind(handle, scope),
            Shape::Field(base, field) => {
                // A cast elsewhere in the function may be to a struct that has no such field.
                let pointer = self.terms.pointer_to(*base).and_then(|pointer| self.terms.local(pointer));
                let declared = pointer.and_then(|local| self.locals[local].declared.type_name.clone());
                let type_name = declared
                    .filter(|name| scope.type_of_field(name, field).is_some())
                    .or_else(|| self.type_name(*base, scope));
                let structure = type_name.as_ref().and_then(|name| scope.structure(name));
                match structure.as_ref().map(|(_, name)| name).or(type_name.as_ref()) {
                    Some(name) if scope.is_wrapper(name) => self.lock_kind(*base, scope),
                    Some(name) if name != "void" => {
                        let file =
                            structure.as_ref().map(|(definition, _)| definition.traits(scope.db).file.number(scope.db));
                        Some(LockKind { name: smol_str::format_smolstr!("{name}.{field}"), file })
                    }
                    _ => match self.terms.shape(*base) {
                        Shape::Global(name, file) => {
                            Some(LockKind { name: smol_str::format_smolstr!("{name}.{field}"), file: *file })
                        }
                        // A struct with no name goes by the member that it is.
                        Shape::Field(..) | Shape::Index(..) if type_name.is_none() => {
                            let ((_, outer), member) = (self.structure(*base, scope)?, self.lock_kind(*base, scope)?);
                            if scope.is_wrapper(&outer) {
                                return Some(member);
                            }
                            Some(LockKind { name: smol_str::format_smolstr!("{}.{field}", member.name), ..member })
                        }
                        _ => None,
                    },
                }
            }
            _ => None,
        }
    }

    /// The wrapper that keeps this object behind a `void *`.
    fn handle_of(&self, object: Term, scope: &Scope<'_>) -> Option<Term> {
        let Shape::Field(handle, field) = self.terms.shape(self.terms.pointer_to(object)?) else { return None };
        let type_name = self.type_name(*handle, scope).filter(|name| scope.is_wrapper(name))?;
        scope.field(&type_name, field)?.type_name.as_ref().is_none_or(|name| name == "void").then_some(*handle)
    }

    /// `queue` for `p->queue.lock`. One struct, such as a list, may be embedded for unrelated purposes.
    /// For a collection, a pointer to it counts too.
    pub(in crate::c) fn embedding(&self, object: Term, is_collection: bool) -> Option<&Name> {
        let object = self.terms.pointer_to(object).unwrap_or(object);
        let Shape::Field(base, _) = *self.terms.shape(object) else { return None };
        match self.terms.shape(self.terms.pointer_to(base).filter(|_| is_collection).unwrap_or(base)) {
            Shape::Field(_, name) | Shape::Global(name, _) => Some(name),
            _ => None,
        }
    }

    /// The definition that has the fields of this object, and the name of its struct. One with no name goes by its variable's.
    pub(in crate::c) fn structure(&self, object: Term, scope: &Scope<'_>) -> Option<(Definition, Name)> {
        let declared = self
            .terms
            .pointer_to(object)
            .and_then(|pointer| self.locals[self.terms.local(pointer)?].declared.type_name.clone());
        let named = declared
            .and_then(|name| scope.structure(&name))
            .or_else(|| scope.structure(&self.type_name(object, scope)?));
        named.or_else(|| match self.terms.shape(object) {
            Shape::Global(name, _) => Some((
                scope.declaration(quantale_syntax::c::Word::of(name), quantale_syntax::c::ItemKind::Variable)?,
                name.clone(),
            )),
            Shape::Field(base, _) | Shape::Index(base, _) if self.type_name(object, scope).is_none() => {
                self.structure(*base, scope)
            }
            _ => None,
        })
    }

    /// Where a pointer to a function is kept.
    pub(in crate::c) fn pointer(&self, term: Term, scope: &Scope<'_>) -> Pointer {
        match self.terms.shape(term) {
            Shape::Local(local) if (*local as usize) < self.heading.parameters.len() => Pointer::Parameter(*local),
            Shape::Local(_) => {
                let mut sources = self.operations.iter().filter_map(|operation| match *operation {
                    Operation::Assign { target, value } if target == term && self.terms.constant(value).is_none() => {
                        Some(value)
                    }
                    _ => None,
                });
                let only =
                    sources.next().filter(|value| sources.next().is_none() && self.terms.local(*value).is_none());
                only.map_or(Pointer::Unknown, |value| self.slot(value, scope).map_or(Pointer::Unknown, Pointer::Slot))
            }
            _ => self.slot(term, scope).map_or(Pointer::Unknown, Pointer::Slot),
        }
    }

    pub(in crate::c) fn slot(&self, term: Term, scope: &Scope<'_>) -> Option<Slot> {
        match self.terms.shape(term) {
            Shape::Global(name, file) => Some(Slot { owner: None, name: name.clone(), file: *file }),
            Shape::Index(base, _) | Shape::Deref(base) => self.slot(*base, scope),
            Shape::Field(base, name) => Some(scope.slot(self.structure(*base, scope)?, name)),
            _ => None,
        }
    }

    pub(in crate::c) fn type_name(&self, term: Term, scope: &Scope<'_>) -> Option<Name> {
        self.types.get(&term).cloned().or_else(|| match self.terms.shape(term) {
            Shape::Local(local) => self.locals[*local as usize].declared.type_name.clone().or_else(|| {
                scope.type_of_result(&self.calls.iter().find(|call| call.result == Some(term))?.name).cloned()
            }),
            Shape::Apply(..) => match self.terms.shape(self.terms.root(term)) {
                Shape::Global(name, _) => scope.type_of_result(name).cloned(),
                _ => None,
            },
            Shape::Binary(quantale_syntax::c::Kind::Plus, base, _) => self.type_name(*base, scope),
            Shape::Global(name, _) => scope.type_of_global(name).cloned(),
            Shape::Field(base, field) => scope.type_of_field(&self.type_name(*base, scope)?, field).cloned(),
            Shape::Deref(base) | Shape::Address(base) | Shape::Index(base, _) => self.type_name(*base, scope),
            _ => None,
        })
    }
}
