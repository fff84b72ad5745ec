//! The threads that wait to be notified.

use std::collections::BTreeMap;

use super::claims::{Blocked, Claims};
use super::events::ThreadId;
use super::fault::{Fault, FaultKind, Place};
use crate::shared::algebra::{Value, code};

/// By condition.
#[derive(Default)]
pub(super) struct Sleepers(BTreeMap<Value, Vec<Sleeper>>);

struct Sleeper {
    thread: ThreadId,
    place: Place,
    /// What was left of the run's fuel when it began to wait.
    fuel: u64,
}

/// Of the threads that a message lists.
const SHOWN: usize = 8;

impl Sleepers {
    pub(super) fn add(&mut self, condition: Value, thread: ThreadId, place: Place, fuel: u64) {
        self.0.entry(condition).or_default().push(Sleeper { thread, place, fuel });
    }

    pub(super) fn wake_all(&mut self, condition: &Value) -> Vec<ThreadId> {
        self.0.remove(condition).into_iter().flatten().map(|sleeper| sleeper.thread).collect()
    }

    /// `choose` picks a number below the one that it is given.
    pub(super) fn wake_one(&mut self, condition: &Value, choose: impl FnOnce(usize) -> usize) -> Option<ThreadId> {
        let waiting = self.0.get_mut(condition)?;
        let Sleeper { thread, .. } = waiting.swap_remove(choose(waiting.len()));
        if waiting.is_empty() {
            self.0.remove(condition);
        }
        Some(thread)
    }

    /// A thread that has waited since there was `asleep` fuel left, and holds a lock that another waits for, or has failed
    /// to take since there was `tried` left.
    pub(super) fn in_the_way(&self, claims: &Claims, asleep: u64, tried: u64) -> Option<Fault> {
        self.all().filter(|(_, sleeper)| sleeper.fuel >= asleep).find_map(
            |(condition, Sleeper { thread, place, .. })| {
                let Blocked { waiter, lock, place: wanted, since, is_spinning } = claims.blocked_by(*thread, tried)?;
                let verb = if is_spinning { "keeps trying to take" } else { "waits for" };
                let message =
                    format!("deadlock: {waiter} {verb} {lock}, which {thread} holds while it waits for {condition}");
                Some(Fault::new(FaultKind::Deadlock, *place, message)
.pointing(since, format!("{thread} holds {lock} from here"))
.pointing(*place, format!("{thread} waits for {condition} here"))
.pointing(wanted, format!("{waiter} {verb} {lock} here"))
.with_note("`wait` gives up only the mutex that it is given, so a thread that needs another cannot notify"))
            },
        )
    }

    /// What is wrong if no thread can run any more.
    pub(super) fn forgotten(&self) -> Option<Fault> {
        let mut all = self.all();
        let (condition, Sleeper { thread, place, .. }) = all.next()?;
        let message = format!("lost wake-up: {thread} waits for {condition}, and no thread is left to notify it");
        let fault = Fault::new(FaultKind::Deadlock, *place, message)
            .with_note("a notification wakes only the threads that are already waiting");
        Some(all.take(SHOWN).fold(fault, |fault, (condition, Sleeper { thread, place, .. })| {
            fault.pointing(*place, format!("{thread} waits for {condition} here"))
        }))
    }

    /// Each with its condition, as a message shows that.
    fn all(&self) -> impl Iterator<Item = (String, &Sleeper)> {
        self.0.iter().flat_map(|(condition, waiting)| waiting.iter().map(move |it| (code(condition), it)))
    }
}
