//! The reports that only a comparison with an older revision shows. Its discipline is the contract.

use quantale_syntax::TextRange;
use quantale_syntax::c::{ItemKind, Word};
use rustc_hash::{FxHashMap, FxHashSet};

use super::diagnostics::{Standing, allowed};
use super::reports::{Report, Topic};
use crate::c::findings::{Finding, Problem};
use crate::c::global::{InferredGuard, Protection, Verdict};
use crate::c::heuristics::Heuristic;
use crate::c::inference::{Datum, Holding, Touch, check_with, heuristics_of};
use crate::c::inputs::Definition;
use crate::c::project::{FileEntry, Placed, Snapshot};
use crate::shared::algebra::code;
use crate::shared::database::FileId;
use crate::shared::diagnostic::{Code, Diagnostic, Related};

/// The excuses that guess what a function is meant to do. Its old text says that better.
const INTENT: &[Heuristic] = &[
    Heuristic::Wrappers,
    Heuristic::Counterparts,
    Heuristic::UnusedWrappers,
    Heuristic::UnbalancedKinds,
    Heuristic::Semaphores,
    Heuristic::Iterators,
    Heuristic::ReturnedOwners,
    Heuristic::SeveralSources,
    Heuristic::Namesakes,
    Heuristic::UnevenWrappers,
    Heuristic::VaryingLocks,
    Heuristic::Destructors,
    Heuristic::UnitTests,
];
/// How many calls below a changed function its accesses are looked for, and in how many functions.
const DEPTH: usize = 3;
const MAX_CALLEES: usize = 64;

/// An access that a changed function makes, itself or through calls.
struct Reached<'a> {
    /// The access or the call, in the changed function.
    range: TextRange,
    function: Definition,
    touch: &'a Touch,
    /// At each call on the way, outermost first.
    around: Vec<&'a Holding>,
}

impl Snapshot {
    /// What the functions of these files do that they did not in `old`, and that no other report tells.
    pub fn reports_since(&self, old: &Snapshot, files: &[FileId]) -> Vec<Report> {
        let (mut reports, mut changed) = (Vec::new(), Vec::new());
        let mut earlier: Option<FxHashMap<Word, Vec<(&FileEntry, &Placed)>>> = None;
        for entry in files.iter().filter_map(|file| self.files.entry(*file)) {
            if old.files.at(&entry.path).is_some_and(|before| before.text == entry.text) {
                continue;
            }
            let earlier = earlier.get_or_insert_with(|| old.functions_by_name());
            for placed in entry.functions() {
                let namesakes = earlier.get(&placed.word).map_or(&[][..], Vec::as_slice);
                if namesakes.iter().any(|(its, before)| words(its, before).eq(words(entry, placed))) {
                    continue;
                }
                let before = namesakes.iter().find(|(its, _)| its.path == entry.path).or(match namesakes {
                    [only] => Some(only),
                    _ => None,
                });
                reports.extend(before.iter().flat_map(|before| self.newly_unbalanced((entry, placed), old, **before)));
                changed.push((entry, placed));
            }
        }
        reports.extend(self.newly_unguarded(old, &changed));
        reports
    }

    fn functions_by_name(&self) -> FxHashMap<Word, Vec<(&FileEntry, &Placed)>> {
        let mut all: FxHashMap<Word, Vec<_>> = FxHashMap::default();
        for entry in &self.files.entries {
            entry.functions().for_each(|placed| all.entry(placed.word).or_default().push((entry, placed)));
        }
        all
    }

    /// What a function keeps or gives up, and no caller makes up for.
    fn imbalances(&self, entry: &FileEntry, function: Definition) -> Vec<Finding> {
        let heuristics = INTENT.iter().fold(heuristics_of(self.db(), function), |left, it| left.with(*it, false));
        let Some(details) = check_with(self.db(), function, heuristics).details else { return Vec::new() };
        let verdicts = self.verdicts(entry, function, &details, heuristics).into_iter();
        let standing = verdicts.filter(|(_, verdict)| *verdict == Verdict::Stands).map(|(finding, _)| finding);
        let is_imbalance = |it: &Finding| {
            use Problem::{BareRelease, Kept, Leak, Released};
            it.class.is_lock && matches!(it.problem, Leak { .. } | Kept { .. } | Released { .. } | BareRelease { .. })
        };
        standing.filter(is_imbalance).collect()
    }

    fn newly_unbalanced(
        &self,
        (entry, placed): (&FileEntry, &Placed),
        old: &Snapshot,
        (old_entry, before): (&FileEntry, &Placed),
    ) -> Vec<Report> {
        let mut findings =
            self.checked(placed.definition).map_or(Vec::new(), |_| self.imbalances(entry, placed.definition));
        if findings.is_empty() {
            return Vec::new();
        }
        let summary = old.checked(before.definition).map(|checked| &checked.summary);
        let had_claims = summary.is_some_and(|summary| {
            let is_claim =
                |part: &crate::c::summary::Part| old.models().system(part.system).is_lock && !part.change.stays;
            summary.is_unchecked || summary.parts().any(is_claim) || summary.unknowns.iter().any(|it| it.distance == 0)
        });
        if had_claims || !old.imbalances(old_entry, before.definition).is_empty() {
            return Vec::new();
        }
        let known = self.unexcused(entry);
        let is_error = |it: &&Standing<'_>| it.function.range == placed.range && it.finding.code().is_error();
        findings.retain(|finding| known.iter().filter(is_error).all(|it| it.finding.cell != finding.cell));
        let standing = allowed(entry, findings.into_iter().map(|finding| Standing::new(placed, finding)).collect());
        let report = |standing: &Standing<'_>| {
            let mut report = Report { is_error: true, ..self.report_of(entry, standing) };
            report.diagnostic.code = Code::Unbalanced;
            let name = code(&entry.text()[placed.name]);
            report.diagnostic.notes.push(format!("before this change, {name} left every lock as it found it"));
            report
        };
        standing.iter().map(report).filter(|it| !entry.allows(it.diagnostic.range.start(), Code::Unbalanced)).collect()
    }

    fn newly_unguarded(&self, old: &Snapshot, changed: &[(&FileEntry, &Placed)]) -> Vec<Report> {
        let reached: Vec<Vec<Reached<'_>>> = changed.iter().map(|(_, it)| self.reached_from(it.definition)).collect();
        let data: FxHashSet<&Datum> = reached.iter().flatten().map(|it| &it.touch.datum).collect();
        let names: FxHashSet<Word> = data.iter().map(|datum| Word::of(&datum.name)).collect();
        if names.is_empty() {
            return Vec::new();
        }
        let before = old.mentioning(&names);
        let guard_before = |datum: &Datum| {
            let functions = before.get(&Word::of(&datum.name))?;
            let old_datum = Datum { owner: self.counterpart(datum.owner, old)?, ..datum.clone() };
            old.unanimous_guard(&old_datum, functions).filter(|guard| !guard.is_declared)
        };
        let guards: FxHashMap<&Datum, InferredGuard> =
            data.into_iter().filter_map(|datum| Some((datum, guard_before(datum)?))).collect();
        let (mut reports, mut now) = (Vec::new(), None);
        for ((entry, placed), reached) in changed.iter().zip(&reached) {
            let mut told = Vec::new();
            for access in reached {
                let Some(guard) = guards.get(&access.touch.datum).filter(|guard| !told.contains(&&guard.lock)) else {
                    continue;
                };
                let (datum, range) = (&access.touch.datum, access.range + placed.range.start());
                let is_lacking = self.lacks(placed.definition, access, guard, old)
                    && self.declared_guard(datum).is_none()
                    && !entry.allows(range.start(), Code::Race);
                // Data that all access under another lock now has changed its guard, or that lock its name.
                let mut has_new_guard = || {
                    let functions = now.get_or_insert_with(|| self.mentioning(&names)).get(&Word::of(&datum.name));
                    functions.is_some_and(|functions| self.unanimous_guard(datum, functions).is_some())
                };
                if is_lacking && !has_new_guard() {
                    told.push(&guard.lock);
                    reports.push(self.report(entry.id(), self.unguarded(range, placed, access, guard), Topic::Locks));
                }
            }
        }
        reports.into_iter().map(|report| Report { is_error: false, ..report }).collect()
    }

    /// The same struct or variable in another revision.
    fn counterpart(&self, definition: Definition, other: &Snapshot) -> Option<Definition> {
        let (entry, placed) = self.files.place(self.db(), definition)?;
        let is_it = |it: &&Placed| (it.word, it.kind) == (placed.word, placed.kind);
        let position = entry.placed.iter().filter(is_it).position(|it| it.definition == definition)?;
        let beside = other.files.at(&entry.path).and_then(|its| its.placed.iter().filter(is_it).nth(position));
        let moved = || {
            let mut all = other.files.entries.iter().flat_map(|its| &its.placed).filter(is_it);
            all.next().filter(|_| all.next().is_none() && placed.kind != ItemKind::Macro)
        };
        beside.or_else(moved).map(|placed| placed.definition)
    }

    fn reached_from(&self, function: Definition) -> Vec<Reached<'_>> {
        let mut reached = Vec::new();
        let mut pending = std::collections::VecDeque::from([(function, None, Vec::<&Holding>::new())]);
        let mut seen = vec![(function, Vec::new())];
        while let Some((function, range, around)) = pending.pop_front() {
            let Some(usage) = self.usage(function) else { continue };
            for touch in &usage.touches {
                reached.push(Reached { range: range.unwrap_or(touch.range), function, touch, around: around.clone() });
            }
            for call in usage.calls.iter().filter(|_| around.len() < DEPTH) {
                let around = [&around[..], &[&*call.holding]].concat();
                let key = (call.callee, around.iter().flat_map(|holding| &holding.held).collect::<Vec<_>>());
                if seen.len() < MAX_CALLEES && !seen.contains(&key) {
                    seen.push(key);
                    pending.push_back((call.callee, range.or(Some(call.range)), around));
                }
            }
        }
        reached
    }

    /// `guard` is that of the revision `old`.
    fn lacks(&self, changed: Definition, access: &Reached<'_>, guard: &InferredGuard, old: &Snapshot) -> bool {
        let mut lock = guard.lock.clone();
        let Some(anchor) = &mut lock.anchor else { return false };
        let Some(owner) = old.counterpart(anchor.owner, self) else { return false };
        anchor.owner = owner;
        let path = lock.kind.file.map(|number| &old.files.entries[number as usize].path);
        let file = path.and_then(|path| self.files.at(path)).map(|entry| entry.source.number(self.db()));
        lock.kind.file = path.map(|_| file.unwrap_or(owner.traits(self.db()).file.number(self.db())));
        let mut way = std::iter::once(&*access.touch.holding).chain(access.around.iter().rev().copied());
        let protection = way.find_map(|holding| holding.protection(&lock));
        match protection.unwrap_or_else(|| self.protection(changed, &Holding::default(), &lock)) {
            Protection::Bare => !access.touch.holding.unshared.contains(&access.touch.datum.owner),
            Protection::Shared => access.touch.is_write,
            Protection::Exclusive | Protection::Unneeded => false,
        }
    }

    fn unguarded(&self, range: TextRange, changed: &Placed, access: &Reached<'_>, guard: &InferredGuard) -> Diagnostic {
        let (name, lock) = (code(&access.touch.datum.name), code(guard.lock_text()));
        let below = self.files.place(self.db(), access.function).filter(|_| access.function != changed.definition);
        let related = below.map(|(entry, placed)| Related {
            file: entry.id(),
            range: access.touch.range + placed.range.start(),
            message: format!("in {}, {name} is used here", code(&entry.text()[placed.name])),
        });
        let note = match guard.holding.len() {
            1 => format!("before this change, the only access to it held {lock}"),
            count => format!("before this change, all {count} accesses to it held {lock}"),
        };
        let verb = if related.is_some() { "makes" } else { "is" };
        Diagnostic {
            code: Code::Race,
            range,
            message: format!("this {verb} the first access to {name} without {lock}"),
            notes: vec![note],
            help: Some(format!("hold {lock} here, or say why not with `// quantale: allow(race) REASON`")),
            related: Vec::from_iter(related),
        }
    }
}

/// A function's text without its layout and comments.
fn words<'a>(entry: &'a FileEntry, placed: &Placed) -> impl Iterator<Item = &'a str> {
    quantale_syntax::c::tokens(&entry.text()[placed.range]).map(|(.., text)| text)
}
