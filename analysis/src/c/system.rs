//! A model's quantale, seen one value at a time.
//!
//! A path through a function gives each lock an element of its quantale. All such elements are about one stand-in
//! value, so they are few, and each product of two is asked of the algebra once.

use std::sync::{PoisonError, RwLock};

use rustc_hash::FxHashMap;

use super::path::{Path, Shape};
use crate::shared::algebra::{EffectQuantale, Element, Family, Name, Quantale, Symbol, Value};

/// The position of a [`System`] among those of a project.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct SystemId(pub(super) u16);

/// What some code does to one value: an element of its quantale, with what the paths need to know of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Change {
    number: u16,
    /// The claims that it needs beforehand.
    pub(super) needs: u8,
    /// The claims that it leaves.
    pub(super) leaves: u8,
    /// It ends in the state in which it started.
    pub(super) stays: bool,
    /// It takes a lock in a way that several may.
    pub(super) is_shared: bool,
}

/// Why two changes cannot be combined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Clash {
    Top,
    /// The counts keep growing.
    TooMany,
}

pub(super) struct System {
    pub(super) quantale: Quantale,
    /// Its claims arise on results, so a function owns them until it hands them on.
    pub(super) is_resource: bool,
    pub(super) is_built_in: bool,
    /// Its values have the type `Mutex`, and so have an order.
    pub(super) is_lock: bool,
    tables: RwLock<Tables>,
}

#[derive(Default)]
struct Tables {
    elements: Vec<Element>,
    changes: FxHashMap<Element, Change>,
    results: FxHashMap<(Operation, u16, u16), Result<Change, Clash>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operation {
    Sequence,
    Join,
    Needs,
}

/// A thread may take a lock again that it has in a state of this name.
const SHARED_STATE: &str = "read_locked";

/// A count past this is a loop that takes or gives without end.
const MAX_CLAIMS: u32 = 4;

/// The value that every [`Change`] is about.
pub(super) fn stand_in() -> Value {
    named("it")
}

/// A value that prints as this text.
pub(super) fn named(text: &str) -> Value {
    Value::Name(Symbol::new(u32::MAX, 0, Name::new(text)))
}

impl Change {
    pub(super) const UNIT: Self = Self { number: 0, needs: 0, leaves: 0, stays: true, is_shared: false };

    pub(super) fn net(self) -> i32 {
        i32::from(self.leaves) - i32::from(self.needs)
    }

    /// It needs no claim and changes nothing, like locking and unlocking again.
    pub(super) fn is_brief(self) -> bool {
        self.stays && self.needs == 0
    }
}

impl System {
    pub(super) fn new(quantale: Quantale, is_built_in: bool) -> Self {
        let mut tables = Tables::default();
        tables.elements.push(quantale.unit());
        tables.changes.insert(quantale.unit(), Change::UNIT);
        Self { quantale, is_resource: false, is_built_in, is_lock: false, tables: RwLock::new(tables) }
    }

    /// Whether its effects only accumulate, so that no path needs to carry them.
    pub(super) fn is_ambient(&self) -> bool {
        matches!(*self.quantale, Family::Set(_) | Family::Trace(_))
    }

    /// Whether it has one effect for the whole thread, and no notion of holding.
    pub(super) fn is_table(&self) -> bool {
        matches!(*self.quantale, Family::Table(_))
    }

    pub(super) fn is_ranked(&self) -> bool {
        matches!(*self.quantale, Family::Ranked(_))
    }

    /// Whether a claim on this is a state of the thread, such as RCU's, for which nobody waits.
    pub(super) fn is_thread_state(&self, key: &Path) -> bool {
        self.is_built_in && self.is_counted() && matches!(*key.0, Shape::Global(..))
    }

    pub(super) fn is_counted(&self) -> bool {
        matches!(*self.quantale, Family::Counted(_) | Family::Ranked(_))
    }

    /// The change that is this element, which mentions no value but the stand-in.
    pub(super) fn change(&self, element: &Element) -> Result<Change, Clash> {
        let (needs, leaves) = match (&*self.quantale, element) {
            (Family::Protocol(machine), Element::Protocol(relation)) => {
                let is_free = machine.is_legal(relation, machine.start());
                let starts = if is_free { vec![machine.start()] } else { machine.sources(relation) };
                (u32::from(!is_free), u32::from(machine.reached(relation, &starts) != [machine.start()]))
            }
            _ => self.quantale.claims(element, &stand_in()),
        };
        // A built-in state with no way back, such as a descriptor's once a stream has it, leaves nothing to do.
        let leaves = if self.is_built_in && leaves > 0 && self.is_final(element) { 0 } else { leaves };
        let stays = self.quantale.needs(element).is_some_and(|needed| needed == *element);
        let is_shared = needs == 0 && self.ends(element).iter().any(|state| *state == SHARED_STATE);
        let mut tables = self.tables.write().unwrap_or_else(PoisonError::into_inner);
        if let Some(change) = tables.changes.get(element) {
            return Ok(*change);
        }
        let number = u16::try_from(tables.elements.len()).ok().filter(|_| needs.max(leaves) <= MAX_CLAIMS);
        let change = Change {
            number: number.ok_or(Clash::TooMany)?,
            needs: needs as u8,
            leaves: leaves as u8,
            stays,
            is_shared,
        };
        tables.elements.push(element.clone());
        tables.changes.insert(element.clone(), change);
        Ok(change)
    }

    /// The first member that needs and leaves these claims.
    pub(super) fn member(&self, needs: u8, leaves: u8) -> Option<Change> {
        let members = 0..self.quantale.vocabulary().members.len();
        let mut changes =
            members.filter_map(|member| self.change(&self.quantale.construct(member, &[stand_in()]).ok()?).ok());
        changes.find(|change| (change.needs, change.leaves) == (needs, leaves))
    }

    pub(super) fn then(&self, first: Change, second: Change) -> Result<Change, Clash> {
        if first == Change::UNIT { Ok(second) } else { self.operate(Operation::Sequence, first, second) }
    }

    pub(super) fn join(&self, left: Change, right: Change) -> Result<Change, Clash> {
        if left == right { Ok(left) } else { self.operate(Operation::Join, left, right) }
    }

    /// What needs the same as `change`, and changes nothing.
    pub(super) fn needs_of(&self, change: Change) -> Change {
        self.operate(Operation::Needs, change, change).unwrap_or(Change::UNIT)
    }

    pub(super) fn element(&self, change: Change) -> Element {
        self.tables.read().unwrap_or_else(PoisonError::into_inner).elements[usize::from(change.number)].clone()
    }

    /// The change as an element about `value`.
    pub(super) fn about(&self, change: Change, value: &Value) -> Element {
        let element = self.element(change);
        self.quantale.substitute(&element, u64::MAX, &|_| Some(value.clone())).unwrap_or(element)
    }

    /// A word for the state that the change ends in, such as "locked".
    pub(super) fn adjective(&self, change: Change) -> String {
        match self.ends(&self.element(change))[..] {
            [] if change.leaves > 0 => "held".to_owned(),
            [] => "released".to_owned(),
            ref states => states.iter().map(|state| state.replace('_', "-")).collect::<Vec<_>>().join(" or "),
        }
    }

    /// Whether no operation leads out of the states in which it ends.
    fn is_final(&self, element: &Element) -> bool {
        let Family::PerValue(family) = &*self.quantale else { return false };
        let (machine, ends) = (family.machine(), self.ends(element));
        !machine.operations().iter().flatten().any(|(from, to)| from != to && ends.contains(&&machine.states()[*from]))
    }

    fn ends(&self, element: &Element) -> Vec<&Name> {
        let (machine, relation) = match (&*self.quantale, element) {
            (Family::Protocol(machine), Element::Protocol(relation)) => (machine, relation),
            (Family::PerValue(family), Element::PerValue(objects)) => {
                (family.machine(), family.part(objects, &stand_in()))
            }
            _ => return Vec::new(),
        };
        let starts =
            if machine.is_legal(relation, machine.start()) { vec![machine.start()] } else { machine.sources(relation) };
        machine.reached(relation, &starts).into_iter().map(|state| &machine.states()[state]).collect()
    }

    fn operate(&self, operation: Operation, left: Change, right: Change) -> Result<Change, Clash> {
        let key = (operation, left.number, right.number);
        if let Some(result) = self.tables.read().unwrap_or_else(PoisonError::into_inner).results.get(&key) {
            return *result;
        }
        let (left, right) = (self.element(left), self.element(right));
        let element = match operation {
            Operation::Sequence => self.quantale.sequence(&left, &right).ok(),
            Operation::Join => self.quantale.join(&left, &right).ok(),
            Operation::Needs => self.quantale.needs(&left),
        };
        let result = element.ok_or(Clash::Top).and_then(|element| self.change(&element));
        self.tables.write().unwrap_or_else(PoisonError::into_inner).results.insert(key, result);
        result
    }
}
