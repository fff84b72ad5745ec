//! A project's lock order as JSON, for the command line and the editor's panel.

use quantale_analysis::FileId;
use quantale_analysis::c::{LockGraph, LockTaker, Snapshot};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::lines::{LineIndex, Unit};

pub(crate) fn locks_json(snapshot: &Snapshot, name: &dyn Fn(FileId) -> String) -> Value {
    let LockGraph { kinds, edges, .. } = snapshot.lock_graph();
    let mut lines = FxHashMap::default();
    let mut places = |takers: &[LockTaker]| -> Vec<Value> {
        let place = |taker: &LockTaker| {
            let index = lines
                .entry(taker.file)
                .or_insert_with(|| LineIndex::new(snapshot.text(taker.file).unwrap_or_default(), Unit::Character));
            json!({ "function": taker.function, "file": name(taker.file), "line": index.line(taker.range.start().into()) + 1 })
        };
        takers.iter().map(place).collect()
    };
    let locks: Vec<Value> =
        kinds.iter().map(|kind| json!({ "name": kind.name, "takers": places(&kind.takers) })).collect();
    let edges = edges.iter().map(|edge| json!({ "from": kinds[edge.from].name, "to": kinds[edge.to].name, "in_cycle": edge.is_in_cycle, "places": places(&edge.places) }));
    json!({ "locks": locks, "edges": edges.collect::<Vec<_>>() })
}
