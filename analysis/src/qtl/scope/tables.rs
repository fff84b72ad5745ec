//! The names that each file declares, and those that it offers to importers.

use quantale_syntax::qtl::ast;
use rustc_hash::{FxHashMap, FxHashSet};

use super::resolution::{Namespace, Resolution};
use crate::qtl::inputs::{Definition, File, Item, ItemKind};
use crate::shared::algebra::Name;
use crate::shared::database::Db;

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Table<T>([FxHashMap<Name, T>; 2]);

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Definitions {
    /// The first declaration of each name.
    pub(crate) names: Table<Own>,
    /// A name, a later declaration of it, and the first.
    pub(crate) duplicates: Vec<(Name, Definition, Definition)>,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Own {
    pub(crate) definition: Definition,
    pub(crate) is_pub: bool,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Exports {
    pub(crate) names: Table<Resolution>,
    /// The modules passed on by `pub use`, however indirectly.
    pub(crate) modules: Vec<(Name, File)>,
}

/// Reads only the list of entries, the quantales and the enums, so editing a body leaves it alone.
#[salsa::tracked]
pub(crate) fn definitions(db: &dyn salsa::Database, file: File) -> Definitions {
    let mut all = Definitions::default();
    all.names.0[Namespace::Value as usize].reserve(file.entries(db).len());
    for entry in file.entries(db).iter().filter(|entry| !entry.name.is_empty()) {
        let mut declare = |namespace: Namespace, name: &Name, definition| {
            let own = Own { definition, is_pub: entry.is_pub };
            let first = all.names.0[namespace as usize].entry(name.clone()).or_insert(own).definition;
            if first != definition && all.duplicates.last().is_none_or(|(_, last, _)| *last != definition) {
                all.duplicates.push((name.clone(), definition, first));
            }
        };
        let definition = Definition::Item(entry.item, entry.kind);
        let is_value = entry.kind.is_function()
            || matches!(entry.kind, ItemKind::ExternLet | ItemKind::Constant | ItemKind::Exception);
        if is_value || entry.kind == ItemKind::Struct {
            declare(Namespace::Value, &entry.name, definition);
        }
        if !is_value {
            declare(Namespace::Type, &entry.name, definition);
        }
        if entry.kind == ItemKind::Quantale
            && let Some(ast::Item::Quantale(quantale)) = entry.item.ast(db)
        {
            for ((name, _), index) in members(quantale).zip(0..) {
                declare(Namespace::Type, &Name::new(name.text()), Definition::Member(entry.item, index));
            }
        }
        if entry.kind == ItemKind::Enum {
            for (name, index) in variants(db, entry.item).iter().zip(0..) {
                declare(Namespace::Value, name, Definition::Variant(entry.item, index));
            }
        }
    }
    all
}

/// A quantale's members with their parameters, as [`Definition::Member`] numbers them.
pub(crate) fn members(
    quantale: ast::QuantaleDecl<'_>,
) -> impl Iterator<Item = (ast::Token<'_>, Option<ast::Params<'_>>)> {
    let elements = quantale.elements().flat_map(ast::ElementsClause::names).map(|name| (Some(name), None));
    let events = quantale.members().map(|member| (member.name(), member.params()));
    let operations = quantale.operations().map(|operation| (operation.name(), None));
    elements.chain(events).chain(operations).filter_map(|(name, params)| Some((name?, params)))
}

/// The names of an enum's variants, as [`Definition::Variant`] numbers them.
#[salsa::tracked(returns(deref))]
pub(crate) fn variants(db: &dyn salsa::Database, item: Item) -> Vec<Name> {
    let Some(ast::Item::Enum(declared)) = item.ast(db) else { return Vec::new() };
    declared.variants().filter_map(ast::Variant::name).map(|name| Name::new(name.text())).collect()
}

/// Follows `pub use` itself, rather than by asking other files for their exports, since imports may form cycles.
#[salsa::tracked]
pub(crate) fn exports(db: &dyn salsa::Database, file: File) -> Exports {
    let mut all = Exports::default();
    let mut contested = Vec::new();
    let modules = passed_on(db, file, &|_| false);
    for source in std::iter::once(file).chain(modules.iter().map(|(_, source)| *source)) {
        for namespace in [Namespace::Value, Namespace::Type] {
            for (name, own) in definitions(db, source).names.iter(namespace).filter(|(_, own)| own.is_pub) {
                let found = Resolution::Defined(own.definition);
                if *all.names.0[namespace as usize].entry(name.clone()).or_insert(found) != found {
                    contested.push((namespace, name));
                }
            }
        }
    }
    // A module's own name hides those that it passes on, so the search for it stops there.
    for (namespace, name) in contested {
        let offered = |source| definitions(db, source).names.get(namespace, name).filter(|own| own.is_pub);
        let sources = passed_on(db, file, &|source| offered(source).is_some());
        let meanings = std::iter::once(file).chain(sources.into_iter().map(|(_, source)| source)).filter_map(offered);
        let meaning =
            meanings.fold(Resolution::Unknown, |all, own| all.beside(Resolution::Defined(own.definition), db));
        all.names.0[namespace as usize].insert(name.clone(), meaning);
    }
    Exports { modules, ..all }
}

/// The other modules that `file` reaches by `pub use`, without going on from those where it `stops`.
fn passed_on(db: &Db, file: File, stops: &dyn Fn(File) -> bool) -> Vec<(Name, File)> {
    let (mut modules, mut seen, mut pending) = (Vec::new(), FxHashSet::from_iter([file]), vec![file]);
    while let Some(source) = pending.pop() {
        for import in source.imports(db).iter().filter(|import| import.is_pub && !stops(source)) {
            if let Some(target) = import.target.filter(|target| seen.insert(*target)) {
                modules.push((import.module_name().into(), target));
                pending.push(target);
            }
        }
    }
    modules
}

impl<T> Table<T> {
    pub(crate) fn get(&self, namespace: Namespace, name: &str) -> Option<&T> {
        self.0[namespace as usize].get(name)
    }

    pub(crate) fn iter(&self, namespace: Namespace) -> impl Iterator<Item = (&Name, &T)> {
        self.0[namespace as usize].iter()
    }
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self(Default::default())
    }
}
