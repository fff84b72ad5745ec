//! Threads, and the choice of which one runs.

use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use super::claims::Claims;
use super::code::Codes;
use super::conditions::Sleepers;
use super::events::{RunEvent, RunOptions, ThreadId};
use super::fault::{Fault, FaultKind};
use super::monitor::{Monitor, Watch};
use super::objects::Objects;
use super::thread::{Frame, Halt, Next, Outcome, Thread};
use super::value::Value;
use super::world::World;
use crate::qtl::inputs::Item;
use crate::shared::algebra::{self, code};

pub(super) struct Machine<'a, 'm> {
    pub(super) codes: &'m Codes<'a>,
    pub(super) world: World<'a>,
    pub(super) options: RunOptions,
    pub(super) watch: Watch<'a, 'm>,
    pub(super) claims: Claims,
    pub(super) objects: Objects,
    pub(super) sleepers: Sleepers,
    /// The unfinished threads that can be joined, by the names of their handles.
    pub(super) running: FxHashMap<algebra::Value, ThreadId>,
    /// The unfinished calls of all threads.
    pub(super) open_calls: usize,
    show: &'m mut dyn FnMut(RunEvent) -> ControlFlow<()>,
    schedule: fastrand::Rng,
    pub(super) fuel: u64,
    forked: u64,
    ready: Vec<Thread<'a>>,
    blocked: FxHashMap<ThreadId, Thread<'a>>,
    faults: Vec<Fault>,
}

/// A thread that meets no primitive for this many steps may be interrupted anyway.
const TIME_SLICE: u32 = 1_000;
const THREADS: usize = 10_000;
const SHOWN_LEAKS: usize = 5;

impl<'a, 'm> Machine<'a, 'm> {
    pub(super) fn new(
        codes: &'m Codes<'a>,
        options: RunOptions,
        show: &'m mut dyn FnMut(RunEvent) -> ControlFlow<()>,
        monitor: Option<&'m mut dyn Monitor>,
    ) -> Self {
        let mut schedule = fastrand::Rng::with_seed(options.seed);
        let (world, claims) = (World::new(codes.db, schedule.fork(), monitor.is_some()), Claims::default());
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
            running: FxHashMap::default(),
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
            Ok(())
                if let Some(fault) =
                    self.sleepers.in_the_way(&self.claims, 0, 0).or_else(|| self.sleepers.forgotten()) =>
            {
                self.faults.push(fault)
            }
            // A thread that still runs might notify at any time, so this is taken for a deadlock only after half the run.
            Err(Halt(Some(fault)))
                if fault.kind == FaultKind::OutOfFuel
                    && let Some(deadlock) =
                        self.sleepers.in_the_way(&self.claims, self.options.fuel / 2, self.options.fuel / 4) =>
            {
                let note = format!(
                    "the program was still running after {} steps, but no thread had notified it for half of them",
                    self.options.fuel
                );
                self.faults.push(deadlock.with_note(note));
            }
            Ok(()) => self.faults.extend(self.objects.leaks().take(SHOWN_LEAKS)),
            // What an extern gave has turned out to hold a value that cannot exist, so that call never returned.
            Err(Halt(Some(fault))) if fault.kind == FaultKind::Stuck && self.world.has_met_empty_type() => {}
            Err(Halt(fault)) => self.faults.extend(fault.map(|fault| *fault)),
        }
        self.watch.stop(&self.world);
        self.faults
    }

    pub(super) fn fork(&mut self, parent: &Thread<'a>, body: Value, handle: Option<Value>) -> Result<(), Halt> {
        if self.ready.len() + self.blocked.len() + 1 >= THREADS {
            return Err(parent
                .fault(FaultKind::Limit, format!("more than {THREADS} threads are running at once"))
                .into());
        }
        self.forked += 1;
        let Frame { code, at, .. } = parent.user_frames().next().unwrap_or(&parent.frame);
        let frame = Frame { code: code.clone(), locals: Vec::new(), at: *at };
        let id = ThreadId(self.forked);
        self.running.extend(handle.as_ref().map(|handle| (handle.name(), id)));
        self.ready.push(Thread { handle, ..Thread::new(id, body, frame) });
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
        if let (Some(handle), Outcome::Normal(result)) = (&thread.handle, outcome) {
            self.running.remove(&handle.name());
            handle.as_object().inspect(|handle| handle.set_part(0, result.clone()));
        }
        let (leak, waiting) = self.claims.abandon(thread.id);
        self.faults.extend(leak.filter(|_| self.faults.len() < SHOWN_LEAKS));
        // Those that wait for a lock find out that they wait in vain.
        self.wake(waiting);
        Ok(())
    }
}
