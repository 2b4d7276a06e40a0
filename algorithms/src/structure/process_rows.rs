//! Rows of edges that each thread of a process makes for its vertices, and that any may read.

use std::sync::Arc;

use superstep::{Graph, LocalIndex, ProcessIndex, Result, large_vec};

/// The rows of one thread, from the index `first` on.
struct Part {
    first: usize,
    starts: Vec<usize>,
    ends: Vec<ProcessIndex>,
}

pub(super) struct ProcessRows(Vec<Part>);

impl ProcessRows {
    /// The rows that `fill` appends for each vertex, about `entries` on this worker. Collective in
    /// the process.
    pub fn new<E>(
        graph: &Graph<E>,
        entries: usize,
        mut fill: impl FnMut(LocalIndex, &mut Vec<ProcessIndex>),
    ) -> Result<Arc<Self>> {
        let range = graph.outgoing().process_view().range();
        let (mut starts, mut ends) = (large_vec(range.len() + 1), large_vec(entries));
        for vertex in (0..graph.local_count() as u32).map(LocalIndex) {
            starts.push(ends.len());
            fill(vertex, &mut ends);
        }
        starts.resize(range.len() + 1, ends.len());
        graph.worker().share_from(Part { first: range.start, starts, ends }, Self)
    }

    #[inline]
    pub fn row(&self, vertex: ProcessIndex) -> &[ProcessIndex] {
        let part = &self.0[self.0.partition_point(|part| part.first <= vertex.get()) - 1];
        let place = vertex.get() - part.first;
        &part.ends[part.starts[place]..part.starts[place + 1]]
    }
}
