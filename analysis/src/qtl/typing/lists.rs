//! Typing lists, their patterns and `for`.

use quantale_syntax::TextRange;

use super::checker::Checker;
use super::control::closing_brace;
use super::patterns::Place;
use super::typed::{Expect, Typed};
use crate::qtl::effects::{Names, Scope, Step, Test};
use crate::qtl::hir::{ExprId, For, PatternId};
use crate::qtl::problem::Problem;
use crate::qtl::types::{Condition, Pattern, TAG, Ty, element_field, rest_field};
use crate::shared::algebra::{Value, code};
use crate::shared::diagnostic::Code;

/// How many of the lengths that a `match` misses are named.
const EXAMPLES: usize = 16;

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

    pub(super) fn list_pattern(
        &mut self,
        elements: &[PatternId],
        rest: Option<PatternId>,
        subject: &Value,
        ty: &Ty,
        range: TextRange,
    ) -> Option<Pattern> {
        let element =
            ty.as_list().or(Some(ty).filter(|ty| ty.is_empty())).or_else(|| self.misfit_pattern(range, "a list", ty));
        let (element_ty, rest_ty) = element.map_or((&Ty::Error, &Ty::Error), |element| (element, ty));
        let mut part = |id, field, ty| self.pattern(id, &subject.field(&field), ty, Place::Value);
        let first: Vec<_> =
            elements.iter().enumerate().map(|(index, id)| part(*id, element_field(index), element_ty)).collect();
        let rest = match rest {
            Some(id) => Some(Box::new(part(id, rest_field(elements.len()), rest_ty)?)),
            None => None,
        };
        element.and(Some(Pattern::List(first.into_iter().collect::<Option<_>>()?, rest)))
    }

    /// Patterns for `case` of a list: one for each length, and one for all lengths from some point on.
    pub(super) fn list_examples(&mut self, case: &Condition, list: &Value, element: &Ty) -> Option<Vec<Pattern>> {
        let runs = case.domain(&list.field(&TAG))?.runs().into_iter().map(|(start, end)| (start.unwrap_or(0), end));
        let lengths =
            runs.flat_map(|(start, end)| (start..end.unwrap_or(start + 1)).map(move |length| (length, end.is_none())));
        let mut patterns = Vec::new();
        for (length, may_go_on) in lengths.take(EXAMPLES) {
            let elements =
                (0..length as usize).map(|index| self.examples(case, &list.field(&element_field(index)), element));
            let elements: Vec<_> = elements.collect::<Option<_>>()?;
            if !elements.iter().any(Vec::is_empty) {
                let rest = may_go_on.then(|| Box::new(Pattern::Any));
                patterns.push(Pattern::List(elements.into_iter().map(Pattern::Or).collect(), rest));
            }
        }
        Some(patterns)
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
