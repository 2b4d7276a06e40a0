//! The vertices that one worker is home to, and their keys.

use std::ops::{Index, IndexMut};

use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use superstep_core::{Error, ErrorKind, Result, Worker};

use super::{VertexKey, links::Links};
use crate::Id;

/// How a key is made up: its home worker in the low bits, and its slot there above them.
#[derive(Clone, Copy)]
pub(crate) struct KeyLayout {
    home_bits: u32,
}

impl KeyLayout {
    pub fn new(worker: &Worker) -> Self {
        Self { home_bits: worker.peers().next_power_of_two().ilog2() }
    }

    #[inline]
    pub fn home(self, key: VertexKey) -> usize {
        (key.0 & ((1 << self.home_bits) - 1)) as usize
    }

    #[inline]
    pub fn slot(self, key: VertexKey) -> usize {
        (key.0 >> self.home_bits) as usize
    }

    fn number(self, home: usize, slot: usize) -> usize {
        slot << self.home_bits | home
    }
}

pub(super) struct VertexEntry {
    pub id: Id,
    pub links: Links,
    /// The number of edge ends at this vertex.
    pub ends: u64,
    /// Whether it stays without edges.
    pub listed: bool,
    present: bool,
}

impl VertexEntry {
    pub fn is_present(&self) -> bool {
        self.present
    }
}

/// What one worker adds to the totals of a graph.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct VertexCounts {
    pub vertices: u64,
    /// The vertices whose ids are not numbers.
    pub texts: u64,
    pub key_bound: usize,
}

pub(super) struct VertexTable {
    pub keys: KeyLayout,
    home: usize,
    entries: Vec<VertexEntry>,
    by_id: HashMap<Id, VertexKey>,
    vacant: Vec<VertexKey>,
    /// The keys that have been registered since unused ones were last freed.
    registered: Vec<VertexKey>,
    counts: VertexCounts,
}

impl VertexTable {
    pub fn new(worker: &Worker) -> Self {
        Self {
            keys: KeyLayout::new(worker),
            home: worker.index(),
            entries: Vec::new(),
            by_id: HashMap::default(),
            vacant: Vec::new(),
            registered: Vec::new(),
            counts: VertexCounts::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn counts(&self) -> VertexCounts {
        VertexCounts { key_bound: self.keys.number(0, self.len()), ..self.counts }
    }

    pub fn present(&self) -> impl Iterator<Item = VertexKey> + Clone {
        let present = self.entries.iter().enumerate().filter(|(_, entry)| entry.present);
        present.map(|(slot, _)| VertexKey(self.keys.number(self.home, slot) as u32))
    }

    pub fn find(&self, id: &Id) -> Option<VertexKey> {
        self.by_id.get(id).copied().filter(|&key| self[key].present)
    }

    /// The key of `id`. A new vertex is absent until [`update_presence`](Self::update_presence) has run.
    pub fn register(&mut self, id: &Id) -> Result<VertexKey> {
        let key = match self.by_id.get(id) {
            Some(&key) => key,
            None => self.insert(id)?,
        };
        self.registered.push(key);
        Ok(key)
    }

    fn insert(&mut self, id: &Id) -> Result<VertexKey> {
        let links = Links::default();
        let entry = VertexEntry { id: id.clone(), links, ends: 0, listed: false, present: false };
        let key = if let Some(key) = self.vacant.pop() {
            self[key] = entry;
            key
        } else {
            let number = u32::try_from(self.keys.number(self.home, self.len())).map_err(|_| {
                Error::new(ErrorKind::Memory, "the graph has too many vertices to be watched")
                    .with_help("the limit is about two billion; the ordinary commands take more")
            })?;
            self.entries.push(entry);
            VertexKey(number)
        };
        self.by_id.insert(id.clone(), key);
        Ok(key)
    }

    /// Marks each registered vertex present or absent, and returns those that arrived and that
    /// left.
    pub fn update_presence(&mut self) -> (Vec<VertexKey>, Vec<VertexKey>) {
        let (mut arrived, mut left) = (Vec::new(), Vec::new());
        for &key in &self.registered {
            let entry = &mut self.entries[self.keys.slot(key)];
            let present = entry.ends > 0 || entry.listed;
            if std::mem::replace(&mut entry.present, present) == present {
                continue;
            }
            let is_text = u64::from(entry.id.number().is_none());
            let VertexCounts { vertices, texts, .. } = &mut self.counts;
            if present {
                (*vertices, *texts) = (*vertices + 1, *texts + is_text);
                arrived.push(key);
            } else {
                (*vertices, *texts) = (*vertices - 1, *texts - is_text);
                left.push(key);
            }
        }
        (arrived, left)
    }

    /// Frees the keys of the registered vertices that are not in the graph.
    pub fn free_unused_keys(&mut self) {
        for key in std::mem::take(&mut self.registered) {
            let entry = &self.entries[self.keys.slot(key)];
            if !entry.present && self.by_id.remove(&entry.id).is_some() {
                self.vacant.push(key);
            }
        }
    }
}

impl Index<VertexKey> for VertexTable {
    type Output = VertexEntry;

    #[inline]
    fn index(&self, key: VertexKey) -> &VertexEntry {
        assert_eq!(self.keys.home(key), self.home, "the vertex is another worker's");
        &self.entries[self.keys.slot(key)]
    }
}

impl IndexMut<VertexKey> for VertexTable {
    fn index_mut(&mut self, key: VertexKey) -> &mut VertexEntry {
        &mut self.entries[self.keys.slot(key)]
    }
}
