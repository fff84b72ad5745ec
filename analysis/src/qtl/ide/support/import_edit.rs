//! Adding `use` items.

use quantale_syntax::{TextRange, TextSize};

use crate::qtl::hir::{Global, Namespace, hir};
use crate::qtl::inputs::{Definition, File, Library};
use crate::qtl::names::{Resolution, Scope, definitions, exports, import_path};
use crate::shared::database::Db;
use crate::shared::editing::TextEdit;
use crate::shared::text_layout::Layout;

/// The edit that adds a `use` for each path, among the others and in their order.
pub(crate) fn add_imports(db: &Db, file: File, paths: &[String]) -> Option<TextEdit> {
    let (first, parse) = (paths.first()?, file.parse(db));
    let layout = Layout(parse.text());
    let line_break = layout.line_break();
    let lines = paths.iter().map(|path| format!("use {path};")).collect::<Vec<_>>().join(line_break);
    let whole = || file.imports(db).iter().filter(|import| !import.item.syntax(db).has_errors);
    Some(match (whole().rfind(|import| import.path.as_str() < first.as_str()), whole().next()) {
        (Some(earlier), _) => {
            let earlier = TextRange::at(earlier.item.offset(db), earlier.item.syntax(db).green.text_len());
            TextEdit::insert(layout.after_statement(earlier), format!("{line_break}{lines}"))
        }
        (None, Some(later)) => TextEdit::insert(later.item.offset(db), format!("{lines}{line_break}")),
        (None, None) => TextEdit::insert(after_header(layout), format!("{lines}{line_break}{line_break}")),
    })
}

/// The paths to import so that each name means its definition in `file`. `None` if one is taken, or out of reach.
pub(crate) fn imports_for(db: &Db, file: File, names: &[(Global, Definition)]) -> Option<Vec<String>> {
    let scope = Scope::of(db, file);
    let mut modules: Vec<File> = Vec::new();
    for (global, definition) in names {
        let wanted = Resolution::Defined(*definition);
        let provides = |module: &File| exports(db, *module).names.get(global.namespace, &global.path) == Some(&wanted);
        match scope.resolve(global, &mut |_| {}) {
            found if found == wanted => {}
            Resolution::Unknown if modules.iter().any(provides) => {}
            Resolution::Unknown => {
                let candidates = Library::get(db).files(db).iter().copied().chain([definition.item().file(db)]);
                let usable = candidates.filter(provides).filter(|module| !disturbs(db, file, &scope, *module));
                // `std::sync` passes on what its users need anyway, so it saves importing each part.
                let is_sync = |module: &File| module.is_std(db) && module.path(db).ends_with("sync.qtl");
                modules.push(usable.max_by_key(is_sync)?);
            }
            _ => return None,
        }
    }
    let mut paths = modules.into_iter().map(|module| import_path(db, file, module)).collect::<Option<Vec<_>>>()?;
    paths.sort();
    Some(paths)
}

/// If there is a function of this name, here or in the library, the edit that imports it where one is needed.
pub(crate) fn reach_function(db: &Db, file: File, name: &str) -> Option<Option<TextEdit>> {
    let global = Global { namespace: Namespace::Value, path: name.into() };
    let definition = here_or_in_library(db, file, &global)?;
    matches!(definition, Definition::Item(_, kind) if kind.is_function()).then_some(())?;
    Some(add_imports(db, file, &imports_for(db, file, &[(global, definition)])?))
}

/// What a bare name means in `file`, or else would with the right module of the standard library.
pub(crate) fn here_or_in_library(db: &Db, file: File, global: &Global) -> Option<Definition> {
    if let Resolution::Defined(definition) = Scope::of(db, file).resolve(global, &mut |_| {}) {
        return Some(definition);
    }
    let mut library = Library::get(db).files(db).iter().map(|module| definitions(db, *module));
    Some(library.find_map(|all| all.names.get(global.namespace, &global.path).filter(|own| own.is_pub))?.definition)
}

/// Whether importing `module` would change the meaning of a name that `file` mentions.
fn disturbs(db: &Db, file: File, scope: &Scope<'_>, module: File) -> bool {
    [Namespace::Value, Namespace::Type].into_iter().any(|namespace| {
        exports(db, module).names.iter(namespace).any(|(name, offered)| {
            let global = Global { namespace, path: name.clone() };
            let present = scope.resolve(&global, &mut |_| {});
            let is_own = present.item().is_some_and(|item| item.file(db) == file);
            !(is_own || present == *offered || present == Resolution::Unknown)
                && file.entries(db).iter().any(|entry| hir(db, entry.item).globals.contains(&global))
        })
    })
}

/// The start of the text, or of what follows an opening comment that a blank line sets apart.
fn after_header(layout: Layout<'_>) -> TextSize {
    let text = layout.0;
    let mut start = TextSize::of(text) - TextSize::of(text.trim_start_matches('\u{feff}'));
    let mut line = start;
    while line < TextSize::of(text) {
        let next = layout.next_line(line);
        match text[TextRange::new(line, next)].trim() {
            "" => start = next,
            words if words.starts_with("//") && !words.starts_with("///") => {}
            _ => break,
        }
        line = next;
    }
    start
}
