//! The steps that have an effect: calls of externs.

use super::claims::Change;
use super::machine::{Halt, Machine, Thread};
use super::value::{Builtin, Kind, Value};
use super::{RunEvent, TracedStep};
use crate::shared::algebra::{Effect, Name};
use crate::shared::database::Db;

/// A call of an extern that is about to happen.
pub(super) struct Primitive {
    name: Name,
    builtin: Option<Builtin>,
    args: Vec<Value>,
    /// As declared, with run-time values put in.
    effect: Effect,
    /// Locks work through these alone, so a user's extern can take and release them as `acquire` and `release` do.
    pub(super) changes: Vec<Change>,
    /// What it gives, unless it is a builtin.
    result: Option<Value>,
}

impl Primitive {
    pub(super) fn new(
        db: &Db,
        name: Name,
        builtin: Option<Builtin>,
        args: Vec<Value>,
        effect: Effect,
        result: Option<Value>,
    ) -> Self {
        Self { name, builtin, args, changes: Change::all_in(db, &effect), effect, result }
    }
}

impl<'a> Machine<'a, '_> {
    /// Performs a primitive that has nothing to wait for.
    pub(super) fn perform(&mut self, thread: &mut Thread<'a>, primitive: &Primitive) -> Result<Value, Halt> {
        let woken = self.claims.change(thread, &primitive.name, &primitive.changes)?;
        self.wake(woken);
        if let Err(why) = thread.history.add(&primitive.name, &primitive.effect, self.options.trace) {
            return Err(thread.fault(super::FaultKind::IllegalStep, format!("in {}, {why}", thread.id)).into());
        }
        self.monitor.step(thread.id, &primitive.effect);
        let result = self.result(thread, primitive)?;
        if self.options.trace {
            let args: Vec<String> = primitive.args.iter().map(|arg| self.world.show(arg)).collect();
            let shown =
                if let Value::Unit = result { String::new() } else { format!(" -> {}", self.world.show(&result)) };
            let (file, range) = thread.place();
            self.show(RunEvent::Step(TracedStep {
                thread: thread.id,
                file,
                range,
                call: format!("{}({}){shown}", primitive.name, args.join(", ")),
                effect: primitive.effect.to_string(),
                so_far: thread.history.to_string(),
            }))?;
        }
        if let (Some(Builtin::Print), [value]) = (primitive.builtin, &primitive.args[..]) {
            let line = if let Value::Text(text) = value { text.to_string() } else { self.world.show(value) };
            self.spend(thread, line.len())?;
            self.show(RunEvent::Print(line))?;
        }
        Ok(result)
    }

    fn result(&mut self, thread: &Thread<'a>, primitive: &Primitive) -> Result<Value, Halt> {
        let cell = primitive.args.first().and_then(Value::as_object).filter(|it| matches!(it.kind, Kind::Cell));
        let result = match (primitive.builtin, &primitive.args[..]) {
            (Some(Builtin::Allocate), args) => {
                let label = match &*primitive.name {
                    "alloc" => "Ref",
                    "rw_alloc" => "RwRef",
                    _ => "Cell",
                };
                Some(self.world.object(label, Kind::Cell, args.iter().rev().cloned().map(Some).collect()))
            }
            (Some(Builtin::Read), _) => cell.and_then(|cell| self.world.contents(cell)),
            (Some(Builtin::Write), [_, value]) => {
                cell.map(|cell| cell.set_part(0, value.clone())).and(Some(Value::Unit))
            }
            (Some(Builtin::Fork), [body]) => self.fork(thread, body.clone()).map(|()| Some(Value::Unit))?,
            (Some(Builtin::Print), [value]) => {
                self.world.complete(value);
                Some(Value::Unit)
            }
            _ => primitive.result.clone(),
        };
        result.ok_or_else(|| thread.stuck())
    }
}
