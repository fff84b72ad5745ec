//! The effects in C's comments, read by `.qtl`'s own parser and checker as the declarations of one more model.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use quantale_syntax::c::{Kind, tokens};

use super::translation::Translation;
use super::{Models, Primitive};
use crate::c::annotation::{Meaning, Mistake};
use crate::c::summary::Manner;
use crate::c::system::{System, SystemId};
use crate::host::{Contents, FileChange, Host};
use crate::qtl::inputs::{File, Item, ItemKind};
use crate::qtl::types::Ty;
use crate::qtl::typing::value_type;
use crate::shared::algebra::EffectQuantale;
use crate::shared::database::Db;
use crate::shared::diagnostic::Code;

/// The folder of the modules that annotations are read in. No project has it.
pub(in crate::c) const ANNOTATIONS: &str = "<annotations>";

/// An effect in `.qtl`. Its parameters are `v0`, `v1` and so on, and each flag tells whether one is matched on.
pub(in crate::c) type Template = (String, Vec<bool>);

impl Models {
    /// That of the locks of which nothing else is known.
    pub(in crate::c) fn presumed_system(&self) -> Option<SystemId> {
        self.presumed
    }

    pub(in crate::c) fn system_count(&self) -> usize {
        self.systems.len()
    }

    /// The quantale of `std::atomicity`.
    pub(in crate::c) fn atomicity(&self) -> Option<SystemId> {
        self.systems
            .iter()
            .position(|system| system.is_built_in && system.quantale.name() == "Atomicity")
            .map(|index| SystemId(index as u16))
    }

    /// No library's model mentions it, but any annotation may.
    pub(in crate::c) fn add_atomicity(&mut self, host: &Host) {
        let file = host.std_file("atomicity").map(File::of).filter(|_| self.atomicity().is_none());
        let entries =
            file.into_iter().flat_map(|file| file.entries(host.db())).filter(|entry| entry.kind == ItemKind::Quantale);
        let quantales = entries.map(|entry| crate::qtl::typing::quantale(host.db(), entry.item).quantale.clone());
        self.systems.extend(quantales.map(|quantale| System::new(quantale, true)));
        self.movers = self.atomicity().and_then(|system| self.system(system).quantale.elements()).unwrap_or_default();
    }

    /// The members of `std::atomicity`, in the order of their declaration.
    pub(in crate::c) fn movers(&self) -> &[crate::shared::algebra::Element] {
        &self.movers
    }

    /// The quantales that a user's model names in this function's declaration.
    pub(in crate::c) fn named_by(&self, db: &Db, primitive: &Primitive) -> Vec<SystemId> {
        let mut named = self.named_in(&primitive.item.syntax(db).green.to_string());
        named.extend(primitive.summary.visits.iter().map(|visit| visit.system));
        named
    }

    fn named_in(&self, effect: &str) -> Vec<SystemId> {
        let words: Vec<&str> =
            tokens(effect).filter(|(kind, ..)| *kind == Kind::Ident).map(|(.., word)| word).collect();
        let is_named = |system: &System| {
            let members = system.quantale.vocabulary().members.iter().map(|member| &member.name);
            members.chain([system.quantale.name()]).any(|name| words.contains(&name.as_str()))
        };
        (0..).map(SystemId).zip(&self.systems).filter(|(_, system)| is_named(system)).map(|(id, _)| id).collect()
    }

    /// `own` has the paths of the user's models.
    pub(in crate::c) fn read_effects(
        &self,
        host: &mut Host,
        own: &[PathBuf],
        templates: &[&Template],
    ) -> Vec<Result<Arc<Meaning>, Mistake>> {
        let module = |name: &str| Path::new(ANNOTATIONS).join(format!("{name}.qtl"));
        let mut text = self.imports(host.db());
        let mut changes = Vec::new();
        for (index, path) in own.iter().enumerate() {
            _ = writeln!(text, "use model{index};");
            changes.push(FileChange {
                path: module(&format!("model{index}")),
                contents: Contents::Link(path.clone()),
                is_open: false,
            });
        }
        // Each has a module of its own, so that an unclosed bracket spoils no other.
        let paths: Vec<PathBuf> = (0..templates.len()).map(|index| module(&format!("effect{index}"))).collect();
        for ((effect, are_numbers), path) in templates.iter().zip(&paths) {
            let parameter =
                |(index, is_number): (usize, &bool)| format!("v{index}: {}", if *is_number { "Int" } else { "Never" });
            let parameters = are_numbers.iter().enumerate().map(parameter).collect::<Vec<_>>().join(", ");
            let contents =
                Contents::Text(format!("{text}extern \"C\" fn annotated({parameters}) -> Int ! {effect};\n"));
            changes.push(FileChange { path: path.clone(), contents, is_open: true });
        }
        host.apply(changes, &mut |_| Contents::Missing);
        let analysis = host.snapshot();
        let read = |(path, (effect, _)): (&PathBuf, &&Template)| {
            let (db, file) = (analysis.db(), host.file(path)?);
            if let Some(error) = analysis.diagnostics(file).into_iter().find(|diagnostic| diagnostic.code.is_error()) {
                let word = analysis
                    .text(file)
                    .and_then(|text| text.get(std::ops::Range::from(error.range)))
                    .map(str::to_owned);
                return Some(Err(Mistake { code: error.code, message: error.message, help: error.help, word }));
            }
            let item = File::of(file).entries(db).iter().find(|entry| entry.kind == ItemKind::ExternFunction)?.item;
            let function = value_type(db, item).as_ref().and_then(Ty::as_function)?;
            let summary =
                self.with_visits(Translation { db, models: self, function, manner: Manner::Blocking }.summary()?);
            let mut named = self.named_in(effect);
            named
                .extend(summary.parts().map(|part| part.system).chain(summary.visits.iter().map(|visit| visit.system)));
            named.extend(summary.ambient.iter().map(|(system, _)| *system));
            Some(Ok(Arc::new(Meaning { summary, named })))
        };
        let unusable = || {
            Err(Mistake::new(
                Code::InvalidEffect,
                "no function that a model describes has an effect of this sort".to_owned(),
            ))
        };
        paths.iter().zip(templates).map(|pair| read(pair).unwrap_or_else(unusable)).collect()
    }

    /// The built-in modules that declare the quantales in use.
    fn imports(&self, db: &Db) -> String {
        let files = self
            .systems
            .iter()
            .filter(|system| system.is_built_in)
            .map(|system| Item::from_number(system.quantale.id()).file(db));
        let modules: std::collections::BTreeSet<_> = files.map(|file| file.path(db).with_extension("")).collect();
        modules.iter().map(|path| format!("use {};\n", path.to_string_lossy().replace(['/', '\\'], "::"))).collect()
    }
}
