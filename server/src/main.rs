//! The `quantale` program.

fn main() {}
