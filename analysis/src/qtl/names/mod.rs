//! What the names that are not local mean: a file's own items, then its imports, then the built-in types.

mod suggestions;
mod tables;

use quantale_syntax::TextRange;
use smallvec::SmallVec;
pub(crate) use suggestions::{closest, explain_unresolved, import_path, std_module_meant};
pub(crate) use tables::{definitions, exports};

use crate::qtl::hir::{Declaration, Global, Namespace, hir};
use crate::qtl::inputs::{Definition, File, Import, Item};
use crate::qtl::types::Ty;
use crate::shared::algebra::Name;
use crate::shared::database::Db;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Resolution {
    Defined(Definition),
    /// An index into [`BUILT_IN_TYPES`].
    BuiltIn(u8),
    /// Imports give it these two meanings, and perhaps more.
    Ambiguous(Item, Item),
    Unknown,
    /// It would come from an import that has been reported as broken.
    Excused,
}

pub(crate) const BUILT_IN_TYPES: [(&str, Ty); 4] =
    [("Bool", Ty::Bool), ("Int", Ty::Int), ("String", Ty::String), ("Unit", Ty::Unit)];

/// The meanings of an item's global names.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Links {
    /// One for each of [`crate::qtl::hir::Hir::globals`].
    pub(crate) resolutions: Box<[Resolution]>,
    /// The `use` items that these came through.
    pub(crate) imports_used: SmallVec<[Item; 2]>,
}

/// Apart from lowering, so that declaring a name elsewhere repeats only these few look-ups, and then stops.
#[salsa::tracked]
pub(crate) fn links(db: &dyn salsa::Database, item: Item) -> Links {
    let scope = Scope::of(db, item.file(db));
    let mut imports_used = SmallVec::new();
    let resolutions = hir(db, item).globals.iter().map(|global| {
        scope.resolve(global, &mut |import| {
            if !imports_used.contains(&import.item) {
                imports_used.push(import.item);
            }
        })
    });
    Links { resolutions: resolutions.collect(), imports_used }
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
        let mut found = Resolution::Unknown;
        for (import, exports) in self.providers(module) {
            if let Some(resolution) = exports.names.get(global.namespace, name) {
                through(import);
                found = found.beside(*resolution);
            }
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

    /// Every name that can be written after `module::`, or bare. A shadowed name comes after the one that hides it.
    pub(crate) fn visible(&self, module: Option<&str>, namespace: Namespace) -> Vec<(&'db Name, Resolution)> {
        let own = self.own.names.iter(namespace).filter(|_| module.is_none());
        let mut names: Vec<_> = own.map(|(name, own)| (name, Resolution::Defined(own.definition))).collect();
        for (_, exports) in self.providers(module) {
            names.extend(exports.names.iter(namespace).map(|(name, resolution)| (name, *resolution)));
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
    fn providers(&self, module: Option<&str>) -> SmallVec<[(&'db Import, &'db tables::Exports); 4]> {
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
            None => suggestions::std_module_meant(self.db, import)
                .is_some_and(|(_, meant)| exports(self.db, meant).names.get(global.namespace, name).is_some()),
        })
    }
}

fn is_called(import: &Import, module: &str) -> bool {
    import.module_name() == module || import.path == module
}

impl Definition {
    /// Where its name is, within its item.
    pub(crate) fn name_range(self, db: &Db) -> TextRange {
        let hir = hir(db, self.item());
        match (self, &hir.declaration) {
            (Self::Member(_, index), Declaration::Quantale { members, .. }) => members[index as usize].name.range,
            _ => hir.name_range,
        }
    }
}

impl Resolution {
    pub(crate) fn item(&self) -> Option<Item> {
        match self {
            Self::Defined(definition) => Some(definition.item()),
            _ => None,
        }
    }

    /// What a name means when two imports both provide it.
    fn beside(self, other: Self) -> Self {
        match (self, other) {
            (Self::Defined(first), Self::Defined(second)) if first != second => {
                Self::Ambiguous(first.item(), second.item())
            }
            (Self::Unknown, _) | (Self::Defined(_), Self::Ambiguous(..)) => other,
            _ => self,
        }
    }
}
