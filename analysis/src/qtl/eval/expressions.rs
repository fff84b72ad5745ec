//! The steps of expressions and statements: call by value, from left to right.

use std::ops::Range;

use super::machine::Machine;
use super::monitor::Pledge;
use super::operators;
use super::thread::{Continuation, Halt, Next, Operands, Outcome, Thread};
use super::value::{Ending, Kind, Value};
use crate::qtl::hir::{ExprId, ExprKind, LocalId, LocalKind, Operator, PatternId, Target};

impl<'a> Machine<'a, '_> {
    pub(super) fn evaluate(&mut self, thread: &mut Thread<'a>, id: ExprId) -> Result<Next, Halt> {
        let hir = thread.frame.code.hir;
        thread.frame.at = hir[id].range;
        self.spend(thread, 0)?;
        let frame = &thread.frame;
        let value = match &hir[id].kind {
            ExprKind::Unit => Some(Value::Unit),
            ExprKind::Literal(literal) => Value::of_literal(literal),
            ExprKind::Name(Target::Local(local)) => frame.locals[local.0 as usize].clone(),
            ExprKind::Name(name) => frame.code.definition(*name).and_then(|it| self.world.defined(it)),
            ExprKind::Lambda { .. } => {
                // Its effect can mention names that its text does not, so it keeps them all.
                let locals = frame.locals.iter().zip(&hir.locals);
                let captured = locals.map(|(value, local)| value.clone().filter(|_| local.kind != LocalKind::Var));
                self.spend(thread, size_of_val(&frame.locals[..]))?;
                Some(self.world.object("fn", Kind::Function(frame.code.item, Some(id)), captured.collect()))
            }
            ExprKind::Block(_) => return Ok(thread.statement(id, 0, Vec::new())),
            ExprKind::If(_) => return Ok(thread.arm(id, 0)),
            ExprKind::Loop { .. } => return Ok(thread.round(id, false)),
            ExprKind::Ensure { effect, body } => {
                self.watch.begin(thread.id, [(Some(Pledge::Ensure(*effect)), frame)]);
                return Ok(thread.wait(Continuation::Monitored, *body));
            }
            ExprKind::Try(attempt) => return Ok(thread.wait(Continuation::Tried(id), attempt.body)),
            ExprKind::Break => return Ok(Next::Continue(Outcome::Break)),
            ExprKind::Continue => return Ok(Next::Continue(Outcome::Continue)),
            _ => return self.operands(thread, id, Operands::new()),
        };
        value.map(Next::give).ok_or_else(|| thread.stuck())
    }

    pub(super) fn resume(
        &mut self,
        thread: &mut Thread<'a>,
        continuation: Continuation,
        outcome: Outcome,
    ) -> Result<Next, Halt> {
        use Continuation::{
            Arm, Body, ForBody, Leaving, LoopBody, LoopCondition, Monitored, Operand, Statement, Tail, Tried,
        };
        use Outcome::{Break, Continue, Normal, Return, Throw};
        let hir = thread.frame.code.hir;
        Ok(match (continuation, outcome) {
            (Operand(id, mut values), Normal(value)) => {
                values.push(value);
                self.operands(thread, id, values)?
            }
            (Statement(id, next, deferred), Normal(_)) => thread.statement(id, next, deferred),
            (Statement(id, _, deferred) | Tail(id, deferred), outcome) => thread.leave(id, deferred, outcome),
            (Leaving(id, deferred, outcome), _) => thread.leave(id, deferred, outcome),
            (Arm(id, arm), Normal(Value::Bool(true))) if let ExprKind::If(branches) = &hir[id].kind => {
                Next::Evaluate(branches.arms[arm].body)
            }
            (Arm(id, arm), Normal(Value::Bool(false))) => thread.arm(id, arm + 1),
            (LoopCondition(id), Normal(Value::Bool(true))) => thread.round(id, true),
            (LoopCondition(_), Normal(Value::Bool(false))) | (LoopBody(_) | ForBody(..), Break) => {
                Next::give(Value::Unit)
            }
            (LoopBody(id), Normal(_) | Continue) => thread.round(id, false),
            (ForBody(id, source, rest), Normal(_) | Continue) => thread.next_element(id, source, rest),
            (Tried(id), Throw(exception, place)) if let ExprKind::Try(attempt) = &hir[id].kind => {
                let handlers = attempt.handlers.iter().map(|handler| (handler.pattern, handler.body));
                thread.first_match(&exception, handlers).unwrap_or(Next::Continue(Throw(exception, place)))
            }
            (Body, outcome @ (Normal(_) | Return(_) | Throw(..))) => {
                self.open_calls -= 1;
                thread.frame = thread.callers.pop().ok_or_else(|| thread.stuck())?;
                Next::Continue(if let Return(value) = outcome { Normal(value) } else { outcome })
            }
            (Monitored, outcome) => {
                self.watch.end(&self.world, thread.id, &|| match &outcome {
                    Normal(value) | Return(value) => Ending::Result(value.clone()),
                    Break | Continue => Ending::Result(Value::Unit),
                    Throw(exception, _) => Ending::Throw(exception.clone()),
                });
                Next::Continue(outcome)
            }
            (Arm(..) | LoopCondition(_), Normal(_)) | (Body, _) => return Err(thread.stuck()),
            (_, jump) => Next::Continue(jump),
        })
    }

    /// Evaluates the next operand or, when `values` has them all, the expression itself.
    fn operands(&mut self, thread: &mut Thread<'a>, id: ExprId, mut values: Operands) -> Result<Next, Halt> {
        let hir = thread.frame.code.hir;
        if let Some(operand) = next_operand(&hir[id].kind, &values) {
            return Ok(thread.wait(Continuation::Operand(id, values), operand));
        }
        thread.frame.at = hir[id].range;
        let value = match (&hir[id].kind, &values[..]) {
            (ExprKind::Call { .. }, [callee, args @ ..]) => return self.call(thread, Some(id), callee, args.to_vec()),
            (ExprKind::Instantiate { .. }, [callee]) => return self.instantiate(thread, id, callee),
            (ExprKind::Return(_), _) => {
                return Ok(Next::Continue(Outcome::Return(values.pop().unwrap_or(Value::Unit))));
            }
            (ExprKind::Throw(throw), _) => {
                let exception = thread.frame.code.constructor(throw.exception);
                let exception = exception.and_then(|(item, _)| self.world.variant(item, 0, values.into_vec()));
                return Ok(Next::Continue(Outcome::Throw(exception.ok_or_else(|| thread.stuck())?, thread.place())));
            }
            (ExprKind::Question { .. }, [operand]) => match operand.variant() {
                Some((_, 1..)) => return Ok(Next::Continue(Outcome::Return(operand.clone()))),
                variant => variant.and(operand.as_object()).and_then(|variant| variant.part(0)),
            },
            (ExprKind::Match(choice), [subject]) => {
                let arms = choice.arms.iter().map(|arm| (arm.pattern, arm.body));
                return thread.first_match(subject, arms).ok_or_else(|| thread.stuck());
            }
            (ExprKind::For(_), [Value::Int(start), Value::Int(end)]) => {
                return Ok(thread.next_element(id, Value::Unit, *start..*end));
            }
            (ExprKind::For(_), [list]) if let Some(length) = list.length() => {
                return Ok(thread.next_element(id, list.clone(), 0..length as i64));
            }
            (ExprKind::List(_), _) => Some(self.world.list(values.into_vec())),
            (ExprKind::Field { name: Some(name), .. }, [receiver]) => self.world.field(receiver, &name.name),
            (ExprKind::Not(_), [Value::Bool(truth)]) => Some(Value::Bool(!truth)),
            (ExprKind::Negate(_), [Value::Int(number)]) => Some(operators::negate(thread, *number)?),
            (ExprKind::Binary { operator: Operator::And | Operator::Or, .. }, _) => values.pop(),
            (ExprKind::Binary { operator, .. }, [left, right]) => {
                if let (Value::Text(left), Value::Text(right)) = (left, right) {
                    self.spend(thread, left.len() + right.len())?;
                }
                Some(operators::apply(thread, *operator, left, right)?)
            }
            (ExprKind::Let { local, .. }, _) => {
                thread.frame.locals[local.0 as usize] = values.pop();
                Some(Value::Unit)
            }
            (ExprKind::Assign { target, .. }, _) if let ExprKind::Name(Target::Local(local)) = hir[*target].kind => {
                thread.frame.locals[local.0 as usize] = values.pop();
                Some(Value::Unit)
            }
            _ => None,
        };
        value.map(Next::give).ok_or_else(|| thread.stuck())
    }
}

impl Thread<'_> {
    pub(super) fn wait(&mut self, continuation: Continuation, part: ExprId) -> Next {
        self.continuations.push(continuation);
        Next::Evaluate(part)
    }

    fn statement(&mut self, id: ExprId, position: usize, mut deferred: Vec<ExprId>) -> Next {
        let hir = self.frame.code.hir;
        let ExprKind::Block(block) = &hir[id].kind else { return Next::Evaluate(id) };
        for (position, statement) in block.statements.iter().enumerate().skip(position) {
            match hir[statement.expr].kind {
                ExprKind::Defer(body) => deferred.push(body),
                _ => return self.wait(Continuation::Statement(id, position + 1, deferred), statement.expr),
            }
        }
        match block.tail {
            Some(tail) => self.wait(Continuation::Tail(id, deferred), tail),
            None => self.leave(id, deferred, Outcome::Normal(Value::Unit)),
        }
    }

    fn leave(&mut self, id: ExprId, mut deferred: Vec<ExprId>, outcome: Outcome) -> Next {
        if let Some(latest) = deferred.pop() {
            return self.wait(Continuation::Leaving(id, deferred, outcome), latest);
        }
        let hir = self.frame.code.hir;
        if let ExprKind::Block(block) = &hir[id].kind {
            for statement in &block.statements {
                if let ExprKind::Let { local, .. } = hir[statement.expr].kind {
                    self.frame.locals[local.0 as usize] = None;
                }
            }
        }
        Next::Continue(outcome)
    }

    fn arm(&mut self, id: ExprId, position: usize) -> Next {
        let ExprKind::If(branches) = &self.frame.code.hir[id].kind else { return Next::Evaluate(id) };
        match branches.arms.get(position) {
            Some(arm) => self.wait(Continuation::Arm(id, position), arm.condition),
            None => branches.otherwise.map_or(Next::give(Value::Unit), Next::Evaluate),
        }
    }

    /// Binds the names of the first pattern that `value` matches, and goes on to its body.
    fn first_match(&mut self, value: &Value, mut arms: impl Iterator<Item = (PatternId, ExprId)>) -> Option<Next> {
        let (code, locals) = (&self.frame.code, &mut self.frame.locals);
        let mut bind = |local: LocalId, part: &Value| locals[local.0 as usize] = Some(part.clone());
        arms.find(|(pattern, _)| code.matches(*pattern, value, &mut bind)).map(|(_, body)| Next::Evaluate(body))
    }

    fn next_element(&mut self, id: ExprId, source: Value, mut rest: Range<i64>) -> Next {
        let (ExprKind::For(each), Some(next)) = (&self.frame.code.hir[id].kind, rest.next()) else {
            return Next::give(Value::Unit);
        };
        self.frame.locals[each.local.0 as usize] = source.element(next as usize).or(Some(Value::Int(next)));
        self.wait(Continuation::ForBody(id, source, rest), each.body)
    }

    /// Starts a round of a loop: at the body if the condition has passed, or there is none.
    fn round(&mut self, id: ExprId, has_passed: bool) -> Next {
        let ExprKind::Loop { condition, body, .. } = self.frame.code.hir[id].kind else { return Next::Evaluate(id) };
        match condition.filter(|_| !has_passed) {
            Some(condition) => self.wait(Continuation::LoopCondition(id), condition),
            None => self.wait(Continuation::LoopBody(id), body),
        }
    }
}

fn next_operand(kind: &ExprKind, done: &[Value]) -> Option<ExprId> {
    match (kind, done) {
        (ExprKind::Call { callee, .. } | ExprKind::Instantiate { callee, .. }, []) => Some(*callee),
        (ExprKind::Call { args, .. }, [_, given @ ..]) => args.get(given.len()).copied(),
        (ExprKind::Binary { left, .. }, []) => Some(*left),
        (ExprKind::Binary { operator: Operator::And, .. }, [Value::Bool(false)])
        | (ExprKind::Binary { operator: Operator::Or, .. }, [Value::Bool(true)]) => None,
        (ExprKind::Binary { right, .. }, [_]) => Some(*right),
        (ExprKind::Not(only) | ExprKind::Negate(only) | ExprKind::Field { receiver: only, .. }, []) => Some(*only),
        (ExprKind::Let { value, .. } | ExprKind::Assign { value, .. }, []) => Some(*value),
        (ExprKind::Return(value), []) => *value,
        (ExprKind::Question { operand, .. }, []) => Some(*operand),
        (ExprKind::Match(choice), []) => Some(choice.subject),
        (ExprKind::For(each), []) => Some(each.source),
        (ExprKind::For(each), [_]) => each.end,
        (ExprKind::List(elements), _) => elements.get(done.len()).copied(),
        (ExprKind::Throw(throw), _) => throw.args.get(done.len()).copied(),
        _ => None,
    }
}
