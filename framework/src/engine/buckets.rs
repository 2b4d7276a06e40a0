//! Priorities: vertices deferred to numbered buckets, which come up lowest first.

use std::collections::BTreeMap;

use crate::{LocalIndex, graph::bitset::BitSet};

pub(crate) struct Buckets {
    /// The highest bucket that has come up.
    pub(super) current: u64,
    /// A vertex that is deferred again stays in its old list, where `chosen` shows it to be stale.
    lists: BTreeMap<u64, Vec<LocalIndex>>,
    /// Each vertex's bucket, or 0 for none. Pages of zeros cost nothing if no vertex defers.
    chosen: Vec<u64>,
    due: BitSet,
}

impl Buckets {
    pub(super) fn new(vertices: usize) -> Self {
        Self {
            current: 0,
            lists: BTreeMap::new(),
            chosen: vec![0; vertices],
            due: BitSet::new(vertices),
        }
    }

    #[inline]
    pub fn defer(&mut self, vertex: LocalIndex, bucket: u64) {
        if bucket <= self.current {
            self.chosen[vertex] = 0;
            self.due.insert(vertex.get());
        } else {
            self.due.remove(vertex.get());
            if std::mem::replace(&mut self.chosen[vertex], bucket) != bucket {
                self.lists.entry(bucket).or_default().push(vertex);
            }
        }
    }

    #[inline]
    pub fn is_due(&self, vertex: LocalIndex) -> bool {
        self.due.contains(vertex.get())
    }

    /// Ends a superstep, and returns the lowest bucket that holds a vertex.
    pub(super) fn end_superstep(&mut self) -> Option<u64> {
        self.due.clear();
        while let Some(mut lowest) = self.lists.first_entry() {
            let bucket = *lowest.key();
            while lowest.get_mut().pop_if(|vertex| self.chosen[*vertex] != bucket).is_some() {}
            if !lowest.get().is_empty() {
                return Some(bucket);
            }
            lowest.remove();
        }
        None
    }

    /// Lets `bucket` come up, and wakes its vertices.
    pub(super) fn release(&mut self, bucket: u64, awake: &mut BitSet) {
        self.current = bucket;
        for vertex in self.lists.remove(&bucket).into_iter().flatten() {
            if self.chosen[vertex] == bucket {
                self.defer(vertex, bucket);
                awake.insert(vertex.get());
            }
        }
    }

    /// Every deferred vertex with its bucket; those that are due have the current one.
    pub(super) fn deferred(&self) -> impl Iterator<Item = (usize, u64)> {
        let listed = self.lists.iter().flat_map(move |(&bucket, list)| {
            list.iter()
                .filter(move |&&vertex| self.chosen[vertex] == bucket)
                .map(move |v| (v.get(), bucket))
        });
        listed.chain(self.due.iter().map(|vertex| (vertex, self.current)))
    }
}
