//! The simple graph with every edge turned towards its end of higher degree, or else of higher id.
//!
//! It has no cycle, and no vertex has more edges than the root of twice all edges.

use std::{cmp::Reverse, sync::Arc};

use superstep::{Adjacency, EdgeList, Graph, LocalIndex, ProcessIndex, Result};

use crate::counters::Counters;

/// The vertices and ghosts of highest degree in a process, up to this many, are its *hubs*.
pub(super) const HUBS: usize = 1 << 15;

/// A hub's rank from the top, or else [`HUBS`] plus the index in the process.
pub(super) type Key = u32;

/// The hubs of a process.
pub(super) struct Hubs {
    pub by_rank: Vec<ProcessIndex>,
    /// By index, the rank plus one; 0 for other vertices.
    ranks: Vec<u16>,
}

impl Hubs {
    #[inline]
    pub fn key(&self, vertex: ProcessIndex) -> Key {
        self.ranks[vertex]
            .checked_sub(1)
            .map_or_else(|| vertex.0.strict_add(HUBS as u32), Key::from)
    }

    #[inline]
    pub fn vertex(&self, key: Key) -> ProcessIndex {
        key.checked_sub(HUBS as u32).map_or_else(|| self.by_rank[key as usize], ProcessIndex)
    }
}

/// Lists of keys, each ascending, with a value for each key.
pub(super) struct Rows {
    pub starts: Vec<usize>,
    pub keys: Vec<Key>,
    pub values: Vec<u8>,
}

impl Rows {
    pub fn new() -> Self {
        Self { starts: vec![0], keys: Vec::new(), values: Vec::new() }
    }

    /// Adds a row of `entries`, each a key above a byte of value, and leaves those empty.
    pub fn push_sorted(&mut self, entries: &mut Vec<u64>) {
        entries.sort_unstable();
        self.keys.extend(entries.iter().map(|entry| (entry >> 8) as Key));
        self.values.extend(entries.drain(..).map(|entry| entry as u8));
        self.starts.push(self.keys.len());
    }

    #[inline]
    pub fn row(&self, row: usize) -> (&[Key], &[u8]) {
        let positions = self.starts[row]..self.starts[row + 1];
        (&self.keys[positions.clone()], &self.values[positions])
    }
}

pub(super) fn entry(key: u32, value: u8) -> u64 {
    u64::from(key) << 8 | u64::from(value)
}

pub(super) struct Oriented {
    /// With every edge both ways, for its numbering.
    pub graph: Graph,
    /// The number of distinct neighbours of each own vertex.
    pub degrees: Vec<u64>,
    pub hubs: Arc<Hubs>,
    /// The edges of each own vertex.
    pub rows: Rows,
    /// The value of every edge, if they all have the same.
    pub common_value: Option<u8>,
}

impl Oriented {
    /// Orients an undirected `graph`. An edge's value is the number of bits that its repeats have in
    /// `directions`, if those are given, and otherwise `value`. Collective.
    pub fn new(graph: Graph, directions: Option<&Adjacency<u8>>, value: u8) -> Result<Self> {
        let (view, vertices) =
            (graph.outgoing().process_view(), (0..graph.local_count() as u32).map(LocalIndex));
        let (mut simple, mut entries, counters) = (Rows::new(), Vec::new(), Counters::new(&graph)?);
        for vertex in vertices.clone() {
            let (near, bits) =
                (view.index(vertex), directions.map_or(&[][..], |it| it.values(vertex)));
            let ends = view.neighbours(vertex).iter().enumerate().filter(|(_, far)| **far != near);
            entries.extend(ends.map(|(at, far)| entry(far.0, bits.get(at).copied().unwrap_or(0))));
            entries.sort_unstable();
            for repeats in entries.chunk_by(|a, b| a >> 8 == b >> 8) {
                let bits = (repeats[0] | repeats[repeats.len() - 1]) as u8;
                simple.keys.push((repeats[0] >> 8) as u32);
                simple.values.push(if bits == 0 { value } else { bits.count_ones() as u8 });
            }
            entries.clear();
            counters.add(near, (simple.keys.len() - simple.starts[vertex]) as u64);
            simple.starts.push(simple.keys.len());
        }
        counters.copy_to_ghosts()?;

        let standing = |vertex: ProcessIndex| (counters.get(vertex), view.ids()[vertex]);
        let highest = |mut vertices: Vec<ProcessIndex>| {
            vertices.sort_by_cached_key(|&vertex| Reverse(standing(vertex)));
            vertices.truncate(HUBS);
            vertices
        };
        let candidates =
            view.range().map(|it| ProcessIndex(it as u32)).filter(|&it| counters.get(it) > 0);
        let hubs = graph.worker().share_from(highest(candidates.collect()), |candidates| {
            let (by_rank, mut ranks) = (highest(candidates.concat()), vec![0; view.ids().len()]);
            (1..).zip(&by_rank).for_each(|(rank, &hub)| ranks[hub] = rank);
            Hubs { by_rank, ranks }
        })?;

        let mut rows = Rows::new();
        for vertex in vertices.clone() {
            let (near, (ends, values)) = (view.index(vertex), simple.row(vertex.get()));
            let near_key = hubs.key(near);
            for (far, &value) in ends.iter().copied().map(ProcessIndex).zip(values) {
                let key = hubs.key(far);
                let are_ranked = (key.min(near_key) as usize) < HUBS;
                let is_higher =
                    if are_ranked { key < near_key } else { standing(far) > standing(near) };
                if is_higher {
                    entries.push(entry(key, value));
                }
            }
            rows.push_sorted(&mut entries);
        }
        let degrees = vertices.map(|vertex| counters.get(view.index(vertex))).collect();
        let common_value = directions.is_none().then_some(value);
        Ok(Self { graph: graph.clone(), degrees, hubs, rows, common_value })
    }

    /// That of the graph with just these edges. Collective.
    pub fn fingerprint(&self) -> Result<u64> {
        let (ids, mut edges) = (self.graph.outgoing().process_view().ids(), EdgeList::new());
        for vertex in self.graph.vertices() {
            let (keys, values) = self.rows.row(vertex.index().get());
            keys.iter()
                .zip(values)
                .for_each(|(&key, &it)| edges.push(vertex.id(), ids[self.hubs.vertex(key)], it));
        }
        self.graph.with_edges(edges)?.fingerprint()
    }
}
