//! Threads, and the choice of which one runs.

use std::ops::ControlFlow;
use std::rc::Rc;

use quantale_syntax::TextRange;
use rustc_hash::FxHashMap;

use super::claims::Claims;
use super::code::{Code, Codes};
use super::conditions::Sleepers;
use super::expressions::{Continuation, Outcome};
use super::fault::{Fault, FaultKind, Place};
use super::history::History;
use super::monitor::{Monitor, Watch};
use super::objects::Objects;
use super::primitives::Primitive;
use super::value::Value;
use super::world::World;
use super::{RunEvent, RunOptions, ThreadId};
use crate::qtl::hir::ExprId;
use crate::qtl::inputs::Item;
use crate::shared::algebra::{Symbol, code};

pub(super) struct Machine<'a, 'm> {
    pub(super) codes: &'m Codes<'a>,
    pub(super) world: World<'a>,
    pub(super) options: RunOptions,
    pub(super) watch: Watch<'a, 'm>,
    pub(super) claims: Claims,
    pub(super) objects: Objects,
    pub(super) sleepers: Sleepers,
    /// The unfinished calls of all threads.
    pub(super) open_calls: usize,
    show: &'m mut dyn FnMut(RunEvent) -> ControlFlow<()>,
    schedule: fastrand::Rng,
    fuel: u64,
    forked: u64,
    ready: Vec<Thread<'a>>,
    blocked: FxHashMap<ThreadId, Thread<'a>>,
    faults: Vec<Fault>,
}

pub(super) struct Thread<'a> {
    pub(super) id: ThreadId,
    pub(super) next: Next,
    pub(super) continuations: Vec<Continuation>,
    pub(super) frame: Frame<'a>,
    pub(super) callers: Vec<Frame<'a>>,
    pub(super) history: History,
}

/// An unfinished call. A thread's outermost frame has no locals, and is at `main` or at the `fork`.
#[derive(Clone)]
pub(super) struct Frame<'a> {
    pub(super) code: Rc<Code<'a>>,
    pub(super) locals: Vec<Option<Value>>,
    /// The expression that it is at.
    pub(super) at: TextRange,
}

/// What a thread does next.
pub(super) enum Next {
    Start(Value),
    Evaluate(ExprId),
    Continue(Outcome),
    Perform(Box<Primitive>),
}

/// Why a run ends early: a fault, or `None` if a call never returns or nobody is watching any more.
pub(super) struct Halt(pub(super) Option<Box<Fault>>);

/// A thread that meets no primitive for this many steps may be interrupted anyway.
const TIME_SLICE: u32 = 1_000;
const THREADS: usize = 10_000;
const SHOWN_CALLERS: usize = 3;
const SHOWN_LEAKS: usize = 5;

impl<'a, 'm> Machine<'a, 'm> {
    pub(super) fn new(
        codes: &'m Codes<'a>,
        options: RunOptions,
        show: &'m mut dyn FnMut(RunEvent) -> ControlFlow<()>,
        monitor: Option<&'m mut dyn Monitor>,
    ) -> Self {
        let mut schedule = fastrand::Rng::with_seed(options.seed);
        let (world, claims) = (World::new(codes.db, schedule.fork()), Claims::default());
        let (open_calls, forked, ready, blocked, faults) = Default::default();
        let fuel = options.fuel;
        Self {
            codes,
            world,
            options,
            watch: Watch::new(monitor),
            claims,
            objects: Objects::default(),
            sleepers: Sleepers::default(),
            open_calls,
            show,
            schedule,
            fuel,
            forked,
            ready,
            blocked,
            faults,
        }
    }

    pub(super) fn run(mut self, main: Item) -> Vec<Fault> {
        let code = self.codes.get(main);
        let frame = Frame { at: code.hir.name_range, code, locals: Vec::new() };
        self.ready.extend(self.world.item(main).map(|main| Thread::new(ThreadId(0), main, frame)));
        match self.take_turns() {
            Ok(()) if let Some(fault) = self.sleepers.forgotten() => self.faults.push(fault),
            Ok(()) => self.faults.extend(self.objects.leaks().take(SHOWN_LEAKS)),
            // What an extern gave has turned out to hold a value that cannot exist, so that call never returned.
            Err(Halt(Some(fault))) if fault.kind == FaultKind::Stuck && self.world.has_met_empty_type() => {}
            Err(Halt(fault)) => self.faults.extend(fault.map(|fault| *fault)),
        }
        self.watch.stop(&self.world);
        self.faults
    }

    pub(super) fn fork(&mut self, parent: &Thread<'a>, body: Value) -> Result<(), Halt> {
        if self.ready.len() + self.blocked.len() + 1 >= THREADS {
            return Err(parent
                .fault(FaultKind::Limit, format!("more than {THREADS} threads are running at once"))
                .into());
        }
        self.forked += 1;
        let Frame { code, at, .. } = parent.user_frames().next().unwrap_or(&parent.frame);
        let frame = Frame { code: code.clone(), locals: Vec::new(), at: *at };
        self.ready.push(Thread::new(ThreadId(self.forked), body, frame));
        Ok(())
    }

    pub(super) fn wake(&mut self, threads: Vec<ThreadId>) {
        self.ready.extend(threads.iter().filter_map(|thread| self.blocked.remove(thread)));
    }

    pub(super) fn show(&mut self, event: RunEvent) -> Result<(), Halt> {
        if (self.show)(event).is_break() { Err(Halt(None)) } else { Ok(()) }
    }

    /// Pays for one step, and for the bytes that it copies, so that fuel bounds memory as well as time.
    pub(super) fn spend(&mut self, thread: &Thread<'a>, bytes: usize) -> Result<(), Halt> {
        const BYTES_PER_STEP: usize = 32;
        let Some(left) = self.fuel.checked_sub(1 + (bytes / BYTES_PER_STEP) as u64) else {
            let message = format!("the program is still running after {} steps", self.options.fuel);
            let fault = thread.fault(FaultKind::OutOfFuel, message);
            return Err(fault.with_note("if it is meant to take longer, allow more steps with `--fuel`").into());
        };
        self.fuel = left;
        Ok(())
    }

    fn take_turns(&mut self) -> Result<(), Halt> {
        // Some bugs need many switches and others a long run without one, so seeds differ in how often they switch.
        let patience = 1 << self.schedule.u32(..5);
        while !self.ready.is_empty() {
            let chosen = self.schedule.u64(..self.ready.len() as u64);
            let thread = self.ready.swap_remove(chosen as usize);
            self.take_turn(thread, patience)?;
        }
        Ok(())
    }

    /// Runs a thread until it ends, has to wait, or is interrupted.
    fn take_turn(&mut self, mut thread: Thread<'a>, patience: u32) -> Result<(), Halt> {
        for _ in 0..TIME_SLICE {
            thread.next = match std::mem::replace(&mut thread.next, Next::give(Value::Unit)) {
                Next::Start(function) => self.call(&mut thread, None, &function, Vec::new())?,
                Next::Evaluate(id) => self.evaluate(&mut thread, id)?,
                Next::Continue(outcome) => match thread.continuations.pop() {
                    Some(continuation) => self.resume(&mut thread, continuation, outcome)?,
                    None => return self.finish(&thread, &outcome),
                },
                Next::Perform(primitive) => match self.perform(&mut thread, primitive)? {
                    (next, false) => next,
                    (next, true) => {
                        self.blocked.insert(thread.id, Thread { next, ..thread });
                        return Ok(());
                    }
                },
            };
            if matches!(thread.next, Next::Perform(_)) && self.schedule.u32(..patience) == 0 {
                break;
            }
        }
        self.ready.push(thread);
        Ok(())
    }

    fn finish(&mut self, thread: &Thread<'a>, outcome: &Outcome) -> Result<(), Halt> {
        if let Outcome::Throw(exception, place) = outcome {
            let message =
                format!("nothing in {} catches {}, which is thrown here", thread.id, code(self.world.show(exception)));
            return Err(Fault::new(FaultKind::Stuck, *place, message).into());
        }
        let (leak, waiting) = self.claims.abandon(thread.id);
        self.faults.extend(leak.filter(|_| self.faults.len() < SHOWN_LEAKS));
        // They find out that they wait in vain.
        self.wake(waiting);
        Ok(())
    }
}

impl<'a> Thread<'a> {
    fn new(id: ThreadId, function: Value, frame: Frame<'a>) -> Self {
        let (continuations, callers, history) = Default::default();
        Self { id, next: Next::Start(function), continuations, frame, callers, history }
    }

    /// Where it is in the user's code.
    pub(super) fn place(&self) -> Place {
        self.user_frames().next().unwrap_or(&self.frame).place()
    }

    /// A fault where it is, with the calls that led there.
    pub(super) fn fault(&self, kind: FaultKind, message: impl Into<String>) -> Fault {
        let fault = Fault::new(kind, self.place(), message);
        let mut callers: Vec<Place> = self.user_frames().skip(1).map(Frame::place).collect();
        let start = callers.pop().filter(|_| self.id != ThreadId(0));
        callers.retain(|place| *place != self.place());
        callers.dedup();
        let callers = callers.into_iter().take(SHOWN_CALLERS).map(|place| (place, "called from here".to_owned()));
        let start = start.map(|place| (place, format!("{} starts here", self.id)));
        callers.chain(start).fold(fault, |fault, (place, message)| fault.pointing(place, message))
    }

    /// For what only a program with errors can come to.
    pub(super) fn stuck(&self) -> Halt {
        let fault = self.fault(FaultKind::Stuck, "this cannot be run: a value is missing or has the wrong type");
        fault.with_note("an error that `quantale check` reports may hide the cause").into()
    }

    /// Innermost first.
    fn user_frames(&self) -> impl Iterator<Item = &Frame<'a>> {
        std::iter::once(&self.frame).chain(self.callers.iter().rev()).filter(|frame| !frame.code.is_std)
    }
}

impl Frame<'_> {
    pub(super) fn place(&self) -> Place {
        self.code.place(self.at)
    }

    /// What a symbol in this code's types and effects stands for.
    pub(super) fn lookup(&self, symbol: &Symbol) -> Option<Value> {
        self.locals.get(symbol.index() as usize).filter(|_| symbol.owner() == self.code.item.number())?.clone()
    }
}

impl Next {
    pub(super) fn give(value: Value) -> Self {
        Self::Continue(Outcome::Normal(value))
    }
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self(Some(Box::new(fault)))
    }
}
