//! What runs on the ways out of a block: clean-up attributes, guards that a model describes, and `__finally`.

use std::ops::Range;

use quantale_syntax::c::{Element, Kind};
use smallvec::SmallVec;

use super::lowering::{Action, Cleanup, Lowering};
use super::{Operation, Term};
use crate::c::models::Keyword;
use crate::c::path::Shape;

/// Each way out repeats a `__finally`, and those within it. Past this many operations the path ends instead.
const MAX_OPERATIONS: u32 = 200_000;

impl<'a> Lowering<'a, '_> {
    /// Runs the clean-ups but the first `kept`, last first, for the jump or closing brace at `place`.
    pub(super) fn clean_up(&mut self, kept: usize, place: Element<'a>) {
        // A jump within one of them must not run it again.
        let mut done = Vec::new();
        while let Some(cleanup) = (self.cleanups.len() > kept).then(|| self.cleanups.pop()).flatten() {
            match &cleanup.action {
                Action::Variable { function, variable, calls } => self.clean_up_variable(*function, *variable, calls),
                Action::Undo { guard, function, arguments } => {
                    arguments.iter().for_each(|argument| self.note_use(self.body.terms.root(*argument)));
                    self.call_by_name(*guard, place, arguments);
                    self.body.calls.last_mut().into_iter().for_each(|call| call.name = function.clone());
                }
                Action::Run(_) if self.here() > MAX_OPERATIONS => _ = self.emit(Operation::Stop),
                Action::Run(block) => self.statement(*block),
            }
            done.push(cleanup);
        }
        self.cleanups.extend(done.into_iter().rev());
    }

    fn clean_up_variable(&mut self, function: Option<Element<'a>>, variable: Term, calls: &Range<u32>) {
        let address = self.make(Shape::Address(variable));
        self.note_use(variable);
        if let Some(function) = function {
            self.call_by_name(function, function, &[address]);
        }
        self.emit(Operation::CleanUp(variable, calls.clone()));
    }

    /// If a model says that this call is undone at the end of its block, sees to that.
    pub(super) fn note_guard(&mut self, guard: Element<'a>, arguments: SmallVec<[Term; 4]>) {
        if let Some((function, block)) = self.scope.undoer(guard.text()).cloned().zip(self.block) {
            self.cleanups.push(Cleanup { action: Action::Undo { guard, function, arguments }, block });
        }
    }

    /// Lowers a statement whose head may add clean-ups, which last until its end.
    pub(super) fn scoped(&mut self, statement: Element<'a>, lower: impl FnOnce(&mut Self)) {
        let (kept, outer) = (self.cleanups.len(), self.block.replace(statement));
        lower(self);
        let mut last = statement;
        while let Some(inner) = last.children().last().filter(|_| self.cleanups.len() > kept) {
            last = inner;
        }
        self.clean_up(kept, last);
        self.cleanups.truncate(kept);
        self.block = outer;
    }

    pub(super) fn is_keyword(&self, statement: Element<'a>, keyword: Keyword) -> bool {
        let [name] = statement.parts();
        statement.kind == Kind::Statement
            && name.kind == Kind::Ident
            && self.scope.keyword(name.text()) == Some(keyword)
    }

    /// Takes what follows a `__try` from the statements of its block.
    pub(super) fn protected(&mut self, rest: &mut (impl Iterator<Item = Element<'a>> + Clone)) {
        let Some(body) = rest.next() else { return };
        let is_finished = rest.clone().next().is_some_and(|next| self.is_keyword(next, Keyword::Finishes));
        let last = if is_finished { rest.nth(1) } else { None };
        self.scoped(body, |this| {
            this.cleanups.extend(last.map(|last| Cleanup { action: Action::Run(last), block: body }));
            let end = this.label();
            this.protected_ends.push((end, this.cleanups.len()));
            this.statement(body);
            this.protected_ends.pop();
            this.place(end);
        });
    }

    pub(super) fn leave_protected(&mut self, statement: Element<'a>) {
        if let Some(&(end, kept)) = self.protected_ends.last() {
            self.clean_up(kept, statement);
            let way = self.way(statement, "goto");
            self.emit(Operation::Goto(end, Some(way)));
        }
    }
}
