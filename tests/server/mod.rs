//! The language server.

mod describe;
mod diagnostics;
mod documents;
mod effects;
mod endurance;
#[cfg(debug_assertions)]
mod faults;
mod navigation;
mod protocol;
mod settings;
mod workspace;
