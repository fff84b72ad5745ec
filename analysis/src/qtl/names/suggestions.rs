//! Guessing what an unknown name was meant to be.

use std::path::Path;

use quantale_syntax::qtl::ast;
use quantale_syntax::{TextRange, TextSize};
use rustc_hash::FxHashMap;

use crate::qtl::hir::{Global, Namespace, hir};
use crate::qtl::inputs::{Definition, File, ItemKind};
use crate::qtl::problem::{Problem, Repair};
use crate::qtl::scope::{BUILT_IN_TYPES, Resolution, Scope, closest, definitions, exports, library, variants};
use crate::shared::algebra::Name;
use crate::shared::database::Db;
use crate::shared::diagnostic::Code;

/// The error for a name that means nothing in `file`. `locals` gives the local names in scope there.
pub(crate) fn explain_unresolved(
    db: &Db,
    file: File,
    global: &Global,
    range: TextRange,
    locals: &dyn Fn(Namespace) -> Vec<Name>,
) -> Problem {
    let (module, name) = global.split();
    let scope = Scope::of(db, file);
    let (noun, other_namespace, other_noun) = match global.namespace {
        Namespace::Value => ("value or function", Namespace::Type, "a type or effect"),
        Namespace::Type => ("type or effect", Namespace::Value, "a value"),
    };
    let problem = |message: String| Problem::new(Code::UnresolvedName, range, message);
    let name_range = TextRange::new(range.end() - TextSize::of(name), range.end());
    let providers = scope.providers(module);
    if let Some(module) = module.filter(|_| providers.is_empty()) {
        if let Some(owner) = scope.enumeration(module).filter(|_| global.namespace == Namespace::Value) {
            let problem = problem(format!("`{module}` has no variant called `{name}`"))
                .pointing_at(Definition::Item(owner, ItemKind::Enum), "declared here");
            return match closest(name, variants(db, owner).iter().map(Name::as_str)) {
                Some(meant) => problem.suggesting(name_range, meant),
                None => problem,
            };
        }
        let as_type = Global { namespace: Namespace::Type, path: Name::new(module) };
        if matches!(scope.resolve(&as_type, &mut |_| {}), Resolution::Defined(_) | Resolution::BuiltIn(_)) {
            return problem(format!("`{module}` is not a module, so nothing can follow it with `::`"))
                .with_help("functions and effects go by their own names, without a type or quantale before them");
        }
        let problem = problem(format!("no module called `{module}` is imported"));
        let short = module.strip_prefix("std::").unwrap_or(module);
        return match library(db).find(|(std, _)| *std == short) {
            Some((std, _)) => importing(problem, format!("std::{std}")),
            None => importing(problem, module.to_owned()),
        };
    }
    for (import, _) in &providers {
        if let Some(private) =
            import.target.and_then(|target| definitions(db, target).names.get(global.namespace, name))
        {
            return problem(format!("`{name}` is private to `{}`", import.path))
                .pointing_at(private.definition, "declared here, without `pub`")
                .with_help("put `pub` before its declaration to use it from other files");
        }
    }
    let problem = problem(match module {
        Some(module) => format!("`{module}` has no {noun} called `{name}`"),
        None => format!("there is no {noun} called `{name}` here"),
    });
    if global.namespace == Namespace::Type && module.is_none() && locals(other_namespace).iter().any(|it| it == name) {
        return problem
            .with_note(format!("`{name}` is a value, which a type mentions with `@` before it"))
            .suggesting(range, &format!("@{name}"));
    }
    if module.is_none()
        && let Some(path) = module_exporting(db, file, global.namespace, name)
    {
        return importing(problem, path);
    }
    if global.namespace == Namespace::Type
        && let Some(protocol) = states(db, file, module.map(Name::new)).get(name)
    {
        return problem
            .with_note(format!("`{name}` is a state of `{protocol}`, and an effect goes from one state to another"))
            .with_help(format!("write both, as in `{protocol}({name} -> {name})`"));
    }
    let locals = locals(global.namespace);
    let candidates = locals.iter().chain(closest_global(db, file, global.clone())).map(Name::as_str);
    let in_other_namespace = Global { namespace: other_namespace, path: global.path.clone() };
    match closest(name, candidates).or_else(|| spelt_elsewhere(global)) {
        _ if scope.resolve(&in_other_namespace, &mut |_| {}).item().is_some() => {
            problem.with_note(format!("`{name}` is {other_noun}, which cannot stand here"))
        }
        Some(meant) => problem.suggesting(name_range, meant),
        None => problem,
    }
}

/// The names visible in a file, sorted from each end, whatever their case. A typo leaves one end or the other alone.
#[salsa::tracked]
fn spellings(
    db: &dyn salsa::Database,
    file: File,
    module: Option<Name>,
    namespace: Namespace,
) -> [Vec<(String, Name)>; 2] {
    let visible = Scope::of(db, file).visible(module.as_deref(), namespace);
    [false, true].map(|is_reversed| {
        let mut keyed: Vec<_> =
            visible.iter().map(|(name, _)| (sort_key(name, is_reversed), (*name).clone())).collect();
        keyed.sort();
        keyed
    })
}

fn sort_key(name: &str, is_reversed: bool) -> String {
    let letters = name.chars().map(|letter| letter.to_ascii_lowercase());
    if is_reversed { letters.rev().collect() } else { letters.collect() }
}

/// A query, because renaming a function leaves the same unknown name in all of its callers.
#[salsa::tracked]
fn closest_global(db: &dyn salsa::Database, file: File, global: Global) -> Option<Name> {
    /// Comparing each unknown name with every name would take quadratic time.
    const NEIGHBOURS: usize = 128;
    let (module, name) = global.split();
    let orders = spellings(db, file, module.map(Name::new), global.namespace).iter().zip([false, true]);
    let near = orders.flat_map(|(names, is_reversed)| {
        let key = sort_key(name, is_reversed);
        let middle = names.partition_point(|(other, _)| *other < key);
        names
            .iter()
            .skip(middle.saturating_sub(NEIGHBOURS / 2).min(names.len().saturating_sub(NEIGHBOURS)))
            .take(NEIGHBOURS)
    });
    let built_in = BUILT_IN_TYPES.iter().filter(|_| global.namespace == Namespace::Type).map(|(name, _)| *name);
    closest(name, near.map(|(_, name)| name.as_str()).chain(built_in)).map(Name::new)
}

/// For each state of a protocol that is visible in a file, the first such protocol.
#[salsa::tracked]
fn states(db: &dyn salsa::Database, file: File, module: Option<Name>) -> FxHashMap<Name, Name> {
    let mut states = FxHashMap::default();
    for (_, resolution) in Scope::of(db, file).visible(module.as_deref(), Namespace::Type) {
        let Resolution::Defined(Definition::Member(item, 0)) = resolution else { continue };
        let Some(ast::Item::Quantale(declaration)) = item.ast(db) else { continue };
        let transitions = declaration.operations().flat_map(ast::Operation::transitions);
        for state in transitions.flat_map(|transition| [transition.from(), transition.to()]).flatten() {
            states.entry(Name::new(state.text())).or_insert_with(|| hir(db, item).name.clone());
        }
    }
    states
}

/// What this language calls a type or literal that is built into others.
fn spelt_elsewhere(global: &Global) -> Option<&'static str> {
    Some(match (global.namespace, global.path.as_str()) {
        (Namespace::Type, "i32" | "i64" | "u32" | "u64" | "isize" | "usize" | "int32" | "int64" | "uint" | "long") => {
            "Int"
        }
        (Namespace::Type, "str") => "String",
        (Namespace::Type, "boolean") => "Bool",
        (Namespace::Type, "void" | "None") => "Unit",
        (Namespace::Value, "True") => "true",
        (Namespace::Value, "False") => "false",
        _ => return None,
    })
}

fn importing(problem: Problem, path: String) -> Problem {
    problem.with_help(format!("add `use {path};` to this file")).repaired_by(Repair::Import(path))
}

/// A module that would provide the name: from the standard library, or one that an import uses without passing it on.
fn module_exporting(db: &Db, file: File, namespace: Namespace, name: &str) -> Option<String> {
    let provides = |module: File| exports(db, module).names.get(namespace, name).is_some();
    // `std::sync` passes on the modules that its users need anyway, so it serves them best.
    let std = library(db).filter(|(_, module)| provides(*module)).max_by_key(|(name, _)| *name == "sync");
    if let Some((module, _)) = std {
        return Some(format!("std::{module}"));
    }
    if let Some(module) = c_module_exporting(namespace, name)
        && file.entries(db).iter().any(|entry| hir(db, entry.item).is_c)
    {
        return Some(module.to_owned());
    }
    let indirect = file.imports(db).iter().filter_map(|import| import.target).flat_map(|target| target.imports(db));
    indirect
        .filter_map(|import| import.target)
        .filter(|module| provides(*module))
        .find_map(|module| import_path(db, file, module))
}

/// The modules for models of C are read only once they are imported, so they cannot be searched.
fn c_module_exporting(namespace: Namespace, name: &str) -> Option<&'static str> {
    match (namespace, name) {
        (Namespace::Type, "Any" | "Out" | "excused") => Some("std::c"),
        (Namespace::Type, "locks" | "unlocks" | "sleeps" | "enters" | "leaves") => Some("std::c::locks"),
        _ => None,
    }
}

/// What to write after `use` in `importer` to reach `module`.
pub(crate) fn import_path(db: &Db, importer: File, module: File) -> Option<String> {
    path_between(if module.is_std(db) { Path::new("main") } else { importer.path(db) }, module.path(db))
}

/// What to write after `use` in the file at `importer` to reach the one at `module`.
pub(crate) fn path_between(importer: &Path, module: &Path) -> Option<String> {
    let target = module.with_extension("");
    let (levels, folder) = importer.ancestors().skip(1).enumerate().find(|(_, folder)| target.starts_with(folder))?;
    let mut segments = vec!["super"; levels];
    for segment in target.strip_prefix(folder).ok()? {
        segments.push(segment.to_str().filter(|segment| quantale_syntax::is_identifier(segment))?);
    }
    Some(segments.join("::"))
}
