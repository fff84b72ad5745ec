//! Lowering calls.

use quantale_syntax::c::{Element, Kind};
use smallvec::SmallVec;

use super::expressions::unwrapped;
use super::lowering::Lowering;
use super::{Call, Operation, Role, Term};
use crate::c::known::Intrinsic;
use crate::c::path::Shape;
use crate::c::semantics::Declared;
use crate::c::values::Values;

impl<'a> Lowering<'a, '_> {
    pub(super) fn call(&mut self, call: Element<'a>) -> Term {
        let callee = unwrapped(call.parts::<1>()[0]);
        let is_variable = |term: &Term| self.body.terms.local(*term).is_some();
        if callee.kind != Kind::Ident
            || self.names.get(callee.text()).is_some_and(is_variable)
            || self.scope.is_pointer_to_function(callee.text())
        {
            // `(*f)(x)` is `f(x)`.
            let pointer = match callee.parts() {
                [star, operand] if callee.kind == Kind::Prefix && star.kind == Kind::Star => self.value(operand),
                _ => self.value(callee),
            };
            let arguments = self.arguments(call);
            let name = callee.tokens().into_iter().rfind(|token| token.kind == Kind::Ident).unwrap_or(callee);
            self.expose(&arguments);
            return self.record(name, call, Some(pointer), &arguments);
        }
        if let Some(value) = self.scope.intrinsic(callee.text()).and_then(|intrinsic| self.intrinsic(intrinsic, call)) {
            return value;
        }
        let arguments = self.arguments(call);
        self.expose(&arguments);
        let result = self.call_by_name(callee, call, &arguments);
        self.note_guard(callee, arguments);
        result
    }

    /// A call that the user may not have written as one.
    pub(super) fn call_by_name(&mut self, name: Element<'a>, place: Element<'a>, arguments: &[Term]) -> Term {
        self.record(name, place, None, arguments)
    }

    /// The values between the brackets of a call or an initialiser.
    pub(super) fn arguments(&mut self, list: Element<'a>) -> SmallVec<[Term; 4]> {
        written_arguments(list).map(|argument| self.value(argument)).collect()
    }

    /// Gives the temporary that takes the result.
    fn record(&mut self, name: Element<'a>, place: Element<'a>, pointer: Option<Term>, arguments: &[Term]) -> Term {
        let (origin, result) = (self.tree.origin(name), self.new_local(Declared::default()));
        let position = self.emit(Operation::Call(self.body.calls.len() as u32));
        self.body.calls.push(Call {
            name: name.text().into(),
            pointer,
            arguments: arguments.into(),
            result: Some(result),
            range: self.tree.written(place),
            origin,
            position,
            is_foreseen: !origin.is_unforeseen
                && origin.spelled.is_none_or(|(used, _)| !self.tree.uses[used as usize].origin.is_unforeseen),
            is_asserted: self.is_in_assertion,
        });
        result
    }

    /// A callee may set what it gets the address of.
    fn expose(&mut self, arguments: &[Term]) {
        for &argument in arguments {
            match *self.body.terms.shape(argument) {
                Shape::Address(object) if self.body.terms.local(object).is_some() => self.clobber(object),
                Shape::Address(object) if !self.body.terms.is_opaque(object) => {
                    _ = self.emit(Operation::Forget(object))
                }
                _ => {}
            }
        }
    }

    fn intrinsic(&mut self, intrinsic: Intrinsic, call: Element<'a>) -> Option<Term> {
        let mut written = written_arguments(call);
        let (first, second, third) = (written.next()?, written.next(), written.next());
        let zero = self.body.terms.int(0);
        Some(match intrinsic {
            Intrinsic::Identity => self.value(first),
            Intrinsic::Load => self.location(first),
            Intrinsic::Truth | Intrinsic::Compare(_) => {
                let operator = if let Intrinsic::Compare(operator) = intrinsic { operator } else { Kind::NotEq };
                let shape = Shape::Binary(operator, self.value(first), zero);
                self.make(shape)
            }
            Intrinsic::ErrorPointer => {
                self.value(first);
                self.body.terms.int(-1)
            }
            Intrinsic::Store => {
                let (target, value) = (self.location(first), self.value(second?));
                self.assign(target, value);
                target
            }
            Intrinsic::ContainerOf => {
                let member = third?.tokens().iter().map(|token| token.text()).collect::<String>();
                let shape = Shape::Container(self.value(first), member.into());
                let container = self.make(shape);
                self.note_type(container, second?);
                container
            }
            Intrinsic::OffsetOf => {
                let member = second?.tokens().iter().map(|token| token.text()).collect::<String>();
                let object = self.make(Shape::Deref(zero));
                let field = self.make(Shape::Field(object, member.into()));
                self.make(Shape::Address(field))
            }
            // `assert(x, NULL)` and the like are a test suite's own, and say something else.
            Intrinsic::Assertion(_)
                if second
                    .is_some_and(|second| !matches!(second.kind, Kind::Text | Kind::Opaque | Kind::Parenthesised)) =>
            {
                return None;
            }
            Intrinsic::Assertion(must_hold) => {
                self.body.assertions.push(call.text().into());
                let [holds, fails] = [self.label(), self.label()];
                let outer = std::mem::replace(&mut self.is_in_assertion, true);
                self.condition(first, if must_hold { [holds, fails] } else { [fails, holds] }, Role::Plain);
                self.is_in_assertion = outer;
                self.place(fails);
                self.emit(Operation::Stop);
                self.place(holds);
                zero
            }
            Intrinsic::CleanupPush => {
                let handler = first.tokens().into_iter().rfind(|token| token.kind == Kind::Ident)?;
                let argument = self.value(second?);
                self.handlers.push((handler, argument));
                zero
            }
            Intrinsic::CleanupPop => {
                let (handler, argument) = self.handlers.pop()?;
                let (runs, [yes, no]) = (self.value(first), [self.label(), self.label()]);
                self.branch(runs, Values::nonzero(), [yes, no], Role::Plain);
                self.place(yes);
                self.note_use(self.body.terms.root(argument));
                self.call_by_name(handler, call, &[argument]);
                self.place(no);
                zero
            }
            Intrinsic::Inert => {
                let (function, arguments) = (self.make(Shape::Global(call.text().into(), None)), self.arguments(call));
                self.body.terms.applied(function, &arguments)
            }
        })
    }
}

fn written_arguments(list: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    let inside = list.children().skip(if list.kind == Kind::Call { 2 } else { 1 });
    inside.filter(|child| !matches!(child.kind, Kind::Comma | Kind::RParen | Kind::RBrace))
}
