//! Results that threads share, within a budget of memory.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(super) struct Store<K, V> {
    most_bytes: usize,
    shelf: Mutex<Shelf<K, V>>,
}

struct Shelf<K, V> {
    /// Each value, its size, and when it was last asked for.
    values: HashMap<K, (Arc<V>, usize, u64)>,
    clock: u64,
}

impl<K: Hash + Eq + Copy, V> Store<K, V> {
    pub fn new(most_bytes: usize) -> Self {
        Self { most_bytes, shelf: Mutex::new(Shelf { values: HashMap::new(), clock: 0 }) }
    }

    fn shelf(&self) -> MutexGuard<'_, Shelf<K, V>> {
        let mut shelf = self.shelf.lock().unwrap_or_else(PoisonError::into_inner);
        shelf.clock += 1;
        shelf
    }

    /// `make` gives a value's size in bytes, and the value. Two threads may both make one: a thread
    /// that waited could be the one that the other's own work is waiting for.
    pub fn get_or_make(&self, key: K, make: impl FnOnce() -> Option<(usize, V)>) -> Option<Arc<V>> {
        let mut shelf = self.shelf();
        let now = shelf.clock;
        if let Some((value, _, used)) = shelf.values.get_mut(&key) {
            *used = now;
            return Some(value.clone());
        }
        drop(shelf);
        let (bytes, value) = make()?;
        let mut shelf = self.shelf();
        let value = shelf.values.entry(key).or_insert((value.into(), bytes, now)).0.clone();
        while shelf.values.values().map(|it| it.1).sum::<usize>() > self.most_bytes
            && let Some(oldest) = shelf.values.iter().min_by_key(|it| it.1.2).map(|it| *it.0)
        {
            shelf.values.remove(&oldest);
        }
        Some(value)
    }
}
