//! The items of a program, with what running them needs to know from the checker.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use quantale_syntax::TextRange;
use rustc_hash::FxHashMap;

use super::fault::Place;
use crate::qtl::hir::{ExprId, Hir, Target, hir};
use crate::qtl::inputs::ItemKind;
use crate::qtl::inputs::{Definition, Item};
use crate::qtl::names::{Links, Resolution, links};
use crate::qtl::types::{Function, Ty};
use crate::qtl::typing::constant;
use crate::qtl::typing::{CallSite, Facts, facts};
use crate::shared::algebra::Value;
use crate::shared::database::Db;

/// The items met so far, kept from one run to the next.
pub(super) struct Codes<'a> {
    pub(super) db: &'a Db,
    items: RefCell<FxHashMap<Item, Rc<Code<'a>>>>,
}

pub(super) struct Code<'a> {
    db: &'a Db,
    pub(super) item: Item,
    pub(super) hir: &'a Hir,
    links: &'a Links,
    pub(super) is_std: bool,
    /// The start of the item.
    start: Place,
    /// With the position of each call in them. Only generics and the monitor need these.
    facts: OnceCell<(Facts, FxHashMap<ExprId, usize>)>,
}

impl<'a> Codes<'a> {
    pub(super) fn new(db: &'a Db) -> Self {
        Self { db, items: RefCell::default() }
    }

    pub(super) fn get(&self, item: Item) -> Rc<Code<'a>> {
        let db = self.db;
        let load = || Code {
            db,
            item,
            hir: hir(db, item),
            links: links(db, item),
            is_std: item.file(db).is_std(db),
            start: item.locate(db, TextRange::default()),
            facts: OnceCell::new(),
        };
        self.items.borrow_mut().entry(item).or_insert_with(|| Rc::new(load())).clone()
    }
}

impl Code<'_> {
    pub(super) fn place(&self, range: TextRange) -> Place {
        (self.start.0, range + self.start.1.start())
    }

    /// What a name that is not local stands for.
    pub(super) fn definition(&self, name: Target) -> Option<Definition> {
        let Target::Global(global) = name else { return None };
        if let Resolution::Defined(definition) = self.links.resolutions[global.0 as usize] {
            Some(definition)
        } else {
            None
        }
    }

    /// The literal that a name stands for, if it is a constant.
    pub(super) fn constant(&self, name: Target) -> Option<&Value> {
        let Definition::Item(item, ItemKind::Constant) = self.definition(name)? else { return None };
        constant(self.db, item).as_ref()
    }

    pub(super) fn facts(&self) -> &Facts {
        &self.indexed_facts().0
    }

    pub(super) fn call_site(&self, call: ExprId) -> Option<&CallSite> {
        let (facts, positions) = self.indexed_facts();
        Some(&facts.calls[*positions.get(&call)?])
    }

    pub(super) fn function_type(&self, id: ExprId) -> Option<&Function> {
        self.facts().exprs.get(&id).map(|typed| &typed.ty).and_then(Ty::as_function)
    }

    fn indexed_facts(&self) -> &(Facts, FxHashMap<ExprId, usize>) {
        self.facts.get_or_init(|| {
            let facts = facts(self.db, self.item);
            let calls = facts.calls.iter().enumerate();
            let positions = calls.filter_map(|(position, call)| Some((call.expr?, position))).collect();
            (facts, positions)
        })
    }
}
