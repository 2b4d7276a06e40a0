//! One vertex as the graph knows it.

use super::{Edge, Graph, edge::Row, overlay::ChangedRow};
use crate::id::{LocalIndex, VertexId};

/// A vertex's id and edges.
pub struct VertexInfo<'a, E = ()> {
    pub(crate) graph: &'a Graph<E>,
    pub(crate) index: LocalIndex,
    /// Its out-edges, if the running program has changed them.
    pub(crate) changed: Option<&'a ChangedRow<E>>,
    /// Copies from the graph, which a loop over the vertices can keep in registers.
    offsets: &'a [usize],
    ids: &'a [VertexId],
    vertex_count: u64,
}

impl<'a, E> VertexInfo<'a, E> {
    #[inline]
    pub(crate) fn new(graph: &'a Graph<E>, index: LocalIndex) -> Self {
        let (offsets, ids) = (&graph.out.rows.offsets[..], graph.out.share.ids());
        let vertex_count =
            graph.overlay.as_ref().map_or(graph.vertex_count(), |it| it.vertex_count);
        Self { graph, index, changed: None, offsets, ids, vertex_count }
    }

    /// Another vertex of the same graph.
    #[inline]
    pub(crate) fn at(&self, index: LocalIndex, changed: Option<&'a ChangedRow<E>>) -> Self {
        Self { index, changed, ..*self }
    }

    #[inline]
    pub(crate) fn out_row(&self) -> Row<'a, E> {
        self.changed.map_or_else(|| self.graph.out.row(self.index), ChangedRow::row)
    }

    /// The in-edges, which have been laid out unless the graph is undirected.
    #[inline]
    pub(crate) fn in_row(&self) -> Row<'a, E> {
        let Some(reverse) = self.graph.reverse.get() else { return self.out_row() };
        let changed =
            self.graph.overlay.as_ref().and_then(|_| self.graph.changed_row(1, self.index));
        Row { incoming: true, ..changed.map_or_else(|| reverse.row(self.index), ChangedRow::row) }
    }

    /// The vertex's id.
    #[inline]
    pub fn id(&self) -> VertexId {
        self.changed.map_or_else(|| self.ids[self.index], |row| row.id)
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
        match self.changed {
            Some(row) => row.ends.len(),
            None => self.offsets[self.index.get() + 1].wrapping_sub(self.offsets[self.index]),
        }
    }

    /// The out-edges. Their order depends on the workers, unless [`Graph::sort_edges`] has fixed it.
    #[inline]
    pub fn edges(&self) -> impl ExactSizeIterator<Item = Edge<'a, E>> + Clone + use<'a, E> {
        self.out_row().edges()
    }

    /// One of the out-edges, by its place among [`edges`](Self::edges).
    #[inline]
    pub fn edge(&self, place: usize) -> Option<Edge<'a, E>> {
        let row = self.out_row();
        (place < row.values.len()).then(|| row.edge(place))
    }
}
