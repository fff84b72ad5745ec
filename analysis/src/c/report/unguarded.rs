//! The accesses that a change has left without the lock that an older revision held for them.

use quantale_syntax::TextRange;
use quantale_syntax::c::{ItemKind, Word};
use rustc_hash::{FxHashMap, FxHashSet};

use super::reports::{Report, Topic};
use crate::c::global::Protection;
use crate::c::inference::{Datum, Holding, LockName, Touch};
use crate::c::inputs::Definition;
use crate::c::project::{FileEntry, Placed, Snapshot};
use crate::shared::algebra::code;
use crate::shared::diagnostic::{Code, Diagnostic, Related};

/// How many calls below a changed function its accesses are looked for, and in how many functions.
const DEPTH: usize = 3;
const MAX_CALLEES: usize = 64;

/// A function whose text is new.
pub(super) struct Changed<'a> {
    pub(super) entry: &'a FileEntry,
    pub(super) placed: &'a Placed,
    /// What it was in the older revision.
    pub(super) before: Option<Definition>,
}

/// An access that a changed function makes, itself or through calls.
struct Reached<'a> {
    /// The access or the call, in the changed function.
    range: TextRange,
    function: Definition,
    touch: &'a Touch,
    /// At each call on the way, outermost first.
    around: Vec<&'a Holding>,
}

/// A lock that the older revision held for some data, by its name there.
#[derive(Clone)]
struct Custom {
    lock: LockName,
    /// How many accesses held it, if all in the project did. Otherwise all in the changed function did.
    everywhere: Option<usize>,
}

impl Reached<'_> {
    fn held(&self) -> impl Iterator<Item = &LockName> {
        let way = std::iter::once(&*self.touch.holding).chain(self.around.iter().copied());
        way.flat_map(|holding| &holding.held).map(|(lock, _)| lock)
    }

    /// By name, since the lock may be another revision's.
    fn holds(&self, lock: &LockName) -> bool {
        self.held().any(|it| it.kind.name == lock.kind.name)
    }
}

impl Snapshot {
    pub(super) fn newly_unguarded(&self, old: &Snapshot, changed: &[Changed<'_>]) -> Vec<Report> {
        let reached: Vec<_> = changed.iter().map(|it| self.reached_from(it.placed.definition)).collect();
        let data: FxHashSet<&Datum> = reached.iter().flatten().map(|it| &it.touch.datum).collect();
        let names: FxHashSet<Word> = data.iter().map(|datum| Word::of(&datum.name)).collect();
        if names.is_empty() {
            return Vec::new();
        }
        let users = old.mentioning(&names);
        let users = |datum: &Datum| users.get(&Word::of(&datum.name)).map_or(&[][..], Vec::as_slice);
        let as_it_was = |datum: &Datum| Some(Datum { owner: self.counterpart(datum.owner, old)?, ..datum.clone() });
        let unanimous = |datum: &Datum| {
            let guard = old.unanimous_guard(&as_it_was(datum)?, users(datum)).filter(|guard| !guard.is_declared)?;
            Some(Custom { everywhere: Some(guard.holding.len()), lock: guard.lock })
        };
        let guards: FxHashMap<&Datum, Custom> = data.into_iter().filter_map(|it| Some((it, unanimous(it)?))).collect();
        let (mut reports, mut now, mut told, mut locks) = (Vec::new(), None, FxHashSet::default(), Vec::new());
        for (Changed { entry, placed, before }, reached) in changed.iter().zip(&reached) {
            let earlier = before.map(|it| old.reached_from(it)).unwrap_or_default();
            let is_locking = earlier.iter().any(|it| it.held().next().is_some());
            for access in reached {
                let (datum, range) = (&access.touch.datum, access.range + placed.range.start());
                let own = || old.dropped(&as_it_was(is_locking.then_some(datum)?)?, &earlier, access, users(datum));
                let Some(custom) = guards.get(datum).cloned().or_else(own) else { continue };
                let is_lacking = !locks.contains(&custom.lock.kind)
                    && self.lacks(placed.definition, access, &custom.lock, old)
                    && self.declared_guard(datum).is_none();
                if !is_lacking || entry.allows(range.start(), Code::Race) {
                    continue;
                }
                let functions = now.get_or_insert_with(|| self.mentioning(&names)).get(&Word::of(&datum.name));
                let functions = functions.map_or(&[][..], Vec::as_slice);
                // Data that all access under another lock now has changed its guard, or that lock its name.
                let has_new_guard = || self.unanimous_guard(datum, functions).is_some();
                // One function's habit counts only if it has given the lock up, and others have not.
                let is_shown = custom.everywhere.is_some()
                    || (!reached.iter().any(|it| it.holds(&custom.lock))
                        && self
                            .lock_now(&custom.lock, old)
                            .is_some_and(|lock| self.is_written_under(datum, functions, &lock)));
                if is_shown && !has_new_guard() && told.insert(datum) {
                    locks.push(custom.lock.kind.clone());
                    let report = self.report(entry.id(), self.unguarded(range, placed, access, &custom), Topic::Locks);
                    reports.push(Report { is_error: false, ..report });
                }
            }
        }
        reports
    }

    /// A lock that a function of this revision held at each of its `earlier` accesses to the data, and under which
    /// one of the data's `users` writes it. `None` if the access `now` holds some other lock in its place.
    fn dropped(
        &self,
        datum: &Datum,
        earlier: &[Reached<'_>],
        now: &Reached<'_>,
        users: &[Definition],
    ) -> Option<Custom> {
        let mut same = earlier.iter().filter(|it| it.touch.datum == *datum);
        let first = same.next()?;

        let is_dropped = |lock: &&LockName| {
            lock.anchor.is_none()
                && !now.holds(lock)
                && same.clone().all(|it| it.holds(lock))
                && self.is_written_under(datum, users, lock)
        };
        // A lock that only a callee took goes with that callee.
        let own = first.around.first().copied().unwrap_or(&first.touch.holding).held.iter().map(|(lock, _)| lock);
        let lock = own.into_iter().find(is_dropped).filter(|_| now.held().all(|lock| first.holds(lock)))?;
        Some(Custom { lock: lock.clone(), everywhere: None })
    }

    fn is_written_under(&self, datum: &Datum, users: &[Definition], lock: &LockName) -> bool {
        let mut touches = users
            .iter()
            .flat_map(|user| self.usage(*user).into_iter().flat_map(|it| &it.touches).map(move |it| (*user, it)));
        touches.any(|(user, it)| {
            it.is_write && it.datum == *datum && self.protection(user, &it.holding, lock) == Protection::Exclusive
        })
    }

    /// The same struct or variable in another revision.
    fn counterpart(&self, definition: Definition, other: &Snapshot) -> Option<Definition> {
        let (entry, placed) = self.files.place(self.db(), definition)?;
        let is_it = |it: &&Placed| (it.word, it.kind) == (placed.word, placed.kind);
        let position = entry.placed.iter().filter(is_it).position(|it| it.definition == definition)?;
        let beside = other.files.at(&entry.path).and_then(|its| its.placed.iter().filter(is_it).nth(position));
        let moved = || {
            let mut all = other.files.entries.iter().flat_map(|its| &its.placed).filter(is_it);
            all.next().filter(|_| all.next().is_none() && placed.kind != ItemKind::Macro)
        };
        beside.or_else(moved).map(|placed| placed.definition)
    }

    fn reached_from(&self, function: Definition) -> Vec<Reached<'_>> {
        let mut reached = Vec::new();
        let mut pending = std::collections::VecDeque::from([(function, None, Vec::<&Holding>::new())]);
        let mut seen = vec![(function, Vec::new())];
        while let Some((function, range, around)) = pending.pop_front() {
            let Some(usage) = self.usage(function) else { continue };
            for touch in &usage.touches {
                reached.push(Reached { range: range.unwrap_or(touch.range), function, touch, around: around.clone() });
            }
            for call in usage.calls.iter().filter(|_| around.len() < DEPTH) {
                let around = [&around[..], &[&*call.holding]].concat();
                let key = (call.callee, around.iter().flat_map(|holding| &holding.held).collect::<Vec<_>>());
                if seen.len() < MAX_CALLEES && !seen.contains(&key) {
                    seen.push(key);
                    pending.push_back((call.callee, range.or(Some(call.range)), around));
                }
            }
        }
        reached
    }

    /// The name that a lock of the revision `old` has in this one.
    fn lock_now(&self, lock: &LockName, old: &Snapshot) -> Option<LockName> {
        let mut lock = lock.clone();
        if let Some(anchor) = &mut lock.anchor {
            anchor.owner = old.counterpart(anchor.owner, self)?;
        }
        if let Some(number) = &mut lock.kind.file {
            let beside = self.files.at(&old.files.entries[*number as usize].path).map(|entry| entry.source);
            *number = beside.or(lock.anchor.as_ref().map(|it| it.owner.traits(self.db()).file))?.number(self.db());
        }
        Some(lock)
    }

    /// `lock` is named as in the revision `old`.
    fn lacks(&self, changed: Definition, access: &Reached<'_>, lock: &LockName, old: &Snapshot) -> bool {
        let Some(lock) = self.lock_now(lock, old) else { return false };
        let way = std::iter::once(&*access.touch.holding).chain(access.around.iter().rev().copied());
        let protection = way.clone().find_map(|holding| holding.protection(&lock));
        match protection.unwrap_or_else(|| self.protection(changed, &Holding::default(), &lock)) {
            Protection::Bare => way.into_iter().all(|holding| !holding.unshared.contains(&access.touch.datum.owner)),
            Protection::Shared => access.touch.is_write,
            Protection::Exclusive | Protection::Unneeded => false,
        }
    }

    fn unguarded(&self, range: TextRange, changed: &Placed, access: &Reached<'_>, custom: &Custom) -> Diagnostic {
        let (name, lock) = (code(&access.touch.datum.name), code(custom.lock.text()));
        let below = self.files.place(self.db(), access.function).filter(|_| access.function != changed.definition);
        let related = below.map(|(entry, placed)| Related {
            file: entry.id(),
            range: access.touch.range + placed.range.start(),
            message: format!("in {}, {name} is used here", code(&entry.text()[placed.name])),
        });
        let verb = if related.is_some() { "makes" } else { "is" };
        let (which, before) = match custom.everywhere {
            None => ("an", format!("{} held {lock} whenever it used {name}", code(self.name_of(changed.definition)))),
            Some(1) => ("the first", format!("the only access to it held {lock}")),
            Some(count) => ("the first", format!("all {count} accesses to it held {lock}")),
        };
        Diagnostic {
            code: Code::Race,
            range,
            message: format!("this {verb} {which} access to {name} without {lock}"),
            notes: vec![format!("before this change, {before}")],
            help: Some(format!("hold {lock} here, or say why not with `// quantale: allow(race) REASON`")),
            related: Vec::from_iter(related),
        }
    }
}
