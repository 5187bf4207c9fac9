//! Results that threads share, within a budget of memory.

use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;

pub(super) struct Store<K, V> {
    most_bytes: usize,
    shelf: Mutex<Shelf<K, V>>,
}

struct Shelf<K, V> {
    entries: HashMap<K, Entry<V>>,
    bytes: usize,
    /// Counts the requests.
    clock: u64,
}

struct Entry<V> {
    value: Arc<V>,
    bytes: usize,
    last_used: u64,
}

impl<K: Hash + Eq + Copy, V> Store<K, V> {
    pub fn new(most_megabytes: usize) -> Self {
        let shelf = Shelf { entries: HashMap::default(), bytes: 0, clock: 0 };
        Self { most_bytes: most_megabytes << 20, shelf: Mutex::new(shelf) }
    }

    fn shelf(&self) -> MutexGuard<'_, Shelf<K, V>> {
        self.shelf.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `make` gives a value's size in bytes, and the value. Two threads may both make one: a thread
    /// that waited could be the one that the other's own work is waiting for.
    pub fn try_get<E>(
        &self,
        key: K,
        make: impl FnOnce() -> Result<(usize, V), E>,
    ) -> Result<Arc<V>, E> {
        if let Some(value) = self.shelf().find(key) {
            return Ok(value);
        }
        let (bytes, value) = make()?;
        let (mut shelf, value) = (self.shelf(), Arc::new(value));
        if let Some(first) = shelf.find(key) {
            return Ok(first);
        }
        let entry = Entry {
            value: value.clone(),
            bytes: bytes + size_of::<(K, Entry<V>, V)>(),
            last_used: shelf.clock,
        };
        shelf.bytes += entry.bytes;
        shelf.entries.insert(key, entry);
        if shelf.bytes > self.most_bytes {
            shelf.shrink_to(self.most_bytes / 4 * 3);
        }
        Ok(value)
    }

    pub fn get(&self, key: K, make: impl FnOnce() -> (usize, V)) -> Arc<V> {
        let Ok(value) = self.try_get(key, || Ok::<_, std::convert::Infallible>(make()));
        value
    }
}

impl<K: Hash + Eq + Copy, V> Shelf<K, V> {
    fn find(&mut self, key: K) -> Option<Arc<V>> {
        self.clock += 1;
        let entry = self.entries.get_mut(&key)?;
        entry.last_used = self.clock;
        Some(entry.value.clone())
    }

    /// Drops what has gone unused longest.
    fn shrink_to(&mut self, bytes: usize) {
        let mut ages: Vec<(u64, K)> =
            self.entries.iter().map(|(key, it)| (it.last_used, *key)).collect();
        ages.sort_unstable_by_key(|age| std::cmp::Reverse(age.0));
        while self.bytes > bytes
            && let Some(entry) = ages.pop().and_then(|(_, key)| self.entries.remove(&key))
        {
            self.bytes -= entry.bytes;
        }
    }
}
