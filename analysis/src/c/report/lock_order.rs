//! The order in which a project takes its kinds of lock, and the cycles in it.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

use quantale_syntax::TextRange;
use rustc_hash::FxHashMap;

use super::chains::Traced;
use crate::c::findings::Edge;
use crate::c::heuristics::Heuristic;
use crate::c::project::{FileEntry, Placed, Snapshot};
use crate::c::semantics::Choice;
use crate::c::summary;
use crate::shared::algebra::{code, prose_list};
use crate::shared::database::FileId;
use crate::shared::diagnostic::{Code, Diagnostic, Related};
use crate::shared::graph::components;

/// For each edge of a tangle, how many edges are followed in search of a shorter cycle. A tangle with no more edges than
/// this is searched in full.
const SEARCH_STEPS: usize = 128;

/// A project's kinds of lock, and which is taken while which is held.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LockGraph {
    /// In the order of their names.
    pub kinds: Vec<LockKind>,
    /// In the order of their ends.
    pub edges: Vec<LockEdge>,
}

/// A struct's field, or a global.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LockKind {
    /// No other kind has it: where two files use one name, the file's path is added.
    pub name: String,
    /// The functions that take it themselves.
    pub takers: Vec<LockTaker>,
    pub(super) identity: summary::LockKind,
}

/// A call that takes a lock.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LockTaker {
    /// The function that makes it.
    pub function: String,
    /// The file that it is in.
    pub file: FileId,
    /// Where it is.
    pub range: TextRange,
}

/// One kind of lock is taken while another is held.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LockEdge {
    /// The position of the kind that is held.
    pub from: usize,
    /// The position of the kind that is taken.
    pub to: usize,
    /// Where that happens.
    pub places: Vec<LockTaker>,
    /// It is part of a cycle that can deadlock.
    pub is_in_cycle: bool,
}

#[derive(Clone, Copy)]
struct Place<'a> {
    entry: &'a FileEntry,
    function: &'a Placed,
    edge: &'a Edge,
}

type Ends<'a> = (&'a summary::LockKind, &'a summary::LockKind);
/// The places of each edge, by path and line.
type Edges<'a> = BTreeMap<Ends<'a>, Vec<Place<'a>>>;

impl Snapshot {
    /// One warning for each cycle of kinds of lock. It needs every function of the project.
    pub fn order_warnings(&self) -> Vec<(FileId, Diagnostic)> {
        let indirect = self.indirect_edges();
        let cycles = cycles(&self.order_edges(&indirect), self.heuristics().has(Heuristic::Gates));
        // One call that takes several locks in the wrong order is one mistake.
        let mut places = rustc_hash::FxHashSet::default();
        let shown = cycles.iter().filter(|cycle| {
            places.insert((cycle[0].entry.id(), cycle[0].range()))
                && !cycle[0].entry.allows(cycle[0].range().start(), Code::LockOrder)
        });
        shown.map(|cycle| (cycle[0].entry.id(), self.order_warning(cycle))).collect()
    }

    /// The project's kinds of lock, who takes each, and in what order.
    pub fn lock_graph(&self) -> LockGraph {
        let indirect = self.indirect_edges();
        let edges = self.order_edges(&indirect);
        let mut takers: BTreeMap<&summary::LockKind, Vec<LockTaker>> =
            edges.keys().flat_map(|(held, taken)| [(*held, Vec::new()), (*taken, Vec::new())]).collect();
        for (entry, function) in self.functions_by_path() {
            for (kind, range) in self.details(function.definition).into_iter().flat_map(|details| &details.taken) {
                takers.entry(kind).or_default().push(taker(entry, function, *range));
            }
        }
        let path = |kind: &summary::LockKind| kind.file.map(|number| &self.files.entries[number as usize].path);
        let mut kinds: Vec<_> = takers.into_iter().collect();
        kinds.sort_by_key(|(kind, _)| (&kind.name, path(kind)));
        let positions: BTreeMap<_, usize> = kinds.iter().map(|(kind, _)| *kind).zip(0..).collect();
        let in_cycles: BTreeSet<Ends<'_>> = cycles(&edges, self.heuristics().has(Heuristic::Gates))
            .iter()
            .flatten()
            .map(|place| (&place.edge.held, &place.edge.taken))
            .collect();
        let edge = |(ends, places): (&Ends<'_>, &Vec<Place<'_>>)| LockEdge {
            from: positions[ends.0],
            to: positions[ends.1],
            places: places.iter().map(|place| taker(place.entry, place.function, place.edge.range)).collect(),
            is_in_cycle: in_cycles.contains(ends),
        };
        let mut edges: Vec<LockEdge> = edges.iter().map(edge).collect();
        edges.sort_by_key(|edge| (edge.from, edge.to));
        let named = kinds.chunk_by(|one, other| one.0.name == other.0.name).flat_map(|same| {
            let paths: Vec<_> = same.iter().filter_map(|(kind, _)| path(kind)).collect();
            let differs =
                |depth: &usize| paths.iter().any(|path| path.iter().nth(*depth) != paths[0].iter().nth(*depth));
            let shared = paths
                .first()
                .map_or(0, |first| (0..first.iter().count()).find(differs).unwrap_or(first.iter().count() - 1));
            same.iter().map(move |(kind, takers)| {
                let place = path(kind)
                    .filter(|_| same.len() > 1)
                    .map(|path| path.iter().skip(shared).collect::<std::path::PathBuf>());
                LockKind {
                    name: place
                        .map_or_else(|| kind.name.to_string(), |place| format!("{} ({})", kind.name, place.display())),
                    takers: takers.clone(),
                    identity: (*kind).clone(),
                }
            })
        });
        LockGraph { kinds: named.collect(), edges }
    }

    fn indirect_edges(&self) -> BTreeMap<usize, Vec<Edge>> {
        let each = self
            .functions_by_path()
            .map(|(_, it)| self.details(it.definition).map(|details| self.pointer_edges(it.definition, details)));
        each.enumerate().filter_map(|(index, edges)| Some((index, edges.filter(|it| !it.is_empty())?))).collect()
    }

    /// `indirect` has the edges of calls through pointers, by the position of their function.
    fn order_edges<'a>(&'a self, indirect: &'a BTreeMap<usize, Vec<Edge>>) -> Edges<'a> {
        let mut edges = Edges::new();
        for (index, (entry, function)) in self.functions_by_path().enumerate() {
            let direct = self.details(function.definition).into_iter().flat_map(|details| &details.edges);
            for edge in direct.chain(indirect.get(&index).into_iter().flatten()) {
                let places = edges.entry((&edge.held, &edge.taken)).or_default();
                if places
                    .last()
                    .is_none_or(|last| (last.function.definition, last.edge.range) != (function.definition, edge.range))
                {
                    places.push(Place { entry, function, edge });
                }
            }
        }
        edges
    }

    fn order_warning(&self, cycle: &[Place<'_>]) -> Diagnostic {
        let mut related = Vec::new();
        for (index, place) in cycle.iter().enumerate() {
            let (file, start, edge) = (place.entry.id(), place.function.range.start(), place.edge);
            related.push(Related {
                file,
                range: edge.held_at + start,
                message: format!("{} is taken here", code(&edge.held.name)),
            });
            if index > 0 {
                related.push(Related {
                    file,
                    range: place.range(),
                    message: format!("and then {}", code(&edge.taken.name)),
                });
            }
            if let Some((target, storer, range)) = edge.target
                && let Some((entry, placed)) = self.files.place(self.db(), storer)
            {
                let message =
                    format!("{}, which takes {}, is stored here", code(self.name_of(target)), code(&edge.taken.name));
                related.push(Related { file: entry.id(), range: range + placed.range.start(), message });
            } else if let Ok(mut reading) = self.reading(place.function.definition, Choice::Likely)
                && reading.plan.calls[edge.call as usize].callee.source.body().is_some()
            {
                related.extend(self.chain(
                    &mut reading,
                    edge.call,
                    Traced::Visit(edge.visit),
                    &format!("{} is taken here", code(&edge.taken.name)),
                ));
            }
        }
        let (held, taken) = (code(&cycle[0].edge.held.name), code(&cycle[0].edge.taken.name));
        let others = prose_list(
            cycle[1..]
                .iter()
                .map(|place| format!("{} before {}", code(&place.edge.held.name), code(&place.edge.taken.name))),
            "and",
        );
        Diagnostic {
            code: Code::LockOrder,
            range: cycle[0].range(),
            message: if cycle.len() == 2 {
                format!("this takes {taken} while {held} is held, but elsewhere the order is the reverse")
            } else {
                format!("this takes {taken} while {held} is held, which closes a cycle of {} locks", cycle.len())
            },
            notes: vec![format!(
                "other code takes {others}; threads that do these at once wait for each other for ever"
            )],
            help: Some(format!("release {held} first, or take {taken} before it")),
            related,
        }
    }
}

impl Place<'_> {
    fn range(&self) -> TextRange {
        self.edge.range + self.function.range.start()
    }
}

fn taker(entry: &FileEntry, function: &Placed, range: TextRange) -> LockTaker {
    LockTaker {
        function: entry.text()[function.name].to_owned(),
        file: entry.id(),
        range: range + function.range.start(),
    }
}

/// The cycles that can deadlock, each as one place for each of its edges. The first is the one to blame.
///
/// One misplaced edge closes many long cycles, so a tangle shows only its pairs, or else its shortest cycle.
fn cycles<'a>(edges: &Edges<'a>, heeds_gates: bool) -> Vec<Vec<Place<'a>>> {
    let mut next: BTreeMap<&summary::LockKind, Vec<&summary::LockKind>> = BTreeMap::new();
    edges.keys().for_each(|(held, taken)| next.entry(held).or_default().push(taken));
    let kinds: Vec<_> = next.keys().copied().collect();
    let groups = components(&kinds, |kind| next[kind].iter().copied());
    let group: FxHashMap<_, usize> =
        groups.iter().zip(0..).flat_map(|(group, number)| group.iter().map(move |kind| (*kind, number))).collect();
    let mut suspects: Vec<_> = edges.iter().filter(|((held, taken), _)| group.get(held) == group.get(taken)).collect();
    suspects.sort_by_key(|(_, places)| {
        (places.len(), places.last().map(|last| Reverse((last.entry.path.as_os_str(), last.range().start()))))
    });
    let ranks: FxHashMap<Ends<'a>, usize> = suspects.iter().map(|(ends, _)| **ends).zip(0..).collect();
    let reused = reused_kinds(edges);
    let deadlock = |ends: Ends<'a>, back: &[&'a summary::LockKind]| -> Option<Vec<Place<'a>>> {
        let ends = std::iter::once(ends).chain(back.windows(2).map(|pair| (pair[0], pair[1])));
        let all: Vec<&[Place<'_>]> = ends.map(|ends| &edges[&ends][..]).collect();
        // Each edge through a pointer may not be there, so a long cycle has to do without them.
        let is_direct = |places: &&[Place<'_>]| places.iter().any(|place| place.edge.target.is_none());
        (all.len() == 2 || all.iter().all(is_direct)).then_some(())?;
        // A reader is shown only where no writer could be.
        let others = all[1..].iter().filter_map(|places| places.iter().min_by_key(|place| place.edge.is_shared));
        can_deadlock(&all, &reused, heeds_gates).then(|| all[0].last().into_iter().chain(others).copied().collect())
    };
    // An edge is blamed for the cycles in which it is the most suspect.
    let is_later = |ends: Ends<'a>, rank: usize| ranks.get(&ends).is_some_and(|its| *its > rank);
    let (mut found, mut tangles) = (Vec::new(), vec![(false, Vec::new()); groups.len()]);
    for (rank, &(&(held, taken), _)) in suspects.iter().enumerate() {
        let (has_pair, unpaired) = &mut tangles[group[held]];
        if !is_later((taken, held), rank) {
            unpaired.push((rank, (held, taken)));
        } else if let Some(cycle) = deadlock((held, taken), &[taken, held]) {
            found.push(cycle);
            *has_pair = true;
        }
    }
    for (_, unpaired) in tangles.into_iter().filter(|(has_pair, _)| !has_pair) {
        let (mut shortest, mut steps): (Option<Vec<Place<'a>>>, usize) = (None, 0);
        for &(rank, (held, taken)) in &unpaired {
            if steps > SEARCH_STEPS * unpaired.len() || shortest.as_ref().is_some_and(|cycle| cycle.len() == 3) {
                break;
            }
            let onward = |kind: &'a summary::LockKind| {
                steps += next[kind].len();
                next[kind].iter().copied().filter(move |later| is_later((kind, later), rank))
            };
            let back = shortest_path(onward, taken, held);
            let shorter = back.filter(|back| shortest.as_ref().is_none_or(|known| back.len() < known.len()));
            shortest = shorter.and_then(|back| deadlock((held, taken), &back)).or(shortest);
        }
        found.extend(shortest);
    }
    found.sort_by_key(|cycle| (cycle.len(), ranks[&(&cycle[0].edge.held, &cycle[0].edge.taken)]));
    found
}

/// The kinds whose struct, such as a queue, is a member of others under several names.
fn reused_kinds<'a>(edges: &Edges<'a>) -> BTreeSet<&'a summary::LockKind> {
    let ends = edges
        .values()
        .flatten()
        .flat_map(|place| [&place.edge.held, &place.edge.taken].into_iter().zip(&place.edge.within));
    let mut first_names = BTreeMap::new();
    ends.filter(|(kind, name)| name.as_ref().is_some_and(|name| *first_names.entry(*kind).or_insert(name) != name))
        .map(|(kind, _)| kind)
        .collect()
}

/// `edges` has the places of each edge of a cycle, in order.
fn can_deadlock(edges: &[&[Place<'_>]], reused: &BTreeSet<&summary::LockKind>, heeds_gates: bool) -> bool {
    // A lock that is held around every edge lets only one thread in.
    let is_gate = |gate| heeds_gates && edges.iter().copied().flatten().all(|place| place.edge.under.contains(gate));
    // Readers do not wait for each other, nor do the users of two different members of a struct.
    let waits_for = |taker: &Edge, holder: &Edge| {
        !(taker.is_shared[1] && holder.is_shared[0])
            && match (&taker.within[1], &holder.within[0]) {
                (Some(one), Some(other)) => one == other,
                _ => !reused.contains(&taker.taken),
            }
    };
    let meet = |(takers, holders): (&&[Place<'_>], &&[Place<'_>])| {
        takers.iter().any(|taker| holders.iter().any(|holder| waits_for(taker.edge, holder.edge)))
    };
    !edges[0][0].edge.under.iter().any(is_gate) && edges.iter().zip(edges.iter().cycle().skip(1)).all(meet)
}

fn shortest_path<'a, I: Iterator<Item = &'a summary::LockKind>>(
    mut next: impl FnMut(&'a summary::LockKind) -> I,
    from: &'a summary::LockKind,
    to: &'a summary::LockKind,
) -> Option<Vec<&'a summary::LockKind>> {
    let (mut earlier, mut pending) = (FxHashMap::from_iter([(from, from)]), VecDeque::from([from]));
    while !earlier.contains_key(to) {
        let kind = pending.pop_front()?;
        for later in next(kind) {
            earlier.entry(later).or_insert_with(|| {
                pending.push_back(later);
                kind
            });
        }
    }
    let mut path: Vec<_> = std::iter::successors(Some(to), |kind| (*kind != from).then(|| earlier[kind])).collect();
    path.reverse();
    Some(path)
}
