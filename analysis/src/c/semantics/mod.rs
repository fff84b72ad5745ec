//! What a name means in one function: its scopes, configuration, types and constants.

mod configuration;
mod constants;
mod included;
mod macros;
mod primitives;
mod recent;
mod scope;
mod types;

pub(super) use self::configuration::Choice;
pub(super) use self::included::{Reach, reach};
pub(super) use self::macros::macro_with_id;
pub(super) use self::scope::{Scope, distance};
pub(super) use self::types::{Declared, Heading, Returns, declarators};
