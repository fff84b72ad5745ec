//! What one call is in `std::atomicity`, where no body has to be asked.

use crate::c::heuristics::names;
use crate::c::linking::{Callee, Source};
use crate::c::models::Models;
use crate::shared::algebra::{EffectQuantale, Element};

/// Taking a lock is a right mover and releasing one a left mover. A wait gives its lock up and takes it again.
pub(super) fn of_primitive<'db>(models: &'db Models, name: &str, callee: &Callee<'_>) -> Option<&'db Element> {
    let summary = callee.summary;
    let parts = || summary.parts().filter(|part| models.system(part.system).is_lock);
    let declared = summary.parts().find(|part| Some(part.system) == models.atomicity());
    let member = match (parts().any(|part| part.change.net() > 0), parts().any(|part| part.change.net() < 0)) {
        _ if let Some(part) = declared => {
            return models.movers().iter().find(|mover| **mover == models.system(part.system).element(part.change));
        }
        (true, true) => "compound",
        (true, false) => "right_mover",
        (false, true) => "left_mover",
        _ if matches!(callee.source, Source::Model) && parts().next().is_some() => "compound",
        _ if names::is_atomic_operation(name)
            || summary.visits.iter().any(|visit| visit.is_shown && models.system(visit.system).is_lock) =>
        {
            "atomic"
        }
        _ => return None,
    };
    let members = &models.system(models.atomicity()?).quantale.vocabulary().members;
    models.movers().get(members.iter().position(|known| known.name == member)?)
}
