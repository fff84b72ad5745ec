//! The steps that have an effect: calls of externs.

use std::sync::Arc;

use super::events::{RunEvent, TracedStep};
use super::externs::Step;
use super::fault::FaultKind;
use super::machine::Machine;
use super::objects::Refusal;
use super::thread::{Halt, Next, Outcome, Primitive, Thread};
use super::value::{Builtin, Ending, Kind, Value};

impl<'a> Machine<'a, '_> {
    /// Takes the primitive's next step if it can. Gives what the thread does next, and whether it has to wait first.
    pub(super) fn perform(
        &mut self,
        thread: &mut Thread<'a>,
        mut primitive: Box<Primitive>,
    ) -> Result<(Next, bool), Halt> {
        if let (Some(Builtin::Join), [handle]) = (primitive.builtin, &primitive.args[..])
            && let Some(&running) = self.running.get(&handle.name())
        {
            self.claims.join(thread, running)?;
            self.spend(thread, 0)?;
            return Ok((Next::Perform(primitive), true));
        }
        let changes = |position: usize| primitive.ways[position].steps.last().map_or(&[][..], |step| &step.changes);
        let free = (0..primitive.ways.len()).find(|&position| self.claims.is_free(thread.id, changes(position)));
        let Some(chosen) = free else {
            self.claims.wait(thread, changes(0))?;
            self.spend(thread, 0)?;
            return Ok((Next::Perform(primitive), true));
        };
        if chosen > 0 {
            self.claims.fail_to_take(thread, changes(0), self.fuel);
        }
        primitive.ways.swap(0, chosen);
        primitive.ways.truncate(1);
        let step = primitive.ways[0].steps.pop().ok_or_else(|| thread.stuck())?;
        self.take_step(thread, &primitive.name, &step)?;
        if !primitive.ways[0].steps.is_empty() {
            self.trace(thread, &primitive, &step, None)?;
            let condition =
                primitive.args.first().filter(|_| primitive.builtin == Some(Builtin::Wait)).map(Value::name);
            let is_asleep =
                condition.map(|condition| self.sleepers.add(condition, thread.id, thread.place(), self.fuel)).is_some();
            return Ok((Next::Perform(primitive), is_asleep));
        }
        let ending = match primitive.ways[0].ending.take() {
            Some(ending) => ending,
            None => Ending::Result(self.result(thread, &primitive)?),
        };
        self.trace(thread, &primitive, &step, Some(&ending))?;
        if let (Some(Builtin::Print), [value]) = (primitive.builtin, &primitive.args[..]) {
            let line = self.text_of(thread, value)?;
            self.show(RunEvent::Print(line))?;
        }
        match ending {
            Ending::Result(result) => Ok((Next::give(result), false)),
            Ending::Throw(exception) => Ok((Next::Continue(Outcome::Throw(exception, thread.place())), false)),
            Ending::Stop => Err(Halt(None)),
        }
    }

    fn take_step(&mut self, thread: &mut Thread<'a>, name: &str, step: &Step) -> Result<(), Halt> {
        let woken = self.claims.change(thread, name, &step.changes)?;
        self.wake(woken);
        if let Err(why) = thread.history.add(name, &step.effect, self.options.trace) {
            return Err(thread.fault(FaultKind::IllegalStep, format!("in {}, {why}", thread.id)).into());
        }
        if let Err(Refusal(why, since)) = self.objects.step(name, &step.effect, &|| thread.place()) {
            let fault = thread.fault(FaultKind::IllegalStep, why);
            return Err(since.into_iter().fold(fault, |fault, (place, label)| fault.pointing(place, label)).into());
        }
        self.watch.step(thread.id, &step.effect);
        Ok(())
    }

    /// `ending` is `None` if there are more steps to come.
    fn trace(
        &mut self,
        thread: &Thread<'a>,
        primitive: &Primitive,
        step: &Step,
        ending: Option<&Ending>,
    ) -> Result<(), Halt> {
        if !self.options.trace {
            return Ok(());
        }
        let args: Vec<String> = primitive.args.iter().map(|arg| self.world.show(arg)).collect();
        let shown = match ending {
            None => " …".to_owned(),
            Some(Ending::Result(Value::Unit)) => String::new(),
            Some(Ending::Result(result)) => format!(" -> {}", self.world.show(result)),
            Some(Ending::Throw(exception)) => format!(" throws {}", self.world.show(exception)),
            Some(Ending::Stop) => " never returns".to_owned(),
        };
        let (file, range) = thread.place();
        self.show(RunEvent::Step(TracedStep {
            thread: thread.id,
            file,
            range,
            call: format!("{}({}){shown}", primitive.name, args.join(", ")),
            effect: step.effect.to_string(),
            so_far: thread.history.to_string(),
        }))
    }

    fn text_of(&mut self, thread: &Thread<'a>, value: &Value) -> Result<String, Halt> {
        self.world.complete(value);
        let text = if let Value::Text(text) = value { text.to_string() } else { self.world.show(value) };
        self.spend(thread, text.len())?;
        Ok(text)
    }

    fn result(&mut self, thread: &Thread<'a>, primitive: &Primitive) -> Result<Value, Halt> {
        let first = primitive.args.first();
        let cell = first.and_then(Value::as_object).filter(|it| matches!(it.kind, Kind::Cell));
        let gives_up = |message: String| Err(thread.fault(FaultKind::Arithmetic, message).into());
        let result = match (primitive.builtin, &primitive.args[..]) {
            (Some(Builtin::Allocate), args) => {
                let label = match &*primitive.name {
                    "alloc" => "Ref",
                    "rw_alloc" => "RwRef",
                    _ => "Cell",
                };
                Some(self.world.object(label, Kind::Cell, args.iter().rev().cloned().map(Some).collect()))
            }
            (Some(Builtin::Read | Builtin::Join), _) => cell.and_then(|cell| self.world.contents(cell)),
            (Some(Builtin::Write), [_, value]) => {
                cell.map(|cell| cell.set_part(0, value.clone())).and(Some(Value::Unit))
            }
            (Some(Builtin::Fork), [body]) => self.fork(thread, body.clone(), None).map(|()| Some(Value::Unit))?,
            (Some(Builtin::Spawn), [body]) => {
                let handle = self.world.object("Thread", Kind::Cell, vec![None]);
                self.fork(thread, body.clone(), Some(handle.clone())).map(|()| Some(handle))?
            }
            (Some(Builtin::Print), [value]) => {
                self.world.complete(value);
                Some(Value::Unit)
            }
            (Some(Builtin::Length), [list]) => list.length().map(|length| Value::Int(length as i64)),
            (Some(Builtin::Get(option)), [list, Value::Int(index)]) => {
                let element = usize::try_from(*index).ok().and_then(|index| list.element(index));
                self.world.variant(option, element.is_none().into(), Vec::from_iter(element))
            }
            (Some(Builtin::Push), [list, element]) => match self.world.pushed(list, element.clone()) {
                Some((longer, copied)) => self.spend(thread, copied * size_of::<Value>()).map(|()| Some(longer))?,
                None => None,
            },
            (Some(Builtin::ToString), [value]) => Some(Value::Text(Arc::new(self.text_of(thread, value)?))),
            (Some(Builtin::Assert), [Value::Bool(false)]) => return gives_up("this assertion fails".to_owned()),
            (Some(Builtin::Panic), [Value::Text(message)]) => return gives_up(format!("panic: {message}")),
            (Some(Builtin::NotifyOne), [condition]) => {
                let woken = self.sleepers.wake_one(&condition.name(), |count| self.world.draw(count));
                self.wake(Vec::from_iter(woken));
                Some(Value::Unit)
            }
            (Some(Builtin::NotifyAll), [condition]) => {
                let woken = self.sleepers.wake_all(&condition.name());
                self.wake(woken);
                Some(Value::Unit)
            }
            (Some(Builtin::Assert | Builtin::Wait), _) => Some(Value::Unit),
            _ => None,
        };
        result.ok_or_else(|| thread.stuck())
    }
}
