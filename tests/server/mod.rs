//! The language server.

mod c;
mod completion;
mod describe;
mod diagnostics;
mod documents;
mod effects;
mod endurance;
#[cfg(debug_assertions)]
mod faults;
mod navigation;
mod protocol;
mod requests;
mod sarif;
mod settings;
mod structure;
#[cfg(target_os = "linux")]
mod watching;
mod workspace;
