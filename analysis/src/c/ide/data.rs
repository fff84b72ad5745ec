//! Hover on a field, a global or a lock: what guards it, or what it guards.

use quantale_syntax::c::{ItemKind, Word};
use quantale_syntax::{TextRange, TextSize};

use crate::c::global::InferredGuard;
use crate::c::inference::Datum;
use crate::c::project::{FileEntry, Snapshot};
use crate::c::report::Survey;
use crate::c::semantics::{Choice, Scope};
use crate::c::summary::LockKind;
use crate::shared::algebra::{code, count, prose_list};
use crate::shared::editing::Hover;
use crate::shared::markup::Markup;

/// How many of the accesses that lack a guard are named.
const SHOWN: usize = 5;

/// The name that `offset` is in or just after.
pub(super) fn word_at(text: &str, offset: TextSize) -> Option<TextRange> {
    let is_word = |character: char| character.is_ascii_alphanumeric() || character == '_';
    let (before, after) = text.split_at_checked(offset.into())?;
    let start = TextSize::of(before.trim_end_matches(is_word));
    let end = TextSize::of(text) - TextSize::of(after.trim_start_matches(is_word));
    (start < end).then(|| TextRange::new(start, end))
}

impl Snapshot {
    pub(super) fn about_data(&self, entry: &FileEntry, offset: TextSize) -> Option<Hover> {
        let range = word_at(entry.text(), offset)?;
        let (datum, used) = (self.datum_at(entry, range), self.lock_used_at(entry, range));
        let survey = (datum.is_some() || used.is_some()).then(|| self.ask_for_survey())?;
        let mut markup = Markup::default();
        if let Some(survey) = &survey {
            let is_declared_here = |kind: &LockKind| {
                datum.as_ref().is_some_and(|datum| {
                    let file = datum.owner.traits(self.db()).file.number(self.db());
                    kind.name == datum.text() && kind.file.is_none_or(|its| its == file)
                })
            };
            let locks = survey.locks.iter().filter(|(kind, _)| Some(kind) == used.as_ref() || is_declared_here(kind));
            locks.take(1).for_each(|(kind, inner)| about_lock(&mut markup, survey, kind, inner));
        }
        if let Some(datum) = datum.filter(|_| markup.is_empty()) {
            let inferred = survey.as_ref().and_then(|survey| self.guard_of(survey, &datum));
            self.about_guard(&mut markup, self.declared_guard(&datum), inferred);
        }
        (!markup.is_empty()).then_some(Hover { range, contents: markup })
    }

    /// The field or global that this name declares or accesses.
    pub(super) fn datum_at(&self, entry: &FileEntry, range: TextRange) -> Option<Datum> {
        let name = &entry.text()[range];
        let mut around = entry.placed.iter().filter(|placed| placed.range.contains_range(range));
        around.find_map(|placed| {
            let (owner, scope) = (placed.definition, Scope::of(self.db(), placed.definition));
            match placed.kind {
                ItemKind::Function => {
                    let touches = self.usage(owner)?.touches.iter().filter(|touch| touch.datum.name == name);
                    let here = touches.filter(|touch| (touch.range + placed.range.start()).contains_range(range));
                    here.min_by_key(|touch| touch.range.len()).map(|touch| touch.datum.clone())
                }
                ItemKind::Variable if placed.name == range => Some(Datum { owner, structure: None, name: name.into() }),
                ItemKind::Struct | ItemKind::Typedef if placed.name != range => {
                    let (owner, structure) = scope.structure(&entry.text()[placed.name].into())?;
                    let field = scope.fields(owner).iter().find(|field| field.name == name)?;
                    Some(Datum { owner, structure: Some(structure), name: field.name.clone() })
                }
                _ => None,
            }
        })
    }

    /// The kind of the lock that this name ends, among a call's arguments.
    fn lock_used_at(&self, entry: &FileEntry, range: TextRange) -> Option<LockKind> {
        let function = entry.functions().find(|function| function.range.contains_range(range))?;
        self.checked(function.definition)?;
        let reading = self.reading(function.definition, Choice::Likely).ok()?;
        let calls = reading.body.calls.iter().zip(&reading.plan.calls);
        let here = calls.filter(|(call, _)| (call.range + function.range.start()).contains_range(range));
        let mut cells = here.flat_map(|(_, plan)| plan.steps()).map(|step| &reading.plan.cells[usize::from(step.cell)]);
        cells.find(|cell| cell.field.as_deref() == Some(&entry.text()[range]))?.kind.clone()
    }

    pub(super) fn guard_of<'a>(&self, survey: &'a Survey, datum: &Datum) -> Option<&'a InferredGuard> {
        // A global may be declared in a header, and defined elsewhere.
        let is_same = |other: &Datum| {
            other.owner == datum.owner
                || (datum.structure.is_none()
                    && Scope::of(self.db(), datum.owner).variables(Word::of(&datum.name)).contains(&other.owner))
        };
        let mut named =
            survey.guards.iter().filter(|it| (&it.datum.name, &it.datum.structure) == (&datum.name, &datum.structure));
        named.find(|guard| is_same(&guard.datum))
    }

    fn about_guard(&self, markup: &mut Markup, declared: Option<String>, inferred: Option<&InferredGuard>) {
        let text = match (declared, inferred) {
            (Some(lock), _) => format!("{}, as declared", code(lock)),
            (None, Some(guard)) => {
                format!("{}, as inferred; this is not checked until it is declared", code(guard.lock.text()))
            }
            (None, None) => return,
        };
        let mut points = Vec::new();
        if let Some(InferredGuard { holding, lacking, .. }) = inferred {
            points.push(match (holding.len(), lacking.len()) {
                (1, 0) => "the only access holds it".to_owned(),
                (all, 0) => format!("all {all} accesses hold it"),
                (some, others) => format!("it is held at {some} of {} accesses", some + others),
            });
            let places = lacking.iter().filter_map(|(function, _)| self.files.place(self.db(), *function));
            let mut functions: Vec<String> = places.map(|(entry, placed)| code(&entry.text()[placed.name])).collect();
            functions.dedup();
            if functions.len() > SHOWN {
                let rest = count(functions.len() - SHOWN, "other function");
                functions.splice(SHOWN.., [rest]);
            }
            points
                .extend((!functions.is_empty()).then(|| format!("it is not held in {}", prose_list(functions, "and"))));
        }
        markup.entry("Guarded by", text, points);
    }
}

fn about_lock(markup: &mut Markup, survey: &Survey, kind: &LockKind, inner: &[LockKind]) {
    let guarded = |is_declared: bool| {
        let guards = survey.guards.iter().filter(|it| it.lock.kind == *kind && it.is_declared == is_declared);
        prose_list(guards.map(|guard| code(guard.datum.text())), "and")
    };
    let outer = survey.locks.iter().filter(|(_, inner)| inner.contains(kind)).map(|(outer, _)| code(&outer.name));
    let lists = [
        ("is declared to guard", guarded(true)),
        ("seems to guard", guarded(false)),
        ("is held while taking", prose_list(inner.iter().map(|kind| code(&kind.name)), "and")),
        ("is taken while holding", prose_list(outer, "or")),
    ];
    let points = lists.into_iter().filter(|(_, list)| !list.is_empty()).map(|(verb, list)| format!("{verb} {list}"));
    markup.entry("Lock", code(&kind.name), points.collect());
}
