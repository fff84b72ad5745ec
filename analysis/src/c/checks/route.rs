//! The turns of a path that explain a finding.

use quantale_syntax::TextRange;

use super::checker::Checker;
use crate::c::findings::Waypoint;
use crate::c::ir::{If, Operation};

/// A longer route is shown by its two ends.
const MAX_WAYPOINTS: usize = 12;

impl Checker<'_> {
    /// The calls that change the cell, the jumps after them, and the conditions that decide any of those or the `end`.
    pub(super) fn route(&self, last: u32, cell: u16, end: TextRange) -> Vec<Waypoint> {
        let turn = |route: u32| self.observed.turns.get((route as usize).checked_sub(1)?);
        let mut turns: Vec<_> = std::iter::successors(turn(last), |later| turn(later.earlier)).collect();
        turns.reverse();
        let changes = |call: usize| self.plan.calls[call].steps().any(|step| step.cell == cell && !step.change.stays);
        let operation = |position: u32| &self.body.operations[position as usize];
        let is_shown = |position: u32| match operation(position) {
            Operation::Goto(_, Some(jump)) | Operation::Return(_, jump) => {
                jump.range == end || turns.iter().any(|turn| turn.from == position)
            }
            Operation::Call(call) => self.body.calls[*call as usize].range == end,
            _ => false,
        };
        let has_change = |choice: &If| choice.arms.iter().any(|arm| self.body.calls_in(arm).any(changes));
        let (mut route, mut has_started) = (Vec::new(), false);
        for turn in &turns {
            match operation(turn.from) {
                Operation::Call(call) if changes(*call as usize) => {
                    has_started = true;
                    route.push(Waypoint::Call(*call));
                }
                Operation::Goto(_, Some(jump)) if jump.range == end => break,
                Operation::Goto(_, Some(jump)) if has_started || jump.keyword == "goto" => {
                    route.push(Waypoint::Jump(*jump))
                }
                Operation::Branch(_) => {
                    let left = self
                        .body
                        .ifs
                        .iter()
                        .find(|choice| choice.tests.contains(&turn.from))
                        .filter(|choice| !choice.tests.contains(&turn.to));
                    let Some(choice) = left else { continue };
                    let holds = turn.to == choice.arms[0].start && !choice.arms[0].is_empty();
                    if choice.arms[usize::from(!holds)].clone().any(is_shown)
                        || (has_change(choice) && !leaves(self, choice, holds))
                    {
                        route.push(Waypoint::Condition(choice.range, holds));
                    }
                }
                _ => {}
            }
        }
        // The conditions in one macro all stand at its use.
        route.dedup_by(|one, other| matches!((one, other), (Waypoint::Condition(one, _), Waypoint::Condition(other, _)) if one == other));
        if route.len() > MAX_WAYPOINTS {
            route.drain(2..route.len() + 2 - MAX_WAYPOINTS);
        }
        route
    }
}

/// Whether the arm that was not taken leaves, as an error's path does. Passing that by is no news.
fn leaves(checker: &Checker<'_>, choice: &If, holds: bool) -> bool {
    let last =
        choice.arms[usize::from(holds)].clone().next_back().map(|position| &checker.body.operations[position as usize]);
    matches!(last, Some(Operation::Goto(_, Some(_)) | Operation::Return(..) | Operation::Stop))
}
