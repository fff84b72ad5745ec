//! The data that describes a quantale.

use crate::shared::algebra::Quantale;

/// One quantale. What its family lacks is empty or `None`. Sentences quote program text in backticks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description {
    /// Its name.
    pub name: String,
    /// The keyword of its family, such as `table`.
    pub family: &'static str,
    /// Its doc comment.
    pub doc: Option<String>,
    /// Its declared members: elements, events or operations.
    pub elements: Vec<DescribedMember>,
    /// The effect of doing nothing.
    pub unit: String,
    /// The covering pairs `(lower, upper)` of a table or lattice.
    pub order: Vec<(String, String)>,
    /// What its operations give on `elements`, unless those take values or are too many.
    pub tables: Option<Tables>,
    /// Why `>>` is not commutative, unless it is.
    pub not_commutative: Option<String>,
    /// Why `(a | b)*` is not always `a* | b*`, unless it is.
    pub iteration_not_distributive: Option<String>,
    /// The states of a protocol, with its start first.
    pub states: Vec<String>,
    /// The state in which each thread, or each value, starts a protocol.
    pub start: Option<String>,
    /// The other states in which a value may be dropped.
    pub final_states: Vec<String>,
    /// For a protocol that each value follows on its own, the type of those values.
    pub per_value: Option<String>,
    /// The transitions of a protocol.
    pub transitions: Vec<Transition>,
    /// How its operations work, in plain sentences.
    pub summary: Vec<String>,
    pub(super) quantale: Quantale,
}

/// A name that a quantale declares.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DescribedMember {
    /// Its name.
    pub name: String,
    /// The names of the values that an event takes.
    pub parameters: Vec<String>,
    /// Its doc comment.
    pub doc: Option<String>,
    /// The first paragraph of that, on one line; empty if there is none.
    pub summary: String,
}

/// Rows and columns follow [`Description::elements`], and `err` is the error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tables {
    /// `row >> column`.
    pub sequence: Vec<Vec<String>>,
    /// `row | column`.
    pub join: Vec<Vec<String>>,
    /// `x*` for each element.
    pub iteration: Vec<String>,
    /// The elements for which `x >> x` is `x`.
    pub freely_iterable: Vec<String>,
}

/// One step that a protocol allows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transition {
    /// The operation that takes it.
    pub operation: String,
    /// The state before.
    pub from: String,
    /// The state after.
    pub to: String,
}

impl Description {
    /// Its family as the declaration writes it, such as `protocol(File)`.
    pub fn written_family(&self) -> String {
        self.per_value.as_ref().map_or(self.family.to_owned(), |ty| format!("{}({ty})", self.family))
    }
}

impl DescribedMember {
    /// Its name, with its parameters if it has any.
    pub fn heading(&self) -> String {
        if self.parameters.is_empty() {
            self.name.clone()
        } else {
            format!("{}({})", self.name, self.parameters.join(", "))
        }
    }
}
