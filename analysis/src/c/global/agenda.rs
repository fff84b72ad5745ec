//! Which task a thread takes next: of those that need nothing unfinished, the one with the most work waiting behind it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(in crate::c) struct Agenda {
    tasks: Vec<Entry>,
    ready: BinaryHeap<(usize, Reverse<usize>)>,
    /// Every task before this one has been taken.
    first_open: usize,
}

#[derive(Default)]
struct Entry {
    unfinished_needs: usize,
    needed_by: Vec<usize>,
    /// The cost of the longest chain of tasks that starts with it.
    urgency: usize,
    is_taken: bool,
}

impl Agenda {
    /// Each task is its cost, and the positions of the earlier ones that it needs.
    pub(in crate::c) fn new(given: impl Iterator<Item = (usize, Vec<usize>)>) -> Self {
        let mut tasks: Vec<Entry> = Vec::new();
        for (position, (cost, needs)) in given.enumerate() {
            needs.iter().for_each(|need| tasks[*need].needed_by.push(position));
            tasks.push(Entry { unfinished_needs: needs.len(), urgency: cost, ..Entry::default() });
        }
        let mut ready = BinaryHeap::new();
        for position in (0..tasks.len()).rev() {
            let behind = tasks[position].needed_by.iter().map(|later| tasks[*later].urgency).max();
            let task = &mut tasks[position];
            task.urgency += behind.unwrap_or(0);
            ready.extend((task.unfinished_needs == 0).then_some((task.urgency, Reverse(position))));
        }
        Self { tasks, ready, first_open: 0 }
    }

    /// If none is ready, it gives the earliest, since a thread that waits inside that is no worse than an idle one.
    pub(in crate::c) fn take(&mut self) -> Option<usize> {
        let position = self.ready.pop().map(|(_, Reverse(position))| position).or_else(|| {
            self.first_open += self.tasks[self.first_open..].iter().position(|task| !task.is_taken)?;
            Some(self.first_open)
        })?;
        self.tasks[position].is_taken = true;
        Some(position)
    }

    pub(in crate::c) fn finish(&mut self, position: usize) {
        for later in std::mem::take(&mut self.tasks[position].needed_by) {
            let task = &mut self.tasks[later];
            task.unfinished_needs -= 1;
            self.ready.extend((task.unfinished_needs == 0 && !task.is_taken).then_some((task.urgency, Reverse(later))));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_chain_goes_first_and_each_task_is_given_once() {
        let mut agenda = Agenda::new([(3, vec![]), (1, vec![]), (5, vec![1]), (1, vec![0, 2])].into_iter());
        assert_eq!([agenda.take(), agenda.take()], [Some(1), Some(0)]);
        assert_eq!(agenda.take(), Some(2), "nothing is ready");
        [1, 0, 2].into_iter().for_each(|position| agenda.finish(position));
        assert_eq!([agenda.take(), agenda.take()], [Some(3), None]);
    }
}
