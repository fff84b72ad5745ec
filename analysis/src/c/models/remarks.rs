//! What a model says of a call beside its effect: that it is a macro, opens a scope, or makes a mutex.

use quantale_syntax::c::Macro;

use crate::shared::algebra::Name;

/// A model's macros have numbers from here up, which no project's reach.
pub(super) const FIRST_MACRO: u32 = 1 << 31;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::c) struct Remarks {
    pub(in crate::c) expansion: Option<Macro>,
    /// The function that is called with the same arguments at the end of the block.
    pub(in crate::c) undone_by: Option<Name>,
    /// The function whose effect it has too.
    pub(in crate::c) implies: Option<Name>,
    /// The position of the attributes with which it makes a mutex.
    pub(in crate::c) attributes: Option<usize>,
    /// The position of the kind of mutex that it asks for.
    pub(in crate::c) kind: Option<usize>,
    pub(in crate::c) keyword: Option<Keyword>,
}

/// The part that a name plays in a statement such as `__try { … } __finally { … }`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::c) enum Keyword {
    Protects,
    Finishes,
    Leaves,
}

/// Whether a [`quantale_syntax::c::MacroUse`] is of a model's macro, which has no text in the project.
pub(in crate::c) fn is_model_macro(id: u32) -> bool {
    id >= FIRST_MACRO
}
