//! The edges of one vertex, as a program sees them.

use crate::id::{ProcessIndex, VertexId};

/// One edge of a vertex.
#[derive(Debug)]
pub struct Edge<'a, E> {
    /// Its place among the edges of its vertex.
    pub(crate) place: usize,
    /// The far end, unless a program has changed the edges of the vertex.
    pub(crate) end: Option<ProcessIndex>,
    pub(crate) incoming: bool,
    /// As in its [`Row`].
    ids: &'a [VertexId],
    value: &'a E,
}

impl<E> Clone for Edge<'_, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for Edge<'_, E> {}

impl<'a, E> Edge<'a, E> {
    /// The vertex at the far end: the target of an out-edge, the source of an in-edge.
    #[inline]
    pub fn neighbour(&self) -> VertexId {
        self.ids[self.end.map_or(self.place, ProcessIndex::get)]
    }

    /// The edge's value.
    #[inline]
    pub fn value(&self) -> &'a E {
        self.value
    }
}

/// The edges of a vertex in one direction.
pub(crate) struct Row<'a, E> {
    /// The far ends as places in `ids`. Without them, `ids` has the far end of each edge.
    pub ends: Option<&'a [ProcessIndex]>,
    pub ids: &'a [VertexId],
    pub values: &'a [E],
    pub incoming: bool,
}

impl<E> Clone for Row<'_, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for Row<'_, E> {}

impl<'a, E> Row<'a, E> {
    #[inline]
    pub fn edge(self, place: usize) -> Edge<'a, E> {
        let Self { ends, ids, values, incoming } = self;
        Edge { place, end: ends.map(|ends| ends[place]), incoming, ids, value: &values[place] }
    }

    #[inline]
    pub fn edges(self) -> impl ExactSizeIterator<Item = Edge<'a, E>> + Clone {
        (0..self.values.len()).map(move |place| self.edge(place))
    }
}
