//! Telling the new findings from those of the old revision, also where something was renamed.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::cli::identity::{self, Identity};
use crate::cli::sources::{Findings, Sources};
use crate::finding::Finding;

/// How many old reports of the same shape are tried for one that may have been renamed.
const CANDIDATES: usize = 64;

/// Keeps the findings that have no counterpart among the old ones, and gives the number of the others.
pub(super) fn keep_new((old_sources, old): Findings<'_>, sources: &Sources, findings: &mut Vec<Finding>) -> usize {
    let before: Vec<Identity> = old.iter().map(|finding| Identity::new(old_sources, finding)).collect();
    let after: Vec<Identity> = findings.iter().map(|finding| Identity::new(sources, finding)).collect();
    let unpaired = identity::pair(&before, &after, |_| true);
    let mut by_shape: FxHashMap<_, Vec<Side<'_>>> = FxHashMap::default();
    for index in unpaired.old.into_iter().rev() {
        let side = Side::new(old_sources, &old[index], &before[index]);
        by_shape.entry(shape(&before[index])).or_default().push(side);
    }
    let mut is_new = vec![false; findings.len()];
    for index in unpaired.new {
        let side = Side::new(sources, &findings[index], &after[index]);
        let candidates = by_shape.entry(shape(&after[index])).or_default();
        let found = (0..candidates.len()).rev().take(CANDIDATES).find(|at| candidates[*at].is_renamed_to(&side));
        is_new[index] = found.map(|at| candidates.remove(at)).is_none();
    }
    let mut is_new = is_new.into_iter();
    findings.retain(|_| is_new.next() == Some(true));
    after.len() - findings.len()
}

/// The code, and the statement without its names.
fn shape(identity: &Identity) -> (&str, String) {
    let statement = if identity.is_cycle() { "" } else { &identity.statement };
    (&identity.code, statement.replace(is_in_word, ""))
}

/// A report, and the text around it.
struct Side<'a> {
    identity: &'a Identity,
    file: &'a str,
    /// From its function's name to its own end.
    lead: &'a str,
}

impl<'a> Side<'a> {
    fn new(sources: &'a Sources, finding: &Finding, identity: &'a Identity) -> Self {
        let file = sources.text(finding.file);
        let before = &file[..finding.diagnostic.range.end().into()];
        let start = identity.function.as_deref().and_then(|name| last_use(before, name));
        Self { identity, file, lead: &before[start.unwrap_or(0)..] }
    }

    /// Whether the code that leads to the two differs only in its names, or their subjects only by names that the
    /// other side lacks. Of two locks that are both still used, a leak of the second is not the leak of the first.
    fn is_renamed_to(&self, new: &Self) -> bool {
        let lacks = |text: &str, name: &str| last_use(text, name).is_none();
        let is_same_function = match (&self.identity.function, &new.identity.function) {
            _ if self.identity.is_cycle() => true,
            (Some(before), Some(after)) if before != after => lacks(new.file, before) && lacks(self.file, after),
            (before, after) => {
                before == after && (self.identity.path == new.identity.path || !self.identity.path.exists())
            }
        };
        let words = |side: &Self| -> BTreeSet<&'a str> { side.identity.subject.split(|it| !is_in_word(it)).collect() };
        let (before, after) = (words(self), words(new));
        let punctuation = |side: &Self| -> _ {
            let lead: &'a str = side.lead;
            lead.chars().filter(|it| !is_in_word(*it) && !it.is_whitespace())
        };
        let are_names_replaced = || {
            before.len() == after.len()
                && before.difference(&after).all(|name| lacks(new.lead, name))
                && after.difference(&before).all(|name| lacks(self.lead, name))
        };
        is_same_function
            && ((!self.identity.is_cycle() && punctuation(self).eq(punctuation(new))) || are_names_replaced())
    }
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

fn last_use(text: &str, name: &str) -> Option<usize> {
    let is_whole = |at: &usize| !text[..*at].ends_with(is_in_word) && !text[at + name.len()..].starts_with(is_in_word);
    text.rmatch_indices(name).map(|(at, _)| at).find(is_whole)
}
