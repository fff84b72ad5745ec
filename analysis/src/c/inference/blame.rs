//! Putting what was observed into words. The sentences are the families' own, with C's names as values.

use rustc_hash::FxHashSet;

use super::ambient::value_of;
use super::context::Context;
use super::exits::Verdict;
use super::findings::{Details, Edge, Finding, LockClass, Pointer, Proviso, Traced};
use super::observed::{Exit, Misstep, Nesting, Observed};
use crate::c::flow::{Operation, Source, Way};
use crate::c::known;
use crate::c::summary::Manner;
use crate::c::system::{Change, named};
use crate::shared::algebra::{EffectQuantale, Element, Goal, Reason, Value, code};
use crate::shared::diagnostic::Code;

impl Way {
    /// As in "at this `return`".
    pub(super) fn place(&self) -> String {
        match self.keyword {
            "" => "at the end of the function".to_owned(),
            keyword if self.origin.spelled.is_some() => format!("at the `{keyword}` in this macro"),
            keyword => format!("at this `{keyword}`"),
        }
    }
}

impl Context<'_> {
    pub(super) fn add_details(&self, details: &mut Details, observed: &Observed, verdicts: &[Verdict]) {
        details.findings.extend(observed.clashes.iter().map(|misstep| self.misstep(observed, misstep)));
        for ((cell, verdict), history) in (0..).zip(verdicts).zip(&observed.cells) {
            details.findings.extend(
                verdict.leaks.iter().map(|(exit, proviso)| self.leak(observed, cell, &observed.exits[*exit], *proviso)),
            );
            details.findings.extend(
                verdict
                    .bare_releases
                    .iter()
                    .map(|call| self.bare_release(cell, *call, history.acquisition, verdict.is_erratic)),
            );
            // Whoever creates a semaphore gives it once to begin with.
            let is_created = |operation: &Operation| matches!(operation, Operation::Assign { target, .. } if self.body.terms.pointer_to(self.key(cell)) == Some(*target) && self.body.terms.local(*target).is_none());
            if !history.bare_releases.is_empty()
                && history.acquisition.is_none()
                && self.system(cell).is_lock
                && !self.body.operations.iter().any(is_created)
            {
                details.released.push(self.class(cell));
            }
            let known = &self.plan.cells[usize::from(cell)];
            if let Some((kind, call)) =
                known.kind.clone().zip(history.acquisition).filter(|_| self.system(cell).is_lock)
            {
                details.taken.push((kind, self.body.calls[call as usize].range));
            }
        }
        for nesting in &observed.nestings {
            let (verdict, history) =
                (&verdicts[usize::from(nesting.hold.cell)], &observed.cells[usize::from(nesting.hold.cell)]);
            let has_clash = observed.clashes.iter().any(|misstep| misstep.hold.cell == nesting.hold.cell);
            if verdict.leaks.is_empty() && history.bare_releases.is_empty() && !history.is_varying && !has_clash {
                details.findings.extend(self.wait(nesting));
                details.edges.extend(self.edge(observed, nesting).filter(|edge| !details.edges.contains(edge)));
            }
        }
        // A wrapper that takes one of several primitives is still one lock to its user.
        let mut seen = FxHashSet::default();
        details
            .findings
            .retain(|it| !it.class.is_lock || seen.insert((it.range, it.pointers.first().map(|it| it.call))));
        for finding in &mut details.findings {
            // To a C programmer, the name of a built-in quantale says nothing.
            let headline = &mut finding.reason.headline;
            if let Some((_, sentence)) =
                headline.split_once("`, ").filter(|_| finding.class.is_lock && headline.starts_with("in `"))
            {
                *headline = sentence.to_owned();
            }
            let calls = finding.pointers.iter().map(|pointer| &self.body.calls[pointer.call as usize]);
            finding.premises = calls.filter_map(|call| call.callee.source.definition()).collect();
        }
        for witness in &observed.witnesses {
            let callee = self.body.calls[witness.call as usize].callee.source.definition();
            details.testimony.extend(callee.map(|callee| (callee, witness.evidence, self.class(witness.cell))));
        }
    }

    fn class(&self, cell: u16) -> LockClass {
        let known = &self.plan.cells[usize::from(cell)];
        let is_lock = self.system(cell).is_lock && self.system(cell).is_built_in;
        LockClass {
            field: known.field.clone(),
            kind: known.kind.clone(),
            is_lock,
            is_indirect: self.body.terms.pointer_to(known.key).is_some(),
            is_file: self.system(cell).is_resource && self.system(cell).is_built_in,
            is_counted: self.system(cell).is_counted(),
        }
    }

    fn name(&self, cell: u16) -> String {
        self.body.object_text(self.key(cell))
    }

    pub(super) fn element(&self, cell: u16, change: Change) -> Element {
        self.system(cell).about(change, &named(&self.name(cell)))
    }

    /// Points at the call that left the cell as `change` says, and follows it down.
    fn made_so(&self, cell: u16, call: u32, change: Change, prefix: &str) -> Option<Pointer> {
        self.body.calls.get(call as usize)?;
        let system = self.system(cell);
        let label = match system.adjective(change).as_str() {
            _ if system.is_table() => "this is what came before".to_owned(),
            "open" => format!("{prefix} opened here"),
            "held" => format!("{prefix} taken here"),
            adjective if system.is_built_in => format!("{prefix} {adjective} here"),
            adjective => format!("{prefix} {adjective} after this"),
        };
        Some(Pointer { call, trace: Some((Traced::Cell(cell), label.clone())), label: Some(label) })
    }

    fn misstep(&self, observed: &Observed, misstep: &Misstep) -> Finding {
        let (cell, call) = (misstep.hold.cell, misstep.call);
        let (system, before) = (self.system(cell), misstep.hold.change.unwrap_or(Change::UNIT));
        let mut reason = system.quantale.explain_sequence(
            &self.element(cell, before),
            &self.element(cell, misstep.step),
            "this call",
        );
        let is_second_lock = system.is_lock && misstep.step.needs == 0;
        if system.is_built_in {
            reason.notes.clear();
            reason.help = Some(String::from(match misstep.step.stays {
                _ if is_second_lock => {
                    "the thread would wait for itself for ever; unlock first, or call something that does not lock"
                }
                true => "move this call up, or leave before it on this path",
                false => "one path makes both calls; remove one of them, or leave before the second",
            }));
        }
        let traced = misstep
            .visit
            .map_or(Traced::Cell(cell), |visit| Traced::Visit(self.plan.calls[call as usize].visits[visit].source));
        let ending = if is_second_lock { "it is taken again here" } else { "this is the call that cannot be made" };
        let prefix = if misstep.hold.call == call { "in the round before, it is" } else { "it is" };
        let pointers = self.made_so(cell, misstep.hold.call, before, prefix).into_iter().chain([Pointer {
            call,
            label: None,
            trace: Some((traced, ending.to_owned())),
        }]);
        let proviso = if system.is_lock
            && before.needs == 0
            && (is_second_lock
                || self.plan.calls.get(misstep.hold.call as usize).is_some_and(|call| call.steps().next().is_none()))
        {
            let first = self.body.calls.get(misstep.hold.call as usize).filter(|_| is_second_lock);
            Proviso::UnlessRecursive(first.and_then(|call| call.callee.source.body()))
        } else if system.is_lock
            && observed.clashes.iter().any(|other| other.hold.cell == cell && other.step.needs == 0)
        {
            // Two unlocks are right after two locks, if those are.
            Proviso::UnlessRecursive(None)
        } else {
            Proviso::Always
        };
        Finding {
            class: self.class(cell),
            proviso,
            ..Finding::new(Code::WrongState, self.body.calls[call as usize].range, reason, pointers.collect())
        }
    }

    fn leak(&self, observed: &Observed, cell: u16, exit: &Exit, proviso: Proviso) -> Finding {
        let (system, hold, change) = (self.system(cell), exit.hold(cell), exit.change(cell).unwrap_or(Change::UNIT));
        let way = match hold.and_then(|hold| hold.doom).map(|position| &self.body.operations[position as usize]) {
            Some(Operation::Goto(_, Some(way))) => *way,
            _ => exit.way,
        };
        let element = self.element(cell, change);
        let mut reason = if system.is_table() {
            let mut others = observed.exits.iter().rev().filter_map(|other| other.change(cell));
            let other = others.find(|other| system.join(change, *other).is_err()).unwrap_or(Change::UNIT);
            system.quantale.explain_join((&element, &way.place()), (&self.element(cell, other), "on the other paths"))
        } else {
            let ended = self.element(cell, system.needs_of(change));
            let goal = if system.quantale.counts_values() && change.needs == 0 {
                Goal::Standalone
            } else {
                Goal::Below(&ended)
            };
            system.quantale.explain_end(&element, goal, &way.place())
        };
        let releases = &observed.cells[usize::from(cell)].releases;
        let place = |call: &&u32| self.body.calls[**call as usize].range.start();
        let release = releases
            .iter()
            .filter(|call| place(call) > way.range.start())
            .min_by_key(place)
            .or(releases.iter().max_by_key(place));
        let mut pointers: Vec<Pointer> =
            hold.and_then(|hold| self.made_so(cell, hold.call, change, "it is")).into_iter().collect();
        if let Some(&call) = release {
            let verb = if !system.is_built_in {
                "give up"
            } else if system.is_resource {
                "close"
            } else if system.is_counted() {
                "release"
            } else {
                "unlock"
            };
            let label = if system.is_built_in {
                format!("the other paths {verb} it here")
            } else {
                "the other paths make this call".to_owned()
            };
            pointers.push(Pointer { call, label: Some(label), trace: None });
            if system.is_built_in {
                reason.help = Some(format!(
                    "{verb} {} {}",
                    code(self.name(cell)),
                    if way.keyword.is_empty() { "on this path too" } else { "before leaving" }
                ));
            }
        } else if system.is_resource && system.is_built_in {
            let is_handed_on = |other: &Exit| {
                other.change(cell).is_none()
                    || other.returned.is_some_and(|it| self.body.names_owner(self.key(cell), it))
            };
            reason.help = Some(match observed.ordinary_exits().any(|(_, other)| is_handed_on(other)) {
                true => format!("the other paths hand it on; close {} before leaving", code(self.name(cell))),
                false => "no path closes it; close it, return it or store it".to_owned(),
            });
        }
        // A release before a way out that other paths share would be one too many on those.
        let is_shared = match hold.and_then(|hold| hold.doom) {
            Some(position) => observed.clear_jumps.contains(&(position, cell)),
            None => observed.ordinary_exits().any(|(_, other)| other.way == way && !other.state.has(cell)),
        };
        Finding {
            class: self.class(cell),
            proviso,
            repair: release.filter(|_| !is_shared).map(|call| (way, *call)),
            ..Finding::new(Code::Leak, way.range, reason, pointers)
        }
    }

    fn bare_release(&self, cell: u16, call: u32, acquisition: Option<u32>, is_erratic: bool) -> Finding {
        let quantale = &self.system(cell).quantale;
        let step = self.plan.calls[call as usize]
            .steps()
            .find(|step| step.cell == cell)
            .map_or(Change::UNIT, |step| step.change);
        let mut reason =
            quantale.explain_step(&quantale.unit(), &self.element(cell, step), Goal::Standalone, "this call");
        let (note, help) = match acquisition {
            _ if is_erratic => (
                "nothing in this function acquires it, and its other failures leave it as it was",
                "remove this call, and leave the lock to the caller",
            ),
            Some(_) => ("one path comes here without acquiring it", "make that path leave without this call"),
            None => ("nothing in this function acquires it, and no caller holds it", "remove this call"),
        };
        (reason.notes, reason.help) = (vec![note.to_owned()], Some(help.to_owned()));
        let acquired = acquisition.map(|call| Pointer {
            call,
            label: Some("the other paths acquire it here".to_owned()),
            trace: None,
        });
        let pointers = acquired.into_iter().chain([Pointer {
            call,
            label: None,
            trace: Some((Traced::Cell(cell), "it is released here".to_owned())),
        }]);
        let range = self.body.calls[call as usize].range;
        Finding {
            class: self.class(cell),
            proviso: if is_erratic { Proviso::Always } else { Proviso::UnlessCallerHolds },
            ..Finding::new(Code::WrongState, range, reason, pointers.collect())
        }
    }

    /// Waiting for a level that is not above one that is held.
    fn wait(&self, nesting: &Nesting) -> Option<Finding> {
        let made = &self.plan.calls[nesting.call as usize].visits[nesting.visit];
        let visit = &self.plan.visits[usize::from(made.visit)];
        let (ranked, held) = self.plan.cells[usize::from(nesting.hold.cell)]
            .level
            .filter(|(system, _)| *system == visit.system && nesting.is_sure)?;
        let (quantale, [held, awaited]) =
            (&self.models.system(ranked).quantale, [held, visit.key?].map(|level| value_of(self.body, level)));
        let member = |index: usize, level: &Value| {
            quantale.construct(index, std::slice::from_ref(level)).ok().filter(|_| *level != Value::Any)
        };
        let (waits, gets) = (member(0, &awaited)?, member(1, &held)?);
        quantale.sequence(&gets, &waits).err()?;
        if self.body.calls.iter().any(|call| known::asks_about_context(&call.name)) {
            return None;
        }
        let (waiting, name) = (&quantale.vocabulary().members[0], code(self.name(nesting.hold.cell)));
        let general = quantale.explain_sequence(&gets, &waits, "this call");
        let reason = match waiting.doc {
            Some(_) if awaited == Value::Int(0) => Reason {
                help: waiting.advice(),
                ..Reason::new(format!("this call {} while {name} is held", waiting.summary()))
            },
            _ if self.system(nesting.hold.cell).is_ranked() => general,
            _ => general.with_note(format!("the lock that is held is {name}")),
        };
        let trace = Some((Traced::Visit(made.source), "this is the call that waits".to_owned()));
        let pointers = self
            .made_so(nesting.hold.cell, nesting.hold.call, nesting.hold.change?, "it is")
            .into_iter()
            .chain([Pointer { call: nesting.call, label: None, trace }]);
        let finding =
            Finding::new(Code::WrongState, self.body.calls[nesting.call as usize].range, reason, pointers.collect());
        Some(Finding { is_about_sleeping: self.models.system(ranked).is_built_in, ..finding })
    }

    fn edge(&self, observed: &Observed, nesting: &Nesting) -> Option<Edge> {
        let made = &self.plan.calls[nesting.call as usize].visits[nesting.visit];
        let (visit, cell) =
            (&self.plan.visits[usize::from(made.visit)], &self.plan.cells[usize::from(nesting.hold.cell)]);
        let are_locks = self.models.system(visit.system).is_lock && self.system(nesting.hold.cell).is_lock;
        let (held, taken) = (cell.kind.as_ref()?, visit.kind.as_ref()?);
        let is_direct = !matches!(self.body.calls[nesting.call as usize].callee.source, Source::Body(_));
        // A semaphore that is taken and not given back is a signal.
        let is_signal = self.system(nesting.hold.cell).is_counted()
            && observed.cells[usize::from(nesting.hold.cell)].releases.is_empty();
        if !are_locks
            || is_signal
            || held == taken
            || matches!(visit.manner, Manner::Nested | Manner::Trying)
            || (!nesting.is_sure && (is_direct || visit.distance > 2))
        {
            return None;
        }
        let beside = observed.nestings.iter().filter(|other| {
            (other.call, other.visit) == (nesting.call, nesting.visit) && other.hold.cell != nesting.hold.cell
        });
        let under: Vec<_> =
            beside.filter_map(|other| self.plan.cells[usize::from(other.hold.cell)].kind.clone()).collect();
        // It may be a recursive lock that is held already, by another name.
        (!under.contains(taken)).then_some(Edge {
            held: held.clone(),
            taken: taken.clone(),
            held_at: self.body.calls.get(nesting.hold.call as usize)?.range,
            range: self.body.calls[nesting.call as usize].range,
            call: nesting.call,
            visit: made.source,
            is_sure: nesting.is_sure,
            is_shared: [
                cell.manner == Manner::Shared || nesting.hold.change.is_some_and(|change| change.is_shared),
                visit.manner == Manner::Shared,
            ],
            within: [(Some(cell.key), held), (visit.key, taken)]
                .map(|(key, kind)| self.body.embedding(key?, kind).cloned()),
            under,
        })
    }
}
