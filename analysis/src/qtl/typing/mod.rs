//! Kinding and typing. Checking a body reduces it to a flow tree, from which [`crate::qtl::effects`] infers its effect.

mod applications;
mod arguments;
mod bodies;
mod calls;
mod checker;
mod control;
mod declarations;
mod destinations;
mod endings;
mod exceptions;
mod expressions;
mod facts;
mod folding;
mod frame;
mod functions;
mod generics;
mod items;
mod lists;
mod lowered;
mod matching;
mod mismatch;
mod offers;
mod operators;
mod patterns;
mod quantales;
mod queries;
mod recording;
mod recursion;
mod refolding;
mod solver;
mod subtyping;
#[cfg(test)]
mod tests;
mod typed;
mod variants;
mod written_effects;
mod written_outcomes;
mod written_types;

pub(crate) use checker::with_stack;
pub(crate) use declarations::{Declared, declared, field_names, field_type, payload_types};
pub(crate) use facts::{BodyFacts, CallSite, Facts};
pub(crate) use quantales::quantale;
pub(crate) use queries::{check_item, troubled_items, value_type};
pub(crate) use recording::{call_graph, facts, facts_and_flows, facts_around};
pub(crate) use typed::{Binding, Source};
