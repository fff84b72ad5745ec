//! Lowering statements.

use std::ops::Range;

use quantale_syntax::c::{Element, Kind};

use super::lowering::{Action, Cleanup, Lowering};
use super::{ForLoop, If, Label, Operation, Role, Term};
use crate::c::models::Keyword;
use crate::c::path::Shape;
use crate::c::semantics::{Declared, declarators};
use crate::c::values::Values;

impl<'a> Lowering<'a, '_> {
    pub(super) fn statement(&mut self, statement: Element<'a>) {
        match statement.kind {
            Kind::Block => _ = self.block(statement, false),
            Kind::Statement if self.is_keyword(statement, Keyword::Leaves) => self.leave_protected(statement),
            Kind::Statement => match statement.parts() {
                [declaration] if declaration.kind == Kind::Declaration => self.declaration(declaration),
                [name] if name.kind == Kind::Ident && !self.names.contains_key(name.text()) => {
                    _ = self.call_by_name(name, name, &[])
                }
                [expression] => _ = self.value(expression),
            },
            Kind::IfStatement => self.choice(statement),
            Kind::WhileLoop => {
                let [_, condition, body] = statement.parts();
                _ = self.repeat(body, |this, targets| this.condition(condition, targets, Role::Loop), |_| {});
            }
            Kind::DoLoop => {
                let [_, body, _, condition] = statement.parts();
                let [start, next, end] = [self.label(), self.label(), self.label()];
                self.place(start);
                self.loop_body(body, next, end);
                self.condition(condition, [start, end], Role::Loop);
                self.place(end);
            }
            Kind::ForLoop => {
                let names = self.shadowed.len();
                self.scoped(statement, |this| this.for_loop(statement));
                self.leave_names(names);
            }
            Kind::MacroLoop => self.macro_loop(statement),
            Kind::SwitchStatement => self.switch(statement),
            Kind::CaseLabel => {
                if let Some(label) = self.cases.pop() {
                    self.place(label);
                }
            }
            Kind::Label => {
                let mut label = self.goto_label(statement.text());
                // A macro with a local label is used twice.
                if self.is_placed(label) {
                    label = self.label();
                    self.goto_labels.insert(statement.text(), label);
                }
                self.place(label);
                self.body.named_labels.push((statement.text().into(), label, self.tree.written(statement)));
            }
            Kind::Jump => self.jump(statement),
            Kind::AsmStatement => self.assembly(statement),
            _ => {}
        }
    }

    /// With `has_value`, gives that of its last statement.
    pub(super) fn block(&mut self, block: Element<'a>, has_value: bool) -> Option<Term> {
        let (names, cleanups, outer) = (self.shadowed.len(), self.cleanups.len(), self.block.replace(block));
        let mut value = None;
        let mut statements = block.children().filter(|child| child.node().is_some());
        while let Some(statement) = statements.next() {
            value = match statement.parts() {
                _ if self.is_keyword(statement, Keyword::Protects) => {
                    self.protected(&mut statements);
                    None
                }
                [expression]
                    if has_value && statement.kind == Kind::Statement && expression.kind != Kind::Declaration =>
                {
                    Some(self.value(expression))
                }
                _ => {
                    self.statement(statement);
                    None
                }
            };
        }
        if self.cleanups.len() > cleanups {
            self.clean_up(cleanups, block.children().last().unwrap_or(block));
            self.cleanups.truncate(cleanups);
        }
        self.leave_names(names);
        self.block = outer;
        value
    }

    fn leave_names(&mut self, kept: usize) {
        for (name, earlier) in self.shadowed.drain(kept..).rev() {
            match earlier {
                Some(term) => self.names.insert(name, term),
                None => self.names.remove(name),
            };
        }
    }

    fn declaration(&mut self, declaration: Element<'a>) {
        // What comes before the first name is said of every name.
        let first = declaration.children().find(|child| child.kind == Kind::Declarator);
        let shared =
            first.into_iter().flat_map(Element::children).take_while(|it| !matches!(it.kind, Kind::Name | Kind::Star));
        for (declared, node, initialiser) in declarators(declaration) {
            let mut tokens = node.children().skip_while(|token| token.kind != Kind::Name);
            let is_function = tokens.nth(1).is_some_and(|token| token.kind == Kind::LParen);
            if is_function || node.children().any(|token| matches!(token.kind, Kind::Typedef | Kind::Extern)) {
                continue;
            }
            let is_static = declared.is_static;
            let first_call = self.body.calls.len() as u32;
            // The initialiser comes first: a macro's `typeof(x) x = (x)` means the outer one.
            let value = initialiser.filter(|_| !is_static).map(|initialiser| self.decided_value(initialiser));
            let variable = self.declare(node, declared);
            if let Some(value) = value {
                self.assign(variable, value);
            }
            let said = node.children().chain(shared.clone());
            let mut attribute = said
                .clone()
                .skip_while(|token| !matches!(token.text(), "cleanup" | "__cleanup__") || token.kind != Kind::Ident);
            let function = attribute.nth(2);
            // An attribute or a type's macro that nothing defines may be a clean-up too.
            let is_hidden = |token: Element<'_>| {
                matches!(token.kind, Kind::Ident | Kind::TypeName)
                    && self.scope.may_clean_up(token.text(), token.kind == Kind::TypeName)
            };
            if let Some(block) = self.block.filter(|_| function.is_some() || said.clone().any(is_hidden)) {
                let calls = first_call..self.body.calls.len() as u32;
                self.cleanups.push(Cleanup { action: Action::Variable { function, variable, calls }, block });
            }
        }
    }

    fn choice(&mut self, statement: Element<'a>) {
        let [_, condition, then, _, otherwise] = statement.parts();
        let ([yes, no], start) = ([self.label(), self.label()], self.here());
        self.condition(condition, [yes, no], Role::Plain);
        let tests = start..self.here();
        self.place(yes);
        self.statement(then);
        let mut arms = [tests.end..self.here(), 0..0];
        if otherwise.kind == Kind::End {
            self.place(no);
        } else {
            let end = self.label();
            self.goto(end);
            self.place(no);
            self.statement(otherwise);
            arms[1] = arms[0].end + 1..self.here();
            self.place(end);
        }
        self.body.ifs.push(If { tests, arms, range: self.tree.written(super::expressions::unwrapped(condition)) });
    }

    fn repeat(
        &mut self,
        body: Element<'a>,
        test: impl FnOnce(&mut Self, [Label; 2]),
        step: impl FnOnce(&mut Self),
    ) -> [Range<u32>; 2] {
        let [head, start, next, end] = [self.label(), self.label(), self.label(), self.label()];
        self.place(head);
        test(self, [start, end]);
        self.place(start);
        self.loop_body(body, next, end);
        step(self);
        self.goto(head);
        self.place(end);
        let at = |label: Label| self.body.labels[label.0 as usize];
        [at(head)..at(start), at(next)..at(end) - 1]
    }

    /// A block that is only written as a loop.
    fn run_once(&mut self, body: Element<'a>) {
        let [next, end] = [self.label(), self.label()];
        self.loop_body(body, next, end);
        self.place(end);
    }

    fn loop_body(&mut self, body: Element<'a>, next: Label, end: Label) {
        self.breaks.push((end, self.cleanups.len()));
        self.continues.push((next, self.cleanups.len()));
        self.statement(body);
        self.breaks.pop();
        self.continues.pop();
        self.place(next);
    }

    fn for_loop(&mut self, statement: Element<'a>) {
        let [_, _, start, _, condition, _, step, _, body] = statement.parts();
        let first = self.here();
        if start.kind == Kind::Declaration {
            self.declaration(start)
        } else {
            _ = self.value(start)
        }
        let counts =
            condition.parts::<2>()[1].kind == Kind::Lt && step.children().any(|part| part.kind == Kind::PlusPlus);
        let test = |this: &mut Self, targets| {
            if !condition.range().is_empty() {
                this.condition(condition, targets, if counts { Role::Counting } else { Role::Loop });
            }
        };
        let [test, step] = self.repeat(body, test, |this| _ = this.value(step));
        if self.body.calls_in(&(first..test.start)).next().is_some() && self.body.calls_in(&step).next().is_some() {
            self.body.loops.push(ForLoop { start: first..test.start, test, step });
        }
    }

    /// A macro that walks over something. It sets its first argument, and any other local that has no value yet.
    fn macro_loop(&mut self, statement: Element<'a>) {
        let [call, body] = statement.parts();
        if self.scope.undoer(call.text()).is_some() {
            return self.scoped(statement, |this| {
                this.value(call);
                this.run_once(body);
            });
        }
        let arguments = self.arguments(call);
        let is_cursor = |&(index, term): &(usize, &Term)| {
            self.body.terms.local(*term).is_some_and(|local| {
                let is_parameter = local < self.body.heading.parameters.len();
                !is_parameter && (index == 0 || !self.body.locals[local].is_assigned)
            })
        };
        let cursors: Vec<Term> = arguments.iter().enumerate().filter(is_cursor).map(|(_, term)| *term).collect();
        let is_pointer =
            |term: &Term| self.body.terms.local(*term).is_some_and(|local| self.body.locals[local].declared.is_pointer);
        let pointer = cursors.first().copied().filter(is_pointer);
        let test = |this: &mut Self, targets| {
            cursors.iter().for_each(|cursor| this.clobber(*cursor));
            match pointer {
                Some(pointer) => this.branch(pointer, Values::nonzero(), targets, Role::Loop),
                None => this.fork(targets),
            }
        };
        self.repeat(body, test, |_| {});
    }

    fn switch(&mut self, statement: Element<'a>) {
        fn gather<'a>(parent: Element<'a>, cases: &mut Vec<Element<'a>>) {
            for child in parent.children() {
                match child.kind {
                    Kind::CaseLabel => cases.push(child),
                    Kind::Block
                    | Kind::IfStatement
                    | Kind::WhileLoop
                    | Kind::DoLoop
                    | Kind::ForLoop
                    | Kind::MacroLoop => gather(child, cases),
                    _ => {}
                }
            }
        }
        let [_, subject, body] = statement.parts();
        let (subject, end, mut cases) = (self.value(subject), self.label(), Vec::new());
        gather(body, &mut cases);
        let (mut labels, mut default) = (Vec::new(), None);
        for case in &cases {
            let [keyword, first, dots, last] = case.parts();
            let [label, next] = [self.label(), self.label()];
            labels.push(label);
            if keyword.kind == Kind::Default {
                default = Some(label);
                continue;
            }
            let first = self.value(first);
            if dots.kind == Kind::Ellipsis {
                let last = self.value(last);
                match (self.body.terms.constant(first), self.body.terms.constant(last)) {
                    (Some(first), Some(last)) => {
                        self.branch(subject, Values::range(first, last), [label, next], Role::Plain)
                    }
                    _ => self.fork([label, next]),
                }
            } else {
                let matches = self.make(Shape::Binary(Kind::EqEq, subject, first));
                self.branch(matches, Values::nonzero(), [label, next], Role::Plain);
            }
            self.place(next);
        }
        self.emit(Operation::Goto(default.unwrap_or(end), None));
        labels.reverse();
        let outer = std::mem::replace(&mut self.cases, labels);
        self.breaks.push((end, self.cleanups.len()));
        self.statement(body);
        self.breaks.pop();
        self.cases = outer;
        self.place(end);
    }

    fn goto_label(&mut self, name: &'a str) -> Label {
        self.goto_labels.get(name).copied().unwrap_or_else(|| {
            let label = self.label();
            self.goto_labels.insert(name, label);
            label
        })
    }

    fn jump(&mut self, statement: Element<'a>) {
        let [keyword, operand] = statement.parts();
        let (target, word) = match keyword.kind {
            Kind::Return => return self.leave(statement, operand),
            Kind::Break => (self.breaks.last().copied(), "break"),
            Kind::Continue => (self.continues.last().copied(), "continue"),
            _ if operand.kind == Kind::Ident => {
                let kept = self.cleanups.iter().take_while(|it| has_label(it.block, operand.text())).count();
                (Some((self.goto_label(operand.text()), kept)), "goto")
            }
            _ => return self.computed_goto(),
        };
        let Some((label, kept)) = target else {
            self.emit(Operation::Stop);
            return;
        };
        self.clean_up(kept, statement);
        let way = self.way(statement, word);
        self.emit(Operation::Goto(label, Some(way)));
    }

    fn leave(&mut self, statement: Element<'a>, operand: Element<'a>) {
        // A function that only returns a comparison stands for that comparison in its callers.
        let is_whole_body = self.here() == 0 && !has_call(operand);
        let value_of = |this: &mut Self| if is_whole_body { this.value(operand) } else { this.decided_value(operand) };
        let mut value = (!operand.range().is_empty()).then(|| value_of(self));
        if let Some(returned) = value.filter(|_| !self.cleanups.is_empty()) {
            let kept = self.new_local(Declared::default());
            self.assign(kept, returned);
            value = Some(kept);
        }
        self.clean_up(0, statement);
        let way = self.way(statement, "return");
        self.emit(Operation::Return(value, way));
    }

    /// It may go to any label whose address is taken. An interpreter has hundreds of these, so all go through the first.
    fn computed_goto(&mut self) {
        if let Some(dispatch) = self.dispatch {
            return self.goto(dispatch);
        }
        let dispatch = self.label();
        self.place(dispatch);
        self.dispatch = Some(dispatch);
        let tokens = self.tree.root().tokens();
        let is_taken = |three: &&[Element<'a>]| {
            !matches!(three[0].kind, Kind::Ident | Kind::RParen | Kind::Number)
                && three[1].kind == Kind::AmpAmp
                && three[2].kind == Kind::Ident
        };
        for three in tokens.windows(3).filter(is_taken) {
            self.may_go_to(three[2].text());
        }
        self.emit(Operation::Stop);
    }

    fn may_go_to(&mut self, name: &'a str) {
        let targets = [self.goto_label(name), self.label()];
        self.fork(targets);
        self.place(targets[1]);
    }

    /// It may set any local that it names, and `asm goto` may go to the labels after its last colon.
    fn assembly(&mut self, statement: Element<'a>) {
        let can_jump = statement.children().any(|token| token.kind == Kind::Goto);
        let mut colons = 0;
        for token in statement.children() {
            match (token.kind, self.names.get(token.text())) {
                (Kind::Colon, _) => colons += 1,
                (Kind::Ident, _) if can_jump && colons == 4 => self.may_go_to(token.text()),
                (Kind::Ident, Some(&local)) => _ = self.emit(Operation::Forget(local)),
                _ => {}
            }
        }
    }
}

fn has_label(parent: Element<'_>, name: &str) -> bool {
    parent.children().any(|child| if child.kind == Kind::Label { child.text() == name } else { has_label(child, name) })
}

fn has_call(expression: Element<'_>) -> bool {
    expression.kind == Kind::Call || expression.children().any(has_call)
}
