//! Type and effect inference for Quantale.
