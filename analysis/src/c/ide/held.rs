//! What is held at one point, over all the paths that reach it.

use crate::c::domains::State;
use crate::c::inference::Reading;
use crate::shared::algebra::{code, prose_list};

/// What the paths say of one lock or resource.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Holding {
    Free,
    /// The function has released what its caller held.
    GivenUp,
    Unknown,
    /// On every path or on some, and at most this many times.
    Held {
        is_sure: bool,
        depth: i32,
    },
    /// The state of something other than a lock, such as "open".
    Is {
        is_sure: bool,
        state: String,
    },
}

impl Reading<'_> {
    /// For each cell. `None` if no path gets there.
    pub(super) fn holdings(&self, states: &[State]) -> Option<Vec<Holding>> {
        states.first()?;
        Some((0..self.plan.cells.len() as u16).map(|cell| self.holding(states, cell)).collect())
    }

    fn holding(&self, states: &[State], cell: u16) -> Holding {
        let system = self.scope.models.system(self.plan.cells[usize::from(cell)].system);
        let holds = || states.iter().filter_map(|state| state.hold(cell));
        let holding = states.iter().filter(|state| state.has(cell)).count();
        let is_sure = holding == states.len();
        if holding == 0 {
            return match holds().map(|hold| hold.net()).min() {
                Some(None) if system.is_lock => Holding::Unknown,
                Some(Some(..0)) if system.is_lock => Holding::GivenUp,
                _ => Holding::Free,
            };
        }
        if system.is_lock {
            let depth = holds().filter_map(|hold| Some(i32::from(hold.change?.leaves) + i32::from(hold.nested))).max();
            return Holding::Held { is_sure, depth: depth.unwrap_or(1) };
        }
        let changes = holds().filter_map(|hold| hold.change).filter(|change| change.leaves > 0);
        let adjectives: std::collections::BTreeSet<String> = changes.map(|change| system.adjective(change)).collect();
        Holding::Is { is_sure, state: Vec::from_iter(adjectives).join(" or ") }
    }

    pub(super) fn cell_name(&self, cell: usize) -> String {
        let known = &self.plan.cells[cell];
        let quantale = &self.scope.models.system(known.system).quantale;
        let text = self.body.object_text(known.key);
        match &known.kind {
            _ if !quantale.counts_values() => quantale.name().to_string(),
            Some(kind) if text.is_empty() || text.contains('…') || text.contains("NULL") => kind.name.to_string(),
            _ => text,
        }
    }

    /// As "holds `a`; may hold `b`; `f` is open".
    pub(super) fn held_in_words(&self, holdings: &[Holding]) -> String {
        let names = |is_wanted: &dyn Fn(&Holding) -> bool| {
            let cells = holdings.iter().enumerate().filter(|(_, holding)| is_wanted(holding));
            prose_list(cells.map(|(cell, _)| code(self.cell_name(cell))), "and")
        };
        let locks = [
            ("holds", names(&|it| matches!(it, Holding::Held { is_sure: true, .. }))),
            ("on some paths holds", names(&|it| matches!(it, Holding::Held { is_sure: false, .. }))),
            ("has released its caller's", names(&|it| *it == Holding::GivenUp)),
            ("cannot tell whether it holds", names(&|it| *it == Holding::Unknown)),
        ];
        let locks =
            locks.into_iter().filter(|(_, names)| !names.is_empty()).map(|(verb, names)| format!("{verb} {names}"));
        let others = holdings.iter().enumerate().filter_map(|(cell, holding)| {
            let Holding::Is { is_sure, state } = holding else { return None };
            Some(format!("{} {} {state}", code(self.cell_name(cell)), if *is_sure { "is" } else { "may be" }))
        });
        let all: Vec<String> = locks.chain(others).collect();
        if all.is_empty() { "holds no lock of its own".to_owned() } else { all.join("; ") }
    }
}
