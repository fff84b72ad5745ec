//! The ways in which some values may turn out to be the same.

use super::value::Value;

/// Every partition of `values`, as the value that each then is. The first merges nothing. Two literals are never one,
/// and a class with a literal in it is that literal.
pub(crate) fn identifications(values: &[Value]) -> impl Iterator<Item = Vec<Value>> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by_key(|&index| values[index].root().is_some());
    // Each entry has, for the values so far in that order, the first of its class.
    let mut pending: Vec<Vec<usize>> = vec![Vec::new()];
    std::iter::from_fn(move || {
        loop {
            let firsts = pending.pop()?;
            let Some(&next) = order.get(firsts.len()) else {
                let mut merged = values.to_vec();
                order.iter().zip(firsts).for_each(|(&own, first)| merged[own] = values[first].clone());
                return Some(merged);
            };
            let leaders =
                firsts.iter().zip(&order).filter(|(first, own)| first == own && values[next].root().is_some());
            let choices = leaders.map(|(first, _)| *first).chain([next]);
            pending.extend(choices.map(|first| [&firsts[..], &[first]].concat()));
        }
    })
}
