//! What an editor asks about a program. Each feature is a method of [`crate::Analysis`] that returns plain data.

mod annotations;
mod code_actions;
mod cursor;
mod definition;
mod edit;
mod effect_highlights;
mod highlights;
mod hover;
mod imports;
mod inlay_hints;
mod inspection;
mod layout;
mod markup;
mod references;
mod rename;
mod spelling;
mod wording;

pub use code_actions::CodeAction;
pub use cursor::Role;
pub use definition::DefinitionLink;
pub use edit::TextEdit;
pub use highlights::Highlight;
pub use hover::Hover;
pub use inlay_hints::{InlayHint, InlayHintKind};
pub use markup::Markup;
pub use references::Reference;
pub use rename::RenameError;
