//! End-to-end tests of the `quantale` program.
