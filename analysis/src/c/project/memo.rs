//! Answers that take a look at the whole project.

use std::any::{Any, TypeId};
use std::hash::Hash;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::c::inputs::Definition;

/// It lasts as long as one snapshot, and has one table for each pair of a key's type and an answer's.
#[derive(Default)]
pub(in crate::c) struct Memo {
    tables: Mutex<FxHashMap<TypeId, Box<dyn Any + Send>>>,
    /// The functions that reports need, where those are not all.
    pub(in crate::c) needed: OnceLock<FxHashSet<Definition>>,
}

impl Memo {
    /// No lock is held while `answer` runs, so it may ask further questions.
    pub(in crate::c) fn get<K: Clone + Eq + Hash + Send + 'static, V: Clone + Send + 'static>(
        &self,
        key: &K,
        answer: impl FnOnce() -> V,
    ) -> V {
        self.with_table(|table: &mut FxHashMap<K, V>| table.get(key).cloned()).flatten().unwrap_or_else(|| {
            let value = answer();
            self.with_table(|table| table.insert(key.clone(), value.clone()));
            value
        })
    }

    fn with_table<K: Send + 'static, V: Send + 'static, T>(
        &self,
        work: impl FnOnce(&mut FxHashMap<K, V>) -> T,
    ) -> Option<T> {
        let mut tables = self.tables.lock().unwrap_or_else(PoisonError::into_inner);
        tables
            .entry(TypeId::of::<(K, V)>())
            .or_insert_with(|| Box::new(FxHashMap::<K, V>::default()))
            .downcast_mut()
            .map(work)
    }
}

/// An answer that outlives snapshots, and so may be an edit behind.
#[derive(Default)]
pub(in crate::c) struct Lasting {
    answer: Mutex<Option<Arc<dyn Any + Send + Sync>>>,
    pub(in crate::c) is_wanted: AtomicBool,
}

impl Lasting {
    pub(in crate::c) fn get<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        self.answer.lock().unwrap_or_else(PoisonError::into_inner).clone()?.downcast().ok()
    }

    pub(in crate::c) fn set(&self, answer: Arc<dyn Any + Send + Sync>) {
        *self.answer.lock().unwrap_or_else(PoisonError::into_inner) = Some(answer);
    }
}
