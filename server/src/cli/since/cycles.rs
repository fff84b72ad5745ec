//! Blaming a new cycle of locks on the edge that the change added.

use quantale_analysis::c::{LockEdge, LockGraph, Snapshot};
use quantale_analysis::{Code, Diagnostic, Related};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cli::c_program::CProgram;
use crate::finding::Finding;

/// Moves each warning about lock order that stands on an old edge to a new edge of its cycle, if that has one.
pub(super) fn blame_new_edges(old: &Snapshot, program: &CProgram, findings: &mut Vec<Finding>) {
    let cycles = program.snapshot.order_reports();
    if cycles.is_empty() {
        return;
    }
    old.prime_reports(&|_| ());
    let (before, graph) = (old.lock_graph(), program.snapshot.lock_graph());
    let old_edges: FxHashSet<_> = before.edges.iter().map(|edge| ends(&before, edge)).collect();
    let is_new = |edge: &LockEdge| !old_edges.contains(&ends(&graph, edge));
    let mut edges_at = FxHashMap::default();
    for edge in graph.edges.iter().filter(|edge| edge.is_in_cycle) {
        edges_at.extend(edge.places.iter().map(|place| ((place.file, place.range), (edge, place))));
    }
    let given: FxHashSet<_> = program.given.iter().collect();
    let mut moved = FxHashSet::default();
    let mut added = Vec::new();
    for report in cycles {
        let blamed = (report.file, report.diagnostic.range);
        let places = [blamed].into_iter().chain(report.diagnostic.related.iter().map(|it| (it.file, it.range)));
        let mut seen = FxHashSet::default();
        let edges =
            places.filter_map(|place| edges_at.get(&place)).filter(|(edge, _)| seen.insert((edge.from, edge.to)));
        let mut edges: Vec<_> = edges.collect();
        let Some(position @ 1..) = edges.iter().position(|(edge, _)| is_new(edge)) else { continue };
        edges.rotate_left(position);
        let (place, (held, taken)) = (edges[0].1, ends(&graph, edges[0].0));
        let order = |edge| format!("`{}` before `{}`", ends(&graph, edge).0, ends(&graph, edge).1);
        let others: Vec<String> = edges[1..].iter().map(|(edge, _)| order(edge)).collect();
        let related = edges[1..].iter().zip(&others).map(|((_, place), order)| Related {
            file: place.file,
            range: place.range,
            message: format!("this takes {order}"),
        });
        let diagnostic = Diagnostic {
            code: Code::LockOrder,
            range: place.range,
            message: format!("this takes `{taken}` while `{held}` is held, a new order that closes a cycle"),
            notes: vec![format!(
                "other code takes {}; threads that do these at once wait for each other for ever",
                others.join(" and ")
            )],
            help: Some(format!("release `{held}` first, or take `{taken}` before it")),
            related: related.collect(),
        };
        moved.insert(blamed);
        let function = Some(place.function.clone());
        added.push(Finding { file: place.file, diagnostic, function, steps: Vec::new(), ..report.into() });
    }
    findings.retain(|it| it.diagnostic.code != Code::LockOrder || !moved.contains(&(it.file, it.diagnostic.range)));
    findings.extend(added.into_iter().filter(|finding| given.contains(&finding.file)));
}

fn ends<'a>(graph: &'a LockGraph, edge: &LockEdge) -> (&'a str, &'a str) {
    (&graph.kinds[edge.from].name, &graph.kinds[edge.to].name)
}
