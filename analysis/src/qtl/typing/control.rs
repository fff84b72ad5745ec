//! Typing blocks, branches, loops and jumps, and building their flow.

use quantale_syntax::{TextRange, TextSize};

use super::checker::{Checker, Expect, Typed};
use super::expressions::without_singleton_of;
use crate::qtl::effects::{Arm, Branch, Frame, Jump, Loop, Maker, Promise, Scope, Step};
use crate::qtl::hir::{Block, ExprId, ExprKind, If, TypeId};
use crate::qtl::problem::Problem;
use crate::qtl::types::Ty;
use crate::shared::algebra::{Symbol, code};
use crate::shared::diagnostic::Code;

/// Where control stands within one function or lambda.
pub(super) struct Control {
    pub(super) frame: Frame,
    /// `None` while it is being inferred from `returned`.
    result: Option<Ty>,
    returned: Vec<(Ty, TextRange)>,
    /// How many of the open blocks are outside this body.
    outer_scopes: usize,
    reach: Reach,
    /// Whether the unreachable stretch that control is in has had its warning.
    has_warned: bool,
    enclosing: Enclosing,
    in_defer: bool,
    /// How many reachable `return`s have been passed.
    returns: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Live,
    /// After a loop that nothing leaves. It never runs, but its effects count.
    Spinning,
    Dead,
}

/// What a `break` or `continue` would meet first.
#[derive(Clone, Copy)]
enum Enclosing {
    Body,
    Loop { has_break: bool },
    Condition,
    Defer,
}

impl Control {
    pub(super) fn new(frame: Frame, result: Option<Ty>, outer_scopes: usize) -> Self {
        let (reach, enclosing) = (Reach::Live, Enclosing::Body);
        Self {
            frame,
            result,
            returned: Vec::new(),
            outer_scopes,
            reach,
            has_warned: false,
            enclosing,
            in_defer: false,
            returns: 0,
        }
    }

    fn resume(&mut self, reach: Reach) {
        self.reach = reach;
        self.has_warned &= reach != Reach::Live;
    }
}

pub(super) fn closing_brace(block: TextRange) -> TextRange {
    TextRange::new(block.end() - block.len().min(TextSize::new(1)), block.end())
}

fn opening_brace(block: TextRange) -> TextRange {
    TextRange::at(block.start(), block.len().min(TextSize::new(1)))
}

impl Checker<'_> {
    /// Types the body of the current function or lambda, and gives its result type.
    pub(super) fn body_result(&mut self, body: ExprId) -> Ty {
        if let Some(result) = self.control.result.clone() {
            self.check(body, &result);
            return result;
        }
        let ending = self.expr(body, Expect::Nothing).ty;
        let returned = std::mem::take(&mut self.control.returned);
        returned.into_iter().fold(ending, |all, (ty, range)| self.join_results(&all, &ty, range, range))
    }

    pub(super) fn block(&mut self, block: &Block, range: TextRange, expect: Expect<'_>) -> Typed {
        let first_step = self.steps.len();
        self.scopes.push(Vec::new());
        for statement in &block.statements {
            self.warn_if_unreachable(statement.expr, range);
            if statement.must_be_unit {
                let typed = self.expr(statement.expr, Expect::Hint(&Ty::Unit));
                self.coerce(&typed, &Ty::Unit, self.value_range(statement.expr));
            } else {
                self.expr(statement.expr, Expect::Nothing);
            }
        }
        let mut typed = match block.tail {
            Some(tail) => {
                self.warn_if_unreachable(tail, range);
                self.outcome(
                    tail,
                    if block.is_complete { expect } else { Expect::Hint(expect.ty().unwrap_or(&Ty::Error)) },
                )
            }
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

    pub(super) fn branches(&mut self, branches: &If, expect: Expect<'_>) -> Typed {
        let keyword = branches.arms.first().map_or(TextRange::default(), |arm| arm.keyword);
        let lacks_else =
            branches.otherwise.is_none() && matches!(expect, Expect::Need(ty) if !matches!(ty, Ty::Unit | Ty::Error));
        let each = match branches.otherwise {
            Some(_) => expect,
            None if lacks_else => Expect::Hint(expect.ty().unwrap_or(&Ty::Error)),
            None => Expect::Need(&Ty::Unit),
        };
        let (mut arms, mut outcomes, mut reach) = (Vec::with_capacity(branches.arms.len()), Vec::new(), Reach::Dead);
        for arm in &branches.arms {
            let (_, condition) = self.flow_of(|this| this.check(arm.condition, &Ty::Bool));
            let fork = self.control.reach;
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
        let (last, otherwise) = self.flow_of(|this| branches.otherwise.map(|body| this.outcome(body, each)));
        self.control.resume(reach.min(self.control.reach));
        let otherwise_range = branches.otherwise.map(|body| opening_brace(self.hir[body].range));
        if !otherwise.is_empty() || arms.iter().any(|arm| !arm.body.is_empty() || !arm.condition.is_empty()) {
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

    pub(super) fn short_circuit(&mut self, operator: TextRange, left: ExprId, right: ExprId) -> Typed {
        self.check(left, &Ty::Bool);
        let fork = self.control.reach;
        let (_, body) = self.flow_of(|this| this.check(right, &Ty::Bool));
        self.control.resume(fork);
        if !body.is_empty() {
            let arms = vec![Arm { keyword: operator, condition: Vec::new(), body, body_range: self.hir[right].range }];
            self.steps.push(Step::Branch(Box::new(Branch {
                arms,
                otherwise: Vec::new(),
                otherwise_range: None,
                is_operator: true,
            })));
        }
        Typed::of(Ty::Bool)
    }

    pub(super) fn repeat(&mut self, keyword: TextRange, condition: Option<ExprId>, body: ExprId) -> Typed {
        let outer = std::mem::replace(&mut self.control.enclosing, Enclosing::Condition);
        let condition = condition.map(|condition| self.flow_of(|this| this.check(condition, &Ty::Bool)).1);
        let (entry, returns) = (self.control.reach, self.control.returns);
        self.control.enclosing = Enclosing::Loop { has_break: false };
        let (_, steps) = self.flow_of(|this| this.check(body, &Ty::Unit));
        let has_break =
            matches!(std::mem::replace(&mut self.control.enclosing, outer), Enclosing::Loop { has_break: true });
        let ends = has_break || condition.is_some();
        self.control.resume(entry);
        if !ends {
            self.control.reach = if self.control.returns > returns { Reach::Dead } else { entry.max(Reach::Spinning) };
        }
        self.steps.push(Step::Loop(Box::new(Loop {
            keyword,
            condition,
            body: steps,
            end: closing_brace(self.hir[body].range),
        })));
        Typed::of(if ends { Ty::Unit } else { Ty::Diverges })
    }

    pub(super) fn ensure(&mut self, effect: TypeId, body: ExprId, expect: Expect<'_>) -> Typed {
        let promise =
            Promise { requirement: self.requirement(effect), range: self.hir[effect].range, maker: Maker::Block };
        let (typed, steps) = self.flow_of(|this| this.outcome(body, expect));
        self.steps.push(Step::Ensure(Box::new((promise, steps, closing_brace(self.hir[body].range)))));
        typed
    }

    pub(super) fn defer(&mut self, body: ExprId) -> Typed {
        let enclosing = std::mem::replace(&mut self.control.enclosing, Enclosing::Defer);
        let (in_defer, reach) = (std::mem::replace(&mut self.control.in_defer, true), self.control.reach);
        let (_, steps) = self.flow_of(|this| this.check(body, &Ty::Unit));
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
        if jump == Jump::Return {
            self.returned(value, keyword);
        }
        if self.control.reach != Reach::Dead {
            match (jump, &mut self.control.enclosing) {
                (Jump::Return, _) => self.control.returns += 1,
                (Jump::Break, Enclosing::Loop { has_break }) => *has_break = true,
                _ => {}
            }
        }
        self.control.reach = Reach::Dead;
        self.steps.push(Step::Jump(jump, keyword));
        Typed::of(Ty::Diverges)
    }

    fn returned(&mut self, value: Option<ExprId>, keyword: TextRange) {
        match (value, self.control.result.clone()) {
            (Some(value), Some(result)) => _ = self.check(value, &result),
            (None, Some(result)) => _ = self.coerce(&Typed::of(Ty::Unit), &result, keyword),
            (_, None) => {
                let ty = value.map_or(Ty::Unit, |value| self.expr(value, Expect::Nothing).ty);
                let ty = self.out_of_scope(ty, self.control.outer_scopes, "the value returned");
                self.control.returned.push((ty, value.map_or(keyword, |value| self.focus(value))));
            }
        }
    }

    /// Runs `check`, and takes the steps that it adds.
    fn flow_of<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> (T, Vec<Step>) {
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
    fn out_of_scope(&mut self, ty: Ty, first_scope: usize, what: &str) -> Ty {
        let place = |symbol: &Symbol| {
            self.scopes[first_scope..].iter().find_map(|names| {
                let (name, range) =
                    &names[names.binary_search_by_key(&symbol.index(), |(name, _)| name.index()).ok()?];
                (name == symbol).then_some(*range)
            })
        };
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
        let why = if self.control.reach == Reach::Dead {
            "every path has left before it"
        } else {
            "the loop before it never ends"
        };
        self.error(
            Code::UnreachableCode,
            expr.range.intersect(block).unwrap_or(expr.range),
            format!("this can never run: {why}"),
        );
    }
}
