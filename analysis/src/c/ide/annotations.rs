//! Hover on an annotation, and the code actions that write one or bring it up to date.

use quantale_syntax::c::Remark;
use quantale_syntax::{TextRange, TextSize};

use super::data::word_at;
use crate::c::annotation::Says;
use crate::c::contracts::{Lock, Resolved, resolved};
use crate::c::findings::{Lack, Problem};
use crate::c::inference::check_undeclared;
use crate::c::project::{FileEntry, Note, Snapshot};
use crate::c::report::{Naming, Shown, Standing};
use crate::c::semantics::{Declared, Heading, Scope};
use crate::shared::algebra::{EffectQuantale, code, prose_list};
use crate::shared::editing::{CodeAction, Hover, TextEdit};
use crate::shared::markup::Markup;

/// What a remark says, without the white space around it.
fn said(remark: &Remark) -> TextRange {
    TextRange::new(remark.range().end() - TextSize::of(remark.text.trim()), remark.range().end())
}

impl Snapshot {
    pub(super) fn about_annotation(&self, entry: &FileEntry, offset: TextSize) -> Option<Hover> {
        let mut remarks = entry.remarks.iter().zip(&entry.notes);
        let (remark, note) = remarks.find(|(remark, _)| said(remark).contains_inclusive(offset))?;
        let (label, text, points) = match note {
            Note::Mistake(_) => return None,
            Note::Allow(codes) => {
                ("Allows", format!("{} is not reported here", prose_list(codes.iter().map(code), "or")), Vec::new())
            }
            Note::Strict => {
                let points = [
                    "a function that other files can call needs no lock and keeps none, unless it is annotated",
                    "no guess excuses a report",
                    "what cannot be checked gets a warning",
                ];
                ("Strict", "in this file".to_owned(), points.map(str::to_owned).into())
            }
            Note::Annotation(places) => {
                let &(definition, index) = places.first()?;
                let annotation = definition.marks(self.db()).annotations.get(index)?;
                let listed = annotation.parameters.as_ref().map(|names| Heading {
                    parameters: names
                        .iter()
                        .map(|name| Declared { name: name.clone(), ..Declared::default() })
                        .collect(),
                    ..Heading::default()
                });
                let heading = listed
                    .or_else(|| Scope::of(self.db(), definition).heading(definition).cloned())
                    .unwrap_or_default();
                let phrases =
                    |summary| Naming::own(self.models(), &heading).phrases(&Shown::of_summary(summary, self.models()));
                match resolved(self.db(), definition).get(index)?.as_ref().ok()? {
                    Resolved::Claims(claims) => {
                        let mut points = phrases(&claims.summary);
                        let other = if points.is_empty() { "" } else { "other " };
                        points.push(format!("needs no {other}lock, and leaves every {other}lock as it found it"));
                        ("Declared effect", "callers rely on it, and the body is checked against it".to_owned(), points)
                    }
                    Resolved::Bound(bound) => {
                        let names =
                            bound.named.iter().map(|system| code(self.models().system(*system).quantale.name()));
                        let names: std::collections::BTreeSet<String> = names.collect();
                        let words: Vec<&str> =
                            quantale_syntax::c::tokens(&remark.text).map(|(.., word)| word).collect();
                        let members =
                            bound.named.iter().flat_map(|it| &self.models().system(*it).quantale.vocabulary().members);
                        let mut points: Vec<String> = members
                            .filter(|member| member.doc.is_some() && words.contains(&member.name.as_str()))
                            .map(|member| format!("{}: {}", code(&member.name), member.summary()))
                            .collect();
                        points.dedup();
                        ("Bound", format!("the body may do no more than this in {}", prose_list(names, "and")), points)
                    }
                    Resolved::GuardedBy(lock) => {
                        let name = match lock {
                            Lock::Any(kind) => format!("any lock of the kind {}", code(&kind.name)),
                            Lock::One(path, _) => code(path.object_text(&|_| "".into()).trim_start_matches('.')),
                        };
                        let points = ["a read needs it held", "a write needs it held, and not only for reading"];
                        ("Guarded by", name, points.map(str::to_owned).into())
                    }
                    Resolved::Unshared(_) => {
                        let what = if let Says::Unshared(Some(name)) = &annotation.says {
                            code(name)
                        } else {
                            "any data".to_owned()
                        };
                        (
                            "Unshared",
                            format!("on trust, no other thread can see {what} while this runs, so it needs no guard"),
                            Vec::new(),
                        )
                    }
                }
            }
        };
        let mut contents = Markup::default();
        contents.entry(label, text, points);
        Some(Hover { range: said(remark), contents })
    }

    /// For the function, field or global whose name is at `offset`.
    pub(super) fn declarations_at(&self, entry: &FileEntry, offset: TextSize) -> Option<CodeAction> {
        let range = word_at(entry.text(), offset)?;
        let proposal = match entry.functions().find(|function| function.name == range) {
            Some(function) => self.effect_proposal(entry, function, false)?,
            None => {
                let (datum, survey) = (self.datum_at(entry, range)?, self.last_survey()?);
                let guard = self.guard_of(&survey, &datum).filter(|_| self.declared_guard(&datum).is_none())?;
                self.guard_proposal(guard, &survey.guards).filter(|it| it.file == entry.source.number(self.db()))?
            }
        };
        let (offset, text) = proposal.edit.ok()?;
        let title = format!("Declare {} for {}", code(proposal.statement), code(proposal.name));
        Some(CodeAction { is_preferred: false, ..CodeAction::new(title, vec![TextEdit::insert(offset, text)]) })
    }

    /// Says that the function means what a report finds in it. The report may as well be right, so it is never preferred.
    pub(super) fn declaration_for(
        &self,
        entry: &FileEntry,
        Standing { function, finding, .. }: &Standing<'_>,
    ) -> Option<CodeAction> {
        match finding.problem {
            Problem::Kept { .. } | Problem::Released { .. } => {
                return self.declarations_at(entry, function.name.start());
            }
            Problem::Undeclared { .. } | Problem::Unmet { lack: Lack::NotGranted, .. } => {}
            _ => return None,
        }
        let (db, definition) = (self.db(), function.definition);
        let latest = self.latest(definition);
        let effect = format!("! {}", self.declarable(definition, &check_undeclared(db, latest)?.summary)?);
        let is_claim = |(its, index): &(crate::c::inputs::Definition, usize)| {
            let annotation = its.marks(db).annotations.get(*index).filter(|_| its.traits(db).word == function.word);
            annotation.is_some_and(|it| matches!(it.says, Says::Claims(_)) && it.member.is_none())
        };
        let remarks = entry.remarks.iter().zip(&entry.notes);
        let own = remarks.filter(|(_, note)| matches!(note, Note::Annotation(places) if places.iter().any(is_claim)));
        let mut edits = Vec::new();
        for (remark, _) in own {
            // One that goes on over several block comments has their ends in it.
            let is_whole = !entry.text()[said(remark)].contains("*/") && remark.text.trim() != effect;
            edits.push(is_whole.then(|| TextEdit { range: said(remark), text: effect.clone() })?);
        }
        let scope = Scope::of(db, definition);
        let is_declared_elsewhere = scope
            .prototypes(function.word)
            .into_iter()
            .any(|prototype| prototype.traits(db).file != entry.source && !prototype.marks(db).annotations.is_empty());
        let title = match edits.is_empty() {
            _ if is_declared_elsewhere => return None,
            true => {
                let (offset, text) = crate::c::annotate::above(entry.text(), function.range.start(), &effect).ok()?;
                edits.push(TextEdit::insert(offset, text));
                format!("Declare {} for {}", code(&effect), code(&entry.text()[function.name]))
            }
            false => format!("Change the annotation to {}", code(&effect)),
        };
        Some(CodeAction { is_preferred: false, ..CodeAction::new(title, edits) })
    }
}
