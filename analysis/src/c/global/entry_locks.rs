//! The locks that all the callers of a function hold.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::c::inference::{Holding, LockName, Usage, usage};
use crate::c::inputs::Definition;
use crate::c::project::Snapshot;

/// Where more functions than this lie between a lock and a callee, it is not taken to be held there.
const MAX_BETWEEN: usize = 600;
/// How many callers are asked which locks they hold. The others only confirm.
const SAMPLES: usize = 12;

/// How the paths to some point stand to a lock. The weakest of them counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::c) enum Protection {
    Bare,
    Shared,
    Exclusive,
    /// No other thread can see the object.
    Unneeded,
}

impl Holding {
    /// `None` if that is for callers to say.
    pub(in crate::c) fn protection(&self, lock: &LockName) -> Option<Protection> {
        match self.held.iter().filter(|(held, _)| held == lock).map(|(_, is_shared)| *is_shared).min() {
            Some(true) => Some(Protection::Shared),
            Some(false) => Some(Protection::Exclusive),
            None if lock.anchor.as_ref().is_some_and(|it| self.unshared.contains(&it.owner)) => {
                Some(Protection::Unneeded)
            }
            None => self.released.contains(&lock.kind).then_some(Protection::Bare),
        }
    }
}

impl Snapshot {
    pub(in crate::c) fn usage(&self, function: Definition) -> Option<&Usage> {
        usage(self.db(), self.latest(function)).as_ref()
    }

    /// At a point in a function, with what its callers hold.
    pub(in crate::c) fn protection(&self, function: Definition, holding: &Holding, lock: &LockName) -> Protection {
        holding.protection(lock).unwrap_or_else(|| self.protection_on_entry(function, lock))
    }

    /// The locks that every chain of calls to the function holds.
    pub(in crate::c) fn held_by_callers(&self, function: Definition) -> Arc<[LockName]> {
        self.memo.get(&function, || {
            // A lock that all chains hold is on any one of them.
            let (mut found, mut pending, mut seen) = (Vec::new(), vec![function], FxHashSet::from_iter([function]));
            for _ in 0..SAMPLES {
                let Some(callee) = pending.pop() else { break };
                let callers = self.known_callers(callee).unwrap_or_default();
                for caller in callers.into_iter().filter(|caller| seen.insert(*caller)).take(2) {
                    for (lock, _) in self.sites(caller, callee).flat_map(|holding| &holding.held) {
                        found.extend(Some(lock.clone()).filter(|lock| !found.contains(lock)));
                    }
                    pending.push(caller);
                }
            }
            found.retain(|lock| {
                matches!(self.protection_on_entry(function, lock), Protection::Shared | Protection::Exclusive)
            });
            found.into()
        })
    }

    fn protection_on_entry(&self, function: Definition, lock: &LockName) -> Protection {
        self.memo.get(&(function, lock.clone()), || {
            let (mut weakest, mut pending, mut seen) = (None, vec![function], FxHashSet::from_iter([function]));
            while let Some(callee) = pending.pop() {
                let Some(callers) = self.known_callers(callee).filter(|_| seen.len() < MAX_BETWEEN) else {
                    return Protection::Bare;
                };
                for caller in callers {
                    if self.usage(caller).is_none() {
                        return Protection::Bare;
                    }
                    for holding in self.sites(caller, callee) {
                        match holding.protection(lock) {
                            Some(Protection::Bare) => return Protection::Bare,
                            Some(found) => weakest = Some(found.min(weakest.unwrap_or(found))),
                            None => pending.extend(seen.insert(caller).then_some(caller)),
                        }
                    }
                }
            }
            weakest.unwrap_or(Protection::Bare)
        })
    }

    /// `None` if it may be entered from elsewhere.
    fn known_callers(&self, function: Definition) -> Option<Vec<Definition>> {
        self.memo.get(&function, || {
            Some(self.callers(function))
                .filter(|callers| callers.iter().any(|caller| *caller != function) && !self.is_address_taken(function))
        })
    }

    fn sites(&self, caller: Definition, callee: Definition) -> impl Iterator<Item = &Holding> {
        let calls = self.usage(caller).into_iter().flat_map(|usage| &usage.calls);
        calls.filter(move |call| call.callee == callee).map(|call| &*call.holding)
    }
}
