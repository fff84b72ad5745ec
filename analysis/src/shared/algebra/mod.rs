//! Effect quantales: the families that programs can declare, their product, and effects with variables.
//!
//! Nothing here knows of syntax or salsa. The error element ⊤ is never stored: an operation that would give it fails.

mod effect;
pub(crate) mod families;
mod family;
mod instance;
mod open;
mod printing;
mod product;
mod quantale;
mod regex;
mod requirement;
#[cfg(test)]
pub(crate) mod tests;
mod value;

pub(crate) use effect::{Effect, Substitution, Unsettled};
pub(crate) use family::{Comparison, EffectQuantale, Focus, Goal, Member, Quote, Reason, Verdict, Vocabulary};
pub(crate) use instance::Valuation;
pub(crate) use printing::{code, prose_list};
pub(crate) use product::{Operation, Undefined};
pub(crate) use quantale::{Element, Family, Quantale, QuantaleSet};
pub(crate) use requirement::{Assumptions, Breach, Requirement};
pub(crate) use value::{Name, Symbol, Value};
