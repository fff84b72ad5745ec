//! Seeded random tests that need the crate's insides: the algebra's laws, and the checker's soundness.

#[cfg(test)]
pub(crate) mod algebra;
pub(crate) mod soundness;
#[cfg(test)]
mod temporal;
