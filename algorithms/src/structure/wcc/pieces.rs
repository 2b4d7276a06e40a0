//! The components of the edges that one process holds, found by all its threads together.

use std::sync::{
    Arc,
    atomic::{AtomicU32, AtomicU64, Ordering::Relaxed},
};

use superstep::{Graph, LocalIndex, ProcessIndex, Result};

/// The root of the piece that the first vertex is in.
pub(super) const GIANT: u32 = 0;

/// Union-find over the vertices and ghosts of a process, without locks.
///
/// A node is [`GIANT`] or an index plus one, and none has a parent above itself.
pub(super) struct Pieces {
    /// A bit for each index that is known to be in the giant piece, and needs no node.
    giant: Vec<AtomicU64>,
    /// For each node, its parent plus one; 0 for a root.
    parents: Vec<AtomicU32>,
}

impl Pieces {
    /// Collective.
    pub fn of<E>(graph: &Graph<E>) -> Result<Arc<Self>> {
        let (worker, edges) = (graph.worker(), graph.outgoing().process_view());
        let pieces = worker.share_from((), |_| {
            let span = edges.ids().len();
            let (giant, parents) =
                (bytemuck::zeroed_vec(span / 64), bytemuck::zeroed_vec(span + 1));
            let pieces = Self { giant, parents };
            if let Some(first) = graph.vertices().next().map(|vertex| vertex.index()) {
                pieces.add_to_giant(edges.index(first), edges.neighbours(first));
            }
            pieces
        })?;
        // Most graphs have one giant piece, and high degrees come first. So one sweep that grows the
        // piece of the first vertex settles most edges, for a read each, and leaves union-find few.
        let mut others = Vec::new();
        for vertex in (0..graph.local_count() as u32).map(LocalIndex) {
            let (near, neighbours) = (edges.index(vertex), edges.neighbours(vertex));
            if neighbours.is_empty() {
                continue;
            }
            if pieces.is_in_giant(near) || neighbours.iter().any(|&far| pieces.is_in_giant(far)) {
                pieces.add_to_giant(near, neighbours);
            } else {
                others.push(vertex);
            }
        }
        worker.local_barrier()?;
        for vertex in others {
            edges.neighbours(vertex).iter().for_each(|&far| pieces.join(edges.index(vertex), far));
        }
        worker.local_barrier().map(|()| pieces)
    }

    #[inline]
    fn is_in_giant(&self, vertex: ProcessIndex) -> bool {
        self.giant[vertex.get() / 64].load(Relaxed) >> (vertex.0 % 64) & 1 == 1
    }

    #[inline]
    fn add_to_giant(&self, near: ProcessIndex, neighbours: &[ProcessIndex]) {
        let giant = &self.giant[..];
        let add = |vertex: &ProcessIndex| {
            let (word, bit) = (&giant[vertex.get() / 64], 1 << (vertex.0 % 64));
            if word.load(Relaxed) & bit == 0 {
                word.fetch_or(bit, Relaxed);
            }
        };
        add(&near);
        neighbours.iter().for_each(add);
    }

    /// The node at the root of this vertex's piece.
    #[inline]
    pub fn root(&self, vertex: ProcessIndex) -> u32 {
        if self.is_in_giant(vertex) {
            return GIANT;
        }
        let parent_of = |node: u32| self.parents[node as usize].load(Relaxed).checked_sub(1);
        let mut node = vertex.0 + 1;
        while let Some(parent) = parent_of(node) {
            let Some(grandparent) = parent_of(parent) else { return parent };
            // Any ancestor is a right parent, whatever other threads store meanwhile.
            self.parents[node as usize].store(grandparent + 1, Relaxed);
            node = grandparent;
        }
        node
    }

    fn join(&self, a: ProcessIndex, b: ProcessIndex) {
        loop {
            let (a, b) = (self.root(a), self.root(b));
            let hook = || {
                self.parents[a.max(b) as usize].compare_exchange(0, a.min(b) + 1, Relaxed, Relaxed)
            };
            if a == b || hook().is_ok() {
                return;
            }
        }
    }
}
