//! What an editor asks about a program. Each feature is a method of [`crate::Analysis`] that returns plain data.

mod call_hierarchy;
mod code_actions;
mod completion;
mod definition;
mod file_moves;
mod folding;
mod highlights;
mod hover;
mod inlay_hints;
mod references;
mod released;
mod rename;
mod selection;
mod semantic_tokens;
mod signature_help;
mod support;
mod symbols;

pub use call_hierarchy::{Callable, Calls};
pub use completion::{Arguments, Completion, Suggestion, Suggestions};
pub use definition::DefinitionLink;
pub use folding::{Fold, FoldKind};
pub use highlights::Highlight;
pub use references::Reference;
pub use released::Completions;
pub use rename::RenameError;
pub use semantic_tokens::SemanticToken;
pub use signature_help::SignatureHelp;
pub use support::name_kind::NameKind;
pub use support::occurrences::Role;
pub use symbols::Symbol;

pub use crate::shared::editing::{CodeAction, Hover, InlayHint, InlayHintKind, TextEdit};
