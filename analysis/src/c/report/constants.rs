//! Sets of numbers as patterns and in words, with the names that the program has for them.

use super::shown::Shown;
use crate::c::path::Path;
use crate::c::semantics::Returns;
use crate::c::values::{Values, is_symbolic};
use crate::shared::algebra::{code, prose_list};

/// A longer run of named constants is printed as a range.
const MAX_RUN: u64 = 8;

/// The values of one subject.
#[derive(Clone, Copy)]
pub(super) struct Constants<'a> {
    pub(super) shown: &'a Shown<'a>,
    pub(super) subject: &'a Path,
    pub(super) returns: Returns,
}

/// Whether it only stands in for a constant that nothing defines, or for one's negation.
fn is_made_up(value: i64) -> bool {
    is_symbolic(value.saturating_abs())
}

impl Constants<'_> {
    fn name(&self, value: i64) -> Option<String> {
        let names = &self.shown.summary.names;
        if !is_made_up(value) {
            let known = names.iter().find(|(path, known, _)| (path, *known) == (self.subject, value));
            return known.filter(|_| self.returns == Returns::Number).map(|(.., name)| name.to_string());
        }
        let all = || {
            names.iter().map(|(_, value, name)| (value, name)).chain(self.shown.constants.iter().map(|(a, b)| (a, b)))
        };
        let named = |wanted: i64| all().find(|(known, _)| **known == wanted).map(|(_, name)| name);
        named(value).map(ToString::to_string).or_else(|| Some(format!("-{}", named(-value)?)))
    }

    fn run(&self, (first, last): (i64, i64)) -> Option<Vec<String>> {
        (last.abs_diff(first) < MAX_RUN).then(|| (first..=last).map(|value| self.name(value)).collect())?
    }

    /// `None` if no pattern says it. `earlier` is what the arms before it have taken, which it may cover again.
    pub(super) fn pattern(&self, values: &Values, earlier: &Values) -> Option<String> {
        let made_up: Values = earlier.ranges().iter().copied().filter(|(first, _)| is_made_up(*first)).collect();
        let range = |range: &(i64, i64)| match *range {
            (0, 0) if self.returns == Returns::Pointer => Some("null".to_owned()),
            (0, 0) if self.returns == Returns::Truth => Some("false".to_owned()),
            _ if let Some(names) = self.run(*range) => Some(names.join(" | ")),
            (first, last) if is_made_up(first) || is_made_up(last) => None,
            (first, last) if first == last => Some(first.to_string()),
            (i64::MIN, last) => Some(format!("..{}", last.saturating_add(1))),
            (first, i64::MAX) => Some(format!("{first}..")),
            (first, last) => Some(format!("{first}..{}", last + 1)),
        };
        let all = |values: &Values| values.ranges().iter().map(range).collect::<Option<Vec<_>>>();
        all(values).or_else(|| all(&values.union(&made_up))).map(|ranges| ranges.join(" | "))
    }

    pub(super) fn words(&self, values: &Values) -> String {
        let has = [-1, 0, 1].map(|value| values.contains(value));
        let is_negative = values.ranges().iter().all(|(_, last)| *last < 0);
        let listed = |values: &Values| {
            let each = values.ranges().iter().map(|&(first, last)| match self.run((first, last)) {
                Some(names) => Some(names.into_iter().map(code).collect()),
                None if last.abs_diff(first) < 3 && !is_made_up(first) => {
                    Some((first..=last).map(|value| value.to_string()).collect())
                }
                None => None,
            });
            each.collect::<Option<Vec<Vec<String>>>>().map(|all| prose_list(all.concat(), "or"))
        };
        let range = |&(first, last): &(i64, i64)| match (first, last) {
            (i64::MIN, -1) => "negative".to_owned(),
            (i64::MIN, 0) => "not positive".to_owned(),
            (0, i64::MAX) => "not negative".to_owned(),
            (1, i64::MAX) => "positive".to_owned(),
            (i64::MIN, _) => format!("at most {last}"),
            (_, i64::MAX) => format!("at least {first}"),
            _ if first == last => first.to_string(),
            _ => format!("from {first} to {last}"),
        };
        match self.returns {
            Returns::Pointer if has[1] && values.ranges()[0].0 < 0 => return "NULL or an error".to_owned(),
            Returns::Pointer if has[1] => return "NULL".to_owned(),
            Returns::Pointer => return if is_negative { "an error" } else { "not NULL" }.to_owned(),
            Returns::Truth => return if has[1] { "false" } else { "true" }.to_owned(),
            _ => {}
        }
        if let Some(words) = listed(values).or_else(|| Some(format!("not {}", listed(&values.complement())?))) {
            return words;
        }
        // Each constant that nothing defines is left out of the ranges, and told beside them.
        let points = |values: &Values| -> Values {
            values.ranges().iter().copied().filter(|(first, last)| first == last && is_made_up(*first)).collect()
        };
        let (with, without) = (points(values), points(&values.complement()));
        let plain = values.union(&without).intersection(&with.complement());
        let others =
            Some(&with).filter(|it| !it.is_empty()).map(|it| listed(it).unwrap_or("a callee's constant".into()));
        let but = Some(&without).filter(|it| !it.is_empty()).and_then(listed).map(|it| format!(" but not {it}"));
        let ranges = plain.ranges().iter().map(|it| if plain.is_any() { "anything".to_owned() } else { range(it) });
        prose_list(ranges.chain(others), "or") + &but.unwrap_or_default()
    }
}
