//! Which functions call which, and with what effects. Passing a function on, as in `fork(work)`, counts as a call.

use quantale_syntax::{TextRange, TextSize};
use rustc_hash::FxHashMap;

use super::references::items_spelling;
use crate::qtl::hir::{ExprKind, Target, hir};
use crate::qtl::ide::support::declaration_heading::{function_type, known_effect};
use crate::qtl::ide::support::occurrences::Referent;
use crate::qtl::inputs::{Definition, Item};
use crate::qtl::names::{Resolution, links};
use crate::shared::database::Db;
use crate::shared::markup::shortened;
use crate::{Analysis, FileId};

/// A function in the hierarchy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Callable {
    /// Its name.
    pub name: String,
    /// Its latent effect, unless an error leaves that unknown.
    pub effect: Option<String>,
    /// The file that declares it.
    pub file: FileId,
    /// The whole declaration.
    pub range: TextRange,
    /// Where the name is.
    pub name_range: TextRange,
}

/// The calls between the function asked about and one other.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Calls {
    /// The other function.
    pub function: Callable,
    /// Where the caller names the callee, in the caller's file.
    pub ranges: Vec<TextRange>,
}

const MAX_EFFECT: usize = 200;

impl Analysis {
    /// The function whose name is at `offset`.
    pub fn callable(&self, file: FileId, offset: TextSize) -> Option<Callable> {
        Some(describe(self.prepared(file), self.function_at(file, offset)?.0))
    }

    /// The callers of the function whose name is at `offset`: file by file, in the order of the text.
    pub fn incoming_calls(&self, file: FileId, offset: TextSize) -> Vec<Calls> {
        let Some((callee, referent)) = self.function_at(file, offset) else { return Vec::new() };
        let (name, mut found) = (&hir(self.db(), callee).name, Vec::new());
        for file in self.files_that_see(&referent) {
            let callers = items_spelling(self.db(), file, name).into_iter().filter_map(|caller| {
                Some((caller, callees(self.db(), caller).into_iter().find(|(called, _)| *called == callee)?.1))
            });
            let mut prepared = None;
            for (caller, ranges) in callers {
                found.push(Calls {
                    function: describe(*prepared.get_or_insert_with(|| self.prepared(file)), caller),
                    ranges,
                });
            }
        }
        found
    }

    /// What the function whose name is at `offset` calls, in the order of the first calls.
    pub fn outgoing_calls(&self, file: FileId, offset: TextSize) -> Vec<Calls> {
        let db = self.prepared(file);
        let callees = self.function_at(file, offset).into_iter().flat_map(|(caller, _)| callees(db, caller));
        callees.map(|(callee, ranges)| Calls { function: describe(db, callee), ranges }).collect()
    }

    fn function_at(&self, file: FileId, offset: TextSize) -> Option<(Item, Referent)> {
        match self.named_at(file, offset)?.referent {
            referent @ Referent::Defined(Definition::Item(item, kind)) if kind.is_function() => Some((item, referent)),
            _ => None,
        }
    }
}

fn describe(db: &Db, item: Item) -> Callable {
    let hir = hir(db, item);
    let (file, name_range) = item.locate(db, hir.name_range);
    let effect = function_type(db, item).and_then(known_effect).map(|effect| shortened(effect, MAX_EFFECT));
    Callable { name: hir.name.to_string(), effect, file, range: item.range(db), name_range }
}

fn callees(db: &Db, caller: Item) -> Vec<(Item, Vec<TextRange>)> {
    let (resolutions, mut ranges) = (&links(db, caller).resolutions, FxHashMap::<Item, Vec<TextRange>>::default());
    for expr in &hir(db, caller).exprs {
        if let ExprKind::Name(Target::Global(global)) = expr.kind
            && let Resolution::Defined(Definition::Item(callee, kind)) = resolutions[global.0 as usize]
            && kind.is_function()
        {
            ranges.entry(callee).or_default().push(caller.locate(db, expr.range).1);
        }
    }
    let mut callees: Vec<_> = ranges.into_iter().collect();
    callees.sort_by_key(|(_, ranges)| ranges.first().map(|range| range.start()));
    callees
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::qtl::fixture::Fixture;

    const PROGRAM: &str = "use std::sync;
pub fn enter$0(l: Lock) { acquire(l); fork(idle); fork(fn() { idle() }) }
fn idle() {}
//- user.qtl
use main; use std::sync;
fn twice(l: Lock) { enter(l); main::enter(l) }
fn broken() { enter(unknown()) }
fn unrelated(enter: fn()) { enter() }";

    #[track_caller]
    fn check(ask: fn(&Analysis, FileId, TextSize) -> Vec<Calls>, expected: &[(&str, Option<&str>, usize)]) {
        let (analysis, file, offset) = Fixture::with_cursor(PROGRAM);
        let calls = ask(&analysis, file, offset);
        let found = calls.iter().map(|it| (it.function.name.as_str(), it.function.effect.as_deref(), it.ranges.len()));
        assert_eq!(found.collect::<Vec<_>>(), expected);
    }

    #[test]
    fn callers_are_found_in_other_files() {
        check(Analysis::incoming_calls, &[("twice", Some("compound & acquires(l, l)"), 2), ("broken", None, 1)]);
    }

    #[test]
    fn callees_include_functions_passed_on_and_those_that_lambdas_call() {
        let expected =
            [("acquire", Some("right_mover & acquires(l)"), 1), ("fork", Some("atomic"), 2), ("idle", Some("pure"), 2)];
        check(Analysis::outgoing_calls, &expected);
    }
}
