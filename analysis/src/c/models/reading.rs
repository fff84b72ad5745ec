//! Reading the models that a project needs.

use quantale_syntax::c::{Kind, Word};

use super::catalogue::CATALOGUE;
use super::constants::{value_flags, with_values};
use super::translation::Translation;
use super::{Models, Primitive};
use crate::c::heuristics::names;
use crate::c::path::Shape;
use crate::c::summary::{Manner, Summary};
use crate::c::system::{System, SystemId};
use crate::c::values::symbolic;
use crate::host::C_MODULES;
use crate::qtl::hir::hir;
use crate::qtl::inputs::{File, Item, ItemKind};
use crate::qtl::schedule::with_imports;
use crate::qtl::types::Ty;
use crate::qtl::typing::{check_item, constant, quantale, value_type};
use crate::shared::algebra::{Name, Value};
use crate::shared::database::Db;
use crate::shared::snapshot::Analysis;

impl Models {
    /// A declaration with an error is left out. A user's declaration goes before a built-in one.
    pub(in crate::c) fn read(analysis: &Analysis, built_in: &[File], own: &[File]) -> Self {
        let (db, mut models, mut read) = (analysis.db(), Self::default(), Vec::new());
        let mut files = with_imports(db, built_in.iter().chain(own).copied());
        files.sort_by_key(|file| module_number(db, *file).unwrap_or(u8::MAX));
        for file in files {
            let module = module_number(db, file);
            if module.is_none() {
                analysis.prepared(file.id());
            }
            let is_of_locks = module.is_some_and(|module| C_MODULES[usize::from(module)].0 == "c::locks");
            let is_sound = |item: Item| {
                module.is_some() || !check_item(db, item).problems.iter().any(|problem| problem.code.is_error())
            };
            for entry in file.entries(db) {
                match entry.kind {
                    // Pairs and annotations use these, whichever models are read.
                    ItemKind::Quantale if is_of_locks => {
                        let mut system = System::new(quantale(db, entry.item).quantale.clone(), true);
                        system.is_lock = !system.is_ranked() && system.quantale.counts_values();
                        models.systems.push(system);
                    }
                    ItemKind::Constant if !file.is_std(db) => {
                        if let Some(Value::Int(number)) = constant(db, entry.item) {
                            models.constants.insert(Word::of(&entry.name), *number);
                        }
                    }
                    ItemKind::ExternFunction if hir(db, entry.item).is_c && is_sound(entry.item) => {
                        let function = value_type(db, entry.item).as_ref().and_then(Ty::as_function);
                        function.into_iter().for_each(|function| models.add_systems(db, function));
                        let value = |name: &Name| CATALOGUE.constant(name).unwrap_or_else(|| symbolic(name));
                        let primitive = models.translate(db, entry.item, module, &value);
                        read.extend(primitive.map(|primitive| (Word::of(&entry.name), file, primitive)));
                    }
                    _ => {}
                }
            }
        }
        // A resource is what a call hands out, and not what it is given.
        for part in read.iter().flat_map(|(.., it)| it.summary.parts()).filter(|part| part.change.net() > 0) {
            let is_handed_out =
                matches!(&*part.key.0, Shape::Deref(owner) if matches!(*owner.0, Shape::Result | Shape::Deref(_)));
            let system = &mut models.systems[usize::from(part.system.0)];
            system.is_resource |= is_handed_out && !system.is_lock;
        }
        for (word, file, mut primitive) in read {
            let visible = if primitive.module.is_none() { with_imports(db, [file]) } else { Vec::new() };
            let ids = (0..).map(SystemId).zip(&models.systems);
            primitive.speaks_of = ids
                .filter(|(_, system)| visible.contains(&Item::from_number(system.quantale.id()).file(db)))
                .map(|(id, _)| id)
                .collect();
            primitive.summary = models.with_visits(primitive.summary);
            let candidates = models.primitives.entry(word).or_default();
            candidates.insert(if primitive.module.is_none() { 0 } else { candidates.len() }, primitive);
        }
        let is_plain = |system: &System| {
            system.is_built_in
                && system.is_lock
                && !system.is_counted()
                && system.member(0, 1).is_some_and(|change| !change.is_shared)
        };
        models.presumed = models.systems.iter().position(is_plain).map(|index| SystemId(index as u16));
        models.add_pairs();
        models.relate_primitives();
        models
    }

    /// The same declaration, where the constants that it names have these values.
    pub(in crate::c) fn revalued(&self, db: &Db, primitive: &Primitive, values: &[i64]) -> Primitive {
        let position = |name: &Name| primitive.constants.iter().position(|(known, _)| known == name);
        let value = |name: &Name| position(name).map_or_else(|| symbolic(name), |position| values[position]);
        match self.translate(db, primitive.item, primitive.module, &value) {
            Some(it) => {
                Primitive { summary: self.with_visits(it.summary), constants: it.constants, ..primitive.clone() }
            }
            None => primitive.clone(),
        }
    }

    /// Its summary has no visits yet.
    fn translate(&self, db: &Db, item: Item, module: Option<u8>, value: &dyn Fn(&Name) -> i64) -> Option<Primitive> {
        let (name, declared) = (&hir(db, item).name, value_type(db, item).as_ref()?.as_function()?);
        let mut constants = Vec::new();
        let value = &mut |name: &Name| constants.push_mut((name.clone(), value(name))).1;
        let function = &declared.doing(declared.throws.clone(), with_values(&declared.latent, value));
        let manner = if module.is_some() { Manner::Blocking } else { names::manner(name) };
        let translation = Translation { db, models: self, function, manner };
        let (remarks, mut summary) = (translation.other_remarks(name), translation.summary()?);
        value_flags(&mut summary, value);
        let (speaks_of, with_implied) = Default::default();
        Some(Primitive { summary, with_implied, remarks, constants, hides_lock: false, module, speaks_of, item })
    }

    /// Works out what depends on the other functions that a declaration names.
    fn relate_primitives(&mut self) {
        let changes_a_lock = |name: &str| self.primitive(Word::of(name)).is_some_and(|it| it.changes_a_lock(self));
        let related = |primitive: &Primitive| {
            let implied = primitive.remarks.implies.as_ref().and_then(|name| self.primitive(Word::of(name)));
            let hides_lock = (primitive.remarks.expansion.as_ref())
                .is_some_and(|it| it.has(Kind::HashHash) || it.called().any(changes_a_lock));
            (implied.map(|implied| Box::new(together(&primitive.summary, &implied.summary))), hides_lock)
        };
        let all: Vec<_> = self.primitives.values().flatten().map(related).collect();
        for (primitive, found) in self.primitives.values_mut().flatten().zip(all) {
            (primitive.with_implied, primitive.hides_lock) = found;
        }
    }
}

/// Wherever `own` does something, it does what `implied` does too.
fn together(own: &Summary, implied: &Summary) -> Summary {
    let mut both = own.clone();
    for case in both.cases.iter_mut().filter(|case| !case.parts.is_empty()) {
        case.parts.extend(implied.parts().cloned());
    }
    both
}

/// The position of a built-in model among [`C_MODULES`].
fn module_number(db: &Db, file: File) -> Option<u8> {
    let path = file.is_std(db).then(|| file.path(db).with_extension(""))?;
    let is_it = |name: &str| path.iter().skip(1).eq(name.split("::"));
    C_MODULES.iter().position(|(name, _)| is_it(name)).map(|module| module as u8)
}
