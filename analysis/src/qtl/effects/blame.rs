//! Turning what the walk finds into errors. The words come from the families; this adds the places.

use quantale_syntax::TextRange;

use super::explain::{Occasion, explain, limit_problem, too_complex_problem};
use super::flow::{Jump, Maker, Promise, Scope};
use super::pointers::{cause, change, first_lacking};
use super::walk::{DeadEnd, Exit, Trail, Walker};
use crate::qtl::problem::{CallId, Problem, Repair, Role};
use crate::shared::algebra::{
    Breach, Effect, EffectQuantale, Element, Family, Focus, Quantale, Reason, Symbol, Undefined, Unsettled, code,
};
use crate::shared::diagnostic::Code;

/// One of two paths that meet.
pub(super) struct Side<'e> {
    pub(super) effect: &'e Effect,
    pub(super) trail: Trail,
    pub(super) range: Option<TextRange>,
}

impl Walker<'_> {
    pub(super) fn blame_sequence(&mut self, failure: &Undefined, range: TextRange, call: Option<CallId>) {
        let Some((quantale, operands)) = self.top(failure, range) else { return };
        let subject = call.map_or("a step before this".to_owned(), |call| self.subject(call));
        let reason = quantale.explain_sequence(&operands.0, &operands.1, &subject);
        let mut problem = Problem::from_reason(Code::UndefinedSequence, range, &reason);
        self.point_at_history(&mut problem, self.here.trail, quantale, &reason.focus);
        problem.pointers.extend(call.map(|call| cause(call, quantale, &reason.focus, Role::Offends)));
        self.problems.push(problem);
    }

    pub(super) fn blame_call(&mut self, call: CallId, dead_ends: &[DeadEnd]) {
        let called = &self.body.calls[call.0 as usize];
        for dead_end in worth_explaining(dead_ends, |(_, quantale)| quantale.is_some()) {
            let (reason, mut problem) = self.dead_end(dead_end, &called.effect, called.range, &self.subject(call));
            if let Some(quantale) = &dead_end.1 {
                self.point_at_history(&mut problem, self.here.trail, quantale, &reason.focus);
                problem.pointers.push(cause(call, quantale, &reason.focus, Role::Offends));
            }
            self.problems.push(problem);
        }
    }

    pub(super) fn blame_repetition(
        &mut self,
        keyword: TextRange,
        repeated: &Effect,
        trail: Trail,
        dead_ends: &[DeadEnd],
    ) {
        for dead_end in worth_explaining(dead_ends, |(_, quantale)| quantale.is_some()) {
            let (reason, mut problem) = self.dead_end(dead_end, repeated, keyword, "this loop");
            problem.notes.insert(0, "no single call breaks the promise; repeating them does".to_owned());
            if let Some(quantale) = &dead_end.1 {
                self.point_at_history(&mut problem, trail, quantale, &reason.focus);
            }
            self.problems.push(problem);
        }
    }

    pub(super) fn blame_way_out(&mut self, promise: &Promise, way: &Exit, breaches: &[Breach]) {
        for breach in worth_explaining(breaches, |breach| breach.quantale.is_some()) {
            let quantale = breach.quantale.as_ref();
            if self.is_spoiled(quantale) {
                continue;
            }
            if breach.too_complex {
                self.problems.push(too_complex_problem(promise.range));
                self.gave_up = true;
                continue;
            }
            let place = place(way, way.range == self.body.end);
            let reason = explain(quantale, &promise.requirement, &Effect::pure(), &way.effect, Occasion::End(&place));
            let mut problem = with_promise(Problem::from_reason(Code::EffectMismatch, way.range, &reason), promise);
            match (quantale, &reason.focus) {
                (Some(quantale), Focus::Value(value)) => {
                    let promised = promise.requirement.bound().map_or(0, |bound| change(bound, quantale, value));
                    let surplus = change(&way.effect, quantale, value) - promised;
                    self.point_at_imbalance(&mut problem, (way.trail, Some(way.range)), quantale, value, surplus);
                }
                (Some(quantale), focus) => self.point_at_history(&mut problem, way.trail, quantale, focus),
                (None, _) => {}
            }
            self.problems.push(problem);
        }
    }

    pub(super) fn blame_branch(
        &mut self,
        failure: &Undefined,
        keyword: TextRange,
        is_operator: bool,
        sides: [Side<'_>; 2],
    ) {
        let Some((quantale, operands)) = self.top(failure, keyword) else { return };
        let (noun, places) = match (is_operator, sides[1].range) {
            (true, _) => ("side", ["when the right side runs", "when it is skipped"]),
            (false, None) => ("branch", ["after the branch of this `if`", "when it is skipped"]),
            (false, Some(_)) => ("branch", ["after the first branch of this `if`", "after the other"]),
        };
        let reason = quantale.explain_join((&operands.0, places[0]), (&operands.1, places[1]));
        let mut problem = Problem::from_reason(Code::UndefinedJoin, keyword, &reason);
        let [taken, other] = [0, 1].map(|side| code(sides[side].effect.only(quantale)));
        if !problem.message.contains(&taken) {
            problem = problem.with_note(format!(
                "in `{}` the effect is {taken} {}, and {other} {}",
                quantale.name(),
                places[0],
                places[1]
            ));
        }
        for side in &sides {
            let Some(range) = side.range else { continue };
            problem = problem.pointing(
                range,
                format!("in `{}`, this {noun} is {}", quantale.name(), code(side.effect.only(quantale))),
            );
            let mut own =
                self.recent_calls(side.trail).take_while(|call| self.called(*call).range.start() >= range.start());
            if let Some(call) = own.find(|call| self.plays_part(*call, quantale, &reason.focus)) {
                self.point_at_call(&mut problem, call, quantale, &reason.focus);
            }
        }
        self.problems.push(problem);
    }

    pub(super) fn blame_exit(&mut self, failure: &Undefined, way: &Exit, ordinary: &Exit) {
        let Some((quantale, operands)) = self.top(failure, way.range) else { return };
        let elsewhere = match (way.jump, ordinary.jump) {
            (_, Some(jump)) => format!("at the last `{}`", jump.keyword()),
            (Some(Jump::Return), _) => "at the end of the function".to_owned(),
            (Some(Jump::Break), _) => "when the loop's condition fails".to_owned(),
            _ => "at the end of the loop's body".to_owned(),
        };
        let reason = quantale.explain_join((&operands.1, &place(way, false)), (&operands.0, &elsewhere));
        let mut problem = Problem::from_reason(Code::UndefinedJoin, way.range, &reason);
        if let Focus::Value(value) = &reason.focus {
            let [here, there] = [way, ordinary].map(|way| change(&way.effect, quantale, value));
            // If the ordinary way out is the one that leaks, its calls are the ones to show.
            let (odd, surplus) =
                if here > there || there <= 0 { (way, here - there) } else { (ordinary, there - here) };
            self.point_at_imbalance(&mut problem, (odd.trail, Some(odd.range)), quantale, value, surplus);
        } else {
            self.point_at_history(&mut problem, way.trail, quantale, &reason.focus);
        }
        let [here, there] = [way, ordinary].map(|way| code(way.effect.only(quantale)));
        let problem =
            problem.with_note(format!("in `{}` the effect is {here} here, and {there} {elsewhere}", quantale.name()));
        self.problems.push(problem.pointing(ordinary.range, "this is the way out that it disagrees with"));
    }

    pub(super) fn blame_iteration(&mut self, failure: &Undefined, keyword: TextRange, round: &Effect, trail: Trail) {
        let Some((quantale, operands)) = self.top(failure, keyword) else { return };
        let reason = match round.component(quantale).filter(|round| quantale.iterate(round).is_err()) {
            Some(round) => quantale.explain_iteration(&round, "each round of this loop"),
            None => quantale.explain_sequence(&operands.0, &operands.1, "a later round of this loop"),
        };
        let mut problem = Problem::from_reason(Code::UndefinedIteration, keyword, &reason);
        match &reason.focus {
            Focus::Value(value) => {
                self.point_at_imbalance(&mut problem, (trail, None), quantale, value, change(round, quantale, value))
            }
            focus => self.point_at_history(&mut problem, trail, quantale, focus),
        }
        self.problems.push(problem);
    }

    pub(super) fn blame_escape(&mut self, scope: &Scope, unsettled: &Unsettled, way: &Exit) {
        let Unsettled { quantale, value, claims } = unsettled;
        let Some((root, range)) = value.root().and_then(|root| Some((root, scope.binding(root)?))) else { return };
        if self.is_spoiled(Some(quantale)) {
            return;
        }
        let reason = match &**quantale {
            Family::Counted(counted) => counted.explain_escape(value, root, *claims),
            _ => Reason::new(format!("{} is still needed when it goes out of scope", code(value))),
        };
        let mut problem = Problem::from_reason(Code::EscapingValue, range, &reason);
        match claims {
            Some((0, _)) => {
                problem = problem.pointing(way.range, format!("{} goes out of scope here", code(root.name())));
                self.point_at_imbalance(&mut problem, (way.trail, Some(way.range)), quantale, value, 1);
            }
            Some(_) => {
                let calls: Vec<_> =
                    self.recent_calls(way.trail).map(|call| (call, &self.called(call).effect)).collect();
                if let Some(call) = first_lacking(calls.into_iter().rev(), quantale, value) {
                    problem = problem.pointing(self.called(call).range, format!("this needs {} held", code(value)));
                    problem.pointers.push(cause(call, quantale, &Focus::Value(value.clone()), Role::Offends));
                }
            }
            None => {}
        }
        self.problems.push(problem);
    }

    /// The operands of a ⊤ that is worth reporting. A limit is reported here.
    fn top<'f>(&mut self, failure: &'f Undefined, range: TextRange) -> Option<(&'f Quantale, &'f (Element, Element))> {
        match failure {
            _ if self.is_spoiled(failure.quantale()) => None,
            Undefined::Top { quantale, operands, .. } => Some((quantale, operands)),
            Undefined::TooLarge(quantale) => {
                self.problems.push(limit_problem(quantale.as_ref(), range));
                None
            }
        }
    }

    fn dead_end(
        &self,
        (watch, quantale): &DeadEnd,
        step: &Effect,
        range: TextRange,
        subject: &str,
    ) -> (Reason, Problem) {
        let (promise, before) = (self.watched[*watch], &self.here.prefixes[watch + 1]);
        // The promise does not see the names bound inside it, but a reader wants to hear that they are held.
        let is_inner = |symbol: &Symbol| self.is_bound_inside(*watch, symbol);
        let so_far = &self.here.prefixes[0];
        let before = match so_far.find_symbol(u64::MAX, &is_inner).filter(|_| !so_far.is_open()) {
            Some(_) => before.then(
                &so_far.retain(&Quantale::counts_values).forget(u64::MAX, &|symbol| !is_inner(symbol)),
                &mut Vec::new(),
            ),
            None => before.clone(),
        };
        let reason = explain(
            quantale.as_ref(),
            &promise.requirement,
            &before,
            &self.seen_by(*watch, step),
            Occasion::Step(subject),
        );
        let problem = with_promise(Problem::from_reason(Code::EffectMismatch, range, &reason), promise);
        (reason, problem)
    }

    fn subject(&self, call: CallId) -> String {
        self.called(call).name.as_ref().map_or("this call".to_owned(), |name| format!("this call to `{name}`"))
    }
}

/// "at this `return`", or the like.
fn place(way: &Exit, ends_function: bool) -> String {
    match way.jump {
        Some(jump) => format!("at this `{}`", jump.keyword()),
        None => format!("at the end of this {}", if ends_function { "function" } else { "block" }),
    }
}

/// The quantales not yet declared are worth a word only if no declared one is wrong.
fn worth_explaining<T>(found: &[T], is_declared: impl Fn(&T) -> bool) -> impl Iterator<Item = &T> {
    let has_declared = found.iter().any(&is_declared);
    found.iter().filter(move |entry| !has_declared || is_declared(entry))
}

fn with_promise(problem: Problem, promise: &Promise) -> Problem {
    let promised = code(&promise.requirement);
    let (label, is_written) = match &promise.maker {
        Maker::Function(name) => (format!("`{name}` promises {promised} here"), true),
        Maker::Lambda => (format!("this lambda promises {promised}"), true),
        Maker::Block => (format!("this block promises {promised}"), true),
        Maker::Expectation => (format!("this lambda is expected to be {promised}"), false),
        Maker::Main => ("`main` is all that its thread does, so it must be `standalone`".to_owned(), false),
    };
    let problem = problem.pointing(promise.range, label);
    if is_written { problem.repaired_by(Repair::Refit(promise.range)) } else { problem }
}
