//! Hover, and what it says of functions and calls. It answers only where it has something to add to the C server's.

use std::cell::RefCell;
use std::collections::BTreeSet;

use quantale_syntax::{TextRange, TextSize};

use crate::c::findings::{Problem, Status};
use crate::c::global::Verdict;
use crate::c::inference::{Reading, atomicity};
use crate::c::ir::Call;
use crate::c::linking::object;
use crate::c::path::{Path, Shape};
use crate::c::project::{FileEntry, Placed, Snapshot};
use crate::c::report::{Detail, Naming, Shown};
use crate::c::semantics::Choice;
use crate::shared::algebra::{EffectQuantale, code, prose_list};
use crate::shared::database::FileId;
use crate::shared::editing::Hover;
use crate::shared::markup::Markup;

/// How many calls down critical sections are looked for.
const ATOMICITY_DEPTH: u8 = 8;
/// A longer effect is easier to read as the list below it, so only its claims are printed.
const LONGEST_EFFECT: usize = 200;

impl Snapshot {
    /// What is known of the function, call, lock, field, global or annotation at `offset`.
    pub fn hover(&self, file: FileId, offset: TextSize) -> Option<Hover> {
        let entry = self.files.entry(file)?;
        let function = entry.functions().find(|function| function.range.contains_inclusive(offset));
        if let Some(function) = function.filter(|function| function.name.contains_inclusive(offset)) {
            return Some(Hover { range: function.name, contents: self.about_function(entry, function)? });
        }
        self.about_annotation(entry, offset)
            .or_else(|| self.about_calls(entry, function?, offset))
            .or_else(|| self.about_data(entry, offset))
    }

    fn about_function(&self, entry: &FileEntry, function: &Placed) -> Option<Markup> {
        let mut markup = match self
            .checked(function.definition)
            .map(|it| (it, self.reading(function.definition, Choice::Likely)))
        {
            Some((checked, Ok(mut reading))) if checked.status == Status::Checked => {
                let (shown, leaks) = (self.shown(&mut reading, checked), self.leaks(entry, function, &reading));
                let naming = Naming::own(self.models(), &reading.body.heading);
                let label = if checked.summary.is_declared { "Declared effect" } else { "Effect" };
                let mut markup = described(&naming, &shown, &leaks, label);
                let sections = (!naming.passing(&shown).is_empty()).then(|| self.critical_sections(function)).flatten();
                sections.into_iter().for_each(|words| markup.entry("Critical sections", words.to_owned(), Vec::new()));
                markup
            }
            Some((checked, _)) => unchecked(checked.status, "Effect"),
            None => Markup::default(),
        };
        // After a survey the callers have been read, so this does not wait.
        let held = self.last_survey().map(|_| self.held_by_callers(function.definition));
        let kinds: BTreeSet<String> =
            held.iter().flat_map(|held| held.iter()).map(|lock| code(&lock.kind.name)).collect();
        if !kinds.is_empty() {
            markup.entry("Every caller holds", prose_list(kinds, "and"), Vec::new());
        }
        Some(markup).filter(|markup| !markup.is_empty())
    }

    fn critical_sections(&self, function: &Placed) -> Option<&'static str> {
        let latest = self.latest(function.definition);
        let whole = atomicity(self.db(), latest, ATOMICITY_DEPTH).as_ref()?;
        let is_compound = self.models().system(self.models().atomicity()?).quantale.greatest().as_ref() == Some(whole);
        Some(if is_compound { "several, so another thread can run between them" } else { "one" })
    }

    /// The names of what the function is reported to leak.
    pub(super) fn leaks(&self, entry: &FileEntry, function: &Placed, reading: &Reading<'_>) -> Vec<String> {
        let Some(details) = self.details(function.definition) else { return Vec::new() };
        let verdicts = self.verdicts(entry, function.definition, details, self.heuristics());
        let leaks = verdicts.into_iter().filter(|(finding, verdict)| {
            *verdict == Verdict::Stands && !finding.is_contrary && matches!(finding.problem, Problem::Leak { .. })
        });
        let cells: BTreeSet<u16> = leaks.filter_map(|(finding, _)| finding.cell).collect();
        cells.into_iter().map(|cell| reading.cell_name(cell.into())).collect()
    }

    fn about_calls(&self, entry: &FileEntry, function: &Placed, offset: TextSize) -> Option<Hover> {
        self.checked(function.definition)?;
        let mut reading = self.reading(function.definition, Choice::Likely).ok()?;
        // The name of the call, or of the macro that makes it.
        let name_range = |call: &Call| {
            let start = call.origin.range.start() + function.range.start();
            let length = entry.text()[usize::from(start)..]
                .bytes()
                .take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_')
                .count();
            TextRange::at(start, TextSize::new(length as u32))
        };
        let indices: Vec<usize> = (0..reading.body.calls.len())
            .filter(|index| name_range(&reading.body.calls[*index]).contains_inclusive(offset))
            .collect();
        let range = name_range(&reading.body.calls[*indices.first()?]);
        let before = reading.moments().and_then(|moments| reading.holdings(&moments[indices[0]][0]));
        let held = before.map(|holdings| reading.held_in_words(&holdings));
        let calls = std::mem::take(&mut reading.body.calls);
        let (body, mut markup) = (RefCell::new(reading.body), Markup::default());
        for (call, callee) in indices.iter().map(|index| (&calls[*index], reading.plan.calls[*index].callee)) {
            let mut inner = callee.source.definition().and_then(|callee| self.reading(callee, Choice::Likely).ok());
            let heading = inner.as_ref().map(|inner| inner.body.heading.clone()).unwrap_or_default();
            let text = |path: &Path, is_object: bool| {
                let mut body = body.borrow_mut();
                let is_named = call
                    .result
                    .and_then(|result| body.terms.local(result))
                    .is_none_or(|local| !body.locals[local].declared.name.is_empty());
                let term = object(&mut body, call, path).filter(|term| {
                    let is_constant = body.terms.constant(body.terms.root(*term)).is_some();
                    (is_named || !path.mentions(&|shape| *shape == Shape::Result))
                        && !body.terms.is_opaque(*term)
                        && (!is_constant || matches!(*path.0, Shape::Int(_)))
                });
                // What the caller has no name for, such as what `NULL` would point to, keeps the callee's.
                let parameter =
                    |index: u32| heading.parameters.get(index as usize).map_or("…".into(), |it| it.name.clone());
                match term.map(|term| body.object_text(term)).filter(|text| !text.contains('…')) {
                    _ if *path.0 == Shape::Result => "return".to_owned(),
                    Some(text) => text,
                    None if is_object => path.object_text(&parameter),
                    None => path.text(&parameter),
                }
            };
            let naming = Naming { models: self.models(), returns: heading.returns, text: Box::new(text) };
            let label = if indices.len() > 1 { format!("Effect of `{}`", call.name) } else { "Effect".to_owned() };
            markup.section(match (callee.source.body().and_then(|callee| self.checked(callee)), &mut inner) {
                (Some(checked), _) if checked.status != Status::Checked => unchecked(checked.status, &label),
                (Some(checked), Some(inner)) => described(&naming, &self.shown(inner, checked), &[], &label),
                _ => described(&naming, &Shown::of_summary(callee.summary, self.models()), &[], &label),
            });
        }
        if markup.is_empty() && indices.iter().any(|index| !reading.plan.calls[*index].lost.is_empty()) {
            markup.entry(
                "Effect",
                "unknown, because it is given a lock or resource and may do anything with it".to_owned(),
                Vec::new(),
            );
        }
        if let Some(held) = held.filter(|_| !markup.is_empty()) {
            markup.entry("Before this call", held, Vec::new());
        }
        (!markup.is_empty()).then_some(Hover { range, contents: markup })
    }
}

pub(super) fn unchecked(status: Status, label: &str) -> Markup {
    let mut markup = Markup::default();
    markup.entry(label, format!("unknown. The function was not checked, because {}", status.reason()), Vec::new());
    markup
}

pub(super) fn described(naming: &Naming<'_>, shown: &Shown<'_>, leaks: &[String], label: &str) -> Markup {
    let mut phrases: Vec<String> =
        leaks.iter().map(|name| format!("leaks {}: see the error in this function", code(name))).collect();
    for unknown in shown.summary.unknowns.iter().filter(|unknown| leaks.is_empty() || unknown.distance > 0) {
        let why = match (unknown.distance, &unknown.key) {
            (0, Some(_)) => "no result or parameter tells on which paths",
            (0, None) => "its callers have no name for that lock",
            _ => "that depends on a function that it calls",
        };
        let name = naming.unknown_name(unknown).map_or_else(|| "a lock".to_owned(), code);
        phrases.push(format!("may keep or release {name}: {why}"));
    }
    phrases.dedup();
    phrases.extend(naming.phrases(shown));
    let mut markup = Markup::default();
    match (naming.effect(shown, Detail::All), &phrases[..]) {
        (_, []) => {}
        (Some(effect), _) if effect.len() > LONGEST_EFFECT => {
            let claims = naming.effect(shown, Detail::Claims).filter(|claims| claims != "pure");
            markup.entry(label, claims.map_or_else(|| "needs no lock and keeps none".to_owned(), code), phrases)
        }
        (Some(effect), _) if effect != "pure" => markup.entry(label, code(effect), phrases),
        (_, [only]) => markup.entry(label, only.clone(), Vec::new()),
        (Some(_), _) => markup.entry(label, "needs no lock and keeps none".to_owned(), phrases),
        (None, _) => markup.entry(label, "partly unknown".to_owned(), phrases),
    }
    markup
}
