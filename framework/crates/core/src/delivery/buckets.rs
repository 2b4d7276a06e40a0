//! Priorities: vertices deferred to numbered buckets, which come up lowest first.

use std::collections::BTreeMap;

use crate::{
    bitset::BitSet,
    id::{LocalIndex, VertexId},
    pages,
};

/// This many buckets after the current one have lists that are found without a search.
const NEAR: u64 = 256;

pub(crate) struct Buckets {
    /// The highest bucket that has come up.
    pub(crate) current: u64,
    /// A ring of the lists of the near buckets, once any vertex has been deferred. A vertex that is
    /// deferred again stays in its old list, where `chosen` shows it to be stale.
    near: Vec<Vec<LocalIndex>>,
    /// The lists of the buckets after those.
    far: BTreeMap<u64, Vec<LocalIndex>>,
    /// Each vertex's bucket, or 0 for none. Like `near`, it is empty until it is needed.
    chosen: Vec<u64>,
    vertices: usize,
    due: BitSet,
}

impl Buckets {
    pub(crate) fn new(vertices: usize) -> Self {
        Self {
            current: 0,
            near: Vec::new(),
            far: BTreeMap::new(),
            chosen: Vec::new(),
            vertices,
            due: BitSet::new(vertices),
        }
    }

    #[inline]
    pub fn defer(&mut self, vertex: LocalIndex, bucket: u64) {
        if self.near.is_empty() {
            self.begin();
        }
        if bucket <= self.current {
            self.chosen[vertex] = 0;
            self.due.insert(vertex.get());
        } else {
            self.due.remove(vertex.get());
            if std::mem::replace(&mut self.chosen[vertex], bucket) != bucket {
                self.list(bucket).push(vertex);
            }
        }
    }

    /// Undoes any deferral of `vertex`.
    pub fn cancel(&mut self, vertex: LocalIndex) {
        self.chosen.get_mut(vertex.get()).into_iter().for_each(|bucket| *bucket = 0);
        self.due.remove(vertex.get());
    }

    #[cold]
    fn begin(&mut self) {
        self.near.resize(NEAR as usize, Vec::new());
        self.chosen = pages::filled(0, self.vertices);
    }

    #[inline]
    fn list(&mut self, bucket: u64) -> &mut Vec<LocalIndex> {
        if bucket - self.current > NEAR {
            return self.far.entry(bucket).or_default();
        }
        &mut self.near[(bucket % NEAR) as usize]
    }

    /// The buckets that `near` stands for, ascending.
    fn near_buckets(&self) -> impl Iterator<Item = u64> + use<> {
        let current = self.current;
        (1..=self.near.len() as u64).map_while(move |ahead| current.checked_add(ahead))
    }

    /// Starts to fetch what deferring `vertex` reads, once the program has shown that it defers.
    #[inline]
    pub(crate) fn prefetch(&self, vertex: usize) {
        if !self.near.is_empty() {
            pages::prefetch(&self.chosen, vertex);
        }
    }

    #[inline]
    pub fn is_due(&self, vertex: LocalIndex) -> bool {
        self.due.contains(vertex.get())
    }

    /// Notes that the vertices that were due have run.
    pub(crate) fn clear_due(&mut self) {
        self.due.clear();
    }

    /// The lowest bucket that holds a vertex.
    pub(crate) fn lowest(&mut self) -> Option<u64> {
        let holds_any = |bucket: u64, list: &mut Vec<LocalIndex>| {
            while list.pop_if(|vertex| self.chosen[*vertex] != bucket).is_some() {}
            !list.is_empty()
        };
        let near =
            self.near_buckets().find(|&it| holds_any(it, &mut self.near[(it % NEAR) as usize]));
        while near.is_none()
            && let Some(mut lowest) = self.far.first_entry()
        {
            if holds_any(*lowest.key(), lowest.get_mut()) {
                return Some(*lowest.key());
            }
            lowest.remove();
        }
        near
    }

    /// Lets `bucket` come up, and wakes its vertices.
    pub(crate) fn release(&mut self, bucket: u64, awake: &mut BitSet) {
        if self.near.is_empty() {
            self.begin();
        }
        let list = std::mem::take(self.list(bucket));
        self.current = bucket;
        while let Some(lowest) =
            self.far.first_entry().filter(|it| *it.key() <= bucket.saturating_add(NEAR))
        {
            let (later, list) = lowest.remove_entry();
            if later > bucket {
                self.list(later).extend(list);
            }
        }
        for (at, &vertex) in list.iter().enumerate() {
            list.get(at + 16).inspect(|later| pages::prefetch(&self.chosen, later.get()));
            if self.chosen[vertex] == bucket {
                self.defer(vertex, bucket);
                awake.insert(vertex.get());
            }
        }
    }

    /// Every deferred vertex with its bucket; those that are due have the current one.
    pub(crate) fn deferred(&self, ids: &[VertexId]) -> Vec<(VertexId, u64)> {
        let near = self.near_buckets().map(|bucket| (bucket, &self.near[(bucket % NEAR) as usize]));
        let far = self.far.iter().map(|(&bucket, list)| (bucket, list));
        let listed = near.chain(far).flat_map(move |(bucket, list)| {
            list.iter()
                .filter(move |&&vertex| self.chosen[vertex] == bucket)
                .map(move |v| (v.get(), bucket))
        });
        let due = self.due.iter().map(|vertex| (vertex, self.current));
        listed.chain(due).map(|(vertex, bucket)| (ids[vertex], bucket)).collect()
    }
}
