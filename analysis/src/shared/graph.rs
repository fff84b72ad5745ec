//! Ordering things that depend on each other.

use std::hash::Hash;

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

/// The strongly connected components among `nodes`, each after those that it leads to.
pub(crate) fn components<N, Edges>(nodes: &[N], edges: impl Fn(N) -> Edges) -> Vec<Vec<N>>
where
    N: Copy + Eq + Hash,
    Edges: IntoIterator<Item = N>,
{
    let mut graph = DiGraph::<N, ()>::with_capacity(nodes.len(), nodes.len());
    // Entered backwards, so that independent nodes come out in the order given.
    let indices: FxHashMap<N, NodeIndex> = nodes.iter().rev().map(|&node| (node, graph.add_node(node))).collect();
    for node in nodes {
        for target in edges(*node).into_iter().filter_map(|target| indices.get(&target)) {
            graph.add_edge(indices[node], *target, ());
        }
    }
    // Unlike petgraph's Tarjan, this does not recurse.
    let components = petgraph::algo::kosaraju_scc(&graph).into_iter();
    components.map(|component| component.into_iter().map(|index| graph[index]).collect()).collect()
}
