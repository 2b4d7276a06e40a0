//! Edges as they were read, before they are partitioned.

use super::Names;
use crate::{id::VertexId, pages, random::mix};

/// One worker's share of a graph's edges: any share, as long as each edge is in one.
#[derive(Clone)]
pub struct EdgeList<E> {
    /// The low halves of each edge's source and target.
    #[doc(hidden)]
    pub low: Vec<[u32; 2]>,
    /// The high halves, as far as the last edge that has any: most graphs need none.
    #[doc(hidden)]
    pub high: Vec<[u32; 2]>,
    #[doc(hidden)]
    pub values: Vec<E>,
    /// Vertices that exist whether or not they have edges. Repeats are fine.
    #[doc(hidden)]
    pub vertices: Vec<VertexId>,
    #[doc(hidden)]
    pub names: Names,
    /// Whether each edge stands for both directions. The same on all workers.
    #[doc(hidden)]
    pub undirected: bool,
}

impl<E> Default for EdgeList<E> {
    fn default() -> Self {
        Self {
            low: Vec::new(),
            high: Vec::new(),
            values: Vec::new(),
            vertices: Vec::new(),
            names: Names::default(),
            undirected: false,
        }
    }
}

impl<E> EdgeList<E> {
    /// A list without edges.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an edge.
    #[inline]
    pub fn push(&mut self, source: impl Into<VertexId>, target: impl Into<VertexId>, value: E) {
        let ends = [source.into().0, target.into().0];
        if (ends[0] | ends[1]) >> 32 != 0 {
            self.high.resize(self.low.len(), [0; 2]);
            self.high.push(ends.map(|id| (id >> 32) as u32));
        }
        self.low.push(ends.map(|id| id as u32));
        self.values.push(value);
    }

    /// Adds a vertex, which need not have edges.
    pub fn push_vertex(&mut self, id: impl Into<VertexId>) {
        self.vertices.push(id.into());
    }

    /// Has each edge stand for both directions. A self-loop still counts once.
    #[must_use]
    pub fn undirected(self, undirected: bool) -> Self {
        Self { undirected, ..self }
    }

    /// Says what the ids stand for.
    #[must_use]
    pub fn with_names(self, names: Names) -> Self {
        Self { names, ..self }
    }

    /// What the ids stand for.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// Whether each edge stands for both directions.
    pub fn is_undirected(&self) -> bool {
        self.undirected
    }

    /// The number of edges in this share.
    pub fn len(&self) -> usize {
        self.low.len()
    }

    /// Whether this share has no edges.
    pub fn is_empty(&self) -> bool {
        self.low.is_empty()
    }

    /// Each edge's source, target and value.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (VertexId, VertexId, &E)> {
        self.values.iter().enumerate().map(|(edge, value)| {
            let [source, target] = self.ends(edge);
            (source, target, value)
        })
    }

    /// The vertices that were added by themselves.
    pub fn vertices(&self) -> &[VertexId] {
        &self.vertices
    }

    /// The same edges with other values.
    pub fn map<F>(self, convert: impl FnMut(E) -> F) -> EdgeList<F> {
        let Self { low, high, values, vertices, names, undirected } = self;
        let values = values.into_iter().map(convert).collect();
        EdgeList { low, high, values, vertices, names, undirected }
    }

    #[inline]
    #[doc(hidden)]
    pub fn ends(&self, edge: usize) -> [VertexId; 2] {
        let (low, high) = (self.low[edge], self.high.get(edge).copied().unwrap_or_default());
        [0, 1].map(|end| VertexId(u64::from(high[end]) << 32 | u64::from(low[end])))
    }

    /// A digest that adds up to zero over edges that all have their reverses.
    pub(crate) fn imbalance(&self) -> u64 {
        let digest = |from: VertexId, to: VertexId| mix(mix(from.0) ^ to.0);
        let parts =
            self.iter().map(|(from, to, _)| digest(from, to).wrapping_sub(digest(to, from)));
        parts.fold(0, u64::wrapping_add)
    }

    /// Makes room for `edges` more. Room that stays unused costs no memory.
    #[doc(hidden)]
    pub fn reserve(&mut self, edges: usize) {
        pages::reserve(&mut self.low, edges);
        pages::reserve(&mut self.values, edges);
    }
}

impl<I: Into<VertexId>, E> FromIterator<(I, I, E)> for EdgeList<E> {
    fn from_iter<T: IntoIterator<Item = (I, I, E)>>(edges: T) -> Self {
        let mut list = Self::new();
        edges.into_iter().for_each(|(source, target, value)| list.push(source, target, value));
        list
    }
}
