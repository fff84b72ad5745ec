//! Quick fixes. Each keeps what the code does, and is not offered where that cannot be shown.

mod exit;
mod jump;
mod release;
mod source;

use quantale_syntax::c::{Kind, Node, file_tree};
use quantale_syntax::{TextRange, TextSize};

use self::exit::{Exit, Kept};
use self::source::Source;
use crate::c::domains::{Context, Slice};
use crate::c::engine::{Watch, explore};
use crate::c::findings::Problem;
use crate::c::inference::Reading;
use crate::c::ir::{Jump, Operation};
use crate::c::project::Snapshot;
use crate::c::report::Standing;
use crate::shared::database::FileId;
use crate::shared::diagnostic::Code;
use crate::shared::editing::{CodeAction, TextEdit};
use crate::shared::text_layout::Layout;

impl Snapshot {
    /// The fixes for the errors on the lines of `range`, and the annotation of what is named at its start.
    pub fn code_actions(&self, file: FileId, range: TextRange) -> Vec<CodeAction> {
        let Some(entry) = self.files.entry(file) else { return Vec::new() };
        let layout = Layout(entry.text());
        let lines = layout.line(range.start()).cover(layout.line(range.end()));
        let mut actions = Vec::new();
        for report in self.standing(entry) {
            let (place, code) = (report.finding.range + report.function.range.start(), report.finding.code());
            if place.intersect(lines).is_some() {
                let repairs = self.repairs(layout, &report).into_iter().flatten();
                let all = repairs.chain(self.declaration_for(entry, &report)).chain([silence(
                    layout,
                    report.function.range,
                    place.start(),
                    code,
                )]);
                actions.extend(all.map(|action| CodeAction { fixes: Some((code, place)), ..action }));
            }
        }
        let declaration = self.declarations_at(entry, range.start());
        actions.extend(declaration.filter(|it| actions.iter().all(|known| known.edits != it.edits)));
        actions
    }

    fn repairs(
        &self,
        layout: Layout<'_>,
        Standing { function, finding, .. }: &Standing<'_>,
    ) -> Option<Vec<CodeAction>> {
        let (cell, mut reading) = (finding.cell?, self.reading(function.definition, finding.choice()).ok()?);
        let (ways, is_leak) = match finding.problem {
            Problem::Leak { exit: way, acquisition, is_repairable: true, .. }
                if !matches!(way.keyword, "" | "return") =>
            {
                (vec![Kept { way, cell, acquisition }], true)
            }
            Problem::Leak { exit, .. } => {
                (vec![keeping(&mut reading, cell).into_iter().find(|it| it.0 == exit)?.1?], true)
            }
            Problem::Kept { .. } => {
                (keeping(&mut reading, cell).into_iter().map(|it| it.1).collect::<Option<_>>()?, false)
            }
            _ => return None,
        };
        let tree = file_tree(&layout.0[function.range]);
        let source = Source::new(layout, function, Node::root(&tree), &reading)?;
        let (mut edits, mut text, mut is_sure) = (Vec::new(), String::new(), is_leak);
        let mut jump = None;
        for kept in &ways {
            let exit = Exit::find(&source, *kept).filter(|exit| rejoins_unheld(&reading, exit))?;
            jump = self.jump_to_release(&exit).filter(|_| is_leak);
            let Some((more, release)) = self.release_for(&exit).and_then(|it| Some((exit.release_before(&it)?, it)))
            else {
                return Some(Vec::from_iter(jump));
            };
            edits.extend(more);
            (text, is_sure) = (release.text, is_sure && release.is_exact);
        }
        let place = match ways[..] {
            [Kept { way: Jump { keyword: "", .. }, .. }] => "at the end".to_owned(),
            [Kept { way, .. }] => format!("before this `{}`", way.keyword),
            [] => return None,
            _ => "before each way out".to_owned(),
        };
        let add = CodeAction::new(format!("Add `{text}` {place}"), edits);
        Some([CodeAction { is_preferred: is_sure && jump.is_none(), ..add }].into_iter().chain(jump).collect())
    }
}

/// Each `return` or closing brace that keeps the cell. A release there is right only if every path holds it just once.
fn keeping(reading: &mut Reading<'_>, cell: u16) -> Vec<(Jump, Option<Kept>)> {
    let slice = Slice::new(&mut reading.body, &mut reading.plan, false);
    let context = Context { body: &reading.body, plan: &reading.plan, slice: &slice, models: reading.scope.models };
    let mut exits =
        explore(context, &Watch { is_careful: true, ..Watch::default() }).map_or_else(Vec::new, |it| it.exits);
    // A path on which a lock failed holds none. One on which `open` gave 0 is only left out of reports.
    exits.retain(|exit| !(exit.state.is_excused && context.system(cell).is_resource));
    exits.sort_by_key(|exit| exit.way.range.start());
    let alike = exits.chunk_by(|one, other| one.way.range == other.way.range);
    let ways = alike.filter(|paths| paths.iter().any(|path| path.state.has(cell))).map(|paths| {
        let holds: Option<Vec<_>> =
            paths.iter().map(|path| path.hold(cell).filter(|hold| hold.net() == Some(1) && !hold.is_stale)).collect();
        (paths[0].way, holds.map(|holds| Kept { way: paths[0].way, cell, acquisition: holds[0].call }))
    });
    ways.collect()
}

/// What follows a `goto`, `break` or `continue` will now run without the lock, so it has to do that already.
fn rejoins_unheld(reading: &Reading<'_>, exit: &Exit<'_>) -> bool {
    let body = &reading.body;
    let Operation::Goto(label, _) = body.operations[exit.position] else { return true };
    let calls = body.calls.iter().zip(&reading.plan.calls);
    let releases = calls.filter(|(_, plan)| plan.changes(exit.kept.cell, -1)).map(|(call, _)| call.position as usize);
    exit.reached(releases.collect(), &[exit.acquired_at()])[body.position(label)]
}

/// On a line of its own, unless that would fall inside a comment or a continued line, or displace another `allow`.
fn silence(layout: Layout<'_>, function: TextRange, place: TextSize, code: Code) -> CodeAction {
    let (comment, line) = (format!("/* quantale: allow({}) */", code.as_str()), layout.line(place).start());
    let tree = file_tree(&layout.0[function]);
    let is_inside = Node::root(&tree).tokens().iter().any(|token| {
        let range = token.range() + function.start();
        range.start() < line && line < range.end() && !matches!(token.kind, Kind::Whitespace | Kind::Newline)
    });
    let above = layout.0[..usize::from(line)].trim_end().rsplit(['\n', '\r']).next().unwrap_or_default();
    let edit = if is_inside || above.ends_with('\\') || above.contains("quantale:") {
        TextEdit::insert(place, comment + " ")
    } else {
        TextEdit::insert(line, [layout.indentation(place), &comment, layout.line_break()].concat())
    };
    CodeAction { is_preferred: false, ..CodeAction::new("Silence this report".to_owned(), vec![edit]) }
}
