//! Saying what goes wrong between two calls in the words that a table gives for it.

use super::walk::{DeadEnd, Walker};
use crate::qtl::problem::{CallId, Pointer, Problem};
use crate::shared::algebra::{EffectQuantale, Element, Focus, code};

/// The paragraph of an element's doc comment that says how two calls come to it, and what it calls them.
const ACCOUNT: usize = 2;
const CALLS: [&str; 2] = ["one call", "the next"];

impl Walker<'_> {
    /// Rewords the error at `call`, if it is only together with the one before that it makes such an element.
    pub(super) fn say_plainly(&self, problem: &mut Problem, call: CallId, dead_end: &DeadEnd) -> Option<()> {
        let (quantale, later) = (dead_end.quantale.as_ref()?, self.called(call));
        let before = self.here.prefixes[dead_end.watch + 1].component(quantale)?;
        let (step, promised) =
            (later.effect.component(quantale)?, dead_end.term.requirement.bound()?.component(quantale)?);
        let after = quantale.sequence(&before, &step).ok().filter(|after| *after != step)?;
        let Element::Table(index) = after else { return None };
        let account = Some(quantale.vocabulary().members[index].paragraph(ACCOUNT))
            .filter(|text| CALLS.iter().all(|words| text.contains(words)))?;
        let earlier =
            self.recent_calls(self.here.trail).find(|call| self.plays_part(*call, quantale, &Focus::Everything))?;
        let (first, second) = (code(self.called(earlier).name.as_ref()?), code(later.name.as_ref()?));
        let names =
            if first == second { [format!("one call to {first}"), CALLS[1].to_owned()] } else { [first, second] };
        let account = account.replacen(CALLS[1], &names[1], 1).replacen(CALLS[0], &names[0], 1);
        problem.message = format!("{account}, so the code can no longer be {}", code(quantale.print(&promised).text));
        // The headline now says what the other notes did, and the first says nothing where all three are alike.
        problem.notes.truncate(usize::from(before != promised || step != promised));
        problem.pointers.retain(|pointer| !matches!(pointer, Pointer::Cause(_)));
        Some(())
    }
}
