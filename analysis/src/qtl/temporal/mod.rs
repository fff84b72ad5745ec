//! Promises about runs that may never end.
//!
//! Typing reads a temporal quantale as a trace, and leaves the promises that name one to this. It walks the same flow
//! trees again, with each call standing for what it contributes in the exact reading. Unlike typing, it needs to know of
//! a callee's body whether that is total, so it has queries and an order of its own. A program that declares no
//! temporal quantale never gets here.

mod callees;
mod contributions;
mod order;
mod queries;
mod recursion;
mod showing;
mod sites;
#[cfg(test)]
mod tests;
mod totality;
mod walks;

pub(crate) use order::sees_temporal;
pub(crate) use queries::{Ending, ending, prepare, problems, shown_type, trace_obstacle, troubled_items};
pub(crate) use showing::show_exactly;
