//! Typing blocks, branches, loops and jumps, and building their flow.

use quantale_syntax::{TextRange, TextSize};

use super::checker::Checker;
use super::frame::{Destination, Enclosing, Interest, Reach};
use super::typed::{Expect, Typed, without_singleton_of};
use crate::qtl::effects::{Arm, Branch, Frame, Jump, Loop, Maker, Manner, Names, Promise, Scope, Step, Test};
use crate::qtl::hir::{Block, ExprId, ExprKind, If, TypeId};
use crate::qtl::problem::Problem;
use crate::qtl::types::{Domain, Ty};
use crate::shared::algebra::{Symbol, Value, code};
use crate::shared::diagnostic::Code;

/// The arms of a `match`, or a `try` and its handlers, as far as they have been typed.
pub(super) struct Alternatives<'t> {
    fork: Reach,
    reach: Reach,
    expect: Expect<'t>,
    /// Each with its keyword, and the place of its value.
    pub(super) types: Vec<(Ty, TextRange, TextRange)>,
}

impl<'t> Alternatives<'t> {
    pub(super) fn new(fork: Reach, expect: Expect<'t>) -> Self {
        Self { fork, reach: Reach::Stopped, expect, types: Vec::new() }
    }
}

pub(super) fn closing_brace(block: TextRange) -> TextRange {
    TextRange::new(block.end() - block.len().min(TextSize::new(1)), block.end())
}

fn opening_brace(block: TextRange) -> TextRange {
    TextRange::at(block.start(), block.len().min(TextSize::new(1)))
}

impl Checker<'_> {
    pub(super) fn block(
        &mut self,
        block: &Block,
        range: TextRange,
        expect: Expect<'_>,
        destination: Option<&Destination>,
    ) -> Typed {
        let first_step = self.steps.len();
        self.scopes.push(Names::default());
        for statement in &block.statements {
            self.warn_if_unreachable(statement.expr, range);
            if statement.must_be_unit {
                let typed = self.expr(statement.expr, Expect::Hint(&Ty::Unit));
                self.coerce(&typed, &Ty::Unit, self.value_range(statement.expr));
            } else {
                self.expr(statement.expr, Expect::Unused(&Ty::Unit));
            }
        }
        let mut typed = match block.tail {
            Some(tail) => {
                self.warn_if_unreachable(tail, range);
                self.forward(destination, None);
                self.outcome(
                    tail,
                    if block.is_complete { expect } else { Expect::Hint(expect.ty().unwrap_or(&Ty::Error)) },
                )
            }
            None if self.control.reach == Reach::Stopped => Typed::of(Ty::Never),
            None if self.control.reach != Reach::Live => Typed::of(Ty::Diverges),
            None => self.missing_tail(block, range, expect),
        };
        if !block.is_complete {
            typed = Typed::error();
        }
        typed.ty = self.out_of_scope(typed.ty, self.scopes.len() - 1, "the block's value");
        let names = self.scopes.pop().unwrap_or_default();
        let defers =
            block.statements.iter().any(|statement| matches!(self.hir[statement.expr].kind, ExprKind::Defer(_)));
        if (defers || !names.is_empty()) && self.steps.len() > first_step {
            let steps = self.steps.split_off(first_step);
            self.steps.push(Step::Scope(Box::new(Scope { names, steps, end: closing_brace(range) })));
        }
        typed
    }

    pub(super) fn branches(&mut self, branches: &If, expect: Expect<'_>, destination: Option<&Destination>) -> Typed {
        let keyword = branches.arms.first().map_or(TextRange::default(), |arm| arm.keyword);
        let lacks_else =
            branches.otherwise.is_none() && matches!(expect, Expect::Need(ty) if !matches!(ty, Ty::Unit | Ty::Error));
        let each = match branches.otherwise {
            Some(_) => expect,
            None if lacks_else => Expect::Hint(expect.ty().unwrap_or(&Ty::Error)),
            None => Expect::Need(&Ty::Unit),
        };
        let (mut arms, mut outcomes, mut reach) = (Vec::with_capacity(branches.arms.len()), Vec::new(), Reach::Stopped);
        let destination = destination.filter(|_| branches.otherwise.is_some());
        for arm in &branches.arms {
            let condition = self.condition(arm.condition);
            let fork = self.control.reach;
            let each = outcomes.last().map_or(each, |(earlier, _)| self.like(earlier, each));
            self.forward(destination, Some(arm.keyword));
            let (typed, body) = self.flow_of(|this| this.outcome(arm.body, each));
            reach = reach.min(self.control.reach);
            self.control.resume(fork);
            if !matches!(each, Expect::Need(_)) {
                outcomes.push((typed.ty, arm.keyword));
            }
            arms.push(Arm {
                keyword: arm.keyword,
                condition,
                body,
                body_range: opening_brace(self.hir[arm.body].range),
            });
        }
        let last_keyword = branches.arms.last().map(|arm| arm.keyword);
        let each = outcomes.last().map_or(each, |(earlier, _)| self.like(earlier, each));
        self.forward(destination, last_keyword);
        let (last, otherwise) = self.flow_of(|this| branches.otherwise.map(|body| this.outcome(body, each)));
        self.control.resume(reach.min(self.control.reach));
        let otherwise_range = branches.otherwise.map(|body| opening_brace(self.hir[body].range));
        if !otherwise.is_empty() || arms.iter().any(|arm| !arm.body.is_empty() || !arm.condition.steps.is_empty()) {
            self.steps.push(Step::Branch(Box::new(Branch { arms, otherwise, otherwise_range, is_operator: false })));
        }
        let (Some(last), Some(mut later)) = (last, branches.otherwise.map(|body| self.value_range(body))) else {
            let Some(wanted) = expect.ty().filter(|_| lacks_else) else { return Typed::of(Ty::Unit) };
            let problem = Problem::new(
                Code::TypeMismatch,
                keyword,
                format!("this `if` has no `else`, so it cannot give {}", code(wanted)),
            );
            self.report(problem.with_help("add an `else` branch for when the condition is false"));
            return Typed::error();
        };
        Typed::of(outcomes.into_iter().rfold(last.ty, |all, (ty, keyword)| {
            self.join_results(&ty, &all, keyword, std::mem::replace(&mut later, keyword))
        }))
    }

    /// `decisive` is the value of the left side for which the right side is skipped.
    pub(super) fn short_circuit(
        &mut self,
        (decisive, operator): (bool, TextRange),
        left: ExprId,
        right: ExprId,
        destination: Option<&Destination>,
    ) -> Typed {
        let mut destination_of_left = Destination::condition(operator);
        if decisive {
            destination_of_left = destination_of_left.asking(Domain::truth(false));
        }
        let (_, condition) = self.looked_at(destination_of_left, left, |this| this.check(left, &Ty::Bool));
        let fork = self.control.reach;
        self.forward(destination, Some(operator));
        let (_, body) = self.flow_of(|this| this.check(right, &Ty::Bool));
        self.control.resume(fork);
        let ((), otherwise) = self.flow_of(|this| {
            if let Some(destination) = destination.filter(|destination| destination.interest == Interest::Outcome) {
                this.control.yielded.outcomes |= condition.has_outcomes;
                this.give(Value::Bool(decisive), &Ty::Bool, &destination.through(Some(operator)), operator);
            }
        });
        if !body.is_empty() || !condition.steps.is_empty() || !otherwise.is_empty() {
            let arms = vec![Arm { keyword: operator, condition, body, body_range: self.hir[right].range }];
            self.steps.push(Step::Branch(Box::new(Branch {
                arms,
                otherwise,
                otherwise_range: None,
                is_operator: true,
            })));
        }
        Typed::of(Ty::Bool)
    }

    /// Types one of the `alternatives`, and takes its steps.
    pub(super) fn alternative(
        &mut self,
        alternatives: &mut Alternatives<'_>,
        body: ExprId,
        keyword: TextRange,
        destination: Option<&Destination>,
    ) -> Vec<Step> {
        let earlier = alternatives.types.iter().rfind(|(ty, ..)| !ty.is_empty());
        let expect = earlier.map_or(alternatives.expect, |(earlier, ..)| self.like(earlier, alternatives.expect));
        self.forward(destination, Some(keyword));
        // An arm that is no block may still name a constructor's argument.
        self.scopes.push(Names::default());
        let (mut typed, mut steps) = self.flow_of(|this| this.outcome(body, expect));
        typed.ty = self.out_of_scope(typed.ty, self.scopes.len() - 1, "the arm's value");
        if let Some(names) = self.scopes.pop().filter(|names| !names.is_empty()) {
            steps = vec![Step::Scope(Box::new(Scope { names, steps, end: closing_brace(self.hir[body].range) }))];
        }
        alternatives.reach = alternatives.reach.min(self.control.reach);
        self.control.resume(alternatives.fork);
        alternatives.types.push((typed.ty, keyword, self.value_range(body)));
        steps
    }

    pub(super) fn join_alternatives(&mut self, alternatives: Alternatives<'_>) -> Typed {
        self.control.resume(alternatives.reach);
        let types = alternatives.types.into_iter();
        match types.fold(None, |all, (ty, keyword, value)| {
            Some(all.map_or(ty.clone(), |all| self.join_results(&all, &ty, keyword, value)))
        }) {
            Some(Ty::Error) | None => Typed::error(),
            Some(ty) => Typed::of(ty),
        }
    }

    /// `expect`, or failing that the type of an `earlier` alternative, from which `None` or `[]` can tell its own.
    pub(super) fn like<'t>(&self, earlier: &'t Ty, expect: Expect<'t>) -> Expect<'t> {
        let is_telling = expect.ty().is_none() && (earlier.as_list().is_some() || self.as_enum(earlier).is_some());
        if is_telling { Expect::Hint(earlier.widened()) } else { expect }
    }

    pub(super) fn repeat(&mut self, keyword: TextRange, condition: Option<ExprId>, body: ExprId) -> Typed {
        let outer = std::mem::replace(&mut self.control.enclosing, Enclosing::Condition);
        let condition = condition.map(|condition| self.condition(condition));
        self.control.enclosing = outer;
        self.rounds(keyword, condition, body, |this| _ = this.check(body, &Ty::Unit))
    }

    /// Any loop, each round of which `check` types.
    pub(super) fn rounds(
        &mut self,
        keyword: TextRange,
        condition: Option<Test>,
        body: ExprId,
        check: impl FnOnce(&mut Self),
    ) -> Typed {
        let exits = |this: &Self| this.control.exits + this.control.thrown.len();
        let (entry, exits_before) = (self.control.reach, exits(self));
        let outer = std::mem::replace(&mut self.control.enclosing, Enclosing::Loop { has_break: false });
        let ((), steps) = self.flow_of(check);
        let has_break =
            matches!(std::mem::replace(&mut self.control.enclosing, outer), Enclosing::Loop { has_break: true });
        let ends = has_break || condition.is_some();
        let is_endless = !ends && exits(self) == exits_before;
        self.control.resume(entry);
        if !ends {
            self.control.reach = entry.max(if is_endless { Reach::Spinning } else { Reach::Dead });
        }
        let end = closing_brace(self.hir[body].range);
        self.steps.push(Step::Loop(Box::new(Loop { keyword, condition, body: steps, end, is_endless })));
        Typed::of(if ends { Ty::Unit } else { Ty::Diverges })
    }

    pub(super) fn ensure(
        &mut self,
        effect: TypeId,
        body: ExprId,
        expect: Expect<'_>,
        destination: Option<&Destination>,
    ) -> Typed {
        let promise = Promise::plain(self.requirement(effect), self.hir[effect].range, Maker::Block);
        self.forward(destination, None);
        let (typed, steps) = self.flow_of(|this| this.outcome(body, expect));
        self.steps.push(Step::Ensure(Box::new((promise, steps, closing_brace(self.hir[body].range)))));
        typed
    }

    pub(super) fn defer(&mut self, body: ExprId) -> Typed {
        let enclosing = std::mem::replace(&mut self.control.enclosing, Enclosing::Defer);
        let (in_defer, reach) = (std::mem::replace(&mut self.control.in_defer, true), self.control.reach);
        let first_thrown = self.control.thrown.len();
        let (_, steps) = self.flow_of(|this| this.check(body, &Ty::Unit));
        self.forbid_throws(first_thrown);
        (self.control.enclosing, self.control.in_defer) = (enclosing, in_defer);
        self.control.resume(reach);
        self.steps.push(Step::Defer(steps));
        Typed::of(Ty::Unit)
    }

    pub(super) fn jump(&mut self, jump: Jump, value: Option<ExprId>, range: TextRange) -> Typed {
        let word = jump.keyword();
        let keyword = TextRange::at(range.start(), TextSize::of(word));
        let obstacle = match (jump, self.control.enclosing) {
            (Jump::Return, _) if !self.control.in_defer => None,
            (Jump::Return, _) | (_, Enclosing::Defer) => {
                Some(("cannot leave a `defer` block", "a deferred block runs while its scope is already being left"))
            }
            (_, Enclosing::Loop { .. }) => None,
            (_, Enclosing::Condition) => {
                Some(("cannot stand in a loop's condition", "write `loop`, and test the condition in its body"))
            }
            (_, Enclosing::Body) if self.control.frame == Frame::ITEM => {
                Some(("is not inside a loop", "`return` leaves a function"))
            }
            (_, Enclosing::Body) => {
                Some(("cannot leave a lambda", "return a `Bool` from the lambda, and let the loop test it"))
            }
        };
        if let Some((what, help)) = obstacle {
            value.map(|value| self.expr(value, Expect::Hint(&Ty::Error)));
            self.report(Problem::new(Code::MisplacedControl, keyword, format!("this `{word}` {what}")).with_help(help));
            // It was meant to leave, so its block is not also blamed for lacking a value.
            (self.control.reach, self.control.has_warned) = (self.control.reach.max(Reach::Spinning), true);
            return self.unknown_call(keyword);
        }
        let yielded = (jump == Jump::Return).then(|| self.result(keyword, |this| this.returned(value, keyword)).1);
        if self.control.is_reachable() {
            match (jump, &mut self.control.enclosing) {
                (Jump::Return, _) => self.control.exits += 1,
                (Jump::Break, Enclosing::Loop { has_break }) => *has_break = true,
                _ => {}
            }
        }
        self.control.leave(Reach::Dead);
        self.steps
            .push(yielded.map_or(Step::Jump(jump, keyword), |test| Step::Return(Box::new(test), Manner::Keyword)));
        Typed::of(Ty::Diverges)
    }

    fn returned(&mut self, value: Option<ExprId>, keyword: TextRange) {
        match (value, self.control.result.clone()) {
            (Some(value), Some(result)) => _ = self.check(value, &result),
            (None, Some(result)) => _ = self.coerce(&Typed::of(Ty::Unit), &result, keyword),
            (_, None) => {
                let fallback = self.control.fallback.clone();
                let ty = value.map_or(Ty::Unit, |value| self.expr(value, Expect::Unused(&fallback)).ty);
                let ty = self.out_of_scope(ty, self.control.outer_scopes, "the value returned");
                self.control.returned.push((ty, value.map_or(keyword, |value| self.focus(value))));
            }
        }
    }

    /// Runs `check`, and takes the steps that it adds.
    pub(super) fn flow_of<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> (T, Vec<Step>) {
        let first_step = self.steps.len();
        let result = check(self);
        (result, self.steps.drain(first_step..).collect())
    }

    /// Types an expression whose value becomes that of a block or branch, and so is no longer a name for anything.
    fn outcome(&mut self, id: ExprId, expect: Expect<'_>) -> Typed {
        let typed = match expect {
            Expect::Need(wanted) => Typed { ty: wanted.clone(), ..self.check(id, wanted).0 },
            _ => self.expr(id, expect),
        };
        if typed.ty == Ty::Error { Typed::error() } else { Typed { value: None, ..typed } }
    }

    fn missing_tail(&mut self, block: &Block, range: TextRange, expect: Expect<'_>) -> Typed {
        let Expect::Need(wanted) = expect else { return Typed::of(Ty::Unit) };
        if matches!(wanted, Ty::Unit | Ty::Error) || !block.is_complete {
            return Typed::of(Ty::Unit);
        }
        let problem = Problem::new(
            Code::TypeMismatch,
            closing_brace(range),
            format!("this block ends without a value, but must give {}", code(wanted)),
        );
        self.report(problem.with_help("a block's value is its last expression, written without `;`"));
        Typed::error()
    }

    /// The expression that gives a block its value, or else its closing brace.
    fn value_range(&self, id: ExprId) -> TextRange {
        match &self.hir[id].kind {
            ExprKind::Block(block) => {
                block.tail.map_or(closing_brace(self.hir[id].range), |tail| self.value_range(tail))
            }
            ExprKind::If(branches) => branches.arms.first().map_or(self.focus(id), |arm| self.value_range(arm.body)),
            ExprKind::Ensure { body, .. } => self.value_range(*body),
            _ => self.focus(id),
        }
    }

    /// `ty`, once the open blocks from `first_scope` on have been left.
    pub(super) fn out_of_scope(&mut self, ty: Ty, first_scope: usize, what: &str) -> Ty {
        let place = |symbol: &Symbol| self.scopes[first_scope..].iter().find_map(|names| names.binding(symbol));
        let is_leaving = |symbol: &Symbol| place(symbol).is_some();
        let ty = without_singleton_of(&ty, u64::MAX, &is_leaving);
        let Some((symbol, range)) =
            ty.find_symbol(u64::MAX, &is_leaving).and_then(|symbol| Some((symbol.clone(), place(&symbol)?)))
        else {
            return ty;
        };
        let name = code(symbol.name());
        let problem = Problem::new(
            Code::EscapingValue,
            range,
            format!("{name} goes out of scope, but {what} has the type {}", code(ty)),
        )
        .with_help(format!("declare {name} further out, or pack it in a struct together with what depends on it"));
        self.report(problem);
        Ty::Error
    }

    fn warn_if_unreachable(&mut self, id: ExprId, block: TextRange) {
        let expr = &self.hir[id];
        if self.control.reach == Reach::Live
            || self.control.has_warned
            || matches!(expr.kind, ExprKind::Missing | ExprKind::Junk)
        {
            return;
        }
        self.control.has_warned = true;
        let why = match self.control.reach {
            Reach::Stopped => "a call before it never returns",
            Reach::Dead => "every path has left before it",
            _ => "the loop before it never ends",
        };
        self.error(
            Code::UnreachableCode,
            expr.range.intersect(block).unwrap_or(expr.range),
            format!("this can never run: {why}"),
        );
    }
}
