//! Effect quantales: the families that programs can declare, their product, and effects with variables.
//!
//! Nothing here knows of syntax or salsa. The error element ⊤ is never stored: an operation that would give it fails.

mod declared;
mod effect;
pub(crate) mod families;
mod family_trait;
pub(crate) mod identifications;
mod judging;
mod open;
mod printing;
mod product;
mod quantale_set;
mod reason;
pub(crate) mod regex;
mod requirement;
mod stopping;
mod valuation;
mod value;
mod vocabulary;

pub(crate) use declared::{Element, Family, Quantale};
pub(crate) use effect::{Effect, Substitution, Unsettled};
pub(crate) use family_trait::{Comparison, EffectQuantale, Failure, Goal, Operation, Partial, Quote, Verdict};
pub(crate) use judging::Breach;
pub(crate) use printing::{code, count, prose_list};
pub(crate) use product::Undefined;
pub(crate) use quantale_set::QuantaleSet;
pub(crate) use reason::{Focus, Reason};
pub(crate) use regex::runs::Repetition;
pub(crate) use requirement::{Assumptions, Requirement};
pub(crate) use valuation::Valuation;
pub(crate) use value::{Name, Symbol, Value};
pub(crate) use vocabulary::{Member, Vocabulary};
