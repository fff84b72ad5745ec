//! The families of quantales that a program can declare.

mod claims;
mod counted;
mod level_order;
pub(crate) mod levels;
mod per_value;
mod protocol;
mod ranked;
mod set;
mod table;
mod table_completion;
mod table_laws;
mod temporal;
mod trace;

pub(crate) use counted::Counted;
pub(crate) use per_value::PerValue;
pub(crate) use protocol::{Protocol, Relation};
pub(crate) use ranked::{Inversion, Ranked};
pub(crate) use set::{Event, Set};
pub(crate) use table::Table;
pub(crate) use table_laws::{LawBreach, TableSpec};
pub(crate) use temporal::{Behaviour, Endless, Temporal};
pub(crate) use trace::Trace;
