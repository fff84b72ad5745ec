//! Why a line has no report: what was not looked at, and which heuristics excuse something there.

use crate::c::summary::Pointer;
use quantale_syntax::TextRange;

use super::diagnostics::Standing;
use super::reports::Report;
use crate::c::findings::{Finding, Status};
use crate::c::global::Verdict;
use crate::c::heuristics::{Heuristic, Heuristics};
use crate::c::inference::{check_with, heuristics_of, is_strict};
use crate::c::linking::Source;
use crate::c::project::{FileEntry, Placed, Snapshot};
use crate::c::semantics::Choice;
use crate::shared::database::FileId;

/// What the checker makes of one function.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// Its name.
    pub function: String,
    /// Where it is.
    pub range: TextRange,
    /// Why it could not be checked, as a clause.
    pub unchecked: Option<&'static str>,
    /// No heuristic excuses anything in it.
    pub is_strict: bool,
    /// The locks that are held at the line's first call or `return`, each with whether every path holds it.
    pub held: Vec<(String, bool)>,
    /// What each call on the line is taken to do, as a sentence.
    pub calls: Vec<String>,
    /// The reports that it would get without these heuristics. With none, a comment allows the report.
    pub silenced: Vec<(Report, Vec<Heuristic>)>,
}

impl Snapshot {
    /// For the function that has this line. `None` if there is no such function.
    pub fn explain(&self, file: FileId, line: TextRange) -> Option<Explanation> {
        let entry = self.files.entry(file)?;
        let placed = entry.functions().find(|placed| placed.range.intersect(line).is_some())?;
        let (function, usual) = (placed.definition, heuristics_of(self.db(), placed.definition));
        let status = check_with(self.db(), function, usual).status;
        let is_same = |one: &Finding, other: &Finding| (one.range, one.code()) == (other.range, other.code());
        let reported = self.standing_with(entry, placed, usual);
        let is_allowed = |it: &&Finding| entry.allows(it.range.start() + placed.range.start(), it.code());
        let mut silenced: Vec<(Finding, Vec<Heuristic>)> =
            reported.iter().filter(is_allowed).map(|finding| (finding.clone(), Vec::new())).collect();
        // A finding may have two excuses, so each is also tried as the only one.
        let bare = usual.without_excuses();
        let unexcused = self.standing_with(entry, placed, bare);
        for &heuristic in Heuristic::ALL.iter().filter(|it| usual.has(**it)) {
            let mut found = self.standing_with(entry, placed, usual.with(heuristic, false));
            if heuristic.is_excuse() && !unexcused.is_empty() {
                let left = self.standing_with(entry, placed, bare.with(heuristic, true));
                found.extend(unexcused.iter().filter(|it| !left.iter().any(|other| is_same(it, other))).cloned());
            }
            for finding in found.into_iter().filter(|it| !reported.iter().any(|known| is_same(it, known))) {
                match silenced.iter_mut().find(|(known, _)| is_same(known, &finding)) {
                    Some((_, all)) => all.extend((all.last() != Some(&heuristic)).then_some(heuristic)),
                    None => silenced.push((finding, vec![heuristic])),
                }
            }
        }
        // A guess changes how the function is read, so its findings could not be put into words from this reading.
        silenced.retain(|(_, all)| all.is_empty() || all.iter().any(|it| it.is_excuse()));
        silenced.sort_by_key(|(finding, _)| finding.range.start());
        let worded = |(finding, all)| (self.report_of(entry, &Standing::new(placed, finding)), all);
        Some(Explanation {
            function: entry.text()[placed.name].to_owned(),
            range: placed.range,
            unchecked: (status != Status::Checked).then(|| status.reason()),
            is_strict: is_strict(self.db(), function),
            held: self.held_on(placed, line).unwrap_or_default(),
            calls: self.calls_on(placed, line),
            silenced: silenced.into_iter().map(worded).collect(),
        })
    }

    fn standing_with(&self, entry: &FileEntry, placed: &Placed, heuristics: Heuristics) -> Vec<Finding> {
        let details = check_with(self.db(), placed.definition, heuristics).details.unwrap_or_default();
        let verdicts = self.verdicts(entry, placed.definition, &details, heuristics).into_iter();
        verdicts.filter(|(_, verdict)| *verdict == Verdict::Stands).map(|(finding, _)| finding).collect()
    }

    fn held_on(&self, placed: &Placed, line: TextRange) -> Option<Vec<(String, bool)>> {
        let is_here = |range: TextRange| line.contains_inclusive(range.start() + placed.range.start());
        self.reading(placed.definition, Choice::Likely).ok()?.observe(|context, observed| {
            let states: Vec<_> = match context.body.calls.iter().position(|call| is_here(call.range)) {
                Some(call) => observed.moments[call][0].iter().collect(),
                None => {
                    observed.ordinary_exits().filter(|exit| is_here(exit.way.range)).map(|exit| &exit.state).collect()
                }
            };
            let held = (0..context.plan.cells.len() as u16)
                .filter(|cell| context.system(*cell).is_lock && states.iter().any(|state| state.has(*cell)));
            held.map(|cell| (context.body.object_text(context.key(cell)), states.iter().all(|state| state.has(cell))))
                .collect()
        })
    }

    fn calls_on(&self, placed: &Placed, line: TextRange) -> Vec<String> {
        let Ok(reading) = self.reading(placed.definition, Choice::Likely) else { return Vec::new() };
        let calls = reading.body.calls.iter().zip(&reading.plan.calls);
        let mut sentences: Vec<String> = Vec::new();
        for (call, plan) in calls.filter(|(call, _)| line.contains_inclusive(call.range.start() + placed.range.start()))
        {
            let (name, summary) = (crate::shared::algebra::code(&call.name), plan.callee.summary);
            let source = match plan.callee.source {
                Source::Model => "is described by a model",
                Source::Annotation(_) => "is known by its annotation",
                Source::Pair(..) => "is taken for a lock's operation because of its name (`lock-pairs`)",
                Source::Body(_) if summary.is_unchecked => "could not be checked",
                Source::Body(_) => "is known from its body",
                Source::Unknown if call.pointer.is_some() => "is called through a pointer",
                Source::Unknown => "has no body in the project and no model",
            };
            let mut effects: Vec<String> = Vec::new();
            for step in plan.steps().filter(|step| step.change.net() != 0 || step.change.stays) {
                let verb = ["gives up", "needs", "takes"][(step.change.net().signum() + 1) as usize];
                effects.push(format!(
                    "{verb} `{}`",
                    reading.body.object_text(reading.plan.cells[usize::from(step.cell)].key)
                ));
            }
            for cell in plan.lost.iter().map(|(cell, _)| cell).chain(&plan.doubted) {
                let lock = reading.body.object_text(reading.plan.cells[usize::from(*cell)].key);
                effects.push(format!("may leave the state of `{lock}` unknown"));
            }
            let visits = plan.visits.iter().map(|made| &reading.plan.visits[usize::from(made.visit)]);
            for visit in visits.filter(|it| {
                it.manner.takes() && self.models().system(it.system).is_lock && plan.steps().next().is_none()
            }) {
                let name = visit
                    .key
                    .map(|key| reading.body.object_text(key))
                    .or_else(|| Some(visit.kind.as_ref()?.name.to_string()));
                effects.extend(name.map(|name| format!("may take `{name}` for a while")));
            }
            effects.dedup();
            let effect = match effects.is_empty() {
                true if summary.cases.is_empty() => "never returns".to_owned(),
                true => "is taken to leave every lock as it finds it".to_owned(),
                false => crate::shared::algebra::prose_list(effects, "and"),
            };
            sentences.extend(Some(format!("{name} {source}, and {effect}.")).filter(|it| !sentences.contains(it)));
            if let Some(Pointer::Slot(slot)) = call.pointer.map(|pointer| reading.body.pointer(pointer, &reading.scope))
            {
                let targets = self.targets(&slot);
                let names = targets.iter().map(|target| crate::shared::algebra::code(self.name_of(target.function)));
                sentences.push(match targets.is_empty() {
                    true => "No function of the project is seen to be stored in that pointer.".to_owned(),
                    false => format!("That pointer may lead to {}.", crate::shared::algebra::prose_list(names, "or")),
                });
            }
        }
        sentences
    }
}
