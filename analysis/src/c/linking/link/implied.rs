//! The claims that a model's call makes beside its lock's.

use quantale_syntax::c::Word;

use crate::c::ir::Body;
use crate::c::linking::callee::{Callee, Source};
use crate::c::path::Path;
use crate::c::semantics::Scope;
use crate::c::summary::Summary;

/// `spin_lock_irq` also turns interrupts off. While each such call is undone by its like, a second claim would only
/// repeat what the lock's says, so the implied claims are followed only in a function that parts them from their locks.
pub(super) fn follow_implied<'db>(body: &Body, scope: &Scope<'db>, callees: &mut [Callee<'db>]) {
    let implied = |index: usize| {
        let is_modelled = matches!(callees[index].source, Source::Model);
        let primitive = is_modelled.then(|| scope.primitive(Word::of(&body.calls[index].name)))??;
        Some((index, primitive.with_implied.as_deref()?))
    };
    let implying: Vec<(usize, &Summary)> = (0..callees.len()).filter_map(implied).collect();
    let is_parted = |&(index, both): &(usize, &Summary)| {
        let own = callees[index].summary;
        let is_implied = |key: &Path| both.parts().any(|it| it.key == *key) && own.parts().all(|it| it.key != *key);
        let mut others = (0..callees.len()).filter(|other| implying.binary_search_by_key(other, |it| it.0).is_err());
        others.any(|other| {
            let is_same_lock = matches!(callees[other].source, Source::Model)
                && body.calls[other].arguments.first() == body.calls[index].arguments.first();
            callees[other].summary.parts().any(|part| {
                let undoes = || own.parts().any(|it| it.change.net() * part.change.net() < 0);
                is_implied(&part.key) || (is_same_lock && undoes())
            })
        })
    };
    if implying.iter().any(is_parted) {
        implying.into_iter().for_each(|(index, both)| callees[index].summary = both);
    }
}
