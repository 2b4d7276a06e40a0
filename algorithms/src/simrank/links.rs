//! The whole graph, once in each process.
//!
//! Vertices are numbered from 0 in the order of their ids, and in-neighbours are sorted. So nothing
//! computed from it depends on the workers or on the order of the input.

use std::sync::Arc;

use superstep::{Data, Error, Graph, Random, Result, VertexId, Worker};

use super::lists::Lists;

/// What an edge costs at most, here and in the [`Classes`](super::classes::Classes).
const EDGE_BYTES: u64 = 72;
const VERTEX_BYTES: u64 = 72;

pub(crate) struct Links {
    /// The id of each vertex. Of a graph with several kinds of vertices, ascending in each kind.
    pub ids: Arc<Vec<VertexId>>,
    /// Each vertex's in-neighbours, ascending, with repeats.
    pub incoming: Lists<u32>,
    /// Whether each vertex has out-edges.
    pub sends: Vec<bool>,
}

/// Every worker's ids, ascending and distinct. Collective.
pub(super) fn all_ids(worker: &Worker, ids: Vec<VertexId>) -> Result<Arc<Vec<VertexId>>> {
    worker.replicate(ids, |mut ids| {
        ids.sort_unstable();
        ids.dedup();
        ids
    })
}

/// The place of `id` among the ascending `ids`, which hold it.
pub(super) fn place(ids: &[VertexId], id: VertexId) -> u32 {
    ids.partition_point(|&other| other < id) as u32
}

/// A digest for checkpoints.
pub(super) fn digest(numbers: impl Iterator<Item = u64>) -> u64 {
    digest_from(0, numbers)
}

/// The digest of `numbers` after those whose digest is `before`.
pub(super) fn digest_from(before: u64, numbers: impl Iterator<Item = u64>) -> u64 {
    numbers.fold(before, |digest, number| Random::new([digest, number]).bits())
}

impl Links {
    /// Collective.
    pub(super) fn of_graph<E: Data>(graph: &Graph<E>) -> Result<Arc<Self>> {
        let (worker, out) = (graph.worker(), graph.outgoing());
        Self::require_memory(worker, graph.vertex_count(), worker.sum(out.edge_count() as u64)?)?;
        let ids = all_ids(worker, graph.vertices().map(|vertex| vertex.id()).collect())?;
        let view = out.process_view();
        let places = view.share(graph.vertices().map(|it| place(&ids, it.id())).collect())?;
        let mut edges = Vec::with_capacity(out.edge_count());
        for source in graph.vertices().map(|vertex| vertex.index()) {
            let from = places[view.index(source)];
            edges.extend(view.neighbours(source).iter().map(|&end| [from, places[end]]));
        }
        Self::of_edges(worker, ids, edges)
    }

    /// What a copy of a graph takes.
    pub(super) fn bytes(vertices: u64, edges: u64) -> u64 {
        edges * EDGE_BYTES + vertices * VERTEX_BYTES
    }

    /// Refuses a graph whose vertices have no numbers of 32 bits.
    pub(super) fn require_numbers(vertices: u64) -> Result<()> {
        if vertices >= u64::from(u32::MAX) {
            return Err(Error::input(format!("SimRank cannot number {vertices} vertices"))
                .with_help("run it on a part of the graph with fewer than 2^32"));
        }
        Ok(())
    }

    /// Refuses a graph that a process cannot hold. Collective.
    pub(super) fn require_memory(worker: &Worker, vertices: u64, edges: u64) -> Result<()> {
        Self::require_numbers(vertices)?;
        worker.set_memory_advice(
            "SimRank needs that whatever --source, --top or --prune say: raise --memory-limit, run \
             fewer processes on each host, or keep a large graph partitioned with --method pairs",
        );
        let bytes = Self::bytes(vertices, edges) / worker.local_peers().len() as u64;
        worker.require_memory(bytes, "a copy of the whole graph")
    }

    /// From each worker's edges, as places among `ids`. Collective.
    pub(super) fn of_edges(
        worker: &Worker,
        ids: Arc<Vec<VertexId>>,
        edges: Vec<[u32; 2]>,
    ) -> Result<Arc<Self>> {
        worker.replicate(edges, |edges| {
            let mut incoming =
                Lists::grouped(ids.len(), edges.iter().map(|&[from, to]| (to, from)));
            incoming.sort_each();
            let mut sends = vec![false; ids.len()];
            edges.iter().for_each(|&[from, _]| sends[from as usize] = true);
            Self { ids, incoming, sends }
        })
    }

    /// Each vertex's out-neighbours, ascending, with repeats.
    pub fn outgoing(&self) -> Lists<u32> {
        Lists::grouped(self.ids.len(), self.incoming.entries().map(|(to, from)| (from, to)))
    }

    pub(super) fn fingerprint(&self) -> u64 {
        let edges = self.incoming.entries().map(|(to, from)| u64::from(to) << 32 | u64::from(from));
        digest(self.ids.iter().map(|id| id.0).chain(edges))
    }
}
