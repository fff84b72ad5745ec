//! The reports that are about a file's comments and declarations, and about no path through a function.

use quantale_syntax::c::{ItemKind, Remark};
use quantale_syntax::{TextRange, TextSize};

use super::printing::{Detail, Naming};
use super::shown::Shown;
use crate::c::annotation::{Mistake, Says};
use crate::c::contracts::{Contract, Resolved, resolved};
use crate::c::findings::Status;
use crate::c::global::Misfit;
use crate::c::inputs::Definition;
use crate::c::project::{FileEntry, Note, Snapshot};
use crate::c::semantics::Scope;
use crate::shared::algebra::code;
use crate::shared::diagnostic::{Code, Diagnostic, Related};

impl Snapshot {
    /// The mistakes in a file's annotations.
    pub(super) fn mistakes(&self, entry: &FileEntry) -> Vec<Diagnostic> {
        let mistake = |(remark, note): (&Remark, &Note)| match note {
            Note::Mistake(mistake) => Some(placed(remark, mistake)),
            Note::Annotation(places) => {
                places.iter().find_map(|(definition, index)| match resolved(self.db(), *definition).get(*index)? {
                    Err(mistake) => Some(placed(remark, mistake)),
                    Ok(resolved) => self.disagreement(remark, *definition, *index, resolved),
                })
            }
            Note::Allow(_) | Note::Strict => None,
        };
        entry.remarks.iter().zip(&entry.notes).filter_map(mistake).collect()
    }

    fn disagreement(
        &self,
        remark: &Remark,
        definition: Definition,
        index: usize,
        said: &Resolved,
    ) -> Option<Diagnostic> {
        let (db, traits) = (self.db(), definition.traits(self.db()));
        let Resolved::Claims(claims) = said else { return None };
        definition.marks(db).annotations[index].parameters.is_none().then_some(())?;
        let scope = Scope::of(db, definition);
        let function = if traits.kind == ItemKind::Function {
            Some(definition)
        } else {
            scope.function(traits.word, ItemKind::Function)
        };
        let (_, source) =
            Contract::of(&scope, traits.word, function)?.claims.filter(|(first, _)| first.summary != claims.summary)?;
        let message = "this effect is not the one that is already declared for the function".to_owned();
        let help = Some("keep one of the two; an annotation on a prototype counts for the definition".to_owned());
        Some(Diagnostic {
            related: Vec::from_iter(self.annotation_of(source, None, "the other effect is declared here")),
            ..placed(remark, &Mistake { help, ..Mistake::new(Code::EffectMismatch, message) })
        })
    }

    /// The comment that declares the effect or guard of a definition, or of one of its members.
    pub(super) fn annotation_of(&self, definition: Definition, member: Option<&str>, message: &str) -> Option<Related> {
        let (entry, _) = self.files.place(self.db(), definition)?;
        let is_it = |(its, index): &(Definition, usize)| {
            let annotation = definition.marks(self.db()).annotations.get(*index).filter(|_| *its == definition);
            annotation.is_some_and(|it| {
                !matches!(it.says, Says::Unshared(_))
                    && (member.is_none() || it.member.as_deref() == member || it.member.is_none())
            })
        };
        let (remark, _) = entry
            .remarks
            .iter()
            .zip(&entry.notes)
            .find(|(_, note)| matches!(note, Note::Annotation(places) if places.iter().any(is_it)))?;
        Some(Related { file: entry.id(), range: trimmed(remark), message: message.to_owned() })
    }

    pub(super) fn misfit(&self, misfit: &Misfit<'_>) -> Option<Diagnostic> {
        let (entry, target) = self.files.place(self.db(), misfit.target)?;
        let (name, heading) =
            (code(&entry.text()[target.name]), Scope::of(self.db(), misfit.target).heading(misfit.target)?);
        let effect = |summary| {
            Naming::own(self.models(), heading)
                .effect(&Shown::of_summary(summary, self.models()), Detail::All)
                .map_or("unknown".to_owned(), code)
        };
        let actual = self.checked(misfit.target).map_or("`pure`".to_owned(), |checked| effect(&checked.summary));
        let defined = Related { file: entry.id(), range: target.name, message: format!("{name} is defined here") };
        Some(Diagnostic {
            code: Code::EffectMismatch,
            range: misfit.range,
            message: format!("{name} does not fit the effect that is declared for this pointer"),
            notes: vec![format!("the pointer is declared {}, and the effect of {name} is {actual}", effect(misfit.declared))],
            help: Some("a function fits if it needs, takes and gives up the declared locks, and takes none that its caller holds".to_owned()),
            related: self.annotation_of(misfit.declared_at, None, "the effect is declared here").into_iter().chain([defined]).collect(),
        })
    }

    /// What could not be checked: in strict code any function, and anywhere the text that is never read.
    pub(super) fn unchecked(&self, entry: &FileEntry) -> Vec<Diagnostic> {
        let warning = |range, message: String, help: &str| Diagnostic {
            code: Code::Unchecked,
            range,
            message,
            notes: Vec::new(),
            help: Some(help.to_owned()),
            related: Vec::new(),
        };
        let comment = entry.open_comment.map(|start| {
            warning(
                TextRange::at(start, TextSize::new(2)),
                "this comment never ends, so the rest of the file is not checked".to_owned(),
                "close it with `*/`",
            )
        });
        let strict = entry.functions().filter(|placed| crate::c::inference::is_strict(self.db(), placed.definition));
        let failed = strict.filter_map(|placed| {
            let status = Some(self.checked(placed.definition)?.status).filter(|status| *status != Status::Checked)?;
            let mut warning = warning(
                placed.name,
                format!("{} is not checked, because {}", code(&entry.text()[placed.name]), status.reason()),
                "simplify it, or take it on trust with `quantale: allow(unchecked)`",
            );
            if let Status::Unreadable(Some(range)) | Status::MissingText(range) = status {
                warning.related.push(Related {
                    file: entry.id(),
                    range: range + placed.range.start(),
                    message: "this cannot be read".to_owned(),
                });
            }
            Some(warning)
        });
        // One warning is enough for the uses of one macro.
        let mut seen = rustc_hash::FxHashSet::default();
        let unread = self.unread(entry).into_iter().filter(|it| seen.insert(it.name.clone()));
        comment.into_iter().chain(unread.map(|it| warning(it.range, it.message, it.help))).chain(failed).collect()
    }
}

pub(super) fn trimmed(remark: &Remark) -> TextRange {
    let range = remark.range();
    TextRange::new((range.end() - TextSize::of(remark.text.trim())).max(range.start()), range.end())
}

pub(super) fn placed(remark: &Remark, mistake: &Mistake) -> Diagnostic {
    let word = mistake
        .word
        .as_deref()
        .and_then(|word| quantale_syntax::c::tokens(&remark.text).filter(|(.., text)| *text == word).last());
    let range = word.map_or(trimmed(remark), |(_, at, word)| {
        TextRange::at(remark.start + TextSize::new(at as u32), TextSize::of(word))
    });
    Diagnostic {
        code: mistake.code,
        range,
        message: mistake.message.clone(),
        notes: Vec::new(),
        help: mistake.help.clone(),
        related: Vec::new(),
    }
}
