//! Arranging what a function takes on its way into an expression that claims no order but the real one.

use super::order::{Order, Section, distinct};
use super::shown::{Event, Shown};
use crate::c::summary::Part;

/// More things than this side by side are left in no order.
const MAX_SIBLINGS: usize = 24;

/// One thing among its siblings, however many calls do it.
struct Node {
    what: What,
    cell: Option<u16>,
    calls: Vec<u32>,
    children: Vec<Node>,
}

enum What {
    Plain(Order),
    Section(Section),
}

/// A step that every path of one case takes, with its cell.
pub(super) enum Mark<'a> {
    /// The function keeps a lock, or gives it up.
    Claim(Option<u16>, &'a Part),
    /// It makes the next claims under a lock that it releases afterwards.
    Open(u16, &'a Section),
    Close(u16, &'a Section),
}

impl<'a> Shown<'a> {
    /// The claims in order, and with `has_sections` the locks around them.
    pub(super) fn marks<'s>(&'s self, claims: &[&'s Part], has_sections: bool) -> Vec<Mark<'s>> {
        let cells: Vec<Option<u16>> = claims.iter().map(|part| self.cell_of(part)).collect();
        let (mut marks, mut open): (_, Vec<(u16, &Section)>) = (Vec::new(), Vec::new());
        for (part, cell) in claims.iter().zip(&cells) {
            let around =
                cell.iter().flat_map(|cell| &self.cells[usize::from(*cell)].around[usize::from(part.change.net() < 0)]);
            let sections = around.filter_map(|it| Some((it.cell, it.section.as_ref()?))).filter(|(cell, section)| {
                has_sections && !cells.contains(&Some(*cell)) && section.lock.key.is_some() && section.opening.net() > 0
            });
            let wanted: Vec<(u16, &Section)> = sections.collect();
            let shared = open.iter().zip(&wanted).take_while(|(one, other)| one == other).count();
            marks.extend(open.drain(shared..).rev().map(|(cell, section)| Mark::Close(cell, section)));
            marks.extend(wanted[shared..].iter().map(|(cell, section)| Mark::Open(*cell, section)));
            marks.push(Mark::Claim(*cell, part));
            open = wanted;
        }
        marks.extend(open.into_iter().rev().map(|(cell, section)| Mark::Close(cell, section)));
        marks
    }
}

pub(super) struct Arranger<'a> {
    shown: &'a Shown<'a>,
    marks: &'a [Mark<'a>],
}

impl<'a> Arranger<'a> {
    pub(super) fn new(shown: &'a Shown<'a>, marks: &'a [Mark<'a>]) -> Self {
        Self { shown, marks }
    }

    /// What happens before the first mark, between each two, and after the last.
    pub(super) fn arrange(&self) -> Vec<Option<Order>> {
        let mut stages: Vec<Vec<Node>> = (0..=self.marks.len()).map(|_| Vec::new()).collect();
        for event in &self.shown.events {
            if event.cell.is_none_or(|cell| self.mark(cell).is_none() && self.shown.is_released(cell)) {
                let mut stage =
                    event.within.iter().filter_map(|it| self.mark(it.cell)).max().map_or(0, |last| last + 1);
                while let Some(Mark::Close(cell, _)) = self.marks.get(stage)
                    && event.within.iter().all(|it| it.cell != *cell)
                {
                    stage += 1;
                }
                self.add(&mut stages[stage], event);
            }
        }
        stages.into_iter().map(|nodes| self.siblings(nodes, &[])).collect()
    }

    fn mark(&self, cell: u16) -> Option<usize> {
        self.marks.iter().position(|mark| matches!(mark, Mark::Claim(Some(it), _) | Mark::Open(it, _) if *it == cell))
    }

    fn add(&self, mut nodes: &mut Vec<Node>, event: &Event) {
        let unclaimed = event.within.iter().filter(|it| self.mark(it.cell).is_none());
        for (entered, section) in unclaimed.filter_map(|it| Some((it, it.section.as_ref()?))) {
            let is_same = |node: &Node| match &node.what {
                What::Section(known) => known == section,
                What::Plain(_) => node.cell == Some(entered.cell) && section.opening.net() > 0,
            };
            let index = nodes.iter().position(is_same).unwrap_or(nodes.len());
            let what = What::Section(section.clone());
            match nodes.get_mut(index) {
                Some(node) => node.what = what,
                None => nodes.push(Node { what, cell: Some(entered.cell), calls: Vec::new(), children: Vec::new() }),
            }
            nodes[index].calls.push(entered.call);
            nodes = &mut nodes[index].children;
        }
        let is_same = |node: &&mut Node| match &node.what {
            What::Plain(known) => *known == event.what,
            What::Section(section) => event.cell.is_some() && node.cell == event.cell && section.opening.net() > 0,
        };
        match nodes.iter_mut().find(is_same) {
            Some(node) => {
                node.cell = node.cell.or(event.cell);
                node.calls.push(event.call);
            }
            None => nodes.push(Node {
                what: What::Plain(event.what.clone()),
                cell: event.cell,
                calls: vec![event.call],
                children: Vec::new(),
            }),
        }
    }

    /// `starts` are the calls that open the section around them: what comes after one of those is another round.
    fn siblings(&self, nodes: Vec<Node>, starts: &[u32]) -> Option<Order> {
        if nodes.len() == 1 || nodes.len() > MAX_SIBLINGS || self.shown.positions.is_empty() {
            return Order::unordered(nodes.into_iter().filter_map(|node| self.order(node)).collect());
        }
        let precedes: Vec<Vec<bool>> = Vec::from_iter(nodes.iter().map(|node| {
            let later = self.reached(&node.calls, starts);
            let follows = |call: &u32| later[self.position(*call)] || node.calls.contains(call);
            nodes.iter().map(|other| other.calls.iter().any(follows)).collect()
        }));
        let mut orders: Vec<Option<Order>> = nodes.into_iter().map(|node| self.order(node)).collect();
        compose((0..orders.len()).collect(), &precedes, &mut orders)
    }

    fn order(&self, node: Node) -> Option<Order> {
        let section = match node.what {
            What::Plain(order) => return Some(order),
            What::Section(section) => section,
        };
        if let [Node { what: What::Plain(_), cell: Some(cell), .. }] = &node.children[..]
            && let Some(second) = node.cell.and_then(|first| self.outlasting(*cell, first, &node.calls))
        {
            return Some(Order::HandOver(section, second));
        }
        Some(Order::Within(section, self.siblings(node.children, &node.calls)?.into()))
    }

    /// The section of `cell`, if it is released only after `first` is.
    fn outlasting(&self, cell: u16, first: u16, starts: &[u32]) -> Option<Section> {
        let [inner, outer] = [cell, first].map(|cell| &self.shown.cells[usize::from(cell)].calls[1]);
        let reaches = |from: &[u32], to: &[u32]| {
            let later = self.reached(from, starts);
            to.iter().any(|call| later[self.position(*call)])
        };
        let section = self.shown.cells[usize::from(cell)].section.clone();
        section.filter(|_| reaches(outer, inner) && !reaches(inner, outer))
    }

    fn position(&self, call: u32) -> usize {
        self.shown.positions[call as usize] as usize
    }

    /// The operations that can follow one of these calls without passing one of `barriers`.
    fn reached(&self, calls: &[u32], barriers: &[u32]) -> Vec<bool> {
        let mut is_reached = vec![false; self.shown.successors.len()];
        barriers.iter().for_each(|call| is_reached[self.position(*call)] = true);
        let mut pending: Vec<usize> = calls.iter().map(|call| self.position(*call)).collect();
        while let Some(position) = pending.pop() {
            let next = self.shown.successors[position].iter().map(|next| *next as usize);
            pending.extend(next.filter(|next| !std::mem::replace(&mut is_reached[*next], true)));
        }
        barriers.iter().for_each(|call| is_reached[self.position(*call)] = false);
        is_reached
    }
}

/// Splits the members into those that exclude each other, or else into those that follow each other.
fn compose(members: Vec<usize>, precedes: &[Vec<bool>], orders: &mut [Option<Order>]) -> Option<Order> {
    if let [only] = members[..] {
        return orders[only].take();
    }
    let alternatives = connected(&members, |one, other| precedes[one][other] || precedes[other][one]);
    if alternatives.len() > 1 {
        let all = alternatives.into_iter().filter_map(|group| compose(group, precedes, orders));
        return Order::group(distinct(all), Order::Choice);
    }
    let mut steps = connected(&members, |one, other| precedes[one][other] == precedes[other][one]);
    let earlier = |step: &Vec<usize>| members.iter().filter(|it| !step.contains(it) && precedes[**it][step[0]]).count();
    steps.sort_by_cached_key(earlier);
    let is_chain = (0..steps.len()).all(|index| {
        steps[index].iter().all(|one| steps[index + 1..].iter().flatten().all(|later| precedes[*one][*later]))
    });
    if steps.len() > 1 && is_chain {
        let all = steps.into_iter().filter_map(|step| compose(step, precedes, orders));
        return Order::sequence(all);
    }
    Order::unordered(members.into_iter().filter_map(|member| orders[member].take()).collect())
}

fn connected(members: &[usize], are_linked: impl Fn(usize, usize) -> bool) -> Vec<Vec<usize>> {
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for &member in members {
        let linked = groups.extract_if(.., |group| group.iter().any(|other| are_linked(member, *other)));
        let mut joined: Vec<usize> = linked.flatten().chain([member]).collect();
        joined.sort_unstable();
        groups.push(joined);
    }
    groups.sort();
    groups
}
