//! What a declared quantale is, as plain data: its elements, order and tables, and the laws that it happens to obey.

mod building;
mod description;
mod families;
mod finite;
mod markdown;
mod naming;
mod properties;
mod structures;
#[cfg(test)]
mod tests;
mod visible;

pub use description::{DescribedMember, Description, Tables, Transition};
pub use finite::NotFinite;
pub use structures::{DerivedOperation, Law, Structure, StructureKind};
