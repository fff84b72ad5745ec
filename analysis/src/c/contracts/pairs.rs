//! A project's own locks: pairs of functions or macros that are known by their names.

use quantale_syntax::c::{ItemKind, Word};

use super::counters::only_counts;
use crate::c::heuristics::Heuristic;
use crate::c::heuristics::pairs::{PairName, pair_name};
use crate::c::inputs::Definition;
use crate::c::semantics::Scope;

/// More arguments than this are not those of a lock.
const MAX_ARGUMENTS: usize = 5;

/// One of a pair such as `x_lock` and `x_unlock`.
pub(in crate::c) struct Pair {
    pub(in crate::c) name: PairName,
    /// The function that undoes it.
    pub(in crate::c) opposite: Option<Definition>,
    /// What undoes it is a macro that is left as a call.
    pub(in crate::c) has_opaque_opposite: bool,
    /// How many arguments both take.
    pub(in crate::c) arity: usize,
}

impl Pair {
    /// A name that the project defines, as `function` or as a macro, is one of a pair only if it defines the other too.
    pub(in crate::c) fn of(
        scope: &Scope<'_>,
        name: &str,
        function: Option<Definition>,
        arguments: usize,
    ) -> Option<Self> {
        let pair =
            pair_name(name).filter(|_| scope.heuristics.has(Heuristic::LockPairs) && arguments <= MAX_ARGUMENTS)?;
        let opposite = pair.opposites.iter().find_map(|name| scope.function(Word::of(name), ItemKind::Function));
        let opposite_macro = pair.opposites.iter().find_map(|name| scope.macro_shape(name));
        let is_defined = function.is_some() || scope.macro_shape(name).is_some();
        let has_opposite = opposite.is_some() || opposite_macro.is_some();
        let counts =
            |acquirer: Definition| scope.heuristics.has(Heuristic::ReferenceCounts) && only_counts(scope.db, acquirer);
        let is_pair = if is_defined { has_opposite } else { pair.is_plain && arguments <= 2 };
        if !is_pair || if pair.releases { opposite } else { function }.is_some_and(counts) {
            return None;
        }
        let parameters = opposite
            .and_then(|opposite| scope.heading(opposite))
            .map(|it| it.parameters.iter().filter(|it| !it.name.is_empty()).count());
        let arity = opposite_macro
            .and_then(|(parameters, _)| parameters)
            .or(parameters)
            .map_or(arguments, |its| its.min(arguments));
        Some(Self {
            name: pair,
            opposite,
            has_opaque_opposite: opposite_macro.is_some_and(|(_, is_call)| is_call),
            arity,
        })
    }
}
