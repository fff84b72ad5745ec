//! Turning what the walk finds into errors. The words come from the families; this adds the places.

use quantale_syntax::TextRange;

use super::explain::{Occasion, explain, limit_problem, too_complex_problem};
use super::flow::{Jump, Maker, Manner, Promise, Term, change};
use super::levels::name_levels;
use super::pointers::cause;
use super::walk::{DeadEnd, Exit, Trail, Walker};
use crate::qtl::problem::{CallId, Problem, Repair, Role};
use crate::qtl::types::{Exception, without_seams};
use crate::shared::algebra::{
    Breach, Effect, EffectQuantale, Element, Family, Focus, Quantale, Reason, Symbol, Undefined, code,
};
use crate::shared::diagnostic::Code;

/// One of two paths that meet.
pub(super) struct Side {
    pub(super) effect: Effect,
    pub(super) trail: Trail,
    pub(super) range: Option<TextRange>,
    /// The outcome that leads to it.
    pub(super) origin: Option<CallId>,
}

/// What makes two paths part.
#[derive(Clone, Copy)]
pub(super) enum Fork {
    If,
    Operator,
    Match,
    Catch,
}

impl Side {
    pub(super) fn of(way: Exit<'_>, range: TextRange) -> Self {
        Self { effect: way.effect, trail: way.trail, range: Some(range), origin: way.origin }
    }
}

impl Walker<'_> {
    pub(super) fn blame_sequence(&mut self, failure: &Undefined, range: TextRange, call: Option<CallId>) {
        let Some((quantale, operands)) = self.top(failure, range) else { return };
        let subject = call.map_or("a step before this".to_owned(), |call| self.subject(call));
        let mut reason = quantale.explain_sequence(&operands.0, &operands.1, &subject);
        let earlier = self.recent_calls(self.here.trail).map(|call| self.called(call));
        let level = name_levels(
            &mut reason,
            (quantale, operands),
            &subject,
            call.map(|call| self.called(call)).into_iter(),
            earlier,
        );
        let mut problem = Problem::from_reason(Code::UndefinedSequence, range, &reason);
        self.point_at_history(&mut problem, self.here.trail, quantale, &reason.focus);
        let offence = level.map_or(reason.focus, Focus::Value);
        problem.pointers.extend(call.map(|call| cause(call, quantale, &offence, Role::Offends)));
        self.problems.push(problem);
    }

    pub(super) fn blame_call(&mut self, call: CallId, effect: &Effect, dead_ends: &[DeadEnd]) {
        let called = self.called(call);
        for dead_end in worth_explaining(dead_ends, |dead_end| dead_end.quantale.is_some()) {
            let (reason, mut problem) = self.dead_end(dead_end, effect, called.range, &self.subject(call));
            if let Some(quantale) = &dead_end.quantale {
                self.point_at_history(&mut problem, self.here.trail, quantale, &reason.focus);
                self.say_plainly(&mut problem, call, dead_end);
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
        for dead_end in worth_explaining(dead_ends, |dead_end| dead_end.quantale.is_some()) {
            let (reason, mut problem) = self.dead_end(dead_end, repeated, keyword, "this loop");
            problem.notes.insert(0, "no single call breaks the promise; repeating them does".to_owned());
            if let Some(quantale) = &dead_end.quantale {
                self.point_at_history(&mut problem, trail, quantale, &reason.focus);
            }
            self.problems.push(problem);
        }
    }

    pub(super) fn blame_way_out(&mut self, promise: &Promise, term: &Term, way: &Exit<'_>, breaches: &[Breach]) {
        for breach in worth_explaining(breaches, |breach| breach.quantale.is_some()) {
            let quantale = breach.quantale.as_ref();
            if self.is_excused(&breach.fault) {
                continue;
            }
            if breach.too_complex {
                self.problems.push(too_complex_problem(promise.range));
                self.gave_up = true;
                continue;
            }
            let (place, subject) = (self.place(way), self.stopper(way));
            let occasion = if way.jump == Some(Jump::Stop) { Occasion::Step(&subject) } else { Occasion::End(&place) };
            let reason = explain(quantale, &term.requirement, &Effect::pure(), &way.effect, occasion);
            let mut problem =
                with_promise(Problem::from_reason(Code::EffectMismatch, way.range, &reason), promise, term);
            if let Some(given) = way.given().filter(|_| way.is_end() && term.when.is_some()) {
                problem = problem.pointing(given.range, "this is the result");
            }
            match (quantale, &reason.focus) {
                (Some(quantale), Focus::Value(value)) => {
                    let promised = term.requirement.bound().map_or(0, |bound| change(bound, quantale, value));
                    let surplus = change(&way.effect, quantale, value) - promised;
                    self.point_at_imbalance(&mut problem, (way.trail, Some(way.range)), quantale, value, surplus);
                    // That helps only if this code has left a claim, and no other outcome is meant to keep it.
                    let is_unclaimed =
                        matches!(**quantale, Family::PerValue(_)) && change(&way.effect, quantale, value) <= 0;
                    if is_unclaimed || (term.when.is_some() && way.is_end()) {
                        problem.repairs.retain(|repair| !matches!(repair, Repair::Release { .. }));
                    }
                }
                (Some(quantale), focus) => self.point_at_history(&mut problem, way.trail, quantale, focus),
                (None, _) => {}
            }
            self.problems.push(problem);
        }
    }

    pub(super) fn blame_branch(&mut self, failure: &Undefined, (fork, keyword): (Fork, TextRange), sides: [&Side; 2]) {
        let Some((quantale, operands)) = self.top(failure, keyword) else { return };
        let (nouns, places) = match (fork, sides.map(|side| side.range.is_some())) {
            (Fork::Operator, _) => (["side"; 2], ["when the right side runs", "when it is skipped"]),
            (Fork::If, [_, false]) => (["branch"; 2], ["after the branch of this `if`", "when it is skipped"]),
            (Fork::If, _) => (["branch"; 2], ["after the first branch of this `if`", "after the other"]),
            (Fork::Match, _) => (["arm"; 2], ["after one arm of this `match`", "after a later one"]),
            (Fork::Catch, _) => (["way out", "handler"], ["on the other way out of the `try`", "after this handler"]),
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
        for (side, noun) in sides.into_iter().zip(nouns) {
            let Some(range) = side.range else { continue };
            problem = problem.pointing(
                range,
                format!("in `{}`, this {noun} is {}", quantale.name(), code(side.effect.only(quantale))),
            );
            let own =
                self.recent_calls(side.trail).take_while(|call| self.called(*call).range.start() >= range.start());
            let mut own = own.chain(side.origin);
            if let Some(call) = own.find(|call| self.plays_part(*call, quantale, &reason.focus)) {
                self.point_at_call(&mut problem, call, quantale, &reason.focus);
            }
        }
        self.problems.push(problem);
    }

    pub(super) fn blame_exit(&mut self, failure: &Undefined, way: &Exit<'_>, ordinary: &Exit<'_>) {
        let Some((quantale, operands)) = self.top(failure, way.range) else { return };
        let elsewhere = match (way.jump, ordinary.jump) {
            _ if way.range == ordinary.range => "on another path to here".to_owned(),
            _ if ordinary.manner == Manner::Question => "at the last `?`".to_owned(),
            (_, Some(Jump::Throw)) if ordinary.manner != Manner::Keyword => "at the last call that throws".to_owned(),
            (_, Some(Jump::Stop)) => "where it last stops".to_owned(),
            (_, Some(jump)) => format!("at the last `{}`", jump.keyword()),
            (Some(Jump::Return | Jump::Throw | Jump::Stop), _) => "at the end of the function".to_owned(),
            (Some(Jump::Break), _) => "when the loop's condition fails".to_owned(),
            _ => "at the end of the loop's body".to_owned(),
        };
        let reason = quantale.explain_join((&operands.1, &self.place(way)), (&operands.0, &elsewhere));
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
        let is_elsewhere = way.range != ordinary.range;
        self.problems.push(if is_elsewhere {
            problem.pointing(ordinary.range, "this is the way out that it disagrees with")
        } else {
            problem
        });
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

    /// "at this `return`", or the like.
    pub(super) fn place(&self, way: &Exit<'_>) -> String {
        match (way.jump, way.manner, way.thrown()) {
            _ if way.is_end() => {
                format!("at the end of this {}", if way.range == self.body.end { "function" } else { "block" })
            }
            (Some(Jump::Stop), ..) => format!("where {} never returns", self.stopper(way)),
            (_, Manner::Question, _) => "when this `?` returns".to_owned(),
            (_, Manner::Call(call), thrown) => {
                let name = self.called(call).name.as_ref().map_or("this call".to_owned(), code);
                match thrown {
                    Some(exception @ Exception::Declared(..)) => format!("if {name} throws {}", code(exception)),
                    _ => format!("if {name} throws"),
                }
            }
            (jump, ..) => format!("at this `{}`", jump.map_or("}", Jump::keyword)),
        }
    }

    fn stopper(&self, way: &Exit<'_>) -> String {
        if let Manner::Call(call) = way.manner { self.subject(call) } else { "this loop".to_owned() }
    }

    /// The operands of a ⊤ that is worth reporting. A limit is reported here.
    pub(super) fn top<'f>(
        &mut self,
        failure: &'f Undefined,
        range: TextRange,
    ) -> Option<(&'f Quantale, &'f (Element, Element))> {
        match failure {
            _ if self.is_excused(&failure.fault()) => None,
            Undefined::Top { quantale, operands, .. } => Some((quantale, operands)),
            Undefined::TooLarge(quantale) => {
                self.problems.push(limit_problem(quantale.as_ref(), range));
                None
            }
        }
    }

    fn dead_end(
        &self,
        DeadEnd { watch, term, quantale, .. }: &DeadEnd,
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
            &term.requirement,
            &before,
            &self.seen_by(*watch, step),
            Occasion::Step(subject),
        );
        let problem = with_promise(Problem::from_reason(Code::EffectMismatch, range, &reason), promise, term);
        (reason, problem)
    }

    pub(super) fn subject(&self, call: CallId) -> String {
        self.called(call).name.as_ref().map_or("this call".to_owned(), |name| format!("this call to `{name}`"))
    }
}

/// The quantales not yet declared are worth a word only if no declared one is wrong.
fn worth_explaining<T>(found: &[T], is_declared: impl Fn(&T) -> bool) -> impl Iterator<Item = &T> {
    let has_declared = found.iter().any(&is_declared);
    found.iter().filter(move |entry| !has_declared || is_declared(entry))
}

pub(super) fn with_promise(problem: Problem, promise: &Promise, term: &Term) -> Problem {
    let promised = code(without_seams(&term.requirement));
    let (label, is_written) = match &promise.maker {
        Maker::Function(name) => (format!("`{name}` promises {promised} here"), true),
        Maker::Lambda => (format!("this lambda promises {promised}"), true),
        Maker::Block => (format!("this block promises {promised}"), true),
        Maker::Expectation => (format!("this lambda is expected to be {promised}"), false),
        Maker::Main => ("`main` is all that its thread does, so it must be `standalone`".to_owned(), false),
    };
    let label = term.when.iter().fold(label, |label, when| format!("{label}, for when {when}"));
    let problem = problem.pointing(promise.range, label);
    if is_written && promise.terms.len() == 1 { problem.repaired_by(Repair::Refit(promise.range)) } else { problem }
}
