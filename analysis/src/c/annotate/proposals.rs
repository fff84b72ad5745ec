//! What could be declared in a project as it is, and where each comment would go.

use quantale_syntax::c::{ItemKind, Kind, Site, remarks, tokens};
use quantale_syntax::{TextRange, TextSize};

use crate::c::annotation::Says;
use crate::c::findings::Status;
use crate::c::global::InferredGuard;
use crate::c::inference::is_strict;
use crate::c::inputs::Definition;
use crate::c::project::{FileEntry, Placed, Snapshot};
use crate::c::report::{Detail, Naming, Shown};
use crate::c::semantics::Scope;
use crate::c::summary::Summary;
use crate::shared::algebra::{Name, code};
use crate::shared::text_layout::Layout;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::c) enum Sort {
    Effect,
    Guard,
    Strict,
}

#[derive(Clone, Debug)]
pub(in crate::c) struct Proposal {
    pub(in crate::c) sort: Sort,
    /// The number of its file.
    pub(in crate::c) file: u32,
    /// The function, field or global that it is about, and the range of its declaration.
    pub(in crate::c) name: Name,
    pub(in crate::c) range: TextRange,
    /// What follows `quantale:`.
    pub(in crate::c) statement: String,
    /// The place and the text to insert, or why there is none.
    pub(in crate::c) edit: Result<(TextSize, String), String>,
}

impl Proposal {
    pub(super) fn subject(&self) -> String {
        match self.sort {
            Sort::Strict => "the file is not marked `strict`".to_owned(),
            _ if self.statement.is_empty() => format!("{} is not declared", code(&self.name)),
            _ => format!("{} is not declared {}", code(&self.name), code(&self.statement)),
        }
    }
}

/// A block comment is C in every version of the language.
fn comment(statement: &str) -> String {
    format!("/* quantale: {statement} */")
}

/// On a line of its own, above the declaration that starts here.
pub(in crate::c) fn above(text: &str, start: TextSize, statement: &str) -> Result<(TextSize, String), String> {
    let (layout, line) = (Layout(text), Layout(text).line(start).start());
    if !layout.starts_line(start) || text[..line.into()].trim_end_matches(['\n', '\r']).ends_with('\\') {
        return Err("its declaration shares a line with another".to_owned());
    }
    Ok((line, [layout.indentation(start), &comment(statement), layout.line_break()].concat()))
}

impl Snapshot {
    /// What a function needs, keeps and gives up, if that is known.
    pub(in crate::c) fn declarable(&self, function: Definition, summary: &Summary) -> Option<String> {
        let (mut summary, models) = (summary.clone(), self.models());
        (summary.visits, summary.ambient, summary.indirect) = Default::default();
        summary.cases.iter_mut().for_each(|case| case.parts.retain(|part| models.system(part.system).is_lock));
        Naming::own(models, Scope::of(self.db(), function).heading(function)?)
            .effect(&Shown::of_summary(&summary, models), Detail::Claims)
    }

    /// `None` if it is declared already. With `is_exposed_only`, also if strict code would infer it or take it to be pure.
    pub(in crate::c) fn effect_proposal(
        &self,
        entry: &FileEntry,
        placed: &Placed,
        is_exposed_only: bool,
    ) -> Option<Proposal> {
        let (db, function) = (self.db(), placed.definition);
        let checked = self
            .checked(function)
            .filter(|it| !it.summary.is_declared && !function.marks(db).has_annotated_prototype)?;
        let has_claims =
            function.marks(db).annotations.iter().any(|it| matches!(it.says, Says::Claims(_)) && it.member.is_none());
        let is_lock = |system| self.models().system(system).is_lock;
        let summary: &Summary = &checked.summary;
        let is_pure = summary.needs.is_empty()
            && !summary.parts().any(|part| is_lock(part.system))
            && !summary.unknowns.iter().any(|unknown| unknown.distance == 0);
        let is_exposed =
            || (placed.is_shared && !placed.is_static) || entry.values().binary_search(&placed.word).is_ok();
        let is_modelled = self.models().primitive(placed.word).is_some();
        if has_claims
            || is_modelled
            || checked.status != Status::Checked
            || (is_exposed_only && (is_pure || !is_exposed()))
        {
            return None;
        }
        let statement = self.declarable(function, summary).map(|effect| format!("! {effect}"));
        let edit = match &statement {
            Some(statement) => above(entry.text(), placed.range.start(), statement),
            None => Err("what it does to its locks is unknown".to_owned()),
        };
        let (file, name) = (entry.source.number(db), entry.text()[placed.name].into());
        Some(Proposal {
            sort: Sort::Effect,
            file,
            name,
            range: placed.range,
            statement: statement.unwrap_or_default(),
            edit,
        })
    }

    /// `! pure` for each function that takes a lock itself and is not checked strictly yet.
    pub(super) fn balanced_proposals(&self, entry: &FileEntry) -> Vec<Proposal> {
        let locks = |placed: &&Placed| self.details(placed.definition).is_some_and(|it| !it.balanced.is_empty());
        let loose = entry.functions().filter(locks).filter(|placed| !is_strict(self.db(), placed.definition));
        loose
            .filter_map(|placed| self.effect_proposal(entry, placed, false))
            .filter(|it| it.statement == "! pure")
            .collect()
    }

    pub(super) fn strict_proposal(&self, entry: &FileEntry) -> Option<Proposal> {
        entry.functions().next().filter(|_| !entry.is_strict)?;
        let text = entry.text();
        // After a licence, which tools look for on the first line, and before any comment that belongs to the code.
        let first = tokens(text).next().map_or(0, |(_, offset, _)| offset);
        let opening = &text[..text[..first]
            .find('#')
            .filter(|at| Layout(text).starts_line(TextSize::new(*at as u32)))
            .unwrap_or(first)];
        let line = Layout(text).line(TextSize::of(opening));
        let is_clear = Layout(text).starts_line(TextSize::of(opening)) && text[opening.len()..].starts_with('#');
        let edit =
            (if is_clear { line.start() } else { TextSize::new(0) }, comment("strict") + Layout(text).line_break());
        Some(Proposal {
            sort: Sort::Strict,
            file: entry.source.number(self.db()),
            name: Name::default(),
            range: TextRange::up_to(TextSize::of(text)),
            statement: "strict".to_owned(),
            edit: Ok(edit),
        })
    }

    /// `guards` tells what the other names of the same declaration would get, since one comment counts for them all.
    pub(in crate::c) fn guard_proposal(&self, guard: &InferredGuard, guards: &[InferredGuard]) -> Option<Proposal> {
        let (datum, statement) = (&guard.datum, format!("guarded_by({})", guard.lock.text()));
        let (entry, placed) = self.files.place(self.db(), datum.owner).filter(|_| !guard.is_declared)?;
        let (text, start) = (&entry.text()[placed.range], placed.range.start());
        let at = |offset: usize| start + TextSize::new(offset as u32);
        let all: Vec<(Kind, usize, &str)> = tokens(text).collect();
        let is_declarator = |index: &usize| {
            let ends = |kind| {
                matches!(kind, Kind::Semicolon | Kind::Comma | Kind::LBracket | Kind::Colon | Kind::Eq | Kind::RParen)
            };
            all[*index].2 == datum.name
                && all.get(index + 1).is_none_or(|next| ends(next.0) || next.2.starts_with("__"))
        };
        let named: Vec<usize> = (0..all.len()).filter(is_declarator).collect();
        let edit = || {
            let [index] = named[..] else { return Err("its declaration cannot be told from others".to_owned()) };
            let end = all[index..].iter().find(|token| token.0 == Kind::Semicolon).map_or(text.len(), |it| it.1 + 1);
            let (offset, inserted) = match datum.structure {
                None if text.contains(['\n', '\r']) => above(entry.text(), start, &statement)?,
                _ => (at(end), format!(" {}", comment(&statement))),
            };
            // A struct's text may start at its tag.
            let keyword = if placed.kind == ItemKind::Struct { "struct " } else { "" };
            let trial = format!("{keyword}{} {}{}", &text[..end], comment("this"), &text[end..]);
            let remark = remarks(&trial, &self.heuristics().guesses()).into_iter().find(|it| it.text.trim() == "this");
            let together: Vec<String> = match datum.structure {
                Some(_) => remark.filter(|it| it.site == Site::Field).map(|it| it.members).unwrap_or_default(),
                None => {
                    let variables =
                        entry.placed.iter().filter(|it| it.kind == ItemKind::Variable && it.range == placed.range);
                    variables.map(|it| entry.text()[it.name].to_owned()).collect()
                }
            };
            let agrees = |name: &String| {
                let mut others =
                    guards.iter().filter(|it| it.datum.name == *name && it.datum.structure == datum.structure);
                *name == datum.name || others.any(|other| other.is_unanimous && other.lock == guard.lock)
            };
            if !together.iter().any(|name| *name == datum.name) || !together.iter().all(agrees) {
                return Err("it is declared together with data that has no such guard".to_owned());
            }
            Ok((offset, inserted))
        };
        let range =
            named.first().map_or(placed.name, |index| TextRange::at(at(all[*index].1), TextSize::of(all[*index].2)));
        let (file, edit) = (entry.source.number(self.db()), edit());
        Some(Proposal { sort: Sort::Guard, file, name: datum.name.clone(), range, statement, edit })
    }
}
