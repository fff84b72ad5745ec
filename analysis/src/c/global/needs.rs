//! Where a need that passes from caller to caller is blamed.

use rustc_hash::FxHashSet;

use crate::c::findings::Supply;
use crate::c::inputs::Definition;
use crate::c::known;
use crate::c::project::Snapshot;

/// A function, and the identity of one of its needs.
type Wanted = (Definition, u64);

impl Snapshot {
    /// The blame is at the access if no caller holds the lock. If some do, it is at the call that does not.
    pub(super) fn is_blamed_here(&self, function: Definition, callee: Option<Wanted>, own: Option<u64>) -> bool {
        let is_held = |wanted: Wanted| self.above(wanted).is_held;
        callee.is_none_or(is_held)
            && own.is_none_or(|own| self.above((function, own)) == Above { is_held: false, is_unmet: true })
    }

    fn above(&self, start: Wanted) -> Above {
        self.memo.get(&start, || {
            let (mut above, mut pending, mut seen) = (Above::default(), vec![start], FxHashSet::from_iter([start]));
            while let Some((function, need)) = pending.pop().filter(|_| !above.is_held) {
                for caller in self.callers(function) {
                    let demands = self.details(caller).into_iter().flat_map(|details| &details.demands);
                    for (.., supply) in demands.filter(|(callee, its, _)| (*callee, *its) == (function, need)) {
                        match *supply {
                            Supply::Holds => above.is_held = true,
                            Supply::Fails => above.is_unmet = true,
                            Supply::Passes(own) => pending.extend(seen.insert((caller, own)).then_some((caller, own))),
                        }
                    }
                }
            }
            // This is the costly question, and it matters only if the others have no answer.
            let is_bare = |(function, _): &Wanted| self.is_entered_bare(*function, &self.callers(*function));
            above.is_unmet = above.is_unmet || (!above.is_held && seen.iter().any(is_bare));
            above
        })
    }

    /// Whether it runs with no lock held: as `main`, as a thread's entry, or since nothing calls it or takes its address.
    pub(in crate::c) fn is_entered_bare(&self, function: Definition, callers: &[Definition]) -> bool {
        let Some((entry, placed)) = self.files.place(self.db(), function) else { return false };
        known::is_entry_point(&entry.part(placed.name))
            || if self.is_address_taken(function) {
                self.is_started(function)
            } else {
                callers.iter().all(|caller| *caller == function)
            }
    }
}

/// What the callers of a function, and theirs, do about one of its needs.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Above {
    is_held: bool,
    is_unmet: bool,
}
