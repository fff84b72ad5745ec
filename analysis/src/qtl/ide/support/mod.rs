//! What the features share. Nothing here answers an editor by itself, or imports a feature.

pub(super) mod annotation_edit;
pub(super) mod checked_item;
pub(super) mod declaration_heading;
pub(super) mod effect_as_source;
pub(super) mod effect_in_words;
pub(super) mod fuzzy_match;
pub(super) mod import_edit;
pub(super) mod name_kind;
pub(super) mod occurrences;
