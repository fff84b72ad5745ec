//! Putting a finding into words. The sentences are the families' own, with C's names as values.

use super::chains::Traced;
use crate::c::engine::value_of;
use crate::c::findings::{Finding, Others, Problem, Waypoint};
use crate::c::inference::Reading;
use crate::c::ir::Jump;
use crate::c::summary::Manner;
use crate::c::system::{Change, System, named};
use crate::shared::algebra::{EffectQuantale, Element, Goal, Reason, Value, code};

/// A call that helps to explain a finding.
pub(super) struct Pointer {
    pub(super) call: u32,
    /// `None` for the call that the finding is at.
    pub(super) label: Option<String>,
    /// What to follow through the callees, and what to say where it ends.
    pub(super) trace: Option<(Traced, String)>,
}

/// A finding with the function that it is in.
pub(super) struct Wording<'a, 'db> {
    pub(super) reading: &'a Reading<'db>,
    pub(super) finding: &'a Finding,
}

pub(super) type Words = (Reason, Vec<Pointer>);

impl Jump {
    /// As in "at this `return`".
    pub(super) fn place(&self) -> String {
        match self.keyword {
            "" => "at the end of the function".to_owned(),
            "loop" => "when the loop comes round to this call again".to_owned(),
            keyword if self.origin.spelled.is_some() => format!("at the `{keyword}` in this macro"),
            keyword => format!("at this `{keyword}`"),
        }
    }
}

impl Wording<'_, '_> {
    pub(super) fn words(&self) -> Words {
        let (quantale, name) = (&self.system().quantale, code(self.name()));
        match self.finding.problem {
            Problem::Conflict { call, earlier, before, step, manner, visit } => {
                let traced = visit.map_or(self.traced(), Traced::Visit);
                let ending = match manner {
                    Manner::Destroying => "it is destroyed here",
                    _ if self.system().is_lock && step.needs == 0 => "it is taken again here",
                    _ => "this is the call that cannot be made",
                };
                let prefix = if earlier == call { "in the round before, it is" } else { "it is" };
                let pointers = self.made_so(earlier, before, prefix).into_iter().chain([traced.below(call, ending)]);
                (self.conflict(before, step, manner), pointers.collect())
            }
            Problem::Leak { exit, change, acquisition, release, others, .. } => {
                self.leak(exit, change, acquisition, release, others)
            }
            Problem::BareRelease { call, acquisition, is_erratic } => {
                let (note, help) = match acquisition {
                    _ if is_erratic => (
                        "nothing in this function acquires it, and its other failures leave it as it was",
                        "remove this call, and leave the lock to the caller",
                    ),
                    Some(_) => ("one path comes here without acquiring it", "make that path leave without this call"),
                    None => ("nothing in this function acquires it, and no caller holds it", "remove this call"),
                };
                let acquired = acquisition.map(|call| labelled(call, "the other paths acquire it here".to_owned()));
                let pointers = acquired.into_iter().chain([self.traced().below(call, "it is released here")]);
                (
                    Reason::new(self.not_held(call)).with_note(note.to_owned()).with_help(help.to_owned()),
                    pointers.collect(),
                )
            }
            Problem::Kept { exit, change, acquisition } => {
                let reason = Reason::new(self.still_held(exit, change))
                    .with_note(
                        "other functions release this kind of lock before they return, and no caller of this one does"
                            .to_owned(),
                    )
                    .with_help(format!(
                        "{} {name}, or say that it is kept with a comment `quantale: ! {}`",
                        self.verb(),
                        self.effect(change)
                    ));
                (
                    reason,
                    self.made_so(acquisition, change, "it is").filter(|_| exit.keyword != "loop").into_iter().collect(),
                )
            }
            Problem::Released { call } => {
                let reason = Reason::new(format!("this call releases {name}, which the function has not taken"))
                    .with_note(
                        "other functions take this kind of lock before they release it, and no caller of this one does"
                            .to_owned(),
                    )
                    .with_help(format!(
                        "take {name} first, or say that callers hold it with a comment `quantale: ! {}`",
                        self.effect(self.step(call))
                    ));
                (reason, vec![self.traced().below(call, "it is released here")])
            }
            Problem::WrongMode { acquisition, is_shared, .. } => {
                let [held, released] = if is_shared { ["reading", "writing"] } else { ["writing", "reading"] };
                let reason =
                    Reason::new(format!("this call releases {name} for {released}, but it is held for {held}"));
                let taken = labelled(acquisition, format!("it is taken for {held} here"));
                (reason.with_help("use the call that goes with the earlier one".to_owned()), vec![taken])
            }
            Problem::Unheld { .. } => {
                let reason = Reason::new(format!("this call needs {name} held, and nobody can hold it here"))
                    .with_note("this function has not taken it, and neither has any that calls it".to_owned());
                (reason.with_help(format!("take {name} first")), Vec::new())
            }
            Problem::Misleading { call } => {
                let deed = if self.step(call).net() < 0 { "releases" } else { "keeps" };
                let reason = Reason::new(format!(
                    "because of this call the function {deed} {name}, which most of its callers do not expect"
                ))
                .with_note("each of them would be wrong about that lock, so the fault is more likely here".to_owned());
                (reason.with_help("leave the lock as it was found, or mend the callers".to_owned()), Vec::new())
            }
            Problem::Wait { call, visit, acquisition, change } => {
                let pointers = self
                    .made_so(acquisition, change, "it is")
                    .into_iter()
                    .chain([Traced::Visit(visit).below(call, "this is the call that waits")]);
                (self.wait(call, visit).unwrap_or_default(), pointers.collect())
            }
            Problem::BreaksPromise { call, ref before, ref step, ref bound } => {
                let reason = quantale.explain_step(before, step, Goal::Below(bound), "this call");
                (reason, vec![self.traced().below(call, "the effect comes from here")])
            }
            Problem::MissesPromise { exit, ref whole, ref bound } => {
                (quantale.explain_end(whole, Goal::Below(bound), &exit.place()), Vec::new())
            }
            _ => Default::default(),
        }
    }

    pub(super) fn waypoint(&self, waypoint: Waypoint) -> (quantale_syntax::TextRange, String) {
        match waypoint {
            Waypoint::Condition(range, holds) => (range, format!("this is {holds}")),
            Waypoint::Jump(jump) => (jump.range, format!("the path takes this `{}`", jump.keyword)),
            Waypoint::Call(call) => (
                self.reading.body.calls[call as usize].range,
                self.label(self.step(call), &format!("{} is", code(self.name()))),
            ),
        }
    }

    /// The quantale of the finding's cell, if it has one.
    fn system(&self) -> &System {
        let cell = self.finding.cell.map(|cell| &self.reading.plan.cells[usize::from(cell)]);
        self.reading.scope.models.system(cell.map_or(self.finding.system, |cell| cell.system))
    }

    pub(super) fn name(&self) -> String {
        self.finding
            .cell
            .map(|cell| self.reading.body.object_text(self.reading.plan.cells[usize::from(cell)].key))
            .unwrap_or_default()
    }

    fn traced(&self) -> Traced {
        self.finding.cell.map_or(Traced::Ambient(self.finding.system), Traced::Cell)
    }

    fn element(&self, change: Change) -> Element {
        self.system().about(change, &named(&self.name()))
    }

    fn effect(&self, change: Change) -> String {
        crate::shared::algebra::Effect::element(&self.system().quantale, self.element(change)).to_string()
    }

    pub(super) fn step(&self, call: u32) -> Change {
        let mut steps = self.reading.plan.calls[call as usize].steps();
        steps.find(|step| Some(step.cell) == self.finding.cell).map_or(Change::UNIT, |step| step.change)
    }

    fn verb(&self) -> &'static str {
        match self.system() {
            system if !system.is_built_in => "give up",
            system if system.is_resource => "close",
            system if system.is_counted() => "release",
            _ => "unlock",
        }
    }

    fn label(&self, change: Change, prefix: &str) -> String {
        match self.system().adjective(change).as_str() {
            _ if self.system().is_table() => "this is what came before".to_owned(),
            "open" => format!("{prefix} opened here"),
            "held" => format!("{prefix} taken here"),
            adjective if self.system().is_built_in => format!("{prefix} {adjective} here"),
            adjective => format!("{prefix} {adjective} after this"),
        }
    }

    /// Points at the call that left the cell as `change` says, and follows it down.
    pub(super) fn made_so(&self, call: u32, change: Change, prefix: &str) -> Option<Pointer> {
        self.reading.body.calls.get(call as usize)?;
        let label = self.label(change, prefix);
        Some(Pointer { call, trace: Some((self.traced(), label.clone())), label: Some(label) })
    }

    /// A counted family names its quantale, which for a built-in one says nothing to a C programmer.
    fn has_own_words(&self) -> bool {
        self.system().is_built_in && self.system().is_counted()
    }

    fn still_held(&self, exit: Jump, change: Change) -> String {
        if self.has_own_words() || change.needs > 0 || exit.keyword == "loop" {
            return format!("{} is still held {}", code(self.name()), exit.place());
        }
        self.system().quantale.explain_end(&self.element(change), Goal::Standalone, &exit.place()).headline
    }

    fn not_held(&self, call: u32) -> String {
        if self.has_own_words() {
            return format!("this call needs {}, which is not held here", code(self.name()));
        }
        let quantale = &self.system().quantale;
        quantale.explain_step(&quantale.unit(), &self.element(self.step(call)), Goal::Standalone, "this call").headline
    }

    fn conflict(&self, before: Change, step: Change, manner: Manner) -> Reason {
        let (system, name) = (self.system(), code(self.name()));
        if manner == Manner::Destroying {
            return Reason::new(format!("this call destroys {name} while it is held"))
                .with_help("unlock it first".to_owned());
        }
        let general = system.quantale.explain_sequence(&self.element(before), &self.element(step), "this call");
        let is_second_lock = system.is_lock && step.needs == 0;
        let reason = match self.finding.is_uncertain {
            true if is_second_lock => Reason::new(format!("this call may take {name}, which is already held here"))
                .with_note("it does so under a condition that cannot be decided here".to_owned()),
            true => Reason::new(format!("this call needs {name}, which may already have been released")).with_note(
                "the earlier call releases it on some of its paths, and its result does not tell which".to_owned(),
            ),
            false if system.is_built_in => Reason::new(general.headline),
            false => return general,
        };
        reason.with_help(String::from(match step.stays {
            _ if is_second_lock => {
                "the thread would wait for itself for ever; unlock first, or call something that does not lock"
            }
            false if before.leaves > 0 => "use the call that goes with the earlier one",
            true => "move this call up, or leave before it on this path",
            false => "one path makes both calls; remove one of them, or leave before the second",
        }))
    }

    fn leak(&self, exit: Jump, change: Change, acquisition: u32, release: Option<u32>, others: Others) -> Words {
        let (system, name, verb) = (self.system(), code(self.name()), self.verb());
        let (element, ended) = (self.element(change), self.element(system.needs_of(change)));
        let reason = match others {
            Others::End(other) => {
                system.quantale.explain_join((&element, &exit.place()), (&self.element(other), "on the other paths"))
            }
            _ if system.is_built_in && system.is_lock && (system.is_counted() || change.needs > 0) => {
                Reason::new(self.still_held(exit, change))
            }
            _ if system.quantale.counts_values() && change.needs == 0 => {
                system.quantale.explain_end(&element, Goal::Standalone, &exit.place())
            }
            _ => system.quantale.explain_end(&element, Goal::Below(&ended), &exit.place()),
        };
        let reason = match (release, others) {
            _ if !system.is_built_in => reason,
            (Some(_), _) => reason.with_help(format!(
                "{verb} {name} {}",
                if exit.keyword.is_empty() { "on this path too" } else { "before leaving" }
            )),
            (None, Others::HandOn) => {
                reason.with_help(format!("the other paths hand it on; close {name} before leaving"))
            }
            (None, _) => reason.with_help("no path closes it; close it, return it or store it".to_owned()),
        };
        let label = if system.is_built_in {
            format!("the other paths {verb} it here")
        } else {
            "the other paths make this call".to_owned()
        };
        (
            reason,
            self.made_so(acquisition, change, "it is")
                .into_iter()
                .chain(release.map(|call| labelled(call, label)))
                .collect(),
        )
    }

    fn wait(&self, call: u32, visit: u8) -> Option<Reason> {
        let (body, plan, name) = (&self.reading.body, &self.reading.plan, code(self.name()));
        let made = plan.calls[call as usize].visits.iter().find(|made| made.source == visit)?;
        let levels = [plan.cells[usize::from(self.finding.cell?)].level?.1, plan.visits[usize::from(made.visit)].key?];
        let (quantale, [held, awaited]) = (
            &self.reading.scope.models.system(self.finding.system).quantale,
            levels.map(|level| value_of(body, level)),
        );
        let waiting = &quantale.vocabulary().members[0];
        if waiting.doc.is_some() && awaited == Value::Int(0) {
            return Some(Reason {
                help: waiting.advice(),
                ..Reason::new(format!("this call {} while {name} is held", waiting.summary()))
            });
        }
        let general = quantale.explain_sequence(
            &quantale.construct(1, &[held]).ok()?,
            &quantale.construct(0, &[awaited]).ok()?,
            "this call",
        );
        Some(if self.system().is_ranked() {
            general
        } else {
            general.with_note(format!("the lock that is held is {name}"))
        })
    }
}

impl Traced {
    pub(super) fn below(self, call: u32, ending: &str) -> Pointer {
        Pointer { call, label: None, trace: Some((self, ending.to_owned())) }
    }
}

pub(super) fn labelled(call: u32, label: String) -> Pointer {
    Pointer { call, label: Some(label), trace: None }
}
