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
        let is_it = |made: &LockClass| match (&made.kind, &class.kind) {
            (Some(one), Some(other)) => one == other,
            _ if made.field.is_some() && made.field == class.field => true,
            // What a factory makes has no name yet.
            _ => is_lenient && (class.field.is_none() || (made.field.is_none() && class.is_indirect)),
        };
        self.memo.get(&("recursive", is_lenient), || self.recursive_locks(is_lenient)).iter().any(is_it)
    }

    fn recursive_locks(&self, is_lenient: bool) -> std::sync::Arc<[LockClass]> {
        let users = |is_wanted: fn(&Primitive) -> bool| -> Vec<Definition> {
            let wanted = self.models().primitives().filter(|(_, primitive)| is_wanted(primitive));
            wanted.flat_map(|(word, _)| self.files.graph.users(word)).collect()
        };
        let asks = |user: Definition| self.details(user).is_some_and(|details| details.asks_for_recursion);
        let is_ever_asked = is_lenient && users(|primitive| primitive.remarks.kind.is_some()).into_iter().any(asks);
        let (mut pending, mut seen, mut made) = (users(Primitive::makes_mutex), FxHashSet::default(), Vec::new());
        while let Some(user) = pending.pop() {
            let Some(checked) = self.checked(user).filter(|_| seen.insert(user)) else { continue };
            if let Some(details) = &checked.details {
                made.extend(
                    details.recursive.iter().chain(details.configured.iter().filter(|_| is_ever_asked)).cloned(),
                );
            }
            if checked.summary.makes_recursive != 0 || names::makes_lock(&self.name_of(user)) {
                pending.extend(self.callers(user));
            }
        }
        made.into()
    }
}
