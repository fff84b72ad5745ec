//! Guessing what a misspelt name was meant to be.

/// The candidate that `name` is likeliest to be a slip for, if any is near enough.
pub(crate) fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let allowed = name.chars().count().saturating_add(1) / 3;
    let near =
        candidates.into_iter().filter(|candidate| *candidate != name && candidate.len().abs_diff(name.len()) <= 3);
    let scored = near.filter(|candidate| candidate.len() <= 64).map(|candidate| {
        (if candidate.eq_ignore_ascii_case(name) { 0 } else { strsim::osa_distance(name, candidate) }, candidate)
    });
    scored.filter(|(distance, _)| *distance <= allowed).min().map(|(_, candidate)| candidate)
}
