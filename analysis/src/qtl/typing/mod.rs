//! Kinding and typing. Checking a body reduces it to a flow tree, from which [`crate::qtl::effects`] infers its effect.

mod arguments;
mod calls;
mod checker;
mod control;
mod declarations;
mod expressions;
mod facts;
mod folding;
mod functions;
mod generics;
mod mismatch;
mod patterns;
mod quantales;
mod queries;
mod recursion;
mod solver;
mod subtyping;
#[cfg(test)]
mod tests;
mod variants;
mod written_effects;
mod written_outcomes;
mod written_types;

pub(crate) use checker::Binding;
pub(crate) use declarations::{Declared, declared, field_names, field_type};
pub(crate) use facts::{BodyFacts, CallSite, Facts, Source, call_graph, facts};
pub(crate) use quantales::quantale;
pub(crate) use queries::{check_item, troubled_items, value_type};
pub(crate) use variants::{payload_types, variant_type};
