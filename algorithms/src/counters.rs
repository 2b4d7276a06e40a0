//! A count for each vertex and ghost of a process, to which all its threads add.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use superstep::{Graph, ProcessIndex, ProcessView, Result, Worker};

pub(crate) struct Counters<'a, E> {
    worker: &'a Worker,
    view: ProcessView<'a, E>,
    counts: Arc<Vec<AtomicU64>>,
}

impl<'a, E> Counters<'a, E> {
    /// Zeros, in the numbering of the out-edges. Collective.
    pub fn new(graph: &'a Graph<E>) -> Result<Self> {
        let (worker, view) = (graph.worker(), graph.outgoing().process_view());
        let counts = worker.share_from((), |_| bytemuck::zeroed_vec(view.ids().len()))?;
        Ok(Self { worker, view, counts })
    }

    #[inline]
    pub fn add(&self, vertex: ProcessIndex, count: u64) {
        self.counts[vertex].fetch_add(count, Relaxed);
    }

    #[inline]
    pub fn get(&self, vertex: ProcessIndex) -> u64 {
        self.counts[vertex].load(Relaxed)
    }

    /// Waits for all additions, and adds each ghost's count to its vertex. Collective.
    pub fn total_at_owners(&self) -> Result<()> {
        self.worker.local_barrier()?;
        self.view
            .reduce(|ghost| self.get(ghost), |own, count| self.add(self.view.index(own), count))
    }

    /// Gives each ghost the count of its vertex. Collective.
    pub fn copy_to_ghosts(&self) -> Result<()> {
        let counts = self.view.mirror(|own| self.get(self.view.index(own)))?;
        self.counts[self.view.ghosts()]
            .iter()
            .zip(counts)
            .for_each(|(to, it)| to.store(it, Relaxed));
        self.worker.local_barrier()
    }
}
