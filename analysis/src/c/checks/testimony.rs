//! What a function shows of its callees' intent, and what else the rest of the project may ask of it.

use super::checker::Checker;
use crate::c::engine::Evidence;
use crate::c::findings::{Details, Finding, Problem};

impl Checker<'_> {
    pub(super) fn testify(&self, details: &mut Details) {
        for witness in &self.observed.witnesses {
            let Some(callee) = self.source(witness.call).definition() else { continue };
            let history = self.history(witness.cell);
            details.testimony.push((callee, witness.evidence, self.class(witness.cell)));
            let is_released_again = history.is_released_unseen
                || (history.acquisition.is_some()
                    && history.bare_releases.iter().any(|call| !self.have_one_callee(*call, witness.call)))
                || self
                    .observed
                    .conflicts
                    .iter()
                    .any(|it| it.hold.cell == witness.cell && it.hold.call == witness.call && it.step.needs > 0);
            if witness.evidence == Evidence::HeldAtCall && !is_released_again {
                details.testimony.push((callee, Evidence::HandedOver, self.class(witness.cell)));
            }
        }
        let locks = self.cells().filter(|cell| self.system(*cell).is_lock);
        for cell in locks.clone() {
            let taken = self.cell(cell).kind.clone().zip(self.history(cell).acquisition);
            details.taken.extend(taken.map(|(kind, call)| (kind, self.body.calls[call as usize].range)));
        }
        let culprits = locks.filter_map(|cell| {
            let history = self.history(cell);
            self.observed.ordinary_exits().find(|exit| exit.net(cell).is_some_and(|net| net != 0))?;
            Some((cell, history.bare_releases.first().copied().or(history.acquisition)?))
        });
        let culprit =
            |(cell, call)| Finding { is_uncertain: true, ..self.finding(Problem::Misleading { call }, cell, &[]) };
        details.culprit = culprits.min().map(culprit).map(Box::new);
    }
}
