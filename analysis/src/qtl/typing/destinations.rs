//! Following a value to the condition that tests it, or to the name that it gets.

use quantale_syntax::TextRange;

use super::checker::Checker;
use super::frame::{Built, Destination, Enclosing, Interest, Yielded};
use super::typed::Typed;
use crate::qtl::effects::{Call, Step, Test, Yield};
use crate::qtl::hir::{ExprId, ExprKind, Operator, Target};
use crate::qtl::problem::CallId;
use crate::qtl::types::{Domain, Ty, parts, payload_field, returned};
use crate::shared::algebra::{Name, Symbol, Value};

impl Checker<'_> {
    /// Runs `check`, whose first expression goes to `destination`, and takes the steps that it adds.
    pub(super) fn test<T>(
        &mut self,
        destination: Destination,
        range: TextRange,
        check: impl FnOnce(&mut Self) -> T,
    ) -> (T, Test) {
        let first_step = self.steps.len();
        let (result, yielded) = self.yielding(destination, check);
        (result, self.take_test(first_step, yielded, range))
    }

    /// Runs `check`, whose first expression goes to `destination`, and tells what it yields.
    pub(super) fn yielding<T>(&mut self, destination: Destination, check: impl FnOnce(&mut Self) -> T) -> (T, Yielded) {
        let outer = std::mem::take(&mut self.control.yielded);
        self.destination = Some(destination);
        let result = check(self);
        self.destination = None;
        (result, std::mem::replace(&mut self.control.yielded, outer))
    }

    pub(super) fn take_test(&mut self, first_step: usize, yielded: Yielded, range: TextRange) -> Test {
        let steps = self.steps.drain(first_step..).collect();
        Test { steps, range, is_looked_at: false, has_outcomes: yielded.outcomes, passes_claims: yielded.claims }
    }

    /// Like [`Self::test`], for a condition or for what a `match` or `?` looks at.
    pub(super) fn looked_at<T>(
        &mut self,
        destination: Destination,
        id: ExprId,
        check: impl FnOnce(&mut Self) -> T,
    ) -> (T, Test) {
        let calls = self.control.tested_calls;
        let (result, test) = self.test(destination, self.focus(id), check);
        (result, Test { is_looked_at: true, has_outcomes: self.control.tested_calls > calls, ..test })
    }

    pub(super) fn condition(&mut self, id: ExprId) -> Test {
        self.looked_at(Destination::condition(self.hir[id].range), id, |this| this.check(id, &Ty::Bool)).1
    }

    /// Runs `check`, whose first expression is the function's result.
    pub(super) fn result<T>(&mut self, range: TextRange, check: impl FnOnce(&mut Self) -> T) -> (T, Test) {
        let is_tested = self.control.tests_result;
        let interest = if is_tested { Interest::Outcome } else { Interest::Claims };
        let destination = Destination::named(Value::Name(returned().clone()), interest, range).through(None);
        let (result, test) = self.test(destination, range, check);
        (result, Test { has_outcomes: is_tested, ..test })
    }

    /// Runs `check` for an argument. Where a constructor `keeps_claims`, one that is computed and has a claim on it gets a
    /// name, as if a `let` stood before the constructor.
    pub(super) fn stored_argument(
        &mut self,
        id: ExprId,
        keeps_claims: bool,
        check: impl FnOnce(&mut Self) -> Typed,
    ) -> Typed {
        let is_plain = matches!(self.hir[id].kind, ExprKind::Name(_) | ExprKind::Literal(_) | ExprKind::Lambda { .. });
        // A loop's condition has no scope of its own, in which each round could have a new name.
        if !keeps_claims || is_plain || matches!(self.control.enclosing, Enclosing::Condition) {
            return check(self);
        }
        let (symbol, range) = (self.fresh.symbol(self.computed_name(id)), self.focus(id));
        let (name, first_step, first_call) = (Value::Name(symbol.clone()), self.steps.len(), self.calls.len());
        let (typed, yielded) = self.yielding(Destination::named(name.clone(), Interest::Claims, range), check);
        if yielded.anything {
            let test = self.take_test(first_step, yielded, range);
            self.steps.push(Step::Bind(Box::new((name.clone(), test))));
        }
        let is_mentioned = |call: &Call| call.effect.find_symbol(symbol.mask(), &|other| *other == symbol).is_some();
        if !yielded.anything && !self.calls[first_call..].iter().any(is_mentioned) {
            return typed;
        }
        self.scopes.last_mut().into_iter().for_each(|scope| scope.add(symbol.clone(), range));
        Typed { value: typed.value.or(Some(name)), ..typed }
    }

    /// What messages call the value of an expression that has no name.
    fn computed_name(&self, id: ExprId) -> Name {
        match &self.hir[id].kind {
            ExprKind::Call { callee, .. } if let Some(name) = self.callee_name(*callee) => format!("{name}(…)").into(),
            ExprKind::Question { operand, .. } => format!("{}?", self.computed_name(*operand)).into(),
            _ => "<argument>".into(),
        }
    }

    /// Sends the next expression that is typed to `destination`, by way of a block, or of the branch at `fork`.
    pub(super) fn forward(&mut self, destination: Option<&Destination>, fork: Option<TextRange>) {
        self.destination = destination.map(|destination| destination.through(fork));
    }

    /// Yields the expression just typed, if it is a value or is built from values.
    pub(super) fn arrive(&mut self, id: ExprId, typed: &Typed, destination: &Destination) {
        if destination.is_direct || (destination.interest == Interest::Claims && self.control.claimed == 0) {
            return;
        }
        let built = || self.take_built(id).map(|built| self.name_built("return".into(), &built));
        if let Some(value) = typed.value.clone().or_else(built).filter(|value| *value != Value::Unknown) {
            self.give(value, &typed.ty, destination, self.focus(id));
        }
    }

    pub(super) fn give(&mut self, value: Value, ty: &Ty, destination: &Destination, range: TextRange) {
        let is_claimed = |(part, _): &(Value, Value)| part.mask() & self.control.claimed != 0;
        let has_claims = destination
            .name()
            .is_some_and(|place| self.control.claimed != 0 && parts(&value, place).iter().any(is_claimed));
        let named = destination
            .payload
            .as_ref()
            .map(|_| Destination { place: self.name_for(destination, ty), ..destination.clone() });
        let destination = named.as_ref().unwrap_or(destination);
        if has_claims || destination.interest == Interest::Outcome {
            self.control.yielded.claims |= has_claims;
            let is_finite = value.root().is_some() && self.is_finite(ty);
            self.add_yield(None, value, is_finite, destination, range);
        }
    }

    /// Yields the result of a call with outcomes, which know it as `result`.
    pub(super) fn give_outcome(&mut self, call: CallId, result: Value, destination: &Destination, range: TextRange) {
        self.control.tested_calls += 1;
        self.control.yielded.outcomes = true;
        let place = destination.name().map_or(destination.place.clone(), |_| Some(result.clone()));
        self.add_yield(Some(call), result, false, &Destination { place, ..destination.clone() }, range);
    }

    /// The name that a `ty` gets at `destination`. Under a `?`, its payload goes by the name that it gets in turn.
    pub(super) fn name_for(&mut self, destination: &Destination, ty: &Ty) -> Option<Value> {
        let name = destination.name()?;
        let (Some(onward), Value::Name(symbol), Some(declared)) = (&destination.payload, name, self.as_enum(ty)) else {
            return Some(name.clone());
        };
        // The `?` itself reports what is wrong with the payload.
        let known_problems = self.problems.len();
        let payload = self.payloads(ty, 0, destination.fork).and_then(|mut payloads| payloads.pop());
        self.problems.truncate(known_problems);
        let field = payload.and_then(|payload| {
            Some((payload_field(self.variants(declared.item).first()?, 0), self.name_for(onward, &payload)?))
        });
        Some(Value::Name(Symbol::with_fields(
            symbol.owner(),
            symbol.index(),
            symbol.name().clone(),
            Vec::from_iter(field),
        )))
    }

    pub(super) fn is_finite(&self, ty: &Ty) -> bool {
        *ty.widened() == Ty::Bool || self.as_enum(ty).is_some()
    }

    /// The struct or variant that this expression has just built.
    pub(super) fn take_built(&mut self, id: ExprId) -> Option<Built> {
        self.built.take().filter(|(call, _)| *call == id).map(|(_, built)| built)
    }

    /// A temporary name for a struct or variant, of which all that it was built from is known.
    pub(super) fn name_built(&self, name: Name, built: &Built) -> Value {
        Value::Name(self.fresh_with_fields(name, [&built.fields[..], &built.nested].concat()))
    }

    pub(super) fn fresh_with_fields(&self, name: Name, fields: Vec<(Name, Value)>) -> Symbol {
        let symbol = self.fresh.symbol(name);
        Symbol::with_fields(symbol.owner(), symbol.index(), symbol.name().clone(), fields)
    }

    /// For a comparison with a literal, the other operand and the values of it for which the comparison is true.
    pub(super) fn compared(&self, operator: Operator, left: ExprId, right: ExprId) -> Option<(ExprId, Domain)> {
        use Operator::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        let (operand, literal, is_flipped) = match self.literal(right) {
            Some(literal) => (left, literal, false),
            None => (right, self.literal(left)?, true),
        };
        let domain = match (operator, &literal, is_flipped) {
            (Equal, ..) => Domain::literal(&literal)?,
            (NotEqual, ..) => Domain::literal(&literal)?.complement(),
            (Less, Value::Int(bound), false) | (Greater, Value::Int(bound), true) => Domain::range(None, Some(*bound)),
            (GreaterOrEqual, Value::Int(bound), false) | (LessOrEqual, Value::Int(bound), true) => {
                Domain::range(Some(*bound), None)
            }
            (LessOrEqual, Value::Int(bound), false) | (GreaterOrEqual, Value::Int(bound), true) => {
                Domain::range(None, bound.checked_add(1))
            }
            (Greater, Value::Int(bound), false) | (Less, Value::Int(bound), true) => {
                Domain::range(None, bound.checked_add(1)).complement()
            }
            _ => return None,
        };
        Some((operand, domain))
    }

    /// A literal or a constant, with its sign.
    pub(super) fn literal(&self, id: ExprId) -> Option<Value> {
        match &self.hir[id].kind {
            ExprKind::Literal(value) => Some(value.clone()),
            ExprKind::Name(Target::Global(global)) => self.constant_named(*global).cloned(),
            ExprKind::Negate(operand) if let Some(Value::Int(number)) = self.literal(*operand) => {
                number.checked_neg().map(Value::Int)
            }
            _ => None,
        }
    }

    fn add_yield(
        &mut self,
        call: Option<CallId>,
        value: Value,
        is_finite: bool,
        destination: &Destination,
        range: TextRange,
    ) {
        let Destination { place, view, fork, .. } = destination.clone();
        self.control.yielded.anything = true;
        self.steps.push(Step::Yield(Box::new(Yield { call, value, is_finite, view, place, range, fork })));
    }
}
