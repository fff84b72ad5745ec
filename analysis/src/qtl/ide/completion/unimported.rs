//! The names that could be written at the cursor once their modules are imported.

use super::candidates::{Candidate, Search};
use crate::Analysis;
use crate::qtl::hir::{Global, Namespace};
use crate::qtl::ide::support::name_kind::NameKind;
use crate::qtl::ide::support::occurrences::Referent;
use crate::qtl::inputs::{Definition, File};
use crate::qtl::names::{Resolution, Scope, definitions};

/// More than this would crowd out the names in scope, and each costs a search for its module.
pub(super) const MAX_UNIMPORTED: usize = 50;

/// The public names that start with `typed` and mean nothing in `file` yet, the shortest first.
pub(super) fn unimported(
    analysis: &Analysis,
    file: File,
    search: &Search<'_>,
    typed: &str,
) -> Vec<(Candidate, (Global, Definition))> {
    let (db, mut found) = (analysis.db(), Vec::new());
    let scope = Scope::of(db, file);
    let modules = analysis.std_files().into_iter().chain(analysis.files()).map(File::of);
    // The models of C's libraries are of use only to other models.
    let is_model = |module: &File| module.is_std(db) && module.path(db).with_extension("").starts_with("std/c");
    let is_modelling = file.imports(db).iter().any(|import| import.target.as_ref().is_some_and(is_model));
    for module in modules.filter(|module| (is_modelling || !is_model(module)) && *module != file) {
        for namespace in [Namespace::Value, Namespace::Type] {
            let public = definitions(db, module).names.iter(namespace).filter(|(_, own)| own.is_pub);
            let fits = |name: &str| name.get(..typed.len()).is_some_and(|start| start.eq_ignore_ascii_case(typed));
            for (name, own) in public.filter(|(name, _)| fits(name)) {
                let global = Global { namespace, path: name.clone() };
                if scope.resolve(&global, &mut |_| {}) == Resolution::Unknown
                    && !search.binders(namespace).any(|binder| binder.name == *name)
                    && let Some(meaning) = search.meaning(namespace, own.definition)
                {
                    let kind = NameKind::of(db, &Referent::Defined(own.definition));
                    found.push((Candidate { name: name.clone(), kind, meaning }, (global, own.definition)));
                }
            }
        }
    }
    found.sort_by(|(one, _), (other, _)| (one.name.len(), &one.name).cmp(&(other.name.len(), &other.name)));
    found
}
