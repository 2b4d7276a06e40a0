//! What a running program has changed in a graph, kept beside the graph as it was built.
//!
//! A vertex whose edges change gets a copy of its row, with ids for far ends, and its messages go
//! one by one. So the numbering and all layouts stay valid for the other vertices. A new vertex
//! takes a spare place, and only its owner knows which. No graph with an overlay leaves the engine.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::{Graph, VertexInfo, edge::Row};
use crate::{
    bitset::BitSet,
    id::{LocalIndex, ProcessIndex, VertexId},
};

/// The edges of a vertex in one direction, in place of those that it was built with.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct ChangedRow<E> {
    pub id: VertexId,
    pub ends: Vec<VertexId>,
    pub values: Vec<E>,
}

impl<E> ChangedRow<E> {
    pub fn new(id: VertexId) -> Self {
        Self { id, ends: Vec::new(), values: Vec::new() }
    }

    #[inline]
    pub fn row(&self) -> Row<'_, E> {
        Row { ends: None, ids: &self.ends, values: &self.values, incoming: false }
    }
}

#[derive(Clone)]
pub(crate) struct Overlay<E> {
    /// Of out-edges, and of in-edges if the program uses them.
    pub rows: [HashMap<LocalIndex, ChangedRow<E>>; 2],
    /// The vertices that have a changed row of out-edges.
    pub is_changed: BitSet,
    /// The edges in all changed rows.
    pub size: usize,
    /// The ids in the spare places, and the places of those that are still vertices.
    pub added: Vec<VertexId>,
    pub added_indices: HashMap<VertexId, LocalIndex>,
    /// The places of this worker's removed vertices, and the ids of all workers'.
    pub removed: BitSet,
    pub removed_ids: HashSet<VertexId>,
    pub vertex_count: u64,
    /// Whether more than edge values has changed, on any worker.
    pub changes_topology: bool,
    /// As [`Graph::imbalance`].
    pub imbalance: u64,
}

impl<E> Overlay<E> {
    pub fn new(graph: &Graph<E>) -> Self {
        let room = graph.out.share.room();
        Self {
            rows: Default::default(),
            is_changed: BitSet::new(room),
            size: 0,
            added: Vec::new(),
            added_indices: HashMap::default(),
            removed: BitSet::new(room),
            removed_ids: HashSet::default(),
            vertex_count: graph.vertex_count(),
            changes_topology: false,
            imbalance: graph.imbalance,
        }
    }

    /// Gives `id` the next spare place, after those of the `built` vertices.
    pub fn add_vertex(&mut self, built: usize, id: VertexId) -> LocalIndex {
        let index = LocalIndex((built + self.added.len()) as u32);
        self.is_changed.grow(index.get() + 1);
        self.removed.grow(index.get() + 1);
        self.added.push(id);
        self.added_indices.insert(id, index);
        (0..2).for_each(|direction| self.set_row(direction, index, ChangedRow::new(id)));
        index
    }

    pub fn remove_vertex(&mut self, index: LocalIndex, id: VertexId) {
        (0..2).for_each(|direction| self.set_row(direction, index, ChangedRow::new(id)));
        self.removed.insert(index.get());
        self.added_indices.remove(&id);
    }

    pub fn set_row(&mut self, direction: usize, vertex: LocalIndex, row: ChangedRow<E>) {
        if direction == 0 {
            self.is_changed.insert(vertex.get());
        }
        self.size += row.ends.len();
        self.size -= self.rows[direction].insert(vertex, row).map_or(0, |old| old.ends.len());
    }
}

/// The graph with its overlay, if it has one.
impl<E> Graph<E> {
    /// The index in this process that mail for `id` can go to.
    #[inline]
    pub(crate) fn address_of(&self, id: VertexId) -> Option<ProcessIndex> {
        let is_stale = self.overlay.as_ref().is_some_and(|it| it.removed_ids.contains(&id));
        self.out.share.process_index_of(id).filter(|_| !is_stale)
    }

    /// This worker's vertex with this id.
    pub(crate) fn current_index(&self, id: VertexId) -> Option<LocalIndex> {
        let added = || self.overlay.as_ref()?.added_indices.get(&id).copied();
        self.address_of(id).and_then(|index| self.out.share.local(index)).or_else(added)
    }

    /// The number of this worker's places that hold a vertex, or have held one.
    pub(crate) fn place_count(&self) -> usize {
        self.local_count() + self.overlay.as_ref().map_or(0, |overlay| overlay.added.len())
    }

    /// The id in each of this worker's places, those of removed vertices included.
    pub(crate) fn place_ids(&self) -> Cow<'_, [VertexId]> {
        let built = self.vertices.ids();
        self.overlay.as_ref().map_or(built.into(), |it| [built, &it.added].concat().into())
    }

    pub(crate) fn is_removed(&self, place: usize) -> bool {
        self.overlay.as_ref().is_some_and(|overlay| overlay.removed.contains(place))
    }

    pub(crate) fn current_vertices(&self) -> impl Iterator<Item = VertexInfo<'_, E>> {
        let live = (0..self.place_count()).filter(|&place| !self.is_removed(place));
        live.map(|place| self.current_vertex(LocalIndex(place as u32)))
    }

    pub(crate) fn current_vertex(&self, index: LocalIndex) -> VertexInfo<'_, E> {
        let overlay = self.overlay.as_ref().filter(|it| it.is_changed.contains(index.get()));
        VertexInfo::new(self, index).at(index, overlay.map(|it| &it.rows[0][&index]))
    }

    /// The changed row of a vertex that has one.
    #[cold]
    pub(crate) fn changed_row(&self, direction: usize, at: LocalIndex) -> Option<&ChangedRow<E>> {
        self.overlay.as_ref()?.rows[direction].get(&at)
    }
}
