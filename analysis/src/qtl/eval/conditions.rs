//! The threads that wait to be notified.

use std::collections::BTreeMap;

use super::events::ThreadId;
use super::fault::{Fault, FaultKind, Place};
use crate::shared::algebra::{Value, code};

/// By condition.
#[derive(Default)]
pub(super) struct Sleepers(BTreeMap<Value, Vec<(ThreadId, Place)>>);

/// Of the threads that a message lists.
const SHOWN: usize = 8;

impl Sleepers {
    pub(super) fn add(&mut self, condition: Value, thread: ThreadId, place: Place) {
        self.0.entry(condition).or_default().push((thread, place));
    }

    pub(super) fn wake_all(&mut self, condition: &Value) -> Vec<ThreadId> {
        self.0.remove(condition).into_iter().flatten().map(|(thread, _)| thread).collect()
    }

    /// `choose` picks a number below the one that it is given.
    pub(super) fn wake_one(&mut self, condition: &Value, choose: impl FnOnce(usize) -> usize) -> Option<ThreadId> {
        let waiting = self.0.get_mut(condition)?;
        let (thread, _) = waiting.swap_remove(choose(waiting.len()));
        if waiting.is_empty() {
            self.0.remove(condition);
        }
        Some(thread)
    }

    /// What is wrong if no thread can run any more.
    pub(super) fn forgotten(&self) -> Option<Fault> {
        let mut all =
            self.0.iter().flat_map(|(condition, waiting)| waiting.iter().map(move |it| (code(condition), it)));
        let (condition, (thread, place)) = all.next()?;
        let message = format!("lost wake-up: {thread} waits for {condition}, and no thread is left to notify it");
        let fault = Fault::new(FaultKind::Deadlock, *place, message)
            .with_note("a notification wakes only the threads that are already waiting");
        Some(all.take(SHOWN).fold(fault, |fault, (condition, (thread, place))| {
            fault.pointing(*place, format!("{thread} waits for {condition} here"))
        }))
    }
}
