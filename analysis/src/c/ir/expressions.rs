//! Lowering expressions: their calls and assignments become operations, and their values terms.

use quantale_syntax::c::{Element, ItemKind, Kind, Word, integer};

use super::lowering::Lowering;
use super::{Label, Mode, Role, Term};
use crate::c::known::{self, Intrinsic};
use crate::c::path::Shape;
use crate::c::semantics::Declared;
use crate::c::values::Values;

impl<'a> Lowering<'a, '_> {
    pub(super) fn value(&mut self, expression: Element<'a>) -> Term {
        let term = self.location(expression);
        let inner = unwrapped(expression);
        if matches!(inner.kind, Kind::Ident | Kind::Member | Kind::Index) {
            self.access(term, Mode::Read, inner);
        }
        term
    }

    /// Like `value`, but what it names is not read.
    pub(super) fn location(&mut self, expression: Element<'a>) -> Term {
        match expression.kind {
            Kind::Ident => self.name(expression.text()),
            Kind::Number | Kind::Character if let Some(value) = integer(expression.text()) => {
                self.body.terms.int(value)
            }
            Kind::Text => {
                let text = self.body.terms.opaque();
                self.make(Shape::Address(text))
            }
            Kind::Parenthesised => self.location(expression.parts::<2>()[1]),
            Kind::StatementExpression => {
                self.block(expression.parts::<2>()[1], true).unwrap_or_else(|| self.body.terms.opaque())
            }
            Kind::Cast => {
                let [type_name, operand] = expression.parts();
                let value = self.value(operand);
                if type_name.children().any(|token| token.kind == Kind::Star) {
                    self.note_type(value, type_name);
                }
                value
            }
            Kind::Member => {
                let [base, operator, field] = expression.parts();
                let base = if operator.kind == Kind::Arrow { self.value(base) } else { self.location(base) };
                let base = if operator.kind == Kind::Arrow { self.make(Shape::Deref(base)) } else { base };
                self.make(Shape::Field(base, field.text().into()))
            }
            Kind::Index => {
                let [base, _, index] = expression.parts();
                let shape = Shape::Index(self.location(base), self.value(index));
                self.make(shape)
            }
            Kind::Prefix => self.prefix(expression),
            Kind::Postfix => {
                let [operand, operator] = expression.parts();
                self.count(operand, operator.kind);
                self.body.terms.opaque()
            }
            Kind::Binary => self.binary(expression),
            Kind::Conditional => {
                let result = self.new_local(Declared::default());
                self.choose(expression, &mut |this, value| this.assign(result, value));
                result
            }
            Kind::Call => self.call(expression),
            Kind::List => {
                for value in self.arguments(expression) {
                    if self.body.is_own_variable(value) {
                        let elsewhere = self.body.terms.opaque();
                        self.assign(elsewhere, value);
                    }
                }
                self.body.terms.opaque()
            }
            _ => self.body.terms.opaque(),
        }
    }

    /// Like `value`, but a comparison is made a branch, so that its outcome is known together with its operands.
    pub(super) fn decided_value(&mut self, expression: Element<'a>) -> Term {
        let inner = unwrapped(expression);
        let [first, second] = inner.parts();
        let is_truth = match inner.kind {
            Kind::Prefix => first.kind == Kind::Bang,
            Kind::Binary => Values::comparing(second.kind, 0).is_some(),
            _ => false,
        };
        if is_truth { self.truth(inner) } else { self.value(expression) }
    }

    /// Goes to the first label if the expression is true.
    pub(super) fn condition(&mut self, expression: Element<'a>, targets: [Label; 2], role: Role) {
        let expression = unwrapped(expression);
        let [first, second, third, _, fifth] = expression.parts();
        match (expression.kind, second.kind) {
            (Kind::Prefix, _) if first.kind == Kind::Bang => self.condition(second, [targets[1], targets[0]], role),
            (Kind::Binary, Kind::AmpAmp | Kind::PipePipe) => {
                let rest = self.label();
                self.condition(
                    first,
                    if second.kind == Kind::AmpAmp { [rest, targets[1]] } else { [targets[0], rest] },
                    role,
                );
                self.place(rest);
                self.condition(third, targets, role);
            }
            (Kind::Conditional, _) if !third.range().is_empty() => {
                let arms = [self.label(), self.label()];
                self.condition(first, arms, role);
                for (label, arm) in arms.into_iter().zip([third, fifth]) {
                    self.place(label);
                    self.condition(arm, targets, role);
                }
            }
            (Kind::Call, _) if is_transparent(first) && third.kind != Kind::RParen => {
                self.condition(third, targets, role)
            }
            _ => {
                let value = self.value(expression);
                self.branch(value, Values::nonzero(), targets, role);
            }
        }
    }

    fn truth(&mut self, expression: Element<'a>) -> Term {
        let result = self.new_local(Declared::default());
        let [yes, no, end] = [self.label(), self.label(), self.label()];
        self.condition(expression, [yes, no], Role::Plain);
        for (label, value) in [(yes, 1), (no, 0)] {
            self.place(label);
            let value = self.body.terms.int(value);
            self.assign(result, value);
            self.goto(end);
        }
        self.place(end);
        result
    }

    /// Hands the value of each arm of `c ? a : b` to `deliver`.
    fn choose(&mut self, expression: Element<'a>, deliver: &mut dyn FnMut(&mut Self, Term)) {
        let [condition, _, then, _, otherwise] = expression.parts();
        let [yes, no, end] = [self.label(), self.label(), self.label()];
        let tested = then.range().is_empty().then(|| self.value(condition));
        match tested {
            Some(value) => self.branch(value, Values::nonzero(), [yes, no], Role::Plain),
            None => self.condition(condition, [yes, no], Role::Plain),
        }
        self.place(yes);
        let value = tested.unwrap_or_else(|| self.value(then));
        deliver(self, value);
        self.goto(end);
        self.place(no);
        let value = self.value(otherwise);
        deliver(self, value);
        self.place(end);
    }

    fn name(&mut self, name: &'a str) -> Term {
        if let Some(&term) = self.names.get(name) {
            self.note_use(term);
            return term;
        }
        let word = Word::of(name);
        let shape = if let Some(value) = known::constant(name) {
            Shape::Constant(name.into(), value)
        } else if self.scope.declaration(word, ItemKind::Variable).is_some() {
            self.body.variables.extend(self.scope.function(word, ItemKind::Function).is_none().then(|| name.into()));
            self.scope.global(name)
        } else if let Some(value) = self.scope.constant(name) {
            Shape::Constant(name.into(), value)
        } else {
            Shape::Global(name.into(), None)
        };
        let term = self.make(shape);
        // Nothing takes this back when the block ends, which is right for a name that no block declares.
        self.names.insert(name, term);
        term
    }

    pub(super) fn note_use(&mut self, term: Term) {
        if let Some(local) = self.body.terms.local(term) {
            self.body.locals[local].last_use = self.here();
        }
    }

    pub(super) fn note_type(&mut self, term: Term, written: Element<'_>) {
        let tokens = written.tokens();
        // The type of an expression is found from that expression.
        if tokens.iter().any(|token| token.kind == Kind::Typeof) {
            return;
        }
        if let Some(name) = tokens.iter().rfind(|token| token.kind == Kind::Ident) {
            self.body.types.insert(term, name.text().into());
        }
    }

    fn prefix(&mut self, expression: Element<'a>) -> Term {
        let [operator, operand] = expression.parts();
        if matches!(operator.kind, Kind::PlusPlus | Kind::MinusMinus) {
            return self.count(operand, operator.kind);
        }
        let value = if operator.kind == Kind::Amp { self.location(operand) } else { self.value(operand) };
        if operator.kind == Kind::Amp {
            self.access(value, Mode::Address, operand);
        }
        let shape = match operator.kind {
            Kind::Star => Shape::Deref(value),
            // Only a variable has an address, whatever its name looks like.
            Kind::Amp => match self.body.terms.shape(value) {
                Shape::Constant(name, _) => Shape::Address(self.make(Shape::Global(name.clone(), None))),
                _ => Shape::Address(value),
            },
            Kind::Bang => Shape::Binary(Kind::EqEq, value, self.body.terms.int(0)),
            Kind::Minus => Shape::Binary(Kind::Minus, self.body.terms.int(0), value),
            Kind::Tilde => Shape::Binary(Kind::Caret, value, self.body.terms.int(-1)),
            _ => return value,
        };
        if let (Kind::Amp, Some(local)) = (operator.kind, self.body.terms.local(value)) {
            self.body.locals[local].is_exposed = true;
        }
        self.make(shape)
    }

    fn count(&mut self, operand: Element<'a>, operator: Kind) -> Term {
        let (target, one) = (self.location(operand), self.body.terms.int(1));
        let value =
            self.make(Shape::Binary(if operator == Kind::PlusPlus { Kind::Plus } else { Kind::Minus }, target, one));
        self.assign(target, value);
        self.access(target, Mode::Write, operand);
        target
    }

    fn binary(&mut self, expression: Element<'a>) -> Term {
        let [left, operator, right] = expression.parts();
        match operator.kind {
            Kind::AmpAmp | Kind::PipePipe => self.truth(expression),
            Kind::Comma => (self.value(left), self.value(right)).1,
            Kind::Eq => {
                let target = self.location(left);
                if unwrapped(right).kind == Kind::Conditional {
                    self.choose(unwrapped(right), &mut |this, value| this.assign(target, value));
                } else {
                    let value = self.decided_value(right);
                    self.assign(target, value);
                }
                self.access(target, Mode::Write, left);
                target
            }
            Kind::CompoundEq => {
                let (target, operand) = (self.location(left), self.value(right));
                let value = match operator.text() {
                    "|=" => self.make(Shape::Binary(Kind::Pipe, target, operand)),
                    "&=" => self.make(Shape::Binary(Kind::Amp, target, operand)),
                    "+=" => self.make(Shape::Binary(Kind::Plus, target, operand)),
                    _ => self.body.terms.opaque(),
                };
                self.assign(target, value);
                self.access(target, Mode::Write, left);
                target
            }
            operator => {
                let shape = Shape::Binary(operator, self.value(left), self.value(right));
                self.make(shape)
            }
        }
    }
}

/// The expression without parentheses around it.
pub(super) fn unwrapped(mut expression: Element<'_>) -> Element<'_> {
    while expression.kind == Kind::Parenthesised {
        expression = expression.parts::<2>()[1];
    }
    expression
}

fn is_transparent(callee: Element<'_>) -> bool {
    callee.kind == Kind::Ident
        && matches!(known::intrinsic(callee.text()), Some(Intrinsic::Identity | Intrinsic::Truth))
}
