//! The edges of all workers of a process, for any of them to read.

use std::sync::Arc;

use super::{Adjacency, numbering::Numbering, rows::Rows};
use crate::{
    encoding::Data,
    error::Result,
    id::{ProcessIndex, VertexId},
};

/// The edges of all vertices of a process, which any of its workers may read. Nothing is copied.
///
/// With it, work that follows a path, such as a random walk, goes on without a message until it
/// comes to a vertex of another process.
pub struct ProcessRows<E> {
    numbering: Arc<Numbering>,
    /// For each thread, its first index and its rows.
    threads: Vec<(usize, Arc<Rows<E>>)>,
}

impl<E: Data> Adjacency<E> {
    /// These edges and those of the other workers of the process. Collective in the process.
    pub fn process_rows(&self) -> Result<Arc<ProcessRows<E>>> {
        let own = (self.share.start, Arc::clone(&self.rows));
        let numbering = Arc::clone(&self.share.numbering);
        self.share.worker.share_from(own, |threads| ProcessRows { numbering, threads })
    }
}

impl<E> ProcessRows<E> {
    /// The far ends and the values of a vertex's edges; none for a vertex of another process.
    #[inline]
    pub fn row(&self, vertex: ProcessIndex) -> Option<(&[ProcessIndex], &[E])> {
        let (start, rows) = &self.threads[self.numbering.thread_of(vertex)];
        let &[first, end] = rows.offsets.get(vertex.get() - start..)?.first_chunk()?;
        Some((&rows.ends[first..end], &rows.values[first..end]))
    }

    /// The id of each index; `u64::MAX` for those that stand for no vertex.
    #[inline]
    pub fn ids(&self) -> &[VertexId] {
        &self.numbering.ids
    }

    /// The index of a vertex that this process owns, or has an edge to.
    #[inline]
    pub fn index_of(&self, id: VertexId) -> Option<ProcessIndex> {
        self.numbering.index_of(id)
    }
}
