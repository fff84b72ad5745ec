//! Quick fixes for problems, and writing out an inferred effect.

mod arms;
mod bind;
mod defer;
mod habits;
mod missing_import;
mod refit;
mod release;
mod rows;
mod signature;
mod site;
#[cfg(test)]
mod tests;

use quantale_syntax::{TextRange, TextSize};
use rustc_hash::FxHashMap;

use self::site::{Site, in_title};
use crate::qtl::hir::{ExprKind, Target, hir};
use crate::qtl::ide::support::checked_item::CheckedItem;
use crate::qtl::ide::support::occurrences::item_at;
use crate::qtl::inputs::{File, Item};
use crate::qtl::problem::{Problem, Repair};
use crate::qtl::reporting::file_problems;
use crate::shared::diagnostic::Code;
use crate::shared::editing::{CodeAction, TextEdit};
use crate::shared::text_layout::Layout;
use crate::{Analysis, FileId};

impl Analysis {
    /// The fixes for the problems on the lines of `range`, nearest first, and then what else can be done there.
    pub fn code_actions(&self, file: FileId, range: TextRange) -> Vec<CodeAction> {
        let db = self.prepared(file);
        let layout = Layout(File::of(file).parse(db).text());
        let lines = layout.line(range.start()).cover(layout.line(range.end()));
        let mut problems: Vec<_> = file_problems(db, File::of(file)).collect();
        problems.retain(|(item, problem)| concerns(problem, item.offset(db), lines));
        // A line that does not parse is shown with its syntax errors alone.
        let errors = File::of(file).parse(db).errors();
        problems.retain(|(item, problem)| {
            let line = layout.line(problem.range.start() + item.offset(db));
            !errors.iter().any(|error| line.contains_inclusive(error.range.start()))
        });
        problems.sort_by_key(|(item, problem)| !concerns(problem, item.offset(db), range));
        let mut actions = habits::syntax_fixes(db, File::of(file), lines);
        let mut checked: FxHashMap<Item, CheckedItem<'_>> = FxHashMap::default();
        for (item, problem) in problems {
            let checked = checked.entry(item).or_insert_with(|| CheckedItem::new(db, item));
            for action in Site::new(db, item).fixes(self, checked, problem) {
                if actions.iter().all(|known| known.edits != action.edits) {
                    actions.push(action);
                }
            }
        }
        if let Some((item, _)) = item_at(db, file, range.start()) {
            let (site, checked) =
                (Site::new(db, item), checked.entry(item).or_insert_with(|| CheckedItem::new(db, item)));
            actions.extend(site.fill_empty_matches(checked, lines));
            actions.extend(site.insert_effects(checked, range));
        }
        actions
    }
}

/// Whether the problem, or a place that a repair changes, touches `range`. Its item starts at `start`.
fn concerns(problem: &Problem, start: TextSize, range: TextRange) -> bool {
    let places = problem.repairs.iter().filter_map(|repair| match repair {
        Repair::Release { exit: place, .. } | Repair::Refit(place) => Some(*place),
        _ => None,
    });
    places.chain([problem.range]).any(|place| (place + start).intersect(range).is_some())
}

impl Site<'_> {
    fn fixes(&self, analysis: &Analysis, checked: &CheckedItem<'_>, problem: &Problem) -> Vec<CodeAction> {
        let mut actions = self.add_missing_import(analysis, problem);
        actions.extend(self.habit_fix(checked, problem));
        let repairs = problem.repairs.iter().filter(|repair| match repair {
            Repair::Release { exit, value, .. } => !self.hands_over(checked, *exit, value),
            _ => true,
        });
        actions.extend(repairs.clone().filter_map(|repair| match repair {
            Repair::Import(_) => None,
            Repair::Annotate { signature, text } => self.annotate(checked, *signature, text),
            Repair::Throws { signature, listed } => self.list_throws(checked, *signature, listed),
            Repair::MissingArms { at, patterns } => self.add_arms(checked, *at, patterns),
            Repair::Replace { range, text } => Some(self.replace(problem, *range + self.start, text)),
            Repair::Release { exit, quantale, value } => self.release(checked, *exit, quantale, value),
            Repair::Refit(written) => self.refit(checked, *written),
            Repair::Bind(computed) => self.bind(checked, *computed),
            Repair::AddRows => self.add_rows(),
        }));
        actions.extend(repairs.filter_map(|repair| match repair {
            Repair::Release { exit, quantale, value } => self.defer_release(checked, *exit, quantale, value),
            _ => None,
        }));
        actions.sort_by_key(|action| !action.is_preferred);
        for (index, action) in actions.iter_mut().enumerate() {
            action.fixes = Some((problem.code, problem.range + self.start));
            action.is_preferred &= index == 0;
        }
        actions
    }

    /// Annotates each function or lambda whose signature touches `range`.
    fn insert_effects(&self, checked: &CheckedItem<'_>, range: TextRange) -> Vec<CodeAction> {
        let actions = checked.facts.bodies.iter().filter_map(|body| {
            let (signature, _) = checked.inferred_effect(body)?;
            let start = if body.lambda.is_some() { signature.range.start() } else { TextSize::new(0) };
            let block = checked.hir[checked.parts(body)?.1].range;
            (TextRange::new(start, block.start().max(signature.range.end())) + self.start).intersect(range)?;
            let annotation = checked.annotation(body)?;
            let title = format!("Insert the inferred effect {}", in_title(&annotation.source.text));
            Some(CodeAction {
                is_preferred: false,
                ..CodeAction::new(title, annotation.edits(self.db, self.file, self.start)?)
            })
        });
        actions.collect()
    }

    fn replace(&self, problem: &Problem, range: TextRange, text: &str) -> CodeAction {
        let (hir, written) = (hir(self.db, self.item), &self.layout.0[range]);
        let edit = TextEdit { range, text: text.to_owned() };
        match problem.code {
            Code::UnusedImport => {
                let removal = TextEdit { range: self.with_its_line(range), ..edit };
                CodeAction::new(format!("Remove {}", in_title(written)), vec![removal])
            }
            // A `var` that is never read may still be assigned to.
            Code::UnusedBinding if range.is_empty() => {
                let assigned = hir.exprs.iter().filter(
                    |expr| matches!(expr.kind, ExprKind::Name(Target::Local(local)) if hir[local].range == problem.range),
                );
                let edits = assigned.map(|expr| TextEdit::insert(expr.range.start() + self.start, text.to_owned()));
                let name = &self.layout.0[problem.range + self.start];
                CodeAction::new(format!("Rename to {}", in_title([text, name].concat())), edits.chain([edit]).collect())
            }
            _ => CodeAction::new(format!("Change {} to {}", in_title(written), in_title(text)), vec![edit]),
        }
    }
}
