//! Lowering calls.

use quantale_syntax::c::{Element, Kind, conventions};
use smallvec::SmallVec;

use super::expressions::unwrapped;
use super::lowering::Lowering;
use super::{Call, Callee, Operation, Role, Source, Term};
use crate::c::guesses;
use crate::c::known::{self, Intrinsic};
use crate::c::names::Declared;
use crate::c::path::Shape;
use crate::c::summary::Summary;
use crate::c::values::Values;

impl<'a, 'db> Lowering<'a, 'db> {
    pub(super) fn call(&mut self, call: Element<'a>) -> Term {
        let callee = unwrapped(call.parts::<1>()[0]);
        let is_variable = |term: &Term| self.body.terms.local(*term).is_some();
        if callee.kind != Kind::Ident || self.names.get(callee.text()).is_some_and(is_variable) {
            let pointer = self.value(callee);
            let arguments = self.arguments(call);
            let name = callee.tokens().into_iter().rfind(|token| token.kind == Kind::Ident).unwrap_or(callee);
            self.expose(&arguments, false);
            self.record(name, call, Callee { summary: Summary::opaque(), source: Source::Unknown }, &arguments);
            return self.applied(pointer, &arguments);
        }
        if let Some(value) = known::intrinsic(callee.text()).and_then(|intrinsic| self.intrinsic(intrinsic, call)) {
            return value;
        }
        let mut arguments = self.arguments(call);
        if let Some(name) = arguments.first_mut().filter(|_| known::names_its_lock(callee.text())) {
            *name = self.make(Shape::Address(*name));
        }
        let found = self.find(callee, arguments.len());
        let may_be_macro = matches!(found.source, Source::Unknown) && !conventions::is_logging(callee.text());
        self.expose(&arguments, may_be_macro && conventions::is_capitalised(callee.text()));
        self.finish_call(callee, call, found, &arguments)
    }

    /// A call that the user did not write as one.
    pub(super) fn call_by_name(&mut self, name: Element<'a>, place: Element<'a>, arguments: &[Term]) -> Term {
        let found = self.find(name, arguments.len());
        self.finish_call(name, place, found, arguments)
    }

    /// The values between the brackets of a call or an initialiser.
    pub(super) fn arguments(&mut self, list: Element<'a>) -> SmallVec<[Term; 4]> {
        written_arguments(list).map(|argument| self.value(argument)).collect()
    }

    fn find(&mut self, name: Element<'a>, arguments: usize) -> Callee<'db> {
        let origin = self.tree.origin(name);
        let is_foreseen = !origin.is_unforeseen
            && origin.spelled.is_none_or(|(used, _)| !self.tree.uses[used as usize].origin.is_unforeseen);
        (self.callees)(self.scope, name.text(), arguments, is_foreseen)
    }

    fn finish_call(&mut self, name: Element<'a>, place: Element<'a>, callee: Callee<'db>, arguments: &[Term]) -> Term {
        if let Some(value) =
            callee.summary.value.as_ref().and_then(|value| self.body.terms.instantiate(value, arguments, None))
        {
            return value;
        }
        self.record(name, place, callee, arguments).unwrap_or_else(|| {
            let function = self.make(Shape::Global(name.text().into(), None));
            self.applied(function, arguments)
        })
    }

    /// Gives the temporary that takes the result, if the effect depends on that.
    fn record(
        &mut self,
        name: Element<'a>,
        place: Element<'a>,
        callee: Callee<'db>,
        arguments: &[Term],
    ) -> Option<Term> {
        let summary = callee.summary;
        let result =
            (summary.cases.len() > 1 || summary.parts().next().is_some()).then(|| self.new_local(Declared::default()));
        let position = self.emit(Operation::Call(self.body.calls.len() as u32));
        self.body.calls.push(Call {
            name: name.text().into(),
            callee,
            arguments: arguments.into(),
            result,
            range: self.tree.written(place),
            origin: self.tree.origin(name),
            position,
        });
        let is_marker = matches!(callee.source, Source::Unknown) && guesses::marks_unreachable(name.text());
        if summary.cases.is_empty() || is_marker {
            self.emit(Operation::Stop);
        }
        result
    }

    fn applied(&mut self, function: Term, arguments: &[Term]) -> Term {
        if arguments.is_empty() {
            let nothing = self.make(Shape::Thread);
            return self.make(Shape::Apply(function, nothing));
        }
        if arguments.len() > 3 || arguments.iter().any(|argument| self.body.terms.is_opaque(*argument)) {
            return self.body.terms.opaque();
        }
        arguments.iter().fold(function, |call, argument| self.make(Shape::Apply(call, *argument)))
    }

    /// A callee may set what it gets the address of, and a macro any local that it gets.
    fn expose(&mut self, arguments: &[Term], is_macro: bool) {
        for &argument in arguments {
            match *self.body.terms.shape(argument) {
                Shape::Address(object) if self.body.terms.local(object).is_some() => self.clobber(object),
                Shape::Address(object) if !self.body.terms.is_opaque(object) => {
                    _ = self.emit(Operation::Forget(object))
                }
                Shape::Local(_) if is_macro => _ = self.emit(Operation::Forget(argument)),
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
                let (target, value) = (self.value(first), self.value(second?));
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
            // `assert(x, NULL)` and the like are a test suite's own, and say something else.
            Intrinsic::Assertion(_)
                if second
                    .is_some_and(|second| !matches!(second.kind, Kind::Text | Kind::Opaque | Kind::Parenthesised)) =>
            {
                return None;
            }
            Intrinsic::Assertion(must_hold) => {
                let [holds, fails] = [self.label(), self.label()];
                self.condition(first, if must_hold { [holds, fails] } else { [fails, holds] }, Role::Plain);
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
                self.applied(function, &arguments)
            }
        })
    }
}

fn written_arguments(list: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    let inside = list.children().skip(if list.kind == Kind::Call { 2 } else { 1 });
    inside.filter(|child| !matches!(child.kind, Kind::Comma | Kind::RParen | Kind::RBrace))
}
