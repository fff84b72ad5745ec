//! Who holds what in each counted quantale, and who waits for whom.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::changes::{Change, Mode};
use super::events::ThreadId;
use super::fault::{Fault, FaultKind, Place};
use super::thread::{Halt, Thread};
use crate::shared::algebra::{Quantale, Value, code, prose_list};

#[derive(Default)]
pub(super) struct Claims {
    /// Only for unfinished threads.
    held: FxHashMap<ThreadId, BTreeMap<(Value, Quantale), Claim>>,
    /// The claims on the standard library's locks, which shut out other threads.
    locks: FxHashMap<Value, Lock>,
    waits: FxHashMap<ThreadId, Wait>,
    /// For each thread that waits for the end of another, that one, and where it waits.
    joins: FxHashMap<ThreadId, (ThreadId, Place)>,
    /// The last lock that each thread could not take without waiting, with the fuel that was left then.
    failures: FxHashMap<ThreadId, (Wait, u64)>,
}

/// A thread that wants a lock which another holds.
pub(super) struct Blocked {
    pub(super) waiter: ThreadId,
    /// As a message shows it.
    pub(super) lock: String,
    pub(super) place: Place,
    /// Where the other took it.
    pub(super) since: Place,
    pub(super) is_spinning: bool,
}

/// One thread waits for another.
#[derive(Clone, Copy)]
struct Link {
    waiter: ThreadId,
    place: Place,
    awaited: ThreadId,
    /// `None` if it waits for that thread to end.
    holder: Option<Holder>,
}

struct Claim {
    count: u64,
    /// Where the first of them was taken.
    since: Place,
}

#[derive(Default)]
struct Lock {
    holders: Vec<Holder>,
    waiting: Vec<ThreadId>,
}

#[derive(Clone, Copy)]
struct Holder {
    thread: ThreadId,
    mode: Mode,
    since: Place,
}

struct Wait {
    lock: Value,
    mode: Mode,
    place: Place,
}

/// Of the things that a message lists.
const SHOWN: usize = 8;

impl Claims {
    /// Whether no other thread is in the way.
    pub(super) fn is_free(&self, thread: ThreadId, changes: &[Change]) -> bool {
        self.obstacle(thread, changes).is_none()
    }

    /// Notes that the thread waits for what is in its way. Waiting in vain is a fault.
    pub(super) fn wait(&mut self, thread: &Thread<'_>, changes: &[Change]) -> Result<(), Halt> {
        let Some((lock, mode)) = self.obstacle(thread.id, changes) else { return Ok(()) };
        self.locks.entry(lock.clone()).or_default().waiting.push(thread.id);
        self.waits.insert(thread.id, Wait { lock: lock.clone(), mode, place: thread.place() });
        self.deadlock(thread.id).map_or(Ok(()), |fault| Err(fault.into()))
    }

    /// Notes that the thread waits for the end of `other`. Waiting in vain is a fault.
    pub(super) fn join(&mut self, thread: &Thread<'_>, other: ThreadId) -> Result<(), Halt> {
        self.joins.insert(thread.id, (other, thread.place()));
        self.deadlock(thread.id).map_or(Ok(()), |fault| Err(fault.into()))
    }

    /// Notes that a try-lock fails because of what is in its way.
    pub(super) fn fail_to_take(&mut self, thread: &Thread<'_>, changes: &[Change], fuel: u64) {
        if let Some((lock, mode)) = self.obstacle(thread.id, changes) {
            self.failures.insert(thread.id, (Wait { lock: lock.clone(), mode, place: thread.place() }, fuel));
        }
    }

    /// The first thread that waits for a lock of `holder`, or else has failed to take one with less than `fuel` left.
    pub(super) fn blocked_by(&self, holder: ThreadId, fuel: u64) -> Option<Blocked> {
        let spinning = self.failures.iter().filter(|(_, (_, left))| *left < fuel);
        let all = self
            .waits
            .iter()
            .map(|(waiter, wait)| (*waiter, wait, false))
            .chain(spinning.map(|(waiter, (wait, _))| (*waiter, wait, true)));
        let blocked = all.filter_map(|(waiter, Wait { lock, mode, place }, is_spinning)| {
            let since = self.in_the_way(waiter, lock, *mode).find(|other| other.thread == holder)?.since;
            Some(Blocked { waiter, lock: code(lock), place: *place, since, is_spinning })
        });
        blocked.min_by_key(|blocked| (blocked.is_spinning, blocked.waiter))
    }

    /// Makes the changes of the primitive `name`, and gives the threads that may be able to go on.
    pub(super) fn change(
        &mut self,
        thread: &Thread<'_>,
        name: &str,
        changes: &[Change],
    ) -> Result<Vec<ThreadId>, Halt> {
        let mut woken = Vec::new();
        for change in changes {
            let (held, key) =
                (self.held.entry(thread.id).or_default(), (change.value.clone(), change.quantale.clone()));
            let before = held.get(&key).map_or(0, |claim| claim.count);
            let Some(spare) = before.checked_sub(change.before.into()) else {
                return Err(self.not_held(thread, name, change, before).into());
            };
            let count = spare + u64::from(change.after);
            if count == 0 {
                held.remove(&key);
            } else {
                held.entry(key).or_insert_with(|| Claim { count, since: thread.place() }).count = count;
            }
            let Some(mode) = change.mode.filter(|_| before == 0 || count == 0) else { continue };
            let lock = self.locks.entry(change.value.clone()).or_default();
            if before == 0 {
                lock.holders.push(Holder { thread: thread.id, mode, since: thread.place() });
                continue;
            }
            lock.holders.retain(|holder| (holder.thread, holder.mode) != (thread.id, mode));
            woken.extend(self.stop_waiting(&change.value));
        }
        Ok(woken)
    }

    /// Notes that a thread has ended. Gives what it still holds, and the threads that wait for it or for any of that.
    pub(super) fn abandon(&mut self, thread: ThreadId) -> (Option<Fault>, Vec<ThreadId>) {
        let held = self.held.remove(&thread).unwrap_or_default();
        let mut waiting: Vec<_> =
            self.joins.extract_if(|_, (awaited, _)| *awaited == thread).map(|(waiter, _)| waiter).collect();
        waiting.sort();
        waiting.extend(held.keys().flat_map(|(value, _)| self.stop_waiting(value)));
        self.failures.remove(&thread);
        let mut claims: Vec<_> = held.iter().map(|((value, _), claim)| (code(value), claim.since)).collect();
        claims.dedup();
        let leak = claims.split_first().map(|((name, since), others)| {
            let message = format!("{thread} ends while it still holds {name}, which it took here");
            others.iter().take(SHOWN).fold(Fault::new(FaultKind::StillHeld, *since, message), |fault, (name, since)| {
                fault.pointing(*since, format!("it also holds {name}, from here"))
            })
        });
        (leak, waiting)
    }

    fn stop_waiting(&mut self, value: &Value) -> Vec<ThreadId> {
        let Some(lock) = self.locks.get_mut(value) else { return Vec::new() };
        let waiting = std::mem::take(&mut lock.waiting);
        if lock.holders.is_empty() {
            self.locks.remove(value);
        }
        waiting.iter().for_each(|thread| _ = self.waits.remove(thread));
        waiting
    }

    fn obstacle<'c>(&self, thread: ThreadId, changes: &'c [Change]) -> Option<(&'c Value, Mode)> {
        let mut wanted = changes.iter().filter(|change| change.may_wait()).filter_map(|it| Some((&it.value, it.mode?)));
        wanted.find(|(lock, mode)| self.in_the_way(thread, lock, *mode).next().is_some())
    }

    fn in_the_way(&self, thread: ThreadId, lock: &Value, mode: Mode) -> impl Iterator<Item = &Holder> + use<'_> {
        let holders = self.locks.get(lock).into_iter().flat_map(|lock| &lock.holders);
        let is_reading = mode == Mode::Reading;
        holders.filter(move |holder| holder.thread != thread && !(is_reading && holder.mode == Mode::Reading))
    }

    /// Whom a thread waits for.
    fn links(&self, waiter: ThreadId) -> impl Iterator<Item = Link> {
        let for_locks = self.waits.get(&waiter).into_iter().flat_map(move |wait| {
            let holders = self.in_the_way(waiter, &wait.lock, wait.mode);
            holders.map(move |holder| Link { waiter, place: wait.place, awaited: holder.thread, holder: Some(*holder) })
        });
        for_locks.chain(self.joins.get(&waiter).map(|&(awaited, place)| Link { waiter, place, awaited, holder: None }))
    }

    fn is_abandoned(&self, link: &Link) -> bool {
        link.holder.is_some() && !self.held.contains_key(&link.awaited)
    }

    /// Looks for a chain of waiting threads from `start` back to itself, or to a thread that has ended holding a lock.
    /// That finds a deadlock as it forms, even while other threads can still run.
    fn deadlock(&self, start: ThreadId) -> Option<Fault> {
        let (mut pending, mut reached_by) = (vec![start], FxHashMap::default());
        while let Some(waiter) = pending.pop() {
            for link in self.links(waiter) {
                if link.awaited == start || self.is_abandoned(&link) {
                    let links = std::iter::successors(Some(link), |link| reached_by.get(&link.waiter).copied());
                    return self.describe_deadlock(links.collect());
                }
                reached_by.entry(link.awaited).or_insert_with(|| {
                    pending.push(link.awaited);
                    link
                });
            }
        }
        None
    }

    /// The link of the thread that has just begun to wait is last.
    fn describe_deadlock(&self, mut links: Vec<Link>) -> Option<Fault> {
        let place = links.last()?.place;
        links.sort_by_key(|link| link.waiter);
        let message = match (links.iter().find(|link| self.is_abandoned(link)), &links[..]) {
            (Some(link), _) => format!("deadlock: {} waits for {}, which has ended", link.waiter, link.awaited),
            (None, [only]) => format!("deadlock: {} joins itself", only.waiter),
            (None, _) if links.len() > SHOWN => format!("deadlock: {} threads wait for each other", links.len()),
            (None, _) => {
                let threads = prose_list(links.iter().map(|link| link.waiter.to_string()), "and");
                format!("deadlock: {threads} wait for each other")
            }
        };
        links.iter().take(SHOWN).try_fold(Fault::new(FaultKind::Deadlock, place, message), |fault, link| {
            let Link { waiter, place, awaited, holder } = *link;
            let Some(holder) = holder else {
                return Some(fault.pointing(place, format!("{waiter} joins {awaited} here")));
            };
            let lock = code(&self.waits.get(&waiter)?.lock);
            let fault =
                fault.pointing(holder.since, format!("{awaited} holds {lock}{} from here", holder.mode.manner()));
            Some(fault.pointing(place, format!("{waiter} waits for {lock} here")))
        })
    }

    fn not_held(&self, thread: &Thread<'_>, name: &str, change: &Change, count: u64) -> Fault {
        let (value, manner, id) = (code(&change.value), change.manner(), thread.id);
        let action =
            if change.after < change.before { format!("gives up {value}") } else { format!("needs {value} held") };
        let state = match count {
            0 => "does not hold it".to_owned(),
            _ => format!("has only {count} of the {} claims needed", change.before),
        };
        let fault = thread.fault(FaultKind::NotHeld, format!("{} {action}{manner}, but {id} {state}", code(name)));
        let holders = self.locks.get(&change.value).into_iter().flat_map(|lock| &lock.holders).take(SHOWN);
        holders.fold(fault, |fault, holder| {
            fault.pointing(holder.since, format!("{} holds it{} from here", holder.thread, holder.mode.manner()))
        })
    }
}
