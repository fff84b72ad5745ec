//! Calls and instantiations.

use super::externs::Extern;
use super::fault::FaultKind;
use super::folding;
use super::generics;
use super::machine::Machine;
use super::monitor::Pledge;
use super::thread::{Call, Continuation, Frame, Halt, Next, Primitive, Thread};
use super::value::{Builtin, Kind, Object, Value};
use crate::qtl::hir::{Declaration, ExprId, ExprKind};
use crate::qtl::inputs::Item;
use crate::qtl::types::Function;
use crate::shared::algebra::Symbol;

/// In all threads together.
const OPEN_CALLS: usize = 200_000;

impl<'a> Machine<'a, '_> {
    pub(super) fn call(
        &mut self,
        thread: &mut Thread<'a>,
        site: Option<ExprId>,
        callee: &Value,
        args: Vec<Value>,
    ) -> Result<Next, Halt> {
        let Some(instance @ Object { kind: Kind::Instance, .. }) = callee.as_object() else {
            return self.enter(thread, Call { site, callee, given: None, args });
        };
        let callee = instance.part(0).ok_or_else(|| thread.stuck())?;
        let given = Some(instance.parts.borrow()[1..].to_vec());
        self.enter(thread, Call { site, callee: &callee, given, args })
    }

    /// `callee[…]`, which is a call unless there are parameters still to come.
    pub(super) fn instantiate(&mut self, thread: &mut Thread<'a>, id: ExprId, callee: &Value) -> Result<Next, Halt> {
        if callee.variant().is_some() {
            return Ok(Next::give(callee.clone()));
        }
        let call = Call { site: Some(id), callee, given: None, args: Vec::new() };
        let (seen, given) = generics::at_site(&self.world, &thread.frame, &call).ok_or_else(|| thread.stuck())?;
        if seen.params.is_none() {
            return self.enter(thread, Call { given: Some(given), ..call });
        }
        let parts = std::iter::once(Some(callee.clone())).chain(given).collect();
        Ok(Next::give(self.world.object("fn", Kind::Instance, parts)))
    }

    fn enter(&mut self, thread: &mut Thread<'a>, call: Call<'_>) -> Result<Next, Halt> {
        let object = call.callee.as_object().ok_or_else(|| thread.stuck())?;
        match &object.kind {
            Kind::Constructor(item, Some(index)) => {
                self.world.variant(*item, *index, call.args).map(Next::give).ok_or_else(|| thread.stuck())
            }
            Kind::Constructor(item, None) => {
                let fields = call.args.into_iter().map(Some).collect();
                Ok(Next::give(self.world.object(&object.label, Kind::Struct(*item), fields)))
            }
            Kind::Function(item, lambda) => self.enter_body(thread, &call, object, *item, *lambda),
            _ => {
                let primitive = self.primitive(thread, &call, object).ok_or_else(|| thread.stuck())?;
                self.watch.begin(thread.id, [(call.site.map(Pledge::Call), &thread.frame)]);
                thread.continuations.push(Continuation::Monitored);
                let starts_thread = matches!(primitive.builtin, Some(Builtin::Fork | Builtin::Spawn));
                let args = starts_thread
                    .then(|| self.instantiated_entry(thread, &call))
                    .flatten()
                    .map_or(call.args, |entry| vec![entry]);
                Ok(Next::Perform(Box::new(Primitive { args, ..primitive })))
            }
        }
    }

    /// The argument of `fork` or `spawn` with its generics put in, if it has any.
    fn instantiated_entry(&self, thread: &Thread<'a>, call: &Call<'_>) -> Option<Value> {
        let entry = call.args.first()?;
        let (Kind::Extern(item, _) | Kind::Function(item, None)) = entry.as_object()?.kind else { return None };
        let function = self.world.signature(item).filter(|function| !function.generics.is_empty())?;
        let given = generics::of_entry(&self.world, &thread.frame, call, function)?;
        Some(self.world.object("fn", Kind::Instance, std::iter::once(Some(entry.clone())).chain(given).collect()))
    }

    /// Without its arguments.
    fn primitive(&self, thread: &Thread<'a>, call: &Call<'_>, callee: &Object) -> Option<Primitive> {
        let (function, item, builtin, symbols) = match &callee.kind {
            Kind::Extern(item, builtin) => (self.world.signature(*item), Some(*item), *builtin, &[][..]),
            Kind::Invented(ty, symbols) => (ty.as_function(), None, None, &symbols[..]),
            _ => return None,
        };
        let function = function.filter(|it| it.params().len() == call.args.len())?;
        let mut bound = match builtin {
            None | Some(Builtin::Wait) => generics::bind(&self.world, &thread.frame, call, function),
            Some(_) => generics::from_values(function, &call.args),
        };
        generics::default_effects(function, &mut bound);
        bound.extend(call.args.iter().cloned().map(Some));
        let scope = &|symbol: &Symbol| match function.binders().position(|binder| binder == symbol) {
            Some(position) => bound[position].clone(),
            None => callee.captured(symbols, symbol),
        };
        let ways = Extern { codes: self.codes, world: &self.world, item, function, scope }.ways(builtin)?;
        Some(Primitive { name: callee.label.clone(), builtin, args: Vec::new(), ways })
    }

    fn enter_body(
        &mut self,
        thread: &mut Thread<'a>,
        call: &Call<'_>,
        callee: &Object,
        item: Item,
        lambda: Option<ExprId>,
    ) -> Result<Next, Halt> {
        let code = self.codes.get(item);
        let (signature, ensure, body) = match (lambda.map(|lambda| &code.hir[lambda].kind), &code.hir.declaration) {
            (Some(ExprKind::Lambda { signature, body }), _) => (&**signature, None, *body),
            (_, Declaration::Function { signature, ensure, body: Some(body) }) => (signature, *ensure, *body),
            _ => return Err(thread.stuck()),
        };
        if self.open_calls >= OPEN_CALLS {
            let message = format!("the recursion is too deep: {OPEN_CALLS} calls are unfinished");
            let fault = thread.fault(FaultKind::Limit, message);
            return Err(fault.with_note("a call in last position counts too; use a loop to repeat without end").into());
        }
        let mut locals = callee.parts.borrow().clone();
        locals.resize(code.hir.locals.len(), None);
        self.spend(thread, size_of_val(&locals[..]))?;
        let own_type = || -> Option<&Function> {
            lambda.map_or_else(|| self.world.signature(item), |lambda| code.function_type(lambda))
        };
        if !signature.generics.is_empty()
            && let Some(function) = own_type()
        {
            let mut bound = generics::bind(&self.world, &thread.frame, call, function);
            folding::enter(&mut bound, function);
            signature.generics.iter().zip(bound).for_each(|(generic, it)| locals[generic.local.0 as usize] = it);
        }
        for (param, arg) in signature.params.iter().flatten().zip(&call.args) {
            locals[param.local.0 as usize] = Some(arg.clone());
        }
        let frame = Frame { code: code.clone(), locals, at: signature.range };
        let (own, ensured, seen) = (Some(Pledge::Own(lambda)), ensure.map(Pledge::Ensure), call.site.map(Pledge::Call));
        self.watch.begin(thread.id, [(own, &frame), (ensured, &frame), (seen, &thread.frame)]);
        self.open_calls += 1;
        thread.callers.push(std::mem::replace(&mut thread.frame, frame));
        thread.continuations.push(Continuation::Monitored);
        Ok(thread.wait(Continuation::Body, body))
    }
}
