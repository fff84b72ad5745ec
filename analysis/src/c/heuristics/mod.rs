//! Every guess and excuse, by name, and what the names in a program suggest.
//!
//! The code that applies one asks [`Heuristics::has`] first, so each can be switched off and its worth measured.

pub(super) mod names;
pub(super) mod pairs;
pub(super) mod reading;
mod registry;

pub use self::registry::Heuristic;
pub(super) use self::registry::Heuristics;
