//! What a call by name does: as a model says, as the callee's body shows, as it is annotated, or as it is named.

use quantale_syntax::c::{ItemKind, Word};

use super::counters::only_counts;
use super::{Depth, annotated, isolated, provisional, summary};
use crate::c::flow::{Callee, Source};
use crate::c::inputs::{Definition, Standing};
use crate::c::known;
use crate::c::names::Scope;
use crate::c::summary::Summary;

/// A function that reaches no model is read only if it is this short, in case it is an accessor.
const ACCESSOR_BYTES: usize = 256;

pub(super) fn callee<'db>(
    scope: &Scope<'db>,
    caller: Standing,
    depth: Depth,
    name: &str,
    arguments: usize,
    is_foreseen: bool,
) -> Callee<'db> {
    let (db, word) = (scope.db, Word::of(name));
    if let Some(primitive) = scope.primitive(word) {
        return Callee { summary: &primitive.summary, source: Source::Model };
    }
    let function = scope.function(word, ItemKind::Function);
    let body = function.map(|function| Callee {
        summary: of_body(scope, caller, depth, function, is_foreseen),
        source: Source::Body(function),
    });
    let is_telling = |body: &Callee<'_>| body.summary.cases.is_empty() || body.summary.parts().next().is_some();
    if let Some(body) = body.filter(is_telling) {
        return body;
    }
    let is_balanced = body
        .is_some_and(|body| body.summary.blurs.is_empty() && body.summary.visits.iter().any(|visit| visit.is_shown));
    let prototype = scope.function(word, ItemKind::Prototype).filter(|_| !is_balanced);
    if let Some((prototype, summary)) =
        prototype.and_then(|prototype| Some((prototype, annotated(db, prototype).as_ref()?)))
    {
        return Callee { summary, source: Source::Annotation(prototype) };
    }
    // A name that the project defines is one of a pair only if it defines the other too.
    let is_pair = |(releases, twin): &(bool, String)| match function {
        Some(function) => scope
            .function(Word::of(twin), ItemKind::Function)
            .is_some_and(|twin| !only_counts(db, if *releases { twin } else { function })),
        None => arguments == 1 && (*releases || known::ends_like_lock(name)),
    };
    match ((1..=2).contains(&arguments) && !is_balanced).then(|| known::pairing(name)).flatten().filter(is_pair) {
        Some((releases, _)) => {
            Callee { summary: scope.models.pair(releases, known::manner_in_pair(name)), source: Source::Pair(function) }
        }
        None => body.unwrap_or(Callee { summary: Summary::opaque(), source: Source::Unknown }),
    }
}

/// Picks the query so that none can come to depend on itself.
fn of_body<'db>(
    scope: &Scope<'db>,
    caller: Standing,
    depth: Depth,
    function: Definition,
    is_foreseen: bool,
) -> &'db Summary {
    let (db, standing) = (scope.db, function.standing(scope.db));
    let together = caller.cycle.zip(standing.cycle).filter(|(mine, theirs)| mine.0 == theirs.0);
    match (depth, together) {
        (Depth::Isolated, _) => Summary::opaque(),
        _ if !standing.is_relevant && function.text(db).range.len() > ACCESSOR_BYTES => Summary::opaque(),
        _ if !standing.is_relevant || standing.is_barrier || !is_foreseen => isolated(db, function),
        (_, None) => summary(db, function),
        (Depth::Provisional, Some((mine, theirs))) if theirs.1 >= mine.1 => Summary::opaque(),
        (Depth::Final, Some((mine, theirs))) if theirs.1 < mine.1 => summary(db, function),
        _ => provisional(db, function),
    }
}
