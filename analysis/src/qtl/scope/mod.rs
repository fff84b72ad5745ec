//! The global names that a file can see: its own items, then its imports, then the built-in types.
//!
//! It reads only the names in declarations, so lowering can ask it whether a name in a pattern is a variant.

mod misspelling;
mod resolution;
mod tables;

pub(crate) use misspelling::{closest, library, std_module_meant};
pub(crate) use resolution::{BUILT_IN_TYPES, Global, Namespace, Resolution};
use smallvec::SmallVec;
pub(crate) use tables::{definitions, exports, members, variants};

use crate::qtl::inputs::{Definition, File, Import, Item, ItemKind};
use crate::shared::algebra::Name;
use crate::shared::database::Db;

/// Whether a bare name in a pattern is a variant, exception or constant. A query, so that other names leave lowering alone.
#[salsa::tracked(returns(copy))]
pub(crate) fn is_constructor(db: &dyn salsa::Database, file: File, name: Name) -> bool {
    let has_constructors = |item: Item| {
        item.entry(db)
            .is_some_and(|entry| matches!(entry.kind, ItemKind::Enum | ItemKind::Exception | ItemKind::Constant))
    };
    match Scope::of(db, file).resolve(&Global { namespace: Namespace::Value, path: name }, &mut |_| {}) {
        Resolution::Defined(
            Definition::Variant(..) | Definition::Item(_, ItemKind::Exception | ItemKind::Constant),
        ) => true,
        Resolution::Ambiguous(first, second) => has_constructors(first) || has_constructors(second),
        Resolution::Excused => true,
        Resolution::Defined(_) | Resolution::BuiltIn(_) | Resolution::Unknown => false,
    }
}

/// Whether a bare name means anything in the namespace of types. A query, for the same reason.
#[salsa::tracked(returns(copy))]
pub(crate) fn is_type_or_effect(db: &dyn salsa::Database, file: File, name: Name) -> bool {
    Scope::of(db, file).resolve(&Global { namespace: Namespace::Type, path: name }, &mut |_| {}) != Resolution::Unknown
}

/// The global names visible in one file.
pub(crate) struct Scope<'db> {
    db: &'db Db,
    own: &'db tables::Definitions,
    imports: SmallVec<[(&'db Import, Option<&'db tables::Exports>); 4]>,
}

impl<'db> Scope<'db> {
    pub(crate) fn of(db: &'db Db, file: File) -> Self {
        let exported = |import: &Import| import.module(db).map(|target| exports(db, target));
        let imports = file.imports(db).iter().map(|import| (import, exported(import))).collect();
        Self { db, own: definitions(db, file), imports }
    }

    /// `through` hears of each import that provides the name.
    pub(crate) fn resolve(&self, global: &Global, through: &mut dyn FnMut(&Import)) -> Resolution {
        let (module, name) = global.split();
        if module.is_none()
            && let Some(own) = self.own.names.get(global.namespace, name)
        {
            return Resolution::Defined(own.definition);
        }
        let providers = self.providers(module);
        let offers = (providers.iter())
            .filter_map(|(import, exports)| Some((*import, *exports.names.get(global.namespace, name)?)))
            .collect::<SmallVec<[_; 4]>>();
        let found = offers.iter().fold(Resolution::Unknown, |found, (_, offer)| found.beside(*offer, self.db));
        for (import, offer) in offers {
            if offer == found || offer.is_std(self.db) == found.is_std(self.db) {
                through(import);
            }
        }
        if found == Resolution::Unknown
            && global.namespace == Namespace::Value
            && let Some(variant) = module.and_then(|owner| self.variant(owner, name, through))
        {
            return variant;
        }
        let built_in = || BUILT_IN_TYPES.iter().position(|(built_in, _)| *built_in == name);
        match found {
            Resolution::Unknown if module.is_none() && global.namespace == Namespace::Type && built_in().is_some() => {
                Resolution::BuiltIn(built_in().unwrap_or_default() as u8)
            }
            Resolution::Unknown if self.is_excused(global) => Resolution::Excused,
            found => found,
        }
    }

    /// What `owner::name` means if `owner` is an enum, or has been reported.
    fn variant(&self, owner: &str, name: &str, through: &mut dyn FnMut(&Import)) -> Option<Resolution> {
        match self.resolve(&Global { namespace: Namespace::Type, path: Name::new(owner) }, through) {
            Resolution::Defined(Definition::Item(item, ItemKind::Enum)) => {
                let position = variants(self.db, item).iter().position(|variant| variant == name)?;
                Some(Resolution::Defined(Definition::Variant(item, position as u32)))
            }
            unclear @ (Resolution::Ambiguous(..) | Resolution::Excused) => Some(unclear),
            _ => None,
        }
    }

    /// The enum that `path` names.
    pub(crate) fn enumeration(&self, path: &str) -> Option<Item> {
        match self.resolve(&Global { namespace: Namespace::Type, path: Name::new(path) }, &mut |_| {}) {
            Resolution::Defined(Definition::Item(item, ItemKind::Enum)) => Some(item),
            _ => None,
        }
    }

    /// Every name that can be written after `module::`, or bare. A shadowed name comes after the one that hides it.
    pub(crate) fn visible(&self, module: Option<&str>, namespace: Namespace) -> Vec<(&'db Name, Resolution)> {
        let own = self.own.names.iter(namespace).filter(|_| module.is_none());
        let mut names: Vec<_> = own.map(|(name, own)| (name, Resolution::Defined(own.definition))).collect();
        let own = names.len();
        for (_, exports) in self.providers(module) {
            names.extend(exports.names.iter(namespace).map(|(name, resolution)| (name, *resolution)));
        }
        names[own..].sort_by_key(|(_, resolution)| resolution.is_std(self.db));
        if let Some(item) = module.filter(|_| namespace == Namespace::Value).and_then(|it| self.enumeration(it)) {
            let numbered = variants(self.db, item).iter().zip(0..);
            names.extend(numbered.map(|(name, index)| (name, Resolution::Defined(Definition::Variant(item, index)))));
        }
        names.sort_by_key(|(name, _)| *name);
        names
    }

    /// The modules that can qualify a name: those imported, and then those that they pass on.
    pub(crate) fn modules(&self) -> impl Iterator<Item = (&'db str, File)> {
        let imported = self.imports.iter().filter_map(|(it, _)| Some((it.module_name(), it.module(self.db)?)));
        let passed_on = self.imports.iter().filter_map(|(_, exports)| *exports).flat_map(|all| &all.modules);
        imported.chain(passed_on.map(|(name, file)| (name.as_str(), *file)))
    }

    /// The module that `path::` names.
    pub(crate) fn module(&self, path: &str) -> Option<File> {
        match self.imports.iter().find(|(import, _)| is_called(import, path)) {
            Some((import, _)) => import.module(self.db),
            None => self.modules().find(|(name, _)| *name == path).map(|(_, file)| file),
        }
    }

    /// The imports to search for a name. A module that an import passes on can qualify names too.
    pub(crate) fn providers(&self, module: Option<&str>) -> SmallVec<[(&'db Import, &'db tables::Exports); 4]> {
        let present = || self.imports.iter().filter_map(|(import, exports)| Some((*import, (*exports)?)));
        let Some(module) = module else { return present().collect() };
        if self.imports.iter().any(|(import, _)| is_called(import, module)) {
            return present().filter(|(import, _)| is_called(import, module)).collect();
        }
        let passed_on = present().flat_map(|(import, all)| all.modules.iter().map(move |passed| (import, passed)));
        passed_on
            .filter(|(_, (name, _))| name == module)
            .map(|(import, (_, file))| (import, exports(self.db, *file)))
            .collect()
    }

    /// A misspelt `use std::…` excuses the names of the module meant; any broken import excuses what it qualifies.
    fn is_excused(&self, global: &Global) -> bool {
        let (module, name) = global.split();
        self.imports.iter().filter(|(_, exports)| exports.is_none()).any(|(import, _)| match module {
            Some(module) => is_called(import, module),
            None => std_module_meant(self.db, import)
                .is_some_and(|(_, meant)| exports(self.db, meant).names.get(global.namespace, name).is_some()),
        })
    }
}

fn is_called(import: &Import, module: &str) -> bool {
    import.module_name() == module || import.path == module
}
