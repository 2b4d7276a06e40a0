//! Combining the values of a key on the worker that emits them, before they are sorted.

use std::{hash::Hash, mem::needs_drop};

use hashbrown::HashMap;
use superstep_core::Result;

/// A table of keys, each with its values so far combined into one.
pub(super) trait Combine<K, V> {
    /// Takes a record and its parts' encoded sizes, and returns about how much memory is held.
    fn add(&mut self, key: &K, value: V, sizes: [usize; 2]) -> usize;

    /// Hands over every record and empties the table.
    fn drain(&mut self, each: &mut dyn FnMut(&K, &V) -> Result<()>) -> Result<()>;
}

pub(super) struct Table<K, V, F> {
    entries: HashMap<K, V>,
    combine: F,
    held: usize,
}

impl<K, V, F> Table<K, V, F> {
    pub fn new(combine: F) -> Self {
        Self { entries: HashMap::new(), combine, held: 0 }
    }
}

impl<K: Hash + Eq + Clone, V, F: FnMut(&mut V, V)> Combine<K, V> for Table<K, V, F> {
    fn add(&mut self, key: &K, value: V, [key_size, value_size]: [usize; 2]) -> usize {
        // What a record owns on the heap can only be guessed, from its encoded size.
        self.held += if needs_drop::<V>() { 2 * value_size } else { 0 };
        if let Some(combined) = self.entries.get_mut(key) {
            (self.combine)(combined, value);
        } else {
            self.entries.insert(key.clone(), value);
            // A table that has just grown is less than half full.
            self.held += 3 * size_of::<(K, V)>();
            self.held += if needs_drop::<(K, V)>() { 64 + key_size } else { 0 };
        }
        self.held
    }

    fn drain(&mut self, each: &mut dyn FnMut(&K, &V) -> Result<()>) -> Result<()> {
        self.held = 0;
        self.entries.drain().try_for_each(|(key, value)| each(&key, &value))
    }
}
