//! Combining the values of a key on the worker that emits them, before they are sorted.

use std::{hash::Hash, mem::needs_drop};

use hashbrown::{HashMap, hash_map::Entry};

use crate::Result;

/// A table of keys, each with its values so far combined into one.
pub(super) trait Combine<K, V> {
    /// Takes a record of `size` encoded bytes, and returns about how much memory the table holds.
    fn add(&mut self, key: &K, value: V, size: usize) -> usize;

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
    fn add(&mut self, key: &K, value: V, size: usize) -> usize {
        // What a record owns on the heap can only be guessed, from its encoded size.
        match self.entries.entry(key.clone()) {
            Entry::Occupied(mut entry) => {
                (self.combine)(entry.get_mut(), value);
                self.held += if needs_drop::<V>() { 2 * size } else { 0 };
            }
            Entry::Vacant(entry) => {
                entry.insert(value);
                // A table that has just grown is less than half full.
                self.held += 3 * size_of::<(K, V)>();
                self.held += if needs_drop::<(K, V)>() { 32 + 2 * size } else { 0 };
            }
        }
        self.held
    }

    fn drain(&mut self, each: &mut dyn FnMut(&K, &V) -> Result<()>) -> Result<()> {
        self.held = 0;
        self.entries.drain().try_for_each(|(key, value)| each(&key, &value))
    }
}
