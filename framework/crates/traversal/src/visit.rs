//! A vertex as a user's function sees it.

use std::cell::OnceCell;

use superstep_core::{Error, Result, VertexId};
use superstep_io::store::{Number, Store, StoredCell, StoredEdge};

use crate::sets::Member;

/// Reads a store for a user's code. A damaged block fails the step once that code has returned.
pub(super) struct Lookups<'a> {
    pub store: &'a Store,
    failure: OnceCell<Error>,
}

impl<'a> Lookups<'a> {
    pub fn new(store: &'a Store) -> Self {
        Self { store, failure: OnceCell::new() }
    }

    pub fn or_default<T: Default>(&self, read: Result<T>) -> T {
        read.map_err(|failure| self.failure.set(failure)).unwrap_or_default()
    }

    pub fn id(&self, vertex: Number) -> VertexId {
        self.or_default(self.store.dictionary().id(vertex))
    }

    fn filled<'b>(&self, cell: Result<StoredCell<'b>>) -> Option<StoredCell<'b>> {
        self.or_default(cell.map(Some)).filter(|&cell| cell != StoredCell::Empty)
    }

    pub fn finish(self) -> Result<()> {
        self.failure.into_inner().map_or(Ok(()), Err)
    }
}

/// A member of a set with its edges, as [`filter`](super::Query::filter) and
/// [`map`](super::Query::map) show it. Repeated edges count once.
pub struct Visit<'a> {
    pub(super) lookups: &'a Lookups<'a>,
    pub(super) member: Member,
    /// Outgoing and incoming.
    pub(super) rows: [&'a [Number]; 2],
}

fn distinct(row: &[Number]) -> impl Iterator<Item = Number> {
    row.chunk_by(Number::eq).map(|repeats| repeats[0])
}

impl Visit<'_> {
    /// The vertex's id.
    pub fn id(&self) -> VertexId {
        self.lookups.id(self.member[0])
    }

    /// What the input calls it.
    pub fn name(&self) -> String {
        self.lookups.or_default(self.lookups.store.dictionary().name(self.member[0])).into_owned()
    }

    /// How often it was reached.
    pub fn count(&self) -> u64 {
        self.member[1].into()
    }

    /// The number of vertices that it has an edge to.
    pub fn out_degree(&self) -> usize {
        distinct(self.rows[0]).count()
    }

    /// The number of vertices that have an edge to it.
    pub fn in_degree(&self) -> usize {
        distinct(self.rows[1]).count()
    }

    /// The vertices that it has an edge to, in id order.
    pub fn outgoing(&self) -> Vec<VertexId> {
        self.ids(self.rows[0])
    }

    /// The vertices that have an edge to it, in id order.
    pub fn incoming(&self) -> Vec<VertexId> {
        self.ids(self.rows[1])
    }

    /// Its property `name` as it was written, unless the cell is empty. The query fails if no vertex
    /// has such a property.
    pub fn text(&self, name: &str) -> Option<String> {
        self.cell(name).map(|cell| cell.text().into_owned())
    }

    /// That property, if it is a number.
    pub fn number(&self, name: &str) -> Option<f64> {
        self.cell(name)?.number()
    }

    fn cell(&self, name: &str) -> Option<StoredCell<'_>> {
        let store = self.lookups.store;
        self.lookups.filled(
            store.vertex_property(name).and_then(|it| store.vertex_cell(self.member[0], it)),
        )
    }

    /// Its out-edges with their weights and properties, repeats included, in the order of their
    /// neighbours' ids.
    pub fn edges(&self) -> Vec<VisitedEdge<'_>> {
        let (lookups, mut edges) = (self.lookups, Vec::new());
        lookups.or_default(lookups.store.for_each_edge(self.member[0], None, &mut |edge| {
            edges.push(VisitedEdge { lookups, edge, neighbour: lookups.id(edge.end) });
            Ok(())
        }));
        edges.sort_by(|a, b| {
            a.neighbour.cmp(&b.neighbour).then_with(|| a.weight().total_cmp(&b.weight()))
        });
        edges
    }

    fn ids(&self, row: &[Number]) -> Vec<VertexId> {
        let mut ids = Vec::from_iter(distinct(row).map(|vertex| self.lookups.id(vertex)));
        ids.sort();
        ids
    }
}

/// An out-edge of a [`Visit`].
pub struct VisitedEdge<'a> {
    lookups: &'a Lookups<'a>,
    edge: StoredEdge<'a>,
    neighbour: VertexId,
}

impl VisitedEdge<'_> {
    /// The vertex that it leads to.
    pub fn neighbour(&self) -> VertexId {
        self.neighbour
    }

    /// Its weight, which is 1 in a graph without weights.
    pub fn weight(&self) -> f64 {
        self.lookups.or_default(self.edge.weight())
    }

    /// Its property `name` as it was written, unless the cell is empty. The query fails if no edge
    /// has such a property.
    pub fn text(&self, name: &str) -> Option<String> {
        self.cell(name).map(|cell| cell.text().into_owned())
    }

    /// That property, if it is a number.
    pub fn number(&self, name: &str) -> Option<f64> {
        self.cell(name)?.number()
    }

    fn cell(&self, name: &str) -> Option<StoredCell<'_>> {
        self.lookups
            .filled(self.lookups.store.edge_property(name).and_then(|it| self.edge.cell(it)))
    }
}
