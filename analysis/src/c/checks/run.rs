//! Running the checks on one function.

use super::checker::Checker;
use crate::c::findings::{Details, Proviso};

impl Checker<'_> {
    /// Tells for each cell whether the ways out are at odds about it.
    pub(in crate::c) fn run(&self, details: &mut Details) -> Vec<bool> {
        self.conflicts(&mut details.findings);
        let mut faulty = Vec::new();
        for cell in self.cells() {
            let (leaks, releases) = (self.leaks(cell), self.bare_releases(cell));
            faulty.push(
                self.is_varying(cell)
                    || !releases.calls.is_empty()
                    || leaks.iter().any(|(_, proviso)| *proviso != Proviso::IfCallersIgnoreIt),
            );
            let has_leaks = !leaks.is_empty();
            details.findings.extend(self.leak_findings(cell, leaks));
            details.findings.extend(self.release_finding(cell, &releases));
            self.unbalanced(cell, details);
            details.findings.extend(self.unheld(cell).into_iter().chain(self.wrong_modes(cell)));
            let history = self.history(cell);
            let has_conflict = details.findings.iter().any(|it| {
                it.cell == Some(cell)
                    && matches!(it.problem, crate::c::findings::Problem::Conflict { .. })
                    && it.proviso != Proviso::UnlessRecursive
            });
            if !has_leaks && history.bare_releases.is_empty() && !history.is_varying && !has_conflict {
                for nesting in self.observed.nestings.iter().filter(|nesting| nesting.hold.cell == cell) {
                    details.findings.extend(self.wait(nesting));
                    details.edges.extend(self.edge(nesting).filter(|edge| !details.edges.contains(edge)));
                }
            }
        }
        self.testify(details);
        // A wrapper that takes one of several primitives is still one lock to its user.
        let mut seen = rustc_hash::FxHashSet::default();
        details.findings.retain(|it| {
            !it.class.is_lock
                || seen.insert((
                    it.range,
                    it.code(),
                    it.premises.first().copied(),
                    it.cell.filter(|_| it.premises.is_empty()),
                ))
        });
        faulty
    }
}
