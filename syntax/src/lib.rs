//! Lossless syntax trees for Quantale.
