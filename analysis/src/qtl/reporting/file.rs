//! Gathering a file's diagnostics, and giving them their places in the text.

use quantale_syntax::TextRange;
use quantale_syntax::qtl::ast::{self, View};
use rustc_hash::FxHashSet;

use super::causes::Tracer;
use super::waiting::waiting_problems;
use crate::qtl::inputs::{File, Import, Item, Presence, standard_library};
use crate::qtl::names::{definitions, links, std_module_meant};
use crate::qtl::problem::{Pointer, Problem, Repair};
use crate::qtl::schedule::with_imports;
use crate::qtl::temporal;
use crate::qtl::typing::{check_item, troubled_items};
use crate::shared::algebra::prose_list;
use crate::shared::database::Db;
use crate::shared::diagnostic::Code;
use crate::shared::diagnostic::{Diagnostic, Related};

pub(crate) fn file_diagnostics(db: &Db, file: File) -> Vec<Diagnostic> {
    let syntax = file.parse(db).errors().iter().map(|error| Diagnostic {
        code: if error.is_limit { Code::Limit } else { Code::Syntax },
        range: error.range,
        message: error.message.clone(),
        notes: Vec::new(),
        help: error.help.clone(),
        related: Vec::new(),
    });
    let mut tracer = Tracer::new(db);
    let waiting = waiting_problems(db, file).iter().map(|(item, problem)| (*item, problem));
    let placed = file_problems(db, file).chain(waiting).map(|(item, problem)| place(db, item, problem, &mut tracer));
    let mut diagnostics: Vec<Diagnostic> = syntax.chain(placed).chain(internal_error(db, file)).collect();
    diagnostics.sort_by_key(|diagnostic| diagnostic.range.start());
    if !file.parse(db).errors().is_empty() {
        drop_beside_syntax_errors(&mut diagnostics, file.parse(db).text());
    }
    diagnostics
}

/// All but the syntax errors, each with the item that its ranges count from.
pub(crate) fn file_problems(db: &Db, file: File) -> impl Iterator<Item = (Item, &Problem)> {
    let troubled = troubled_items(db, file.cycle_leader(db)).iter().filter(move |item| item.file(db) == file);
    let in_items = troubled.flat_map(move |&item| {
        let timed = temporal::problems(db, item);
        let is_merged =
            move |problem: &Problem| timed.iter().any(|it| (it.range, it.code) == (problem.range, problem.code));
        check_item(db, item).problems.iter().filter(move |problem| !is_merged(problem)).map(move |it| (item, it))
    });
    let timed = temporal::troubled_items(db, file).iter().filter(move |item| item.file(db) == file);
    let in_items =
        in_items.chain(timed.flat_map(move |&item| temporal::problems(db, item).iter().map(move |it| (item, it))));
    // A line that does not parse may be the very one that uses an import.
    let is_whole = file.parse(db).errors().is_empty();
    let in_module =
        module_problems(db, file).iter().filter(move |(_, problem)| is_whole || problem.code != Code::UnusedImport);
    in_module.map(|(item, problem)| (*item, problem)).chain(in_items)
}

/// What stands for an error fits everything. Where there is no error, it would let through what was never checked.
pub(crate) fn internal_error(db: &Db, file: File) -> Option<Diagnostic> {
    let mut troubled = troubled_items(db, file.cycle_leader(db)).iter().filter(|item| item.file(db) == file);
    let (_, range) = troubled.find_map(|item| Some(item.locate(db, check_item(db, *item).unchecked?)))?;
    let has_error = |file: File| {
        !file.parse(db).errors().is_empty() || file_problems(db, file).any(|(_, problem)| problem.code.is_error())
    };
    (!has_error(file) && !with_imports(db, [file]).into_iter().any(has_error)).then(|| Diagnostic {
        code: Code::Internal,
        range,
        message: "this was not checked, because of a bug in Quantale".to_owned(),
        notes: vec!["its type or effect is unknown, as if there had been an error, but none was found".to_owned()],
        help: Some("please report it with this program; writing out the types here may get round it".to_owned()),
        related: Vec::new(),
    })
}

/// What a line that does not parse means is a guess, so it gets its syntax errors and no others.
fn drop_beside_syntax_errors(diagnostics: &mut Vec<Diagnostic>, text: &str) {
    let line_ends: Vec<usize> = text.match_indices(['\n', '\r']).map(|(offset, _)| offset).collect();
    let line = |found: &Diagnostic| line_ends.partition_point(|end| *end < usize::from(found.range.start()));
    let broken: FxHashSet<usize> = diagnostics.iter().filter(|found| found.code == Code::Syntax).map(line).collect();
    diagnostics.retain(|found| matches!(found.code, Code::Syntax | Code::Limit) || !broken.contains(&line(found)));
}

fn place(db: &Db, item: Item, problem: &Problem, tracer: &mut Tracer<'_>) -> Diagnostic {
    let mut related = Vec::new();
    for pointer in &problem.pointers {
        let places = match pointer {
            Pointer::Here(range, message) => vec![(item, *range, message.clone())],
            Pointer::At(definition, message) => vec![(definition.item(), definition.name_range(db), message.clone())],
            Pointer::Cause(cause) => tracer.trace(item, cause),
            Pointer::NotTotal(callee) => temporal::trace_obstacle(db, *callee),
            Pointer::Operation { call, operation, variable } => {
                tracer.find_operation(item, *call, *operation, variable)
            }
        };
        for (item, range, message) in places {
            let (file, range) = item.locate(db, range);
            let entry = Related { file, range, message };
            if !related.contains(&entry) {
                related.push(entry);
            }
        }
    }
    let Problem { code, message, notes, help, .. } = problem.clone();
    Diagnostic { code, range: item.locate(db, problem.range).1, message, notes, help, related }
}

/// What is wrong with a file's imports and with its names taken together.
#[salsa::tracked]
fn module_problems(db: &dyn salsa::Database, file: File) -> Vec<(Item, Problem)> {
    let mut problems = Vec::new();
    for (name, later, first) in &definitions(db, file).duplicates {
        let problem = Problem::new(Code::DuplicateName, later.name_range(db), format!("`{name}` is declared twice"));
        problems
            .push((later.item(), problem.pointing_at(*first, "first declared here").with_help("rename one of them")));
    }
    let mut unused = Vec::new();
    for import in file.imports(db) {
        match broken_import(db, import) {
            Some(problem) => problems.push((import.item, problem)),
            None if !import.is_pub => unused.push(import),
            None => {}
        }
    }
    // Stops at the first use of the last import, so that most edits do not bring it here again.
    for entry in file.entries(db) {
        if unused.is_empty() {
            break;
        }
        let used = &links(db, entry.item).imports_used;
        unused.retain(|import| !used.contains(&import.item));
    }
    for import in unused {
        let whole = TextRange::up_to(import.item.syntax(db).green.text_len());
        let problem = Problem::new(Code::UnusedImport, whole, format!("nothing from `{}` is used", import.path));
        let repair = Repair::Replace { range: whole, text: String::new() };
        problems.push((import.item, problem.with_help("remove this import").repaired_by(repair)));
    }
    problems
}

fn broken_import(db: &Db, import: &Import) -> Option<Problem> {
    let Some(ast::Item::Use(item)) = import.item.ast(db) else { return None };
    let range = item.path()?.range();
    let problem = |message: String| Problem::new(Code::UnresolvedName, range, message);
    let path = &import.path;
    let problem = match import.target.map(|target| target.presence(db)) {
        Some(Presence::Present) => return None,
        Some(Presence::Unreadable(why)) => return Some(problem(format!("the module `{path}` cannot be read: {why}"))),
        Some(Presence::Missing) => {
            let relative =
                path.split("::").map(|part| if part == "super" { ".." } else { part }).collect::<Vec<_>>().join("/");
            problem(format!("there is no module `{path}`"))
                .with_note(format!("looked for `{relative}.qtl` beside this file"))
        }
        None if path.split("::").next() == Some("std") => {
            let modules = standard_library::MODULES.iter().map(|(name, _)| format!("`std::{name}`"));
            problem(format!("the standard library has no module `{path}`"))
                .with_note(format!("its modules are {}", prose_list(modules, "and")))
        }
        None => problem(format!("`{path}` does not lead to a file")),
    };
    Some(match std_module_meant(db, import) {
        Some((meant, _)) => problem.suggesting(range, &format!("std::{meant}")),
        None => problem,
    })
}
