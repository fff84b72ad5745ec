//! Threads whose stacks are deep enough for analysis.
//!
//! Each reserves [`STACK_SIZE`] of address space, so there are few of them: the program has to run under `ulimit -v`.

use std::any::Any;
use std::num::NonZero;
use std::{io, thread};

use quantale_analysis::STACK_SIZE;

/// The address space that the stacks of the parallel pool may take together.
const POOL_ADDRESS_SPACE: usize = 256 << 20;

/// Runs `work` on a deep stack, with rayon's global pool set up likewise. Call it once.
pub(crate) fn with_deep_stacks<T: Send>(work: impl FnOnce() -> T + Send) -> io::Result<T> {
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    rayon::ThreadPoolBuilder::new()
        .num_threads(cores.clamp(1, POOL_ADDRESS_SPACE / STACK_SIZE))
        .stack_size(STACK_SIZE)
        .build_global()
        .map_err(io::Error::other)?;
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work)?;
        worker.join().map_err(|panic| io::Error::other(describe_panic(&*panic)))
    })
}

/// What to tell the user about a panic with this payload.
pub(crate) fn describe_panic(payload: &(dyn Any + Send)) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str).or_else(|| payload.downcast_ref::<&str>().copied());
    format!("quantale failed, which is a bug in quantale and not in your program: {}", text.unwrap_or("unknown panic"))
}
