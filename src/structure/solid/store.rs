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
    /// The size at which it is next shrunk.
    full_bytes: usize,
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
        let most_bytes = most_megabytes << 20;
        let shelf =
            Shelf { entries: HashMap::default(), bytes: 0, full_bytes: most_bytes, clock: 0 };
        Self { most_bytes, shelf: Mutex::new(shelf) }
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
        if shelf.bytes > shelf.full_bytes {
            shelf.shrink_to(self.most_bytes / 4 * 3);
            shelf.full_bytes = shelf.bytes + self.most_bytes / 4;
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

    /// Drops what has gone unused longest. What is still held elsewhere stays: to drop it would free
    /// nothing, and the next request would make a second copy.
    fn shrink_to(&mut self, bytes: usize) {
        let idle = self.entries.iter().filter(|(_, it)| Arc::strong_count(&it.value) == 1);
        let mut ages: Vec<(u64, K)> = idle.map(|(key, it)| (it.last_used, *key)).collect();
        ages.sort_unstable_by_key(|age| std::cmp::Reverse(age.0));
        while self.bytes > bytes
            && let Some(entry) = ages.pop().and_then(|(_, key)| self.entries.remove(&key))
        {
            self.bytes -= entry.bytes;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Store;

    #[test]
    fn a_full_store_drops_what_is_idle_and_keeps_what_is_held() {
        let store = Store::new(1);
        let made = |key: u8, value: u8| store.get(key, || (400_000, value));
        let _held = made(0, 1);
        (1..9).for_each(|key| drop(made(key, 1)));
        assert_eq!([*made(0, 2), *made(1, 2)], [1, 2]);
    }
}
