//! The words for findings that rest on a declaration or on a pointer.

use super::chains::Traced;
use super::wording::{Wording, Words, labelled};
use crate::c::findings::{Lack, Problem};
use crate::c::inputs::Definition;
use crate::c::ir::Jump;
use crate::c::summary::Cause;
use crate::shared::algebra::{EffectQuantale, Reason, code};

impl Wording<'_, '_> {
    /// `name_of` gives a function's name.
    pub(super) fn declared_words(&self, name_of: &dyn Fn(Definition) -> String) -> Words {
        let name = code(self.name());
        match self.finding.problem {
            Problem::Unmet { need, call, lack, .. } => self.unmet(need, call, lack),
            Problem::Undeclared { exit, acquisition, actual, declared, .. } => {
                self.undeclared(exit, acquisition, actual, declared)
            }
            Problem::ForbiddenWait { call, visit } => {
                let waiting = &self.reading.scope.models.system(self.finding.system).quantale.vocabulary().members[0];
                let deed = if waiting.doc.is_some() { waiting.summary() } else { "may wait".to_owned() };
                let reason =
                    Reason::new(format!("this call {deed}, which the function's declared effect does not allow"));
                (reason, vec![Traced::Visit(visit).below(call, "this is the call that waits")])
            }
            Problem::Lost { call } => {
                let (callee, lock) = (
                    code(&self.reading.body.calls[call as usize].name),
                    if self.finding.cell.is_some() { name } else { "some lock".to_owned() },
                );
                let plan = &self.reading.plan.calls[call as usize];
                let (why, help) = match plan.callee.summary {
                    summary if summary.is_unchecked => {
                        (format!("{callee} could not be checked"), format!("declare the effect of {callee}"))
                    }
                    summary if !summary.unknowns.is_empty() => (
                        format!("no result or parameter of {callee} tells what it does to that lock"),
                        format!("declare the effect of {callee}"),
                    ),
                    _ if !plan.lost.is_empty() => (
                        "nothing here shows whether the call took the lock".to_owned(),
                        format!("test its result, or declare the effect of {callee}"),
                    ),
                    _ => (
                        "the lock has no fixed name, as when a loop takes several".to_owned(),
                        "take it on trust with `quantale: allow(unchecked)`".to_owned(),
                    ),
                };
                (
                    Reason::new(format!("the state of {lock} is unknown after this call"))
                        .with_note(why)
                        .with_help(help),
                    Vec::new(),
                )
            }
            Problem::Through { call, target, ref lock } => {
                let (callee, target) = (code(&self.reading.body.calls[call as usize].name), code(name_of(target)));
                let reason = Reason::new(format!(
                    "{callee} calls {target} while it holds {}, which {target} takes too",
                    code(lock)
                ));
                (
                    reason.with_help(
                        "the thread would wait for itself for ever; pass a function that does not lock".to_owned(),
                    ),
                    Vec::new(),
                )
            }
            Problem::Reentered { acquisition, change, target, .. } => {
                let (may, target) = (
                    if self.finding.is_uncertain { "may reach" } else { "reaches" },
                    code(target.map(|(it, ..)| name_of(it)).unwrap_or_default()),
                );
                let reason = Reason::new(format!(
                    "this call {may} {target} through a pointer, and that takes {name}, which is already held here"
                ));
                let help = "the thread would wait for itself for ever; unlock before the call".to_owned();
                (reason.with_help(help), self.made_so(acquisition, change, "it is").into_iter().collect())
            }
            Problem::UnfitEntry { target, .. } => {
                let reason = Reason::new(format!(
                    "{} is declared to need or keep a lock, so it cannot start a thread",
                    code(name_of(target))
                ));
                (
                    reason.with_note("a new thread holds no lock, and nothing releases one after it ends".to_owned()),
                    Vec::new(),
                )
            }
            _ => self.words(),
        }
    }

    fn unmet(&self, need: usize, call: Option<u32>, lack: Lack) -> Words {
        let local = &self.reading.plan.needs[need];
        let lock = match (local.key, &local.kind) {
            (Some(key), _) => code(self.reading.body.object_text(key)),
            (None, kind) => format!("a {}", code(kind.as_ref().map_or("lock", |kind| &kind.name))),
        };
        let verb = if local.need.is_exclusive { "written" } else { "read" };
        let headline = match (&local.need.cause, call, lack) {
            (Cause::Data(data), None, Lack::Shared(_)) => {
                format!("{} is written while {lock} is held only for reading", code(data))
            }
            (Cause::Data(data), None, _) => format!("{} is {verb} without {lock}, which guards it", code(data)),
            (_, _, Lack::Shared(_)) => {
                format!("this call needs {lock} held for writing, but it is held only for reading")
            }
            (Cause::Data(data), ..) => {
                format!("this call needs {lock}, which guards {}, and it is not held here", code(data))
            }
            _ => format!("this call needs {lock} held, and it is not held here"),
        };
        let effect = format!(
            "`quantale: ! {}({})`",
            if local.need.has_modes && !local.need.is_exclusive { "needs_rw_locked" } else { "needs_locked" },
            lock.trim_start_matches("a ").trim_matches('`')
        );
        let (note, help, pointer) = match lack {
            Lack::Released(call) => (
                String::new(),
                "move this up before the release, or take the lock again".to_owned(),
                Some(labelled(call, "it is released here".to_owned())),
            ),
            Lack::Shared(call) => (
                String::new(),
                "take the lock for writing".to_owned(),
                Some(labelled(call, "it is taken for reading here".to_owned())),
            ),
            Lack::NotGranted => (self.declared_how("need it"), format!("take {lock} first, or declare {effect}"), None),
            Lack::Open => (
                "this function has not taken it, and no caller holds it".to_owned(),
                format!("take {lock} first, or say that callers hold it with {effect}"),
                None,
            ),
        };
        let pointer = pointer.filter(|pointer| (pointer.call as usize) < self.reading.body.calls.len());
        (Reason::new(headline).with_note(note).with_help(help), Vec::from_iter(pointer))
    }

    fn declared_how(&self, deed: &str) -> String {
        match self.reading.declarations.contract.claims {
            None if self.reading.declarations.claims.is_some() => {
                format!("in strict code, a function that others can call may not {deed} unless that is declared")
            }
            _ => format!("the function is not declared to {deed}"),
        }
    }

    fn undeclared(&self, exit: Option<Jump>, acquisition: u32, actual: i32, declared: i32) -> Words {
        let name = code(self.name());
        let Some(place) = exit.map(|exit| exit.place()) else {
            let reason = Reason::new(format!("this call needs {name} held, which the function has not taken"))
                .with_note(self.declared_how("need it"));
            return (
                reason.with_help(format!("take {name} first, or declare what the function does to it")),
                Vec::new(),
            );
        };
        let (headline, note) = match (actual > declared, declared) {
            (true, 0) => (format!("{name} is still held {place}"), self.declared_how("keep it")),
            (true, ..0) => {
                (format!("{name} is still held {place}"), "the function is declared to release it".to_owned())
            }
            (true, _) => (
                format!("{name} is held more than once {place}"),
                "the function is declared to take it once".to_owned(),
            ),
            (false, 1..) => {
                (format!("{name} is not held {place}"), "the function is declared to return holding it".to_owned())
            }
            (false, _) => {
                (format!("{name} has been released {place}"), "the function is declared to leave it held".to_owned())
            }
        };
        let help = format!(
            "{} {name} on this path, or change the declaration",
            if actual > declared { "release" } else { "take" }
        );
        let last = self
            .reading
            .plan
            .calls
            .get(acquisition as usize)
            .and_then(|_| self.made_so(acquisition, self.step(acquisition), "it is"));
        (Reason::new(headline).with_note(note).with_help(help), Vec::from_iter(last))
    }
}
