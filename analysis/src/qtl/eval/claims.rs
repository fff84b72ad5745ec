//! Who holds what in each counted quantale, and who waits for whom.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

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

    /// Notes that a thread has ended. Gives what it still holds, and the threads that wait for any of that.
    pub(super) fn abandon(&mut self, thread: ThreadId) -> (Option<Fault>, Vec<ThreadId>) {
        let held = self.held.remove(&thread).unwrap_or_default();
        let waiting = held.keys().flat_map(|(value, _)| self.stop_waiting(value)).collect();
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

    /// Looks for a chain of waiting threads from `start` back to itself, or to a thread that has ended.
    /// That finds a deadlock as it forms, even while other threads can still run.
    fn deadlock(&self, start: ThreadId) -> Option<Fault> {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![start]);
        let mut reached_from = FxHashMap::default();
        while let Some(waiter) = pending.pop() {
            for holder in
                self.waits.get(&waiter).into_iter().flat_map(|wait| self.in_the_way(waiter, &wait.lock, wait.mode))
            {
                if holder.thread == start || !self.held.contains_key(&holder.thread) {
                    let links = std::iter::successors(Some((waiter, *holder)), |(it, _)| reached_from.get(it).copied());
                    return self.describe_deadlock(links.collect());
                }
                if seen.insert(holder.thread) {
                    reached_from.insert(holder.thread, (waiter, *holder));
                    pending.push(holder.thread);
                }
            }
        }
        None
    }

    /// `links` has each waiting thread with the holder in its way; the thread that has just begun to wait is last.
    fn describe_deadlock(&self, mut links: Vec<(ThreadId, Holder)>) -> Option<Fault> {
        let place = self.waits.get(&links.last()?.0)?.place;
        links.sort_by_key(|(waiter, _)| *waiter);
        let ended = links.iter().find(|(_, holder)| !self.held.contains_key(&holder.thread));
        let message = match ended {
            Some((waiter, holder)) => format!("deadlock: {waiter} waits for {}, which has ended", holder.thread),
            None if links.len() > SHOWN => format!("deadlock: {} threads wait for each other", links.len()),
            None => {
                let threads = prose_list(links.iter().map(|(waiter, _)| waiter.to_string()), "and");
                format!("deadlock: {threads} wait for each other")
            }
        };
        links.iter().take(SHOWN).try_fold(Fault::new(FaultKind::Deadlock, place, message), |fault, (waiter, holder)| {
            let wait = self.waits.get(waiter)?;
            let (lock, owner) = (code(&wait.lock), holder.thread);
            let fault = fault.pointing(holder.since, format!("{owner} holds {lock}{} from here", holder.mode.manner()));
            Some(fault.pointing(wait.place, format!("{waiter} waits for {lock} here")))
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
