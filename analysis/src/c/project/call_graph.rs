//! Which function may call which, by the names in their text and before any is parsed.
//!
//! It tells which functions can matter at all, and which are recursive. It is kept outside salsa because a query over
//! the whole project would have to be revalidated after every edit.

use quantale_syntax::c::Word;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::c::inputs::{Definition, Standing};
use crate::shared::graph::components;

/// How many calls deep summaries are followed. Salsa revalidates a chain recursively, so this bounds its stack.
const MAX_CHAIN: u16 = 4_096;

#[derive(Clone, Default)]
pub(in crate::c) struct CallGraph {
    nodes: Vec<Node>,
    names: FxHashMap<Word, u32>,
    spare: Vec<u32>,
    changed: Vec<u32>,
    /// Nodes that have lost a link. A name that is left with none is freed, or each word ever typed would stay.
    loosened: Vec<u32>,
}

/// A name, which leads to its definitions, or a definition, which leads to what it mentions.
#[derive(Clone, Default)]
struct Node {
    targets: SmallVec<[u32; 4]>,
    sources: SmallVec<[u32; 4]>,
    function: Option<Definition>,
    /// Orders nodes in a way that does not depend on when they were added.
    key: u64,
    is_seed: bool,
    is_relevant: bool,
    /// Set only while the graph settles.
    is_affected: bool,
    height: u16,
    turns: Turns,
}

/// When a function can be checked without waiting for another thread: after those with lower numbers.
#[derive(Clone, Copy, Default)]
pub(in crate::c) struct Turns {
    /// For the first round over a recursive group.
    pub(in crate::c) provisional: u16,
    pub(in crate::c) last: u16,
}

impl CallGraph {
    /// Makes room for so many new definitions, and for the names that they bring.
    pub(super) fn reserve(&mut self, definitions: usize) {
        self.nodes.reserve((2 * definitions).saturating_sub(self.nodes.len()));
    }

    pub(super) fn name(&mut self, word: Word) -> u32 {
        self.names.get(&word).copied().unwrap_or_else(|| {
            let node = self.add(word.0, None);
            self.names.insert(word, node);
            node
        })
    }

    pub(super) fn add(&mut self, key: u64, function: Option<Definition>) -> u32 {
        let index = self.spare.pop().unwrap_or(self.nodes.len() as u32);
        self.nodes.resize_with(self.nodes.len().max(index as usize + 1), Node::default);
        self.nodes[index as usize] = Node { key, function, ..Node::default() };
        self.changed.extend(function.map(|_| index));
        index
    }

    pub(super) fn remove(&mut self, node: u32) {
        self.set_targets(node, SmallVec::new());
        for source in self.nodes[node as usize].sources.clone() {
            self.unlink(source, node);
        }
        self.nodes[node as usize] = Node::default();
        self.spare.push(node);
    }

    pub(super) fn link(&mut self, source: u32, target: u32) {
        self.nodes[source as usize].targets.push(target);
        self.nodes[target as usize].sources.push(source);
        self.changed.push(source);
    }

    pub(super) fn unlink(&mut self, source: u32, target: u32) {
        self.nodes[source as usize].targets.retain(|known| *known != target);
        self.nodes[target as usize].sources.retain(|known| *known != source);
        self.changed.push(source);
        self.loosened.push(source);
    }

    pub(super) fn set_targets(&mut self, node: u32, targets: SmallVec<[u32; 4]>) {
        let old = std::mem::take(&mut self.nodes[node as usize].targets);
        let (before, after): (FxHashSet<u32>, FxHashSet<u32>) = if old.is_empty() {
            Default::default()
        } else {
            (old.iter().copied().collect(), targets.iter().copied().collect())
        };
        let mut matters = false;
        for (target, is_added) in old
            .iter()
            .filter(|it| !after.contains(it))
            .map(|it| (it, false))
            .chain(targets.iter().filter(|it| !before.contains(it)).map(|it| (it, true)))
        {
            self.loosened.extend((!is_added).then_some(*target));
            let target = &mut self.nodes[*target as usize];
            if is_added {
                target.sources.push(node)
            } else {
                target.sources.retain(|known| *known != node)
            }
            matters |= target.is_relevant;
        }
        self.nodes[node as usize].targets = targets;
        // A target that is not relevant yet brings its sources along when it becomes so.
        self.changed.extend(matters.then_some(node));
    }

    pub(super) fn set_seed(&mut self, node: u32, is_seed: bool) {
        if std::mem::replace(&mut self.nodes[node as usize].is_seed, is_seed) != is_seed {
            self.changed.push(node);
        }
    }

    /// Works out the standing of every function that the changes since the last call may bear on.
    pub(super) fn settle(&mut self) -> Vec<(Definition, Standing)> {
        let mut affected = std::mem::take(&mut self.changed);
        let is_new = |node: &mut Node| !std::mem::replace(&mut node.is_affected, true);
        affected.retain(|node| is_new(&mut self.nodes[*node as usize]));
        let mut next = 0;
        while let Some(&node) = affected.get(next) {
            let sources = std::mem::take(&mut self.nodes[node as usize].sources);
            affected.extend(sources.iter().filter(|source| is_new(&mut self.nodes[**source as usize])));
            self.nodes[node as usize].sources = sources;
            next += 1;
        }
        for node in &affected {
            let node = &mut self.nodes[*node as usize];
            (node.is_affected, node.is_relevant) = (false, false);
        }
        let starts =
            |node: &Node| node.is_seed || node.targets.iter().any(|target| self.nodes[*target as usize].is_relevant);
        let mut pending: Vec<u32> =
            affected.iter().copied().filter(|node| starts(&self.nodes[*node as usize])).collect();
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut self.nodes[node as usize].is_relevant, true) {
                pending.extend(&self.nodes[node as usize].sources);
            }
        }
        let (relevant, idle): (Vec<u32>, Vec<u32>) =
            affected.into_iter().partition(|node| self.nodes[*node as usize].is_relevant);
        let mut standings: Vec<_> =
            idle.iter().filter_map(|node| Some((self.nodes[*node as usize].function?, Standing::default()))).collect();
        for group in components(&relevant, |node| self.nodes[node as usize].targets.iter().copied()) {
            let is_cycle = group.len() > 1 || self.nodes[group[0] as usize].targets.contains(&group[0]);
            let group = if is_cycle { self.callees_first(group) } else { group };
            let number = self.nodes[group[0] as usize].key as u32;
            group.iter().for_each(|node| self.nodes[*node as usize].height = 0);
            self.give_turns(&group, is_cycle);
            for (node, position) in group.into_iter().zip(0..) {
                let targets = self.nodes[node as usize].targets.iter().map(|target| &self.nodes[*target as usize]);
                let below = targets
                    .filter(|target| target.is_relevant)
                    .map(|target| target.height % MAX_CHAIN)
                    .max()
                    .unwrap_or(0);
                let node = &mut self.nodes[node as usize];
                node.height = below + u16::from(node.function.is_some());
                let standing = Standing {
                    is_relevant: true,
                    is_barrier: node.height == MAX_CHAIN,
                    cycle: is_cycle.then_some((number, position)),
                };
                standings.extend(node.function.map(|function| (function, standing)));
            }
        }
        self.free_unused_names();
        standings
    }

    fn free_unused_names(&mut self) {
        for index in std::mem::take(&mut self.loosened) {
            let node = &self.nodes[index as usize];
            let is_unused = node.sources.is_empty() && node.targets.is_empty() && !node.is_seed;
            if is_unused && self.names.get(&Word(node.key)) == Some(&index) {
                self.names.remove(&Word(node.key));
                self.nodes[index as usize] = Node::default();
                self.spare.push(index);
            }
        }
    }

    /// A recursive group is gone through twice, and its second round sees the first of the members that come later.
    fn give_turns(&mut self, group: &[u32], is_cycle: bool) {
        group.iter().for_each(|node| self.nodes[*node as usize].turns = Turns::default());
        for round in 0..=u8::from(is_cycle) {
            for &node in group {
                let targets = self.nodes[node as usize].targets.iter().map(|target| &self.nodes[*target as usize]);
                let below = targets.filter(|target| target.is_relevant).map(|target| target.turns.last).max();
                let node = &mut self.nodes[node as usize];
                node.turns.last = below.unwrap_or(0).saturating_add(u16::from(node.function.is_some()));
                if round == 0 {
                    node.turns.provisional = node.turns.last;
                }
            }
        }
    }

    /// The members of a cycle as a depth-first search leaves them.
    fn callees_first(&self, group: Vec<u32>) -> Vec<u32> {
        let key = |node: &u32| self.nodes[*node as usize].key;
        let mut pending: Vec<(u32, bool)> =
            group.iter().copied().min_by_key(key).map(|first| (first, false)).into_iter().collect();
        let (mut unseen, mut order): (FxHashSet<u32>, _) = (group.into_iter().collect(), Vec::new());
        while let Some((node, is_done)) = pending.pop() {
            if is_done {
                order.push(node);
            } else if unseen.remove(&node) {
                let mut targets: Vec<u32> = self.nodes[node as usize]
                    .targets
                    .iter()
                    .copied()
                    .filter(|target| unseen.contains(target))
                    .collect();
                targets.sort_by_key(key);
                pending.push((node, true));
                pending.extend(targets.into_iter().map(|target| (target, false)));
            }
        }
        order
    }

    /// Whether anything calls or defines this name.
    pub(in crate::c) fn has(&self, word: Word) -> bool {
        let node = self.names.get(&word).map(|node| &self.nodes[*node as usize]);
        node.is_some_and(|node| !node.sources.is_empty() || !node.targets.is_empty())
    }

    pub(in crate::c) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Whether more than `limit` nodes lead to these names, however indirectly.
    pub(super) fn has_more_users_than(&self, names: impl Iterator<Item = Word>, limit: usize) -> bool {
        let mut pending: Vec<u32> = names.filter_map(|word| self.names.get(&word).copied()).collect();
        let (most, mut seen) = (pending.len() + limit, FxHashSet::from_iter(pending.iter().copied()));
        while let Some(node) = pending.pop().filter(|_| seen.len() <= most) {
            pending.extend(self.nodes[node as usize].sources.iter().filter(|source| seen.insert(**source)));
        }
        seen.len() > most
    }

    pub(in crate::c) fn node_of(&self, name: Word) -> Option<u32> {
        self.names.get(&name).copied()
    }

    pub(in crate::c) fn targets(&self, node: u32) -> &[u32] {
        &self.nodes[node as usize].targets
    }

    pub(in crate::c) fn sources(&self, node: u32) -> &[u32] {
        &self.nodes[node as usize].sources
    }

    pub(in crate::c) fn function(&self, node: u32) -> Option<Definition> {
        self.nodes[node as usize].function
    }

    pub(in crate::c) fn turns(&self, node: u32) -> Turns {
        self.nodes[node as usize].turns
    }

    /// The functions that mention this name, themselves or through macros.
    pub(in crate::c) fn users(&self, word: Word) -> Vec<Definition> {
        self.names.get(&word).map_or_else(Vec::new, |name| self.nearest(*name, |node| &node.sources))
    }

    /// Whether the name may lead to something that a model describes.
    pub(in crate::c) fn is_relevant(&self, word: Word) -> bool {
        self.names.get(&word).is_some_and(|name| self.nodes[*name as usize].is_relevant)
    }

    pub(in crate::c) fn is_node_relevant(&self, node: u32) -> bool {
        self.nodes[node as usize].is_relevant
    }

    pub(in crate::c) fn callers(&self, node: u32) -> Vec<Definition> {
        self.nearest(node, |node| &node.sources)
    }

    pub(in crate::c) fn callees(&self, node: u32) -> Vec<Definition> {
        self.nearest(node, |node| &node.targets)
    }

    fn nearest(&self, start: u32, edges: impl Fn(&Node) -> &SmallVec<[u32; 4]>) -> Vec<Definition> {
        let (mut pending, mut seen, mut found) =
            (edges(&self.nodes[start as usize]).to_vec(), FxHashSet::default(), Vec::new());
        while let Some(index) = pending.pop() {
            match &self.nodes[index as usize] {
                _ if !seen.insert(index) => {}
                Node { function: Some(function), .. } => found.push(*function),
                node => pending.extend(edges(node)),
            }
        }
        found
    }
}
