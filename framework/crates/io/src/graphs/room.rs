//! How much memory a graph takes while it is built, and refusing one that cannot fit.

use foldhash::HashSet;
use superstep_core::{EdgeList, Error, ErrorKind, Result, Worker, random::mix};

/// What an edge takes, without and with its weight: as it was read, and in its row.
const EDGE_BYTES: [u64; 2] = [10, 24];
/// The part of that which it takes as it was read.
const READ_EDGE_BYTES: [u64; 2] = [8, 16];
/// What a vertex takes in the process that owns it.
pub(super) const VERTEX_BYTES: u64 = 48;
/// What it takes in each other process that has an edge to it.
const GHOST_BYTES: u64 = 24;
/// What a thread takes whatever the graph.
const THREAD_BYTES: u64 = 256 << 10;
/// The buffers of a thread, and those of a process for its sockets. They grow by `BUFFER_BYTES` for
/// each edge, up to these sizes.
const THREAD_BUFFERS: u64 = 1280 << 10;
const SOCKET_BUFFERS: u64 = 16 << 20;
const BUFFER_BYTES: u64 = 24;
/// Vertices are counted by the ids whose hashes are multiples of this.
const SAMPLE_ONE_IN: u64 = 64;

/// One worker's part in building a graph.
pub(super) struct Room<'a> {
    pub worker: &'a Worker,
    /// Its share of the edges, with an undirected one counted twice.
    pub edges: u64,
    pub weighted: bool,
    /// Names the graph in the error.
    pub what: String,
}

fn mention_stores(error: Error) -> Error {
    let help = error.help().unwrap_or_default().to_owned();
    error.with_help(
        help + "; or make a store with `superstep import`, whose edges stream from the disk",
    )
}

impl Room<'_> {
    /// What this worker takes, if the whole graph has this many `vertices`.
    fn bytes(&self, vertices: u64) -> u64 {
        let (workers, threads) =
            (self.worker.peers() as u64, self.worker.local_peers().len() as u64);
        let own = vertices / workers;
        // Edges share targets, so there is hardly more than one ghost for two of them.
        let ghosts = (vertices / threads - own).min(self.edges / 2);
        let buffers = |most: u64| most.min(self.edges.saturating_mul(BUFFER_BYTES));
        let sockets = if workers > threads { buffers(SOCKET_BUFFERS / threads) } else { 0 };
        let rest = own * VERTEX_BYTES + ghosts * GHOST_BYTES + buffers(THREAD_BUFFERS) + sockets;
        let edges = self.edges.saturating_mul(EDGE_BYTES[usize::from(self.weighted)]);
        edges.saturating_add(rest + THREAD_BYTES)
    }

    /// Refuses a graph that is yet to be read if its edges alone do not fit. Collective.
    pub fn require_for_edges(&self) -> Result<()> {
        self.worker.require_memory(self.bytes(0), &self.what).map_err(mention_stores)
    }

    /// Refuses the graph of which this worker has read `list`, if it does not fit. Collective.
    pub fn require_for(&self, list: &EdgeList<()>) -> Result<()> {
        let held = list.len() as u64 * READ_EDGE_BYTES[usize::from(self.weighted)];
        let require =
            |vertices| self.worker.require_memory(self.bytes(vertices) - held, &self.what);
        // Counting takes a pass over the edges, which is saved if any number of vertices fits.
        match require(self.worker.sum((2 * list.len() + list.vertices.len()) as u64)?) {
            Err(error) if error.kind() == ErrorKind::Memory => {
                require(self.count_vertices(list)?).map_err(mention_stores)
            }
            result => result,
        }
    }

    /// About how many vertices all workers' lists have. Collective.
    fn count_vertices(&self, list: &EdgeList<()>) -> Result<u64> {
        let ids =
            (0..list.len()).flat_map(|edge| list.ends(edge)).chain(list.vertices.iter().copied());
        let sampled = ids.map(|id| mix(id.0)).filter(|hash| hash % SAMPLE_ONE_IN == 0);
        let owner = |hash: &u64| (hash / SAMPLE_ONE_IN) as usize % self.worker.peers();
        let own = HashSet::from_iter(self.worker.shuffle(HashSet::from_iter(sampled), owner)?);
        self.worker.sum(own.len() as u64 * SAMPLE_ONE_IN)
    }
}
