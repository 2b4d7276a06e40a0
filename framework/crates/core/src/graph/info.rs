//! One vertex as the graph knows it.

use super::{Edge, Graph};
use crate::id::{LocalIndex, VertexId};

/// A vertex's id and edges.
pub struct VertexInfo<'a, E = ()> {
    pub(crate) graph: &'a Graph<E>,
    pub(crate) index: LocalIndex,
    /// Copies from the graph, which a loop over the vertices can keep in registers.
    offsets: &'a [usize],
    ids: &'a [VertexId],
    vertex_count: u64,
}

impl<'a, E> VertexInfo<'a, E> {
    #[inline]
    pub(crate) fn new(graph: &'a Graph<E>, index: LocalIndex) -> Self {
        let (offsets, ids) = (&graph.out.rows.offsets[..], graph.out.share.ids());
        Self { graph, index, offsets, ids, vertex_count: graph.vertex_count() }
    }

    /// Another vertex of the same graph.
    #[inline]
    pub(crate) fn at(&self, index: LocalIndex) -> Self {
        Self { index, ..*self }
    }

    /// The vertex's id.
    #[inline]
    pub fn id(&self) -> VertexId {
        self.ids[self.index]
    }

    /// The vertex's dense number on this worker, with which to look it up in [`States`](super::States).
    #[inline]
    pub fn index(&self) -> LocalIndex {
        self.index
    }

    /// The number of vertices in the whole graph.
    #[inline]
    pub fn vertex_count(&self) -> u64 {
        self.vertex_count
    }

    /// The number of out-edges. Repeats and loops count.
    #[inline]
    pub fn degree(&self) -> usize {
        self.offsets[self.index.get() + 1].wrapping_sub(self.offsets[self.index])
    }

    /// The out-edges. Their order depends on the workers, unless [`Graph::sort_edges`] has fixed it.
    #[inline]
    pub fn edges(&self) -> impl ExactSizeIterator<Item = Edge<'a, E>> + Clone + use<'a, E> {
        let out = &*self.graph.out;
        out.rows.positions(self.index).map(|position| out.edge(position, false))
    }

    /// One of the out-edges, by its place among [`edges`](Self::edges).
    #[inline]
    pub fn edge(&self, place: usize) -> Option<Edge<'a, E>> {
        let out = &*self.graph.out;
        out.rows.positions(self.index).nth(place).map(|position| out.edge(position, false))
    }
}
