//! What a survey finds out about a body, for editors.

use quantale_syntax::TextRange;

use super::flow::{Frame, Jump};
use crate::qtl::types::Exception;
use crate::shared::algebra::{Effect, Operation};

#[derive(Debug, Default)]
pub(crate) struct Survey {
    /// By mark. Unreachable code has none; deferred code has one for each way out, with the normal one last.
    /// Paths that are apart share one, which is their join.
    pub(crate) moments: Vec<(u32, Moment)>,
    /// For each promise's range, what the code under it does: the join of its ways out.
    pub(crate) promised: Vec<(TextRange, Effect)>,
    pub(crate) operations: Vec<OperationSite>,
}

#[derive(Clone, Debug)]
pub(crate) struct Moment {
    pub(crate) frame: Frame,
    /// The effect of the marked steps when they end normally, if they can. It is spoiled where outcomes disagree.
    pub(crate) effect: Option<Effect>,
    /// Their effect for each kind of jump that leaves them.
    pub(crate) jumps: Vec<(Jump, Effect)>,
    /// Their effect for each exception that leaves them.
    pub(crate) throws: Vec<(Exception, Effect)>,
    /// The effect of the body up to their start, in a loop's first round. Unknown far into a huge body.
    pub(crate) before: Option<Effect>,
    pub(crate) after: Option<Effect>,
}

/// A call, branch or loop whose effect has variables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct OperationSite {
    pub(crate) operation: Operation,
    pub(crate) range: TextRange,
    pub(crate) effect: Effect,
}

impl Moment {
    /// The moment on either of two paths.
    pub(super) fn or(self, other: &Self) -> Self {
        let either = |one: Option<Effect>, other: &Option<Effect>| join_all(one.iter().chain(other));
        Self {
            effect: either(self.effect, &other.effect),
            jumps: by_kind(self.jumps.into_iter().chain(other.jumps.iter().cloned())),
            throws: by_kind(self.throws.into_iter().chain(other.throws.iter().cloned())),
            before: either(self.before, &other.before),
            after: either(self.after, &other.after),
            frame: self.frame,
        }
    }
}

/// It is only shown, so a ⊤ is just left as unknown.
pub(super) fn join_all<'e>(effects: impl Iterator<Item = &'e Effect>) -> Option<Effect> {
    effects.cloned().reduce(|all, effect| all.join(&effect, &mut Vec::new()))
}

/// The join of the effects of each kind.
pub(super) fn by_kind<K: PartialEq>(effects: impl Iterator<Item = (K, Effect)>) -> Vec<(K, Effect)> {
    let mut kinds: Vec<(K, Effect)> = Vec::new();
    for (kind, effect) in effects {
        match kinds.iter_mut().find(|(known, _)| *known == kind) {
            Some((_, all)) => *all = all.join(&effect, &mut Vec::new()),
            None => kinds.push((kind, effect)),
        }
    }
    kinds
}
