//! Which mutexes a project makes recursive.

use crate::c::heuristics::names;
use rustc_hash::FxHashSet;

use crate::c::findings::LockClass;
use crate::c::inputs::Definition;
use crate::c::models::Primitive;
use crate::c::project::Snapshot;
use crate::c::semantics::Scope;

impl Snapshot {
    /// Whether its initialiser, or the attributes that a lock of its kind is made with, let its holder lock it again.
    pub(super) fn is_recursive(&self, function: Definition, class: &LockClass) -> bool {
        class.global.as_ref().is_some_and(|name| Scope::of(self.db(), function).starts_recursive(name))
            || self.may_be_recursive(class, false)
    }

    /// With `is_lenient`, a lock counts too that is made by a factory, or with attributes from elsewhere.
    pub(super) fn may_be_recursive(&self, class: &LockClass, is_lenient: bool) -> bool {
        let users = |is_wanted: fn(&Primitive) -> bool| -> Vec<Definition> {
            let wanted = self.models().primitives().filter(|(_, primitive)| is_wanted(primitive));
            wanted.flat_map(|(word, _)| self.files.graph.users(word)).collect()
        };
        let is_ever_asked = is_lenient
            && users(|primitive| primitive.remarks.kind.is_some())
                .into_iter()
                .any(|user| self.details(user).is_some_and(|details| details.asks_for_recursion));
        let is_it = |made: &LockClass| match (&made.kind, &class.kind) {
            (Some(one), Some(other)) => one == other,
            _ if made.field.is_some() && made.field == class.field => true,
            // What a factory makes has no name yet.
            _ => is_lenient && (class.field.is_none() || (made.field.is_none() && class.is_indirect)),
        };
        let (mut pending, mut seen) = (users(Primitive::makes_mutex), FxHashSet::default());
        while let Some(user) = pending.pop() {
            let Some(checked) = self.checked(user).filter(|_| seen.insert(user)) else { continue };
            let mut made = checked.details.iter().flat_map(|details| {
                details.recursive.iter().chain(details.configured.iter().filter(|_| is_ever_asked))
            });
            if made.any(is_it) {
                return true;
            }
            if checked.summary.makes_recursive != 0 || names::makes_lock(self.name_of(user)) {
                pending.extend(self.callers(user));
            }
        }
        false
    }
}
