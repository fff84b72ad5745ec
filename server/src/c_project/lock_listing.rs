//! A project's lock order as JSON, for the command line and the editor's panel.

use quantale_analysis::c::{Guard, LockGraph, LockKind, LockTaker, Snapshot};
use quantale_analysis::{FileId, TextRange};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::LeftOut;
use crate::lines::{LineIndex, Unit};

pub(crate) fn locks_json(snapshot: &Snapshot, left_out: &[LeftOut], name: &dyn Fn(FileId) -> String) -> Value {
    let LockGraph { kinds, edges, .. } = snapshot.lock_graph();
    let mut lines = FxHashMap::default();
    let mut place = |function: &str, file: FileId, range: TextRange| {
        let index = lines
            .entry(file)
            .or_insert_with(|| LineIndex::new(snapshot.text(file).unwrap_or_default(), Unit::Character));
        json!({ "function": function, "file": name(file), "line": index.line(range.start().into()) + 1 })
    };
    let unchecked = snapshot.coverage(&snapshot.files()).unchecked.into_iter().map(|function| {
        let mut listed = place(&function.name, function.file, function.range);
        listed["reason"] = function.reason.into();
        listed
    });
    let unchecked: Vec<Value> = unchecked.collect();
    let mut places = |takers: &[LockTaker]| -> Vec<Value> {
        takers.iter().map(|it| place(&it.function, it.file, it.range)).collect()
    };
    let guards = snapshot.guards();
    let lock = |kind: &LockKind| {
        let guard = |it: &Guard| json!({ "name": it.name, "declared": it.is_declared, "unanimous": it.is_unanimous, "holding": it.holding, "lacking": places(&it.lacking) });
        let guards: Vec<Value> = guards.iter().filter(|it| it.is_by(kind)).map(guard).collect();
        json!({ "name": kind.name, "takers": places(&kind.takers), "guards": guards })
    };
    let locks: Vec<Value> = kinds.iter().map(lock).collect();
    let edges = edges.iter().map(|edge| json!({ "from": kinds[edge.from].name, "to": kinds[edge.to].name, "in_cycle": edge.is_in_cycle, "places": places(&edge.places) }));
    let left_out: Vec<String> = left_out.iter().map(LeftOut::to_string).collect();
    json!({ "locks": locks, "edges": edges.collect::<Vec<_>>(), "unchecked": unchecked, "left_out": left_out })
}
