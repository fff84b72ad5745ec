//! Runs that never end: the algebra against its definition, and the checker against a second decision procedure and
//! against the interpreter.

mod first_order;
mod higher_order;
mod laws;
mod procedure;
mod soundness;
mod terms;
