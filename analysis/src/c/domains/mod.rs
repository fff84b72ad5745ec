//! What a path through a function knows, one file for each sort of thing.

mod aliases;
mod claims;
mod context;
mod ownership;
mod slice;
mod state;
mod values;

pub(super) use self::claims::{Cells, Hold, bit};
pub(super) use self::context::Context;
pub(super) use self::slice::Slice;
pub(super) use self::state::State;
