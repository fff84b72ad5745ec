//! Comparing effects with variables, one quantale at a time. Sound for every instantiation, but not complete.

mod aliasing;
mod inclusion;
mod paths;
mod projection;
mod question;
mod standalone;

pub(super) use question::Question;
