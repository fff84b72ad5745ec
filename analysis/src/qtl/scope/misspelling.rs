//! Guessing what a misspelt name or import was meant to be.

use crate::qtl::inputs::{File, Import, Library, standard_library};
use crate::shared::database::Db;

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

/// The module of the standard library that a broken import was probably meant to be.
pub(crate) fn std_module_meant(db: &Db, import: &Import) -> Option<(&'static str, File)> {
    let names = || standard_library::MODULES.iter().map(|(name, _)| *name);
    let meant = match import.path.strip_prefix("std::") {
        Some(rest) => {
            let written = rest.split("::").next()?;
            names().find(|name| *name == written).or_else(|| closest(written, names()))?
        }
        None => names().find(|name| *name == import.path)?,
    };
    library(db).find(|(name, _)| *name == meant)
}

/// The modules of the standard library, by their names after `std::`.
pub(crate) fn library(db: &Db) -> impl Iterator<Item = (&'static str, File)> {
    standard_library::MODULES.iter().map(|(name, _)| *name).zip(Library::get(db).files(db).iter().copied())
}
