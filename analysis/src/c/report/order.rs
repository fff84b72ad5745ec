//! An expression for what a function takes on its way, in the order in which it does.

use crate::c::path::{Path, Shape};
use crate::c::summary::LockKind;
use crate::c::system::{Change, SystemId};

/// A lock as callers know it. With neither a key nor a kind it is any lock.
#[derive(Clone, Debug)]
pub(in crate::c) struct Lock {
    pub(in crate::c) system: SystemId,
    pub(in crate::c) key: Option<Path>,
    pub(in crate::c) kind: Option<LockKind>,
}

/// A stretch in which the function holds a lock, or has let go of its caller's.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::c) struct Section {
    pub(in crate::c) lock: Lock,
    pub(in crate::c) opening: Change,
    pub(in crate::c) closing: Change,
}

impl PartialEq for Lock {
    fn eq(&self, other: &Self) -> bool {
        self.system == other.system && self.key == other.key && (self.key.is_some() || self.kind == other.kind)
    }
}

impl Lock {
    pub(super) fn new(system: SystemId, key: Option<Path>, kind: Option<LockKind>) -> Self {
        Self { system, key: key.filter(is_access_path), kind }
    }

    pub(in crate::c) fn is_any(&self) -> bool {
        self.key.is_none() && self.kind.is_none()
    }
}

/// Whether it leads from a variable through fields and plain indices. Anything else says less than the lock's kind.
pub(in crate::c) fn is_access_path(path: &Path) -> bool {
    match &*path.0 {
        Shape::Local(_) | Shape::Global(..) | Shape::Result | Shape::Thread => true,
        Shape::Field(base, _) | Shape::Deref(base) => is_access_path(base),
        Shape::Index(base, index) => {
            is_access_path(base) && (matches!(*index.0, Shape::Int(_) | Shape::Constant(..)) || is_access_path(index))
        }
        _ => false,
    }
}

/// What happens on the way through a function. It leaves every lock as it found it.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::c) enum Order {
    Brief(Lock, Change),
    /// A call of the parameter at this position.
    Callback(u32),
    Within(Section, Box<Order>),
    /// The second lock is taken under the first, and outlasts it.
    HandOver(Section, Section),
    Sequence(Vec<Order>),
    /// At most one of them.
    Choice(Vec<Order>),
    /// Any of them, in an order that varies or is not known.
    Unordered(Vec<Order>),
}

impl Order {
    pub(super) fn unordered(all: Vec<Self>) -> Option<Self> {
        let flat = all.into_iter().flat_map(|it| match it {
            Self::Unordered(inner) | Self::Choice(inner) => inner,
            other => vec![other],
        });
        Self::group(distinct(flat), Self::Unordered)
    }

    pub(super) fn sequence(all: impl IntoIterator<Item = Self>) -> Option<Self> {
        let flat = all.into_iter().flat_map(|it| if let Self::Sequence(inner) = it { inner } else { vec![it] });
        Self::group(flat.collect(), Self::Sequence)
    }

    pub(super) fn group(mut all: Vec<Self>, make: fn(Vec<Self>) -> Self) -> Option<Self> {
        if all.len() > 1 { Some(make(all)) } else { all.pop() }
    }

    /// With other names for the locks, and without those that get none.
    pub(super) fn renamed(&self, rename: &dyn Fn(&Lock) -> Option<Lock>) -> Option<Self> {
        let each = |all: &[Self]| all.iter().filter_map(|it| it.renamed(rename)).collect::<Vec<_>>();
        let section = |it: &Section| Some(Section { lock: rename(&it.lock)?, ..*it });
        match self {
            Self::Brief(lock, change) => Some(Self::Brief(rename(lock)?, *change)),
            Self::Callback(_) => None,
            Self::Within(outer, inner) => match (section(outer), inner.renamed(rename)) {
                (Some(outer), Some(inner)) => Some(Self::Within(outer, inner.into())),
                (_, inner) => inner,
            },
            Self::HandOver(first, second) => Some(Self::HandOver(section(first)?, section(second)?)),
            Self::Sequence(all) => Self::sequence(each(all)),
            Self::Choice(all) => Self::group(distinct(each(all)), Self::Choice),
            Self::Unordered(all) => Self::unordered(each(all)),
        }
    }

    /// Each lock that is taken, with the sections around it.
    pub(super) fn each_lock<'a>(
        &'a self,
        around: &mut Vec<&'a Section>,
        see: &mut dyn FnMut(&'a Lock, &[&'a Section]),
    ) {
        match self {
            Self::Brief(lock, _) => see(lock, around),
            Self::Callback(_) => {}
            Self::Within(section, inner) => {
                if section.opening.net() > 0 {
                    see(&section.lock, around);
                }
                around.push(section);
                inner.each_lock(around, see);
                around.pop();
            }
            Self::HandOver(first, second) => {
                see(&first.lock, around);
                see(&second.lock, &[&around[..], &[first]].concat());
            }
            Self::Sequence(all) | Self::Choice(all) | Self::Unordered(all) => {
                all.iter().for_each(|it| it.each_lock(around, see))
            }
        }
    }
}

pub(super) fn distinct(all: impl IntoIterator<Item = Order>) -> Vec<Order> {
    let mut kept = Vec::new();
    all.into_iter().for_each(|it| kept.extend(Some(it).filter(|it| !kept.contains(it))));
    kept
}
