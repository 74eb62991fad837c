//! The last few results of a stage, by their inputs.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(crate) struct Recent<K, V, const CAPACITY: usize>(Mutex<VecDeque<(K, Arc<V>)>>);

impl<K, V, const CAPACITY: usize> Default for Recent<K, V, CAPACITY> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: PartialEq, V, const CAPACITY: usize> Recent<K, V, CAPACITY> {
    pub(crate) fn get(&self, key: &K) -> Option<Arc<V>> {
        let mut entries = lock(&self.0);
        let at = entries.iter().position(|it| it.0 == *key)?;
        let entry = entries.remove(at)?;
        entries.push_front(entry);
        entries.front().map(|it| Arc::clone(&it.1))
    }

    pub(crate) fn put(&self, key: K, value: V) -> Arc<V> {
        let (mut entries, value) = (lock(&self.0), Arc::new(value));
        entries.push_front((key, Arc::clone(&value)));
        entries.truncate(CAPACITY);
        value
    }
}

/// An entry is added whole or not at all, so a panic leaves a cache sound.
pub(crate) fn lock<T>(cache: &Mutex<T>) -> MutexGuard<'_, T> {
    cache.lock().unwrap_or_else(PoisonError::into_inner)
}
