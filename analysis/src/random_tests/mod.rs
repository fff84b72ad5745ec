//! Seeded random tests that need the crate's insides: the algebra's laws, and the checker's soundness.

pub(crate) mod algebra;
mod soundness;
