//! What is held at one point, over all the paths that reach it.

use crate::c::domains::State;
use crate::c::inference::Reading;
use crate::shared::algebra::Quote;

impl Reading<'_> {
    /// As "holds a, b (on some paths); f: open". `None` if no path gets there.
    pub(super) fn held(&self, states: &[State], quote: Quote) -> Option<String> {
        states.first()?;
        let (mut locks, mut others) = (Vec::new(), Vec::new());
        for (cell, known) in (0..).zip(&self.plan.cells) {
            let (system, name) = (self.scope.models.system(known.system), quote(&self.body.object_text(known.key)));
            let holding = states.iter().filter(|state| state.has(cell)).count();
            let is_unknown = states.iter().any(|state| state.hold(cell).is_some_and(|hold| hold.change.is_none()));
            let remark = if is_unknown {
                " (unknown)"
            } else if holding < states.len() {
                " (on some paths)"
            } else {
                ""
            };
            if system.is_lock && (holding > 0 || is_unknown) {
                locks.push(format!("{name}{remark}"));
            } else if holding > 0 {
                let mut adjectives: Vec<String> = states
                    .iter()
                    .filter_map(|state| state.hold(cell)?.change)
                    .filter(|it| it.leaves > 0)
                    .map(|it| system.adjective(it))
                    .collect();
                adjectives.sort();
                adjectives.dedup();
                let name = if system.quantale.counts_values() { name } else { system.quantale.name().to_string() };
                others.push(format!("{name}: {}{remark}", adjectives.join(" or ")));
            }
        }
        let locks = (!locks.is_empty() || others.is_empty())
            .then(|| format!("holds {}", if locks.is_empty() { "nothing".to_owned() } else { locks.join(", ") }));
        Some(locks.into_iter().chain(others).collect::<Vec<_>>().join("; "))
    }
}
