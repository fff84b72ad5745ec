//! Which functions the reports of a very large project need.
//!
//! Most of a kernel reaches some lock, but only through callees that release what they take. Such a function cannot be at
//! fault itself, so it is read only if a function that may be at fault calls it.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use quantale_syntax::c::{ItemKind, Kind, Word, called_name, tokens};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::c::annotation::Says;
use crate::c::heuristics::names;
use crate::c::heuristics::pairs::pair_name;
use crate::c::inference::{check_function, hooks};
use crate::c::inputs::{Definition, Index};
use crate::c::project::{CallGraph, Snapshot};
use crate::c::semantics::{Reach, reach};

/// A project with fewer functions is checked whole.
const MANY_FUNCTIONS: usize = 50_000;

/// Where a header's macro is in force.
#[derive(Clone, Copy)]
struct Header {
    file: u32,
    /// A file that includes no definition of its name may be given this one.
    may_be_unseen: bool,
}

/// The nodes that deal with a claim, and those that may do so through macros.
struct Causes<'a> {
    graph: &'a CallGraph,
    headers: &'a FxHashMap<u32, Header>,
    direct: FxHashSet<u32>,
    indirect: Vec<bool>,
}

impl Snapshot {
    /// Does on all cores what the reports of every file need. `progress` hears how much is done, in files.
    pub fn prime_reports(&self, progress: &(dyn Fn(usize) + Sync)) {
        let functions: usize = self.files.entries.iter().map(|entry| entry.functions().count()).sum();
        if functions < MANY_FUNCTIONS || !self.prime_on_demand(progress) {
            self.prime(&self.files(), progress);
        }
    }

    /// Whether no report needs this function.
    pub(super) fn is_spared(&self, function: Definition) -> bool {
        self.memo.needed.get().is_some_and(|needed| !needed.contains(&function))
    }

    /// Checks the functions that may be at fault, with all that they call. It does nothing if any function may be.
    pub(in crate::c) fn prime_on_demand(&self, progress: &(dyn Fn(usize) + Sync)) -> bool {
        let (db, graph) = (self.db(), &self.files.graph);
        let Some((mut causes, headers)) = Index::get(db).frozen(db).and_then(|_| self.first_causes()) else {
            return false;
        };
        let (mut is_met, mut needed, mut progress) = (vec![false; graph.len()], FxHashSet::default(), Some(progress));
        while !causes.is_empty() {
            let suspects = self.suspects(&Causes::new(graph, &headers, causes), &is_met);
            let new = spread(graph, suspects, &mut is_met, |node| graph.targets(node));
            let new: Vec<_> = new.into_iter().filter_map(|node| self.function_at(node)).collect();
            // The first round is nearly all of the work.
            self.prime_functions(&new, self.files.entries.len(), progress.take().unwrap_or(&|_| ()));
            let involving = new.iter().filter(|(function, _)| check_function(db, *function).summary.involves_caller());
            causes = involving.flat_map(|(_, node)| graph.sources(*node)).copied().collect();
            needed.extend(new.into_iter().map(|(function, _)| function));
        }
        self.memo.needed.get_or_init(|| needed);
        true
    }

    fn function_at(&self, node: u32) -> Option<(Definition, u32)> {
        let function = self.files.graph.function(node)?;
        (function.traits(self.db()).kind == ItemKind::Function).then_some((function, node))
    }

    /// The names, macros and functions that deal with a claim themselves. `None` if effects are declared, since
    /// those bear on any call through a pointer, and on whoever starts a thread.
    fn first_causes(&self) -> Option<(FxHashSet<u32>, FxHashMap<u32, Header>)> {
        let (db, graph, models) = (self.db(), &self.files.graph, self.models());
        let modelled = models.primitives().filter(|(_, it)| it.involves_caller()).map(|(word, _)| word);
        let hooks = hooks(db, Index::get(db)).keys().flat_map(|slot| [Word::of(&slot.name), called_name(&slot.name)]);
        // A hook's name leads to no definition, so its users stand for it.
        let hook_users = hooks.filter_map(|word| graph.node_of(word)).flat_map(|name| graph.sources(name)).copied();
        let modelled: FxHashSet<u32> = modelled.filter_map(|word| graph.node_of(word)).collect();
        let mut causes: FxHashSet<u32> = hook_users.chain(modelled.iter().copied()).collect();
        let mut headers = FxHashMap::default();
        for (entry, file) in self.files.entries.iter().zip(0..) {
            for placed in &entry.placed {
                let marks = (placed.kind == ItemKind::Function || !entry.remarks.is_empty())
                    .then(|| placed.definition.marks(db));
                let mut annotations = marks.into_iter().flat_map(|marks| &marks.annotations);
                if annotations.any(|it| matches!(it.says, Says::Claims(_))) {
                    return None;
                }
                let Some(node) = placed.node.filter(|node| graph.is_node_relevant(*node)) else { continue };
                let is_direct = || graph.targets(node).iter().any(|target| modelled.contains(target));
                if (placed.is_notable && !is_direct() && self.speaks_of_claims(placed.kind, &entry.part(placed.range)))
                    || placed.stores_notable
                    || marks.is_some_and(|marks| marks.asks_for_check())
                {
                    causes.insert(node);
                }
                if placed.kind == ItemKind::Macro && placed.is_shared {
                    let name = &entry.text()[placed.name];
                    headers.insert(
                        node,
                        Header { file, may_be_unseen: names::is_capitalised(name) || names::is_about_locks(name) },
                    );
                }
            }
        }
        Some((causes, headers))
    }

    /// Whether an item has a name that is taken for a lock's operation, an assertion or an annotation. `is_locked` is none.
    fn speaks_of_claims(&self, kind: ItemKind, text: &str) -> bool {
        let (is_annotation, mut is_heading) = (self.heuristics().guesses().is_annotation, kind != ItemKind::Macro);
        tokens(text).any(|(kind, _, word)| {
            is_heading &= kind != Kind::LBrace;
            let is_telling = || {
                (is_heading && is_annotation(word))
                    || names::asserts_held(word)
                    || (names::is_about_locks(word) && pair_name(word).is_some())
            };
            kind == Kind::HashHash || (kind == Kind::Ident && is_telling())
        })
    }

    /// The functions, other than those already met, that reach a cause through the macros that their files can see.
    fn suspects(&self, causes: &Causes<'_>, is_met: &[bool]) -> Vec<u32> {
        let mut by_file = BTreeMap::<_, (_, Vec<u32>)>::new();
        let reached = (0..).zip(&causes.indirect).filter(|(node, is_reached)| **is_reached && !is_met[*node as usize]);
        for (function, node) in reached.filter_map(|(node, _)| self.function_at(node)) {
            let file = function.traits(self.db()).file;
            by_file.entry(file.number(self.db())).or_insert((file, Vec::new())).1.push(node);
        }
        let suspects = Mutex::new(Vec::new());
        self.analysis.share_out(&Vec::from_iter(by_file.values()), 16, |db, (file, nodes)| {
            let (reach, mut known) = (reach(db, *file), FxHashSet::default());
            let found: Vec<u32> =
                nodes.iter().copied().filter(|node| causes.include(*node, reach, &mut known)).collect();
            suspects.lock().unwrap_or_else(PoisonError::into_inner).extend(found);
        });
        let mut suspects = suspects.into_inner().unwrap_or_else(PoisonError::into_inner);
        suspects.sort_unstable();
        suspects
    }
}

impl<'a> Causes<'a> {
    fn new(graph: &'a CallGraph, headers: &'a FxHashMap<u32, Header>, direct: FxHashSet<u32>) -> Self {
        let mut indirect = vec![false; graph.len()];
        let users = |node| if graph.function(node).is_some() { &[] } else { graph.sources(node) };
        spread(graph, direct.iter().copied().collect(), &mut indirect, users);
        Self { graph, headers, direct, indirect }
    }

    /// Whether a function leads to one, in a file that includes those of `reach`. `clear` has what is known not to.
    fn include(&self, function: u32, reach: &Reach, clear: &mut FxHashSet<u32>) -> bool {
        let (mut pending, mut seen) = (vec![function], FxHashSet::default());
        while let Some(node) = pending.pop() {
            if self.direct.contains(&node) {
                return true;
            }
            let targets = self.graph.targets(node);
            let header = |target: &u32| self.headers.get(target);
            let has_seen = || targets.iter().filter_map(header).any(|it| reach.contains(it.file));
            let is_in_force = |it: &Header| reach.contains(it.file) || (it.may_be_unseen && !has_seen());
            let leads = |target: &&u32| {
                self.indirect[**target as usize]
                    && self.graph.function(**target).is_none()
                    && !clear.contains(target)
                    && header(target).is_none_or(is_in_force)
            };
            pending.extend(targets.iter().filter(leads).filter(|target| seen.insert(**target)));
        }
        clear.extend(seen);
        false
    }
}

/// Marks the relevant nodes that these lead to, and gives those that were not marked before.
fn spread<'a>(
    graph: &CallGraph,
    mut pending: Vec<u32>,
    is_marked: &mut [bool],
    edges: impl Fn(u32) -> &'a [u32],
) -> Vec<u32> {
    let mut new = Vec::new();
    while let Some(node) = pending.pop() {
        if !is_marked[node as usize] && graph.is_node_relevant(node) {
            is_marked[node as usize] = true;
            new.push(node);
            pending.extend(edges(node));
        }
    }
    new
}
