//! Picking the calls along a path that an error should point at.

use quantale_syntax::TextRange;

use super::flow::{Call, change};
use super::levels::{level_label, needs_level};
use super::walk::{Trail, Walker};
use crate::qtl::problem::{CallId, Cause, Pointer, Problem, Repair, Role};
use crate::qtl::types::{is_in_payload, is_returned, is_within};
use crate::shared::algebra::{Comparison, Effect, EffectQuantale, Family, Focus, Quantale, Value, code};
use crate::shared::diagnostic::Code;

/// How far back along a path the calls responsible for an error are looked for.
const LOOK_BACK: usize = 2_000;
const DETAILED_ERRORS: usize = 100;
/// How many earlier calls are shown to tell how a protocol or trace got where it is.
const HISTORY_SHOWN: usize = 3;

/// The first of these calls that needs more claims on `value` than those before it have acquired.
pub(crate) fn first_lacking<'e, T>(
    mut calls: impl Iterator<Item = (T, &'e Effect)>,
    quantale: &Quantale,
    value: &Value,
) -> Option<T> {
    let mut held = 0;
    calls.find_map(|(call, effect)| {
        let (before, after) = effect.claims(quantale, value).unwrap_or_default();
        let lacks = before > held;
        held = held.saturating_sub(before) + after;
        lacks.then_some(call)
    })
}

pub(super) fn cause(call: CallId, quantale: &Quantale, focus: &Focus, role: Role) -> Pointer {
    Pointer::Cause(Cause { call, quantale: quantale.clone(), focus: focus.clone(), role })
}

impl Walker<'_> {
    /// The latest calls on a path, latest first.
    pub(super) fn recent_calls(&self, trail: Trail) -> impl Iterator<Item = CallId> {
        self.calls_on(trail).take(self.look_back())
    }

    /// Nobody reads the details of so many errors in one function, and finding them would take quadratic time.
    fn look_back(&self) -> usize {
        if self.problems.len() < DETAILED_ERRORS { LOOK_BACK } else { 0 }
    }

    pub(super) fn plays_part(&self, call: CallId, quantale: &Quantale, focus: &Focus) -> bool {
        match focus {
            Focus::Value(value) if matches!(**quantale, Family::PerValue(_)) => {
                let mut is_mentioned = false;
                self.called(call).effect.each_value(&mut |of, other| is_mentioned |= (of, other) == (quantale, value));
                is_mentioned
            }
            Focus::Value(value) if matches!(**quantale, Family::Ranked(_)) => {
                change(&self.called(call).effect, quantale, value) > 0
            }
            Focus::Value(value) => change(&self.called(call).effect, quantale, value) != 0,
            _ => self.called(call).effect.touches(Some(quantale)),
        }
    }

    /// Shows the latest calls that brought things to where they are.
    pub(super) fn point_at_history(&self, problem: &mut Problem, trail: Trail, quantale: &Quantale, focus: &Focus) {
        let shown = match quantale.comparison() {
            // Where order does not matter, nothing earlier is to blame for going past a promise.
            Comparison::Leaves if problem.code == Code::EffectMismatch => 0,
            _ if quantale.counts_values() || quantale.elements().is_some() => 1,
            _ => HISTORY_SHOWN,
        };
        let mut calls: Vec<CallId> =
            self.recent_calls(trail).filter(|call| self.plays_part(*call, quantale, focus)).take(shown).collect();
        // A level that no call took is known to be held because one needs it.
        if let (Family::Ranked(_), Focus::Value(level), []) = (&**quantale, focus, &calls[..]) {
            let shows_it = |call: &CallId| {
                needs_level(self.called(*call), quantale, level)
                    && change(&self.called(*call).effect, quantale, level) == 0
            };
            calls.extend(self.recent_calls(trail).find(shows_it));
        }
        for (age, call) in calls.into_iter().enumerate().rev() {
            let pointed = problem.pointers.len();
            self.point_at_call(
                problem,
                call,
                quantale,
                if let Focus::Value(_) = focus { focus } else { &Focus::Everything },
            );
            if age > 0 {
                problem.pointers.truncate(pointed + 1);
            }
        }
    }

    /// Shows what a call does in one quantale, and then where that comes from.
    pub(super) fn point_at_call(&self, problem: &mut Problem, call: CallId, quantale: &Quantale, focus: &Focus) {
        let called @ Call { range, effect, name, .. } = self.called(call);
        let effect = effect.only(quantale);
        let (message, role) = match focus {
            Focus::Value(value) if matches!(**quantale, Family::PerValue(_)) => {
                let element =
                    effect.component(quantale).and_then(|all| quantale.without(&all, &|other| other != value));
                let meaning =
                    element.map_or_else(|| format!("is {}", code(&effect)), |element| quantale.meaning(&element));
                (format!("this {meaning}"), Role::CameBefore)
            }
            Focus::Value(level) if matches!(**quantale, Family::Ranked(_)) => {
                let count = change(&effect, quantale, level);
                let role = match count {
                    1.. => Role::Acquires,
                    0 => Role::CameBefore,
                    _ => Role::Releases,
                };
                (level_label(called, level, count), role)
            }
            Focus::Value(value) if change(&effect, quantale, value) > 0 => {
                (format!("{} is acquired here", code(value)), Role::Acquires)
            }
            Focus::Value(value) => (format!("{} is released here", code(value)), Role::Releases),
            _ => {
                let element = effect.component(quantale).filter(|_| quantale.elements().is_some());
                let meaning = element.map(|element| quantale.meaning(&element)).filter(|meaning| !meaning.is_empty());
                let meaning = meaning.map(|meaning| format!(": {meaning}")).unwrap_or_default();
                (
                    format!("{} is {}{meaning}", name.as_ref().map_or("this call".to_owned(), code), code(effect)),
                    Role::CameBefore,
                )
            }
        };
        let message = called.when().into_iter().fold(message, |message, when| format!("{message}, when {when}"));
        problem.pointers.extend([Pointer::Here(*range, message), cause(call, quantale, focus, role)]);
    }

    /// Shows the call that left `surplus` claims too many or too few, and for a leak at `exit` a path that does release.
    pub(super) fn point_at_imbalance(
        &self,
        problem: &mut Problem,
        (trail, exit): (Trail, Option<TextRange>),
        quantale: &Quantale,
        value: &Value,
        surplus: i64,
    ) {
        let on_path: Vec<CallId> = self.recent_calls(trail).collect();
        let changes = |call: CallId, sign: i64| change(&self.called(call).effect, quantale, value).signum() == sign;
        if let Some(&call) = on_path.iter().find(|call| surplus != 0 && changes(**call, surplus.signum())) {
            self.point_at_call(problem, call, quantale, &Focus::Value(value.clone()));
        }
        let Some(exit) = exit.filter(|_| surplus > 0) else { return };
        if matches!(**quantale, Family::Ranked(_)) {
            return;
        }
        if let Some(help) = self.help_without_name(value) {
            problem.help = Some(help.to_owned());
        } else if !is_in_payload(value) {
            problem.repairs.push(Repair::Release { exit, quantale: quantale.clone(), value: value.clone() });
        }
        let acquired = on_path.iter().find(|call| changes(**call, 1)).map_or(0, |call| call.0);
        let later = (acquired..self.body.calls.len() as u32).map(CallId).take(self.look_back());
        let releases = |call: &CallId| {
            self.called(*call).frame == self.body.frame && changes(*call, -1) && !on_path.contains(call)
        };
        // The release that the jump skips tells more than one on an earlier way out.
        if let Some(call) = later.filter(releases).min_by_key(|call| self.called(*call).range.start() < exit.start()) {
            let verb = if matches!(**quantale, Family::PerValue(_)) { "finishes with" } else { "releases" };
            problem.pointers.push(Pointer::Here(self.called(call).range, format!("another path {verb} it here")));
        }
    }

    /// What to do about a claim that is left on `value`, if code has no name by which to give it up.
    fn help_without_name(&self, value: &Value) -> Option<&'static str> {
        let mut bound = self.body.outcomes.iter().flat_map(|outcomes| &outcomes.bound_payloads);
        match (is_returned(value), is_in_payload(value)) {
            (true, false) => Some(
                "to hand the claim to the caller, promise it on `return` after the `!`; \
                 otherwise name the value with `let`, and give the claim up first",
            ),
            (true, true) => Some(
                "to hand the claim to the caller, promise it in a `match return` after the `!`; \
                 otherwise name the payload in a pattern, and give the claim up first",
            ),
            (false, true) if !bound.any(|(payload, _)| is_within(value, payload)) => {
                Some("name the payload in a pattern, and give the claim up first")
            }
            _ => None,
        }
    }
}
