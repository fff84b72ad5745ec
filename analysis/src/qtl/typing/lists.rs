//! Typing lists and `for`.

use quantale_syntax::TextRange;

use super::checker::Checker;
use super::control::closing_brace;
use super::typed::{Expect, Typed};
use crate::qtl::effects::{Names, Scope, Step, Test};
use crate::qtl::hir::{ExprId, For};
use crate::qtl::problem::Problem;
use crate::qtl::types::Ty;
use crate::shared::algebra::code;
use crate::shared::diagnostic::Code;

impl Checker<'_> {
    #[inline(never)]
    pub(super) fn list(&mut self, elements: &[ExprId], range: TextRange, expect: Expect<'_>) -> Typed {
        if let Some(wanted) = expect.ty().and_then(|ty| ty.as_list().or(Some(ty).filter(|ty| **ty == Ty::Error))) {
            elements.iter().for_each(|element| _ = self.check(*element, wanted));
            return if wanted.has_error() { Typed::error() } else { Typed::of(Ty::list(wanted.clone())) };
        }
        let mut all = Ty::Diverges;
        for element in elements {
            let typed = self.expr(*element, self.like(&all, Expect::Nothing));
            all = self.join_results(&all, typed.ty.widened(), range, self.focus(*element));
        }
        match all.with_results() {
            Ty::Diverges if elements.is_empty() => {
                let problem = Problem::new(Code::CannotInfer, range, "nothing tells what this empty list would hold");
                self.report(problem.with_help("write its type, as in `let names: List[String] = [];`"));
                Typed::error()
            }
            Ty::Diverges => Typed::of(Ty::Diverges),
            element if element.has_error() => Typed::error(),
            element => Typed::of(self.within_limits(Ty::list(element), range)),
        }
    }

    #[inline(never)]
    pub(super) fn each(&mut self, each: &For) -> Typed {
        let element = match each.end {
            Some(end) => {
                [each.source, end].iter().for_each(|bound| _ = self.check(*bound, &Ty::Int));
                Ty::Int
            }
            None => self.element_of(each.source),
        };
        let mut names = Names::default();
        names.add(self.bind_value(each.local, &element), each.keyword.cover(self.hir[each.local].range));
        self.rounds(each.keyword, Some(Test::default()), each.body, |this| {
            this.scopes.push(names);
            let (_, steps) = this.flow_of(|this| this.check(each.body, &Ty::Unit));
            let (names, end) = (this.scopes.pop().unwrap_or_default(), closing_brace(this.hir[each.body].range));
            this.steps.push(Step::Scope(Box::new(Scope { names, steps, end })));
        })
    }

    fn element_of(&mut self, list: ExprId) -> Ty {
        let ty = self.expr(list, Expect::Nothing).ty;
        if ty.as_list().is_none() && !ty.has_error() && !ty.is_empty() {
            let problem = Problem::new(
                Code::TypeMismatch,
                self.focus(list),
                format!("`for` goes through a list or a range, but this is {}", code(ty.widened())),
            );
            self.report(if *ty.widened() == Ty::Int {
                problem.with_help("to count up to it, put `0..` before it")
            } else {
                problem
            });
        }
        ty.as_list().or(Some(ty.widened()).filter(|ty| ty.is_empty())).cloned().unwrap_or(Ty::Error)
    }
}
