//! A vertex as a user's function sees it.

use std::cell::OnceCell;

use superstep_core::{Error, Result, VertexId};
use superstep_io::store::{Number, Store};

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

    fn ids(&self, row: &[Number]) -> Vec<VertexId> {
        let mut ids = Vec::from_iter(distinct(row).map(|vertex| self.lookups.id(vertex)));
        ids.sort();
        ids
    }
}
