//! Gathering a file's findings, and giving them their places in the text.

use quantale_syntax::TextRange;
use rustc_hash::FxHashMap;

use super::wording::Wording;
use crate::c::findings::{Finding, Problem, Proviso};
use crate::c::global::Verdict;
use crate::c::heuristics::names;
use crate::c::inference::{Reading, heuristics_of};
use crate::c::inputs::Definition;
use crate::c::project::{FileEntry, Placed, Snapshot};
use crate::c::semantics::Choice;
use crate::c::summary::{Cause as Why, LockKind};
use crate::shared::algebra::{Reason, code};
use crate::shared::diagnostic::{Code, Diagnostic, Related};

/// Reports with one cause, in more functions than this, are shown as one.
const MAX_REPEATS: usize = 4;

/// A finding that nothing excuses.
pub(in crate::c) struct Standing<'a> {
    pub(in crate::c) function: &'a Placed,
    pub(in crate::c) finding: Finding,
    /// The other places in the file that it stands for.
    repeats: Vec<TextRange>,
}

impl<'a> Standing<'a> {
    pub(in crate::c) fn new(function: &'a Placed, finding: Finding) -> Self {
        Self { function, finding, repeats: Vec::new() }
    }

    pub(in crate::c) fn range(&self) -> TextRange {
        self.finding.range + self.function.range.start()
    }
}

impl Finding {
    pub(in crate::c) fn choice(&self) -> Choice {
        if self.is_contrary { Choice::Contrary } else { Choice::Likely }
    }
}

impl Snapshot {
    /// Those that no comment allows, in the order of the text.
    pub(in crate::c) fn standing<'a>(&'a self, entry: &'a FileEntry) -> Vec<Standing<'a>> {
        allowed(entry, self.unexcused(entry))
    }

    pub(super) fn unexcused<'a>(&'a self, entry: &'a FileEntry) -> Vec<Standing<'a>> {
        let mut all = Vec::new();
        for function in entry.functions() {
            let Some(details) = self.details(function.definition) else { continue };
            let verdicts =
                self.verdicts(entry, function.definition, details, heuristics_of(self.db(), function.definition));
            all.extend(
                verdicts
                    .into_iter()
                    .filter(|(_, verdict)| *verdict == Verdict::Stands)
                    .map(|(finding, _)| Standing::new(function, finding)),
            );
        }
        all
    }

    /// With the steps of its path.
    pub(super) fn diagnostic(&self, entry: &FileEntry, standing: &Standing<'_>) -> (Diagnostic, Vec<Related>) {
        let Standing { function, finding, repeats } = standing;
        let here = |range: TextRange, message: String| Related {
            file: entry.id(),
            range: range + function.range.start(),
            message,
        };
        let (mut related, mut steps, mut reason) = (Vec::new(), Vec::new(), Reason::default());
        if let Ok(mut reading) = self.reading(function.definition, finding.choice()) {
            related = self.declarations(function.definition, &reading, finding);
            let (wording, pointers);
            wording = Wording { reading: &reading, finding };
            (reason, pointers) = wording.declared_words(&|function| self.name_of(function).into_owned());
            steps.extend(
                finding.route.iter().map(|it| wording.waypoint(*it)).map(|(range, message)| here(range, message)),
            );
            for pointer in pointers {
                related.extend(pointer.label.map(|label| here(reading.body.calls[pointer.call as usize].range, label)));
                if let Some((traced, ending)) = &pointer.trace {
                    related.extend(self.chain(&mut reading, pointer.call, *traced, ending));
                }
            }
            let in_macro = self.in_macros(&reading.body, finding.exit().and_then(|exit| exit.origin.spelled), 0).pop();
            related.extend(in_macro.map(|(file, range, _)| Related {
                file,
                range,
                message: "the macro leaves here".to_owned(),
            }));
        }
        let mut distinct: Vec<Related> = Vec::new();
        related.into_iter().for_each(|it| distinct.extend(Some(it).filter(|it| !distinct.contains(it))));
        let Reason { headline, mut notes, help, .. } = reason;
        if !repeats.is_empty() {
            notes.push(format!("the same happens in {} more places in this file", repeats.len()));
        }
        distinct.extend(repeats.iter().map(|range| Related {
            file: entry.id(),
            range: *range,
            message: "the same happens here".to_owned(),
        }));
        (
            Diagnostic {
                code: finding.code(),
                range: standing.range(),
                message: headline,
                notes,
                help,
                related: distinct,
            },
            steps,
        )
    }

    /// The declarations and the stored functions that a finding rests on.
    fn declarations(&self, function: Definition, reading: &Reading<'_>, finding: &Finding) -> Vec<Related> {
        let at = |definition: Definition, range: Option<TextRange>, message: String| {
            let (entry, placed) = self.files.place(self.db(), definition)?;
            Some(Related {
                file: entry.id(),
                range: range.map_or(placed.name, |range| range + placed.range.start()),
                message,
            })
        };
        let defined = |target: Definition| at(target, None, format!("{} is defined here", code(self.name_of(target))));
        let mut related = Vec::new();
        if finding.code() == Code::EffectMismatch {
            let modelled =
                self.models().primitive(function.traits(self.db()).word).filter(|primitive| primitive.module.is_none());
            let message = "its effect is declared here";
            related.extend(modelled.map(|it| it.declaration(self.db())).map(|(file, range)| Related {
                file,
                range,
                message: message.to_owned(),
            }));
            related.extend(self.annotation_of(
                reading.declarations.contract.claims.map_or(function, |(_, source)| source),
                None,
                message,
            ));
        }
        match finding.problem {
            Problem::Through { target, .. } | Problem::UnfitEntry { target, .. } => related.extend(defined(target)),
            Problem::Reentered { target: Some((target, storer, range)), .. } => {
                related.extend(at(storer, Some(range), format!("{} is stored here", code(self.name_of(target)))));
                related.extend(defined(target));
            }
            Problem::Unmet { need, call, .. } => related.extend(self.need_below(reading, need, call)),
            _ => {}
        }
        related
    }

    /// Follows a need down to the access or the declaration that it comes from.
    fn need_below(&self, reading: &Reading<'_>, need: usize, call: Option<u32>) -> Vec<Related> {
        /// A longer chain is cut.
        const DEPTH: usize = 8;
        let local = &reading.plan.needs[need];
        let data = if let Why::Data(name) = &local.need.cause { Some(name.as_str()) } else { None };
        let (mut related, mut guard) = (Vec::new(), local.guard);
        let mut below = call
            .and_then(|call| reading.plan.calls[call as usize].callee.source.definition())
            .map(|callee| (callee, local.need.clone()));
        while let Some((callee, need)) = below.take().filter(|_| related.len() < DEPTH) {
            if need.is_declared {
                let source = self
                    .reading(callee, Choice::Likely)
                    .ok()
                    .and_then(|it| it.declarations.contract.claims)
                    .map_or(callee, |(_, source)| source);
                let place = self.files.place(self.db(), callee).map(|(entry, placed)| Related {
                    file: entry.id(),
                    range: placed.name,
                    message: "the need is declared here".to_owned(),
                });
                related.extend(self.annotation_of(source, None, "the need is declared here").or(place));
                break;
            }
            let findings = self.details(callee).into_iter().flat_map(|details| &details.findings);
            let mut passing = findings.filter(
                |it| matches!(it.proviso, Proviso::IfBlamedHere { own: Some(own), .. } if own == need.identity()),
            );
            let (Some(inner), Some((entry, placed))) = (passing.next(), self.files.place(self.db(), callee)) else {
                break;
            };
            let (Problem::Unmet { need, call, .. }, Ok(reading)) =
                (&inner.problem, self.reading(callee, inner.choice()))
            else {
                break;
            };
            let message = match data.filter(|_| call.is_none()) {
                Some(data) => format!("in {}, {} is used here", code(self.name_of(callee)), code(data)),
                None => format!("through {}", code(self.name_of(callee))),
            };
            related.push(Related { file: entry.id(), range: inner.range + placed.range.start(), message });
            guard = reading.plan.needs[*need].guard;
            below = call
                .and_then(|call| reading.plan.calls[call as usize].callee.source.definition())
                .map(|callee| (callee, reading.plan.needs[*need].need.clone()));
        }
        related.extend(guard.and_then(|owner| self.annotation_of(owner, data, "its guard is declared here")));
        related
    }
}

/// Leaves out what a comment allows, and lets one finding stand for many with one cause.
pub(super) fn allowed<'a>(entry: &'a FileEntry, mut all: Vec<Standing<'a>>) -> Vec<Standing<'a>> {
    let allowances = entry.allowances();
    all.retain(|it| !allowances.iter().any(|allowance| allowance.covers(it.range().start(), it.finding.code())));
    all.sort_by_key(|standing| standing.range().start());
    if all.len() > 1 {
        merge_repeats(&mut all, entry.text());
    }
    all
}

#[derive(PartialEq, Eq, Hash)]
enum Cause<'a> {
    Macro(&'a str),
    SecondLock(LockKind),
    /// A function, and its call that acquires.
    Acquisition(TextRange, u32),
}

/// Where many functions of a file go wrong in one macro, or take one lock twice, there is one cause. So there is where one
/// function leaks at very many ways out. The first report stands for the others.
fn merge_repeats<'a>(reports: &mut Vec<Standing<'a>>, text: &'a str) {
    let cause = |report: &Standing<'a>| {
        let name = text[report.range()].split('(').next().unwrap_or_default().trim();
        match (report.finding.proviso, &report.finding.problem) {
            (Proviso::UnlessRecursive, _) => report.finding.class.kind.clone().map(Cause::SecondLock),
            (Proviso::UnlessCallerHolds(_), _) => names::is_capitalised(name).then_some(Cause::Macro(name)),
            (_, Problem::Leak { exit, .. }) if exit.origin.spelled.is_some() => Some(Cause::Macro(name)),
            (_, Problem::Leak { acquisition, .. }) => Some(Cause::Acquisition(report.function.range, *acquisition)),
            _ => None,
        }
    };
    let mut groups: FxHashMap<Cause<'_>, Vec<usize>> = FxHashMap::default();
    for (index, report) in reports.iter().enumerate() {
        cause(report).into_iter().for_each(|cause| groups.entry(cause).or_default().push(index));
    }
    let mut is_merged = vec![false; reports.len()];
    for (cause, group) in &groups {
        let functions = group.chunk_by(|one, other| reports[*one].function.range == reports[*other].function.range);
        if functions.count() > MAX_REPEATS || (matches!(cause, Cause::Acquisition(..)) && group.len() > 2 * MAX_REPEATS)
        {
            reports[group[0]].repeats = group[1..].iter().map(|index| reports[*index].range()).collect();
            group[1..].iter().for_each(|index| is_merged[*index] = true);
        }
    }
    let mut is_merged = is_merged.into_iter();
    reports.retain(|_| is_merged.next() == Some(false));
}
