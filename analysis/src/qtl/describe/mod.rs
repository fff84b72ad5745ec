//! What a declared quantale is, as plain data: its elements, order and tables, and the laws that it happens to obey.

mod families;
mod finite;
mod markdown;
mod properties;
mod structures;
#[cfg(test)]
mod tests;
mod visible;

use quantale_syntax::qtl::ast::View;
pub use structures::{DerivedOperation, Law, NotFinite, Structure, StructureKind};

use self::finite::Finite;
use crate::qtl::hir::{Declaration, hir};
use crate::qtl::inputs::File;
use crate::qtl::inputs::Item;
use crate::qtl::typing::quantale;
use crate::shared::algebra::{EffectQuantale, Element, Family, Quantale};
use crate::shared::database::Db;

/// How tables write ⊤.
const ERROR: &str = "err";
/// A protocol's operations are tabulated only while it has at most this many of them, and of states.
const TABULATED_PROTOCOL: usize = 16;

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
    /// The state in which each thread starts a protocol.
    pub start: Option<String>,
    /// The transitions of a protocol.
    pub transitions: Vec<Transition>,
    /// How its operations work, in plain sentences.
    pub summary: Vec<String>,
    quantale: Quantale,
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
    /// The quantale that `item` declares, unless it is no quantale or a malformed one. Not for use inside queries.
    pub(crate) fn of(db: &Db, item: Item) -> Option<Self> {
        let hir = hir(db, item);
        let Declaration::Quantale { members, .. } = &hir.declaration else { return None };
        let quantale = Some(quantale(db, item)).filter(|declared| declared.is_well_formed)?.quantale.clone();
        let elements = members.iter().zip(&quantale.vocabulary().members).map(|(declared, member)| DescribedMember {
            name: member.name.to_string(),
            parameters: declared.params.iter().map(|param| hir[param.local].name.to_string()).collect(),
            doc: member.doc.clone(),
            summary: member.summary(),
        });
        let elements: Vec<DescribedMember> = elements.collect();
        let (file, range) = item.locate(db, item.ast(db)?.range());
        let witnesses = families::witnesses(&quantale, &elements);
        let mut description = Self {
            name: quantale.name().to_string(),
            family: families::keyword(&quantale),
            doc: File::of(file).parse(db).docs_before(range.start()),
            unit: name_of(&quantale, &quantale.unit()),
            order: Vec::new(),
            tables: None,
            not_commutative: properties::not_commutative(&quantale, &witnesses),
            iteration_not_distributive: properties::iteration_not_distributive(&quantale, &witnesses),
            states: Vec::new(),
            start: None,
            transitions: Vec::new(),
            summary: families::summary(&quantale),
            elements,
            quantale,
        };
        description.add_what_the_family_has();
        Some(description)
    }

    fn add_what_the_family_has(&mut self) {
        match &*self.quantale {
            Family::Table(_) => {
                self.order = Finite::of(&self.quantale, &self.elements).map_or(Vec::new(), |all| all.covers(false));
                self.tables = Some(tables(&self.quantale));
            }
            Family::Protocol(protocol) => {
                self.states = protocol.states().iter().map(ToString::to_string).collect();
                self.start = Some(self.states[protocol.start()].clone());
                for (member, steps) in self.elements.iter().zip(protocol.operations()) {
                    self.transitions.extend(steps.iter().map(|&(from, to)| Transition {
                        operation: member.name.clone(),
                        from: self.states[from].clone(),
                        to: self.states[to].clone(),
                    }));
                }
                let is_small = self.states.len().max(self.elements.len()) <= TABULATED_PROTOCOL;
                self.tables = (is_small && !self.elements.is_empty()).then(|| tables(&self.quantale));
            }
            Family::PerValue(_) | Family::Ranked(_) | Family::Counted(_) | Family::Set(_) | Family::Trace(_) => {}
        }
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

/// The shortest source text for an element: a protocol effect goes by the name of an operation that equals it.
fn name_of(quantale: &Quantale, element: &Element) -> String {
    let members = &quantale.vocabulary().members;
    let is_member = |&member: &usize| quantale.construct(member, &[]).as_ref() == Ok(element);
    match &**quantale {
        Family::Protocol(_) if let Some(member) = (0..members.len()).find(is_member) => {
            members[member].name.to_string()
        }
        _ => result_text(quantale, Some(element)),
    }
}

/// What an operation gives. A protocol's result lists its transitions: that some call has the same ones is by the way.
fn result_text(quantale: &Quantale, result: Option<&Element>) -> String {
    match result {
        None => ERROR.to_owned(),
        Some(element @ Element::Protocol(_)) if quantale.is_unit(element) => "pure".to_owned(),
        Some(element) => quantale.print(element).text,
    }
}

/// For a quantale whose members take no values.
fn tables(quantale: &Quantale) -> Tables {
    let members = &quantale.vocabulary().members;
    let elements: Vec<Option<Element>> = (0..members.len()).map(|index| quantale.construct(index, &[]).ok()).collect();
    let square = |operation: &dyn Fn(&Element, &Element) -> Option<Element>| {
        let cell = |row: &Option<Element>, column: &Option<Element>| operation(row.as_ref()?, column.as_ref()?);
        let row = |row| elements.iter().map(|column| result_text(quantale, cell(row, column).as_ref())).collect();
        elements.iter().map(row).collect()
    };
    let iterated = elements.iter().map(|element| quantale.iterate(element.as_ref()?).ok());
    let is_free = |element: &Element| quantale.sequence(element, element).as_ref() == Ok(element);
    let free = members.iter().zip(&elements).filter(|(_, element)| element.as_ref().is_some_and(is_free));
    Tables {
        sequence: square(&|first, second| quantale.sequence(first, second).ok()),
        join: square(&|left, right| quantale.join(left, right).ok()),
        iteration: iterated.map(|element| result_text(quantale, element.as_ref())).collect(),
        freely_iterable: free.map(|(member, _)| member.name.to_string()).collect(),
    }
}
