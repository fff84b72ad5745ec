//! The families of quantales that a program can declare, one to a file.

mod counted;
mod protocol;
mod set;
mod table;
mod table_completion;
mod table_laws;
mod trace;

pub(crate) use counted::Counted;
pub(crate) use protocol::Protocol;
pub(crate) use set::{Event, Set};
pub(crate) use table::Table;
pub(crate) use table_laws::{LawBreach, TableSpec};
pub(crate) use trace::Trace;
