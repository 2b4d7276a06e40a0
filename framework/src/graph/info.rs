//! One vertex as the graph knows it.

use super::{Edge, Graph, LocalIndex, VertexId};

/// A vertex's id and edges.
pub struct VertexInfo<'a, E = ()> {
    pub(crate) graph: &'a Graph<E>,
    pub(crate) index: LocalIndex,
}

impl<'a, E> VertexInfo<'a, E> {
    /// The vertex's id.
    #[inline]
    pub fn id(&self) -> VertexId {
        self.graph.out.ids()[self.index]
    }

    /// The vertex's dense number on this worker, with which to look it up in [`States`](super::States).
    #[inline]
    pub fn index(&self) -> LocalIndex {
        self.index
    }

    /// The number of vertices in the whole graph.
    #[inline]
    pub fn vertex_count(&self) -> u64 {
        self.graph.vertex_count()
    }

    /// The number of out-edges. Repeats and loops count.
    #[inline]
    pub fn degree(&self) -> usize {
        self.graph.out.positions(self.index).len()
    }

    /// The out-edges. Their order depends on the workers, unless [`Graph::sort_edges`] has fixed it.
    #[inline]
    pub fn edges(&self) -> impl ExactSizeIterator<Item = Edge<'a, E>> + Clone + use<'a, E> {
        let out = &*self.graph.out;
        out.positions(self.index).map(|position| out.edge(position, false))
    }

    /// One of the out-edges, by its place among [`edges`](Self::edges).
    #[inline]
    pub fn edge(&self, place: usize) -> Option<Edge<'a, E>> {
        let out = &*self.graph.out;
        out.positions(self.index).nth(place).map(|position| out.edge(position, false))
    }
}
