//! What an editor asks about a program. Each feature is a method of [`crate::Analysis`] that returns plain data.

mod cursor;
mod definition;
mod highlights;
mod references;
mod rename;

pub use cursor::Role;
pub use definition::DefinitionLink;
pub use highlights::Highlight;
pub use references::Reference;
pub use rename::RenameError;
