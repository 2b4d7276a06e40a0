//! A worker's edges in the numbering that its whole process shares.

use std::{ops::Range, sync::Arc};

use super::Adjacency;
use crate::{
    encoding::Data,
    error::Result,
    id::{LocalIndex, ProcessIndex, VertexId},
};

/// A worker's edges, with their far ends in the numbering that its whole process shares.
///
/// This is the view for partition programs that have to scale to many threads. The workers of a
/// process keep one array between them, such as one of atomics from
/// [`Worker::share_from`](crate::Worker::share_from), and index it by [`ProcessIndex`].
///
/// Each worker has a [range](Self::range) of the indices. That starts with its own vertices, and ends
/// with the [ghosts](Self::ghosts) that it keeps for its process: vertices of other processes that
/// an edge of this one leads to. Some indices after each of the two stand for no vertex.
pub struct ProcessView<'a, E> {
    edges: &'a Adjacency<E>,
    /// Copies from the adjacency, which a loop can keep in registers.
    offsets: &'a [usize],
    ends: &'a [ProcessIndex],
}

impl<E> Adjacency<E> {
    /// These edges in the numbering of the whole process, which costs nothing.
    pub fn process_view(&self) -> ProcessView<'_, E> {
        ProcessView { edges: self, offsets: &self.rows.offsets, ends: &self.rows.ends }
    }
}

impl<'a, E> ProcessView<'a, E> {
    /// The id of each index in the process; `u64::MAX` for those that stand for no vertex.
    #[inline]
    pub fn ids(&self) -> &'a [VertexId] {
        &self.edges.share.numbering.ids
    }

    /// The index of a vertex that this process owns, or has as a ghost.
    #[inline]
    pub fn index_of(&self, id: VertexId) -> Option<ProcessIndex> {
        self.edges.share.process_index_of(id)
    }

    /// The index in the process of one of this worker's vertices.
    #[inline]
    pub fn index(&self, vertex: LocalIndex) -> ProcessIndex {
        ProcessIndex(self.edges.share.start as u32 + vertex.0)
    }

    /// This worker's indices. Those of the next worker of the process follow them.
    pub fn range(&self) -> Range<usize> {
        self.edges.share.start..self.edges.share.start + self.edges.share.len()
    }

    /// The worker of this process whose [range](Self::range) holds `index`.
    #[inline]
    pub fn holder(&self, index: ProcessIndex) -> usize {
        let share = &self.edges.share;
        share.worker.local_peers().start + share.numbering.thread_of(index)
    }

    /// The indices of the ghosts that this worker keeps.
    pub fn ghosts(&self) -> Range<usize> {
        let (start, places) = (self.edges.share.start, self.edges.share.ghosts());
        start + places.start..start + places.end
    }

    /// The far ends of an own vertex's edges, in the order of [`Adjacency::values`].
    #[inline]
    pub fn neighbours(&self, vertex: LocalIndex) -> &'a [ProcessIndex] {
        &self.ends[self.offsets[vertex]..self.offsets[vertex.get() + 1]]
    }

    /// For each of this worker's [ghosts](Self::ghosts), the `value` that its owner gives for the
    /// vertex. Collective.
    pub fn mirror<T: Data>(&self, mut value: impl FnMut(LocalIndex) -> T) -> Result<Vec<T>> {
        let share = &self.edges.share;
        let batches = share.mirrored.iter().map(|list| list.iter().map(|&it| value(it)).collect());
        share.exchange(batches.collect()).map(crate::runtime::concatenate)
    }

    /// From a value for each of this worker's vertices, one for each index, which the workers of a
    /// process hold once between them. Collective.
    ///
    /// A ghost has the value of its vertex, and an index that stands for no vertex the default.
    pub fn share<T: Data + Default>(&self, mut values: Vec<T>) -> Result<Arc<Vec<T>>> {
        self.edges.require_values(values.len(), self.edges.share.own)?;
        let (share, ghosts) = (&self.edges.share, self.mirror(|own| values[own].clone())?);
        values.reserve_exact(share.len().saturating_sub(values.len()));
        values.resize(share.ghosts().start, T::default());
        values.extend(ghosts);
        values.resize(share.len(), T::default());
        share.worker.share_from(values, crate::runtime::concatenate)
    }

    /// Sends the `value` of each of this worker's [ghosts](Self::ghosts) to its owner, which calls
    /// `merge` with its vertex, in the order of the processes. Collective.
    pub fn reduce<T: Data>(
        &self,
        mut value: impl FnMut(ProcessIndex) -> T,
        mut merge: impl FnMut(LocalIndex, T),
    ) -> Result<()> {
        let share = &self.edges.share;
        let index = |place: usize| ProcessIndex((share.start + place) as u32);
        let batch = |process| share.ghosts_of(process).map(index).map(&mut value).collect();
        let received =
            share.exchange((0..share.mirrored.len()).map(batch).collect::<Vec<Vec<T>>>())?;
        for (batch, vertices) in received.into_iter().zip(&share.mirrored) {
            batch.into_iter().zip(vertices).for_each(|(value, &vertex)| merge(vertex, value));
        }
        Ok(())
    }
}
