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
    // Entered backwards, so that independent nodes come out in the order given.
    let indices: FxHashMap<N, NodeIndex> = nodes.iter().rev().copied().zip((0..).map(NodeIndex::new)).collect();
    let mut links = Vec::with_capacity(nodes.len());
    for node in nodes {
        let source = indices[node];
        links.extend(edges(*node).into_iter().filter_map(|target| Some((source, *indices.get(&target)?))));
    }
    // Most programs define things before they use them.
    if links.iter().all(|(source, target)| source <= target) {
        return nodes.iter().map(|node| vec![*node]).collect();
    }
    let mut graph = DiGraph::<N, ()>::with_capacity(nodes.len(), links.len());
    nodes.iter().rev().for_each(|node| _ = graph.add_node(*node));
    links.into_iter().for_each(|(source, target)| _ = graph.add_edge(source, target, ()));
    // Unlike petgraph's Tarjan, this does not recurse.
    let components = petgraph::algo::kosaraju_scc(&graph).into_iter();
    components.map(|component| component.into_iter().map(|index| graph[index]).collect()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_component_follows_those_that_it_leads_to() {
        let of = |edges: [&'static [usize]; 3]| {
            let mut found = components(&[0, 1, 2], |node| edges[node].iter().copied());
            found.iter_mut().for_each(|component| component.sort_unstable());
            found
        };
        assert_eq!(of([&[], &[0, 1], &[0]]), [[0], [1], [2]]);
        assert_eq!(of([&[2], &[0], &[]]), [[2], [0], [1]]);
        assert_eq!(of([&[1], &[2], &[1]]), [vec![1, 2], vec![0]]);
    }
}
