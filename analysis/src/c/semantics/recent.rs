//! What names have lately meant on this thread.
//!
//! The functions of a file look up the same names, in tables that are far larger than the processor's caches. An answer from
//! here records no dependency, so only a project that never changes uses it.

use std::cell::RefCell;
use std::hash::BuildHasher;

use quantale_syntax::c::Word;
use rustc_hash::FxBuildHasher;

use crate::c::inputs::{Definition, Index};
use crate::shared::database::Db;

const SLOTS: usize = 4_096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Question {
    Macro,
    Function,
    Prototype,
    Variable,
    Constant,
    /// Of a condition, whose address stands for the name.
    Likelihood,
}

#[derive(Clone, Copy)]
pub(super) enum Answer {
    Nothing,
    Definition(Definition),
    Number(i64),
    /// The project's macro is not expanded, and so neither is a model's.
    LeftAsCall,
}

/// All that answers rest on beside the name, for the functions that assume nothing of `#if`.
pub(super) type Outlook = u64;

type Slot = Option<((Outlook, Word, Question), Answer)>;

thread_local!(static RECENT: RefCell<Vec<Slot>> = RefCell::new(vec![None; SLOTS]));

pub(super) fn outlook(db: &Db, index: Index, definition: Definition) -> Option<Outlook> {
    let traits = definition.traits(db);
    let project = index.frozen(db).filter(|_| !traits.is_doubtful)?;
    Some(FxBuildHasher.hash_one((project, traits.file, traits.epochs.start)))
}

pub(super) fn recall(outlook: Outlook, question: Question, word: Word, find: impl FnOnce() -> Answer) -> Answer {
    let (key, slot) =
        ((outlook, word, question), ((outlook ^ word.0) as usize).wrapping_add(question as usize) % SLOTS);
    if let Some((_, answer)) = RECENT.with_borrow(|recent| recent[slot]).filter(|(its, _)| *its == key) {
        return answer;
    }
    let answer = find();
    RECENT.with_borrow_mut(|recent| recent[slot] = Some((key, answer)));
    answer
}
