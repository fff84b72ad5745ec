//! Describing a declared quantale.

use quantale_syntax::qtl::ast::{self, View};

use super::description::{DescribedMember, Description, Tables, Transition};
use super::finite::Finite;
use super::naming::{name_of, result_text, some_value};
use super::{families, properties};
use crate::qtl::hir::{Declaration, hir};
use crate::qtl::inputs::File;
use crate::qtl::inputs::Item;
use crate::qtl::typing::quantale;
use crate::shared::algebra::families::Protocol;
use crate::shared::algebra::{EffectQuantale, Element, Family, Quantale};
use crate::shared::database::Db;
use crate::shared::markup::without_bidi;

/// A protocol's operations are tabulated only while it has at most this many of them, and of states.
const TABULATED_PROTOCOL: usize = 16;

impl Description {
    /// The quantale that `item` declares, unless it is no quantale or a malformed one. Not for use inside queries.
    pub(crate) fn of(db: &Db, item: Item) -> Option<Self> {
        let hir = hir(db, item);
        let Declaration::Quantale { members, .. } = &hir.declaration else { return None };
        let quantale = Some(quantale(db, item)).filter(|declared| declared.is_well_formed)?.quantale.clone();
        let elements = members.iter().zip(&quantale.vocabulary().members).map(|(declared, member)| DescribedMember {
            name: member.name.to_string(),
            parameters: declared.params.iter().map(|param| hir[param.local].name.to_string()).collect(),
            doc: member.doc.as_deref().map(without_bidi),
            summary: without_bidi(&member.summary()),
        });
        let elements: Vec<DescribedMember> = elements.collect();
        let ast::Item::Quantale(declaration) = item.ast(db)? else { return None };
        let (file, range) = item.locate(db, declaration.range());
        let value_type = declaration.counted_type().filter(|_| matches!(*quantale, Family::PerValue(_)));
        let witnesses = families::witnesses(&quantale, &elements);
        let mut description = Self {
            name: quantale.name().to_string(),
            family: families::keyword(&quantale),
            doc: File::of(file).parse(db).docs_before(range.start()).as_deref().map(without_bidi),
            unit: name_of(&quantale, &quantale.unit()),
            order: Vec::new(),
            tables: None,
            not_commutative: properties::not_commutative(&quantale, &witnesses),
            iteration_not_distributive: properties::iteration_not_distributive(&quantale, &witnesses),
            states: Vec::new(),
            start: None,
            final_states: Vec::new(),
            per_value: value_type.map(|ty| without_bidi(ty.node().to_string().trim())),
            transitions: Vec::new(),
            summary: families::summary(&quantale),
            elements,
            quantale,
        };
        description.add_what_the_family_has();
        Some(description)
    }

    fn add_what_the_family_has(&mut self) {
        match &*self.quantale.clone() {
            Family::Table(_) => {
                self.order = Finite::of(&self.quantale, &self.elements).map_or(Vec::new(), |all| all.covers(false));
                self.tables = Some(tables(&self.quantale));
            }
            Family::Protocol(protocol) => self.add_machine(protocol),
            Family::PerValue(family) => {
                self.add_machine(family.machine());
                self.final_states = family.finals().iter().map(|&state| self.states[state].clone()).collect();
            }
            Family::Counted(_) | Family::Ranked(_) | Family::Set(_) | Family::Trace(_) | Family::Temporal(_) => {}
        }
    }

    fn add_machine(&mut self, protocol: &Protocol) {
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
}

/// For a quantale whose members take no values, or are all given the one value `x`.
fn tables(quantale: &Quantale) -> Tables {
    let members = &quantale.vocabulary().members;
    let elements: Vec<Option<Element>> =
        (0..members.len()).map(|index| quantale.construct(index, &[some_value("x")]).ok()).collect();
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
