//! Adding the `use` that an unknown name needs.

use super::site::Site;
use crate::Analysis;
use crate::qtl::hir::{Global, hir};
use crate::qtl::ide::support::import_edit::add_imports;
use crate::qtl::inputs::{File, Presence};
use crate::qtl::names::{Resolution, definitions, import_path, links};
use crate::qtl::problem::{Problem, Repair};
use crate::shared::diagnostic::Code;
use crate::shared::editing::CodeAction;

/// More modules than this that declare one name would only crowd the menu.
const OFFERED_MODULES: usize = 8;

impl Site<'_> {
    /// One action for the module that the checker suggests, and one for each known file that declares the name.
    pub(super) fn add_missing_import(&self, analysis: &Analysis, problem: &Problem) -> Vec<CodeAction> {
        let unknown = self.unknown_names(problem);
        let files = if unknown.is_empty() { Vec::new() } else { analysis.files() };
        let providers =
            files.iter().filter(|file| unknown.iter().any(|global| self.would_provide(File::of(**file), global)));
        let mut paths: Vec<String> =
            providers.filter_map(|file| import_path(self.db, self.file, File::of(*file))).collect();
        paths.sort_by(|one, other| (one.matches("::").count(), one).cmp(&(other.matches("::").count(), other)));
        paths.truncate(OFFERED_MODULES);
        for repair in &problem.repairs {
            // For `module::name` the checker only guesses at a file, and the known ones have been searched.
            if let Repair::Import(path) = repair
                && !paths.contains(path)
                && (path.starts_with("std::") || unknown.iter().all(|global| global.split().0.is_none()))
            {
                paths.insert(0, path.clone());
            }
        }
        let is_preferred = paths.len() == 1;
        let actions = paths.into_iter().filter_map(|path| {
            let title = format!("Add `use {path};`");
            Some(CodeAction { is_preferred, ..CodeAction::new(title, vec![add_imports(self.db, self.file, &[path])?]) })
        });
        actions.collect()
    }

    /// The name that the problem is about, in each namespace where the item mentions it in vain.
    fn unknown_names(&self, problem: &Problem) -> Vec<&Global> {
        let written = &self.layout.0[problem.range + self.start];
        let all = hir(self.db, self.item).globals.iter().zip(&links(self.db, self.item).resolutions);
        let unknown =
            all.filter(|(_, resolution)| problem.code == Code::UnresolvedName && **resolution == Resolution::Unknown);
        unknown.map(|(global, _)| global).filter(|global| global.path == written).collect()
    }

    fn would_provide(&self, module: File, global: &Global) -> bool {
        let (db, (qualifier, name)) = (self.db, global.split());
        let is_called = |qualifier: &str| {
            import_path(db, self.file, module)
                .is_some_and(|path| path == qualifier || path.rsplit("::").next() == Some(qualifier))
        };
        module != self.file
            && !module.is_std(db)
            && *module.presence(db) == Presence::Present
            && definitions(db, module).names.get(global.namespace, name).is_some_and(|own| own.is_pub)
            && qualifier.is_none_or(is_called)
    }
}
