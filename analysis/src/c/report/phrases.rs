//! A summary in plain words, with what a caller must know first.

use super::nesting::Arranger;
use super::order::{Lock, is_access_path};
use super::printing::Naming;
use super::shown::Shown;
use crate::c::path::{Path, Shape};
use crate::c::semantics::Returns;
use crate::c::summary::{Case, Cause, Guard, Manner, Part, Pointer, Timing, Unknown};
use crate::c::system::{Change, SystemId};
use crate::c::values::Values;
use crate::shared::algebra::{Effect, EffectQuantale, code, prose_list};

/// A lock that a function takes and releases again.
pub(in crate::c) struct Passing {
    pub(in crate::c) lock: Lock,
    pub(in crate::c) name: String,
    /// The locks that it may hold when it takes this one.
    under: Vec<String>,
    /// It also takes it with none of those.
    is_also_alone: bool,
}

impl Naming<'_> {
    /// In the order in which it first takes them.
    pub(in crate::c) fn passing(&self, shown: &Shown<'_>) -> Vec<Passing> {
        let mut all: Vec<Passing> = Vec::new();
        let Some(Some(order)) = Arranger::new(shown, &[]).arrange().pop() else { return all };
        let is_claimed = |lock: &Lock| shown.summary.parts().any(|part| Some(&part.key) == lock.key.as_ref());
        order.each_lock(&mut Vec::new(), &mut |lock, around| {
            let name = self.lock_name(lock);
            let index = all.iter().position(|known| known.name == name).unwrap_or(all.len());
            if index == all.len() {
                all.push(Passing { lock: lock.clone(), name, under: Vec::new(), is_also_alone: false });
            }
            let (known, held) = (&mut all[index], around.iter().filter(|it| it.opening.net() > 0 && !it.lock.is_any()));
            known.is_also_alone |= held.clone().next().is_none();
            for outer in held.map(|section| self.lock_name(&section.lock)) {
                known.under.extend(Some(outer).filter(|outer| !known.under.contains(outer)));
            }
        });
        all.retain(|it| !is_claimed(&it.lock));
        all.sort_by_key(|it| it.name == "_");
        all
    }

    pub(in crate::c) fn unknown_name(&self, unknown: &Unknown) -> Option<String> {
        let by_path = unknown.key.as_ref().filter(|key| is_access_path(key)).map(|key| (self.text)(key, true));
        by_path.or(unknown.kind.as_ref().map(|kind| &kind.name).or(unknown.field.as_ref()).map(ToString::to_string))
    }

    /// One phrase for each thing that the function does.
    pub(in crate::c) fn phrases(&self, shown: &Shown<'_>) -> Vec<String> {
        let (summary, mut phrases) = (shown.summary, Vec::new());
        let cases: Vec<&Case> = summary.cases.iter().filter(|case| !case.is_excused).collect();
        let is_same =
            |one: &Part, other: &Part| (one.system, &one.key, one.change) == (other.system, &other.key, other.change);
        for need in &summary.needs {
            let name = need.key.as_ref().map(|key| code((self.text)(key, true)));
            let name = name.or_else(|| Some(format!("a lock of the kind {}", code(&need.kind.as_ref()?.name))));
            let mode = if need.has_modes && need.is_exclusive { " for writing" } else { "" };
            let why = if let Cause::Data(data) = &need.cause {
                format!(", since it guards {}", code(data))
            } else {
                String::new()
            };
            phrases.extend(
                name.map(|name| format!("needs {name} held{mode}{}{why}", self.proviso(shown, Some(&need.guards)))),
            );
        }
        let mut parts: Vec<&Part> = cases.iter().flat_map(|case| &case.parts).collect();
        parts.sort_by_key(|part| (!part.change.stays, shown.first_call(part)));
        for part in parts {
            let (with, without): (Vec<&Case>, Vec<&Case>) =
                cases.iter().partition(|case| case.parts.iter().any(|other| is_same(part, other)));
            let condition = if without.is_empty() { String::new() } else { self.condition(shown, &with, &without) };
            let drops = part.change.stays && shown.cell_of(part).is_some_and(|cell| shown.is_released(cell));
            let remark = if drops { ", and may release it for a while" } else { "" };
            phrases.push(self.action(part.system, &part.key, part.change) + &condition + remark);
        }
        for (visit, key) in summary.visits.iter().filter_map(|visit| Some((visit, visit.key.as_ref()?))) {
            let (system, name) = (self.models.system(visit.system), code((self.text)(key, true)));
            let action = match system.quantale.vocabulary().members.first() {
                _ if name.contains('…') || summary.parts().any(|part| part.key == *key) => continue,
                _ if visit.manner == Manner::Initialising => format!("initialises {name}"),
                _ if visit.manner == Manner::Destroying => format!("destroys {name}"),
                _ if !visit.is_shown => continue,
                Some(waits) if system.is_ranked() && waits.doc.is_some() && *key.0 == Shape::Int(0) => waits.summary(),
                _ if system.is_ranked() => format!("may wait for level {name}"),
                _ if visit.change.needs == 0 => continue,
                _ if system.is_lock => format!("needs {name} held on some paths"),
                _ => self.action(visit.system, key, visit.change),
            };
            phrases.push(action + &self.proviso(shown, visit.guards.as_deref()));
        }
        let passing = self.passing(shown);
        phrases.extend(passing.iter().map(|it| self.passing_phrase(shown, it, passing.len() > 1)));
        for (system, element) in self.ambient(summary) {
            phrases.push(format!("does {}", code(Effect::element(&self.models.system(system).quantale, element))));
        }
        let mut slots = Vec::new();
        for indirect in &summary.indirect {
            let held = prose_list(indirect.held.iter().map(|part| code((self.text)(&part.key, true))), "and");
            let around = if held.is_empty() { held } else { format!(" while it holds {held}") };
            phrases.push(match &indirect.pointer {
                Pointer::Parameter(at) => {
                    format!("calls {}{around}", code((self.text)(&Path::new(Shape::Local(*at)), false)))
                }
                Pointer::Slot(slot) => {
                    slots.extend(Some(code(&slot.name)).filter(|name| !slots.contains(name)));
                    continue;
                }
                Pointer::Unknown => format!("calls an unknown function through a pointer{around}"),
            });
        }
        if !slots.is_empty() {
            let pointers = if slots.len() == 1 { "pointer" } else { "pointers" };
            phrases.push(format!("calls through the function {pointers} {}", prose_list(slots, "and")));
        }
        for callback in &summary.callbacks {
            let name = code((self.text)(&Path::new(Shape::Local(callback.parameter)), false));
            phrases.push(match callback.timing {
                Timing::AtOnce => format!("calls {name}"),
                Timing::Later => format!("has {name} called later"),
                Timing::OnThread => format!("starts a thread that runs {name}"),
            });
        }
        if summary.cases.is_empty() {
            phrases.push("never returns".to_owned());
        }
        let mut seen = std::collections::BTreeSet::new();
        phrases.retain(|phrase| seen.insert(phrase.clone()));
        phrases
    }

    fn passing_phrase(&self, shown: &Shown<'_>, passing: &Passing, has_others: bool) -> String {
        let Passing { lock, name, under, is_also_alone } = passing;
        if name == "_" {
            let other = if has_others { "other " } else { "" };
            return format!("may take and release {other}locks that have no name here, which `_` stands for");
        }
        let (manner, guards) = shown.certainty(lock);
        let is_by_kind = lock.key.as_ref().is_none_or(|key| (self.text)(key, true) != *name);
        let name = if is_by_kind { format!("a lock of the kind {}", code(name)) } else { code(name) };
        let is_tried = manner == Manner::Trying && !self.models.system(lock.system).is_counted();
        let verb = match (manner, guards) {
            _ if !self.models.system(lock.system).is_lock => return format!("uses {name}, and leaves it as it was"),
            (Manner::Trying, _) if is_tried => "may take and release",
            (_, None) => "may take and release",
            _ => "takes and releases",
        };
        let mode = if manner == Manner::Shared {
            " for reading"
        } else if is_tried {
            " without waiting for it"
        } else {
            ""
        };
        let outer =
            under.iter().map(|it| if *it == passing.name { "another of that kind".to_owned() } else { code(it) });
        let nesting = match (prose_list(outer, "or"), is_also_alone) {
            (outer, _) if outer.is_empty() => outer,
            (outer, true) => format!(", at times while it holds {outer}"),
            (outer, false) => format!(", while it holds {outer}"),
        };
        format!("{verb} {name}{mode}{}{nesting}", self.proviso(shown, guards))
    }

    fn action(&self, id: SystemId, key: &Path, change: Change) -> String {
        let (system, name) = (self.models.system(id), code((self.text)(key, true)));
        match change.net() {
            1 if system.is_lock => {
                format!("returns holding {name}{}", if change.is_shared { " for reading" } else { "" })
            }
            -1 if system.is_lock => format!("needs {name} held, and releases it"),
            0 if system.is_lock && change.stays => format!("needs {name} held"),
            _ => {
                let element = system.about(change, &self.value(key));
                let meaning = system.quantale.meaning(&element);
                if system.quantale.counts_values() {
                    meaning
                } else {
                    format!(
                        "is {}{}{meaning}",
                        code(Effect::element(&system.quantale, element)),
                        if meaning.is_empty() { "" } else { ": " }
                    )
                }
            }
        }
    }

    fn condition(&self, shown: &Shown<'_>, with: &[&Case], without: &[&Case]) -> String {
        let result = Path::new(Shape::Result);
        let words = |values: &Values| self.constants(shown, &result).words(values);
        let results = |cases: &[&Case]| cases.iter().fold(Values::default(), |all, case| all.union(&case.result));
        let (good, bad) = (results(with), results(without));
        if !good.overlaps(&bad) {
            let is_plain = self.returns == Returns::Truth
                || matches!(good.ranges(), [(first, last)] if first == last)
                || (bad.ranges().len() > 1 && !words(&good).starts_with("not "));
            return if is_plain {
                format!(" if the result is {}", words(&good))
            } else {
                format!(" unless the result is {}", words(&bad))
            };
        }
        // Cases that differ in the value of one parameter are told as one.
        let mut merged: Vec<Case> = Vec::new();
        for &case in with {
            let is_alike = |known: &&mut Case| {
                matches!((&known.guards[..], &case.guards[..]), ([one], [other]) if one.0 == other.0)
                    && (&known.result, &known.outputs) == (&case.result, &case.outputs)
            };
            match merged.iter_mut().find(is_alike) {
                Some(known) => known.guards[0].1 = known.guards[0].1.union(&case.guards[0].1),
                None => merged.push(case.clone()),
            }
        }
        let each = merged.iter().map(|case| {
            let result = (!case.result.is_any() && without.iter().any(|other| !other.result.overlaps(&case.result)))
                .then(|| format!("the result is {}", words(&case.result)));
            let tests = case.guards.iter().chain(&case.outputs).filter_map(|guard| self.guard(shown, guard));
            prose_list(tests.chain(result), "and")
        });
        match each.collect::<Vec<_>>() {
            each if each.iter().any(String::is_empty) => " on some paths".to_owned(),
            each => format!(" if {}", each.join(", or if ")),
        }
    }

    fn proviso(&self, shown: &Shown<'_>, guards: Option<&[Guard]>) -> String {
        let tests = prose_list(guards.into_iter().flatten().filter_map(|guard| self.guard(shown, guard)), "and");
        if tests.is_empty() { tests } else { format!(" if {tests}") }
    }

    /// `None` if any value will do.
    fn guard(&self, shown: &Shown<'_>, (path, values): &Guard) -> Option<String> {
        (!values.is_any())
            .then(|| format!("{} is {}", code((self.text)(path, false)), self.constants(shown, path).words(values)))
    }
}
