//! Guessing what a misspelt import was meant to be.

use crate::qtl::inputs::{File, Import, Library, standard_library};
use crate::shared::database::Db;
pub(crate) use crate::shared::misspelling::closest;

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
