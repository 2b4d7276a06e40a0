//! Graph algorithms, written on the public API of [`superstep`] alone.
//!
//! Each is a collective call on a loaded graph, and the [`catalogue`] offers them by name to the
//! `superstep` command and other front ends.
//!
//! ```
//! use superstep::{Cluster, Graph, VertexId};
//! use superstep_algorithms::{PageRankOptions, pagerank};
//!
//! let best = Cluster::local(2).run(|worker| {
//!     let graph = Graph::from_edges(worker, [(1, 2, ()), (2, 3, ())])?;
//!     pagerank(&graph, &PageRankOptions::default())?.ranks.top(1, |a, b| b.total_cmp(a))
//! })?;
//! assert_eq!(best[0].0, VertexId(3));
//! # Ok::<(), superstep::Error>(())
//! ```

mod accumulator;
mod bfs;
pub mod catalogue;
mod centrality;
mod communities;
mod counters;
mod distances;
pub mod followees;
mod forecast;
pub mod generate;
pub mod mapreduce;
pub mod matmul;
pub mod metapath;
mod pagerank;
mod scratch;
mod similar;
pub mod simrank;
mod sources;
mod sssp;
mod stopping;
pub mod structure;
mod summary;
mod tally;
pub mod walk;
#[cfg(feature = "differential")]
pub mod watch;

use std::sync::Arc;

pub use bfs::bfs;
pub use pagerank::{PageRankOptions, Ranks, pagerank, weighted_pagerank};
pub use sssp::{parents, path_to, sssp};
pub use stopping::Stopping;
pub use summary::{Summary, summarize};
use superstep::{CheckpointReader, Data, Error, Graph, Random, Result, VertexId, Worker};

/// The least of the ids that any workers give. Collective.
fn least_id(worker: &Worker, id: Option<VertexId>) -> Result<Option<VertexId>> {
    worker.all_reduce(id, |least, id| *least = id.into_iter().chain(*least).min())
}

/// Fails unless `id` is a vertex of `graph`. Collective.
fn require_vertex<E>(graph: &Graph<E>, id: VertexId) -> Result<()> {
    match graph.contains(id)? {
        true => Ok(()),
        false => Err(Error::input(format!("vertex {id} is not in the graph"))
            .with_help("`Graph::find` gives the id of a vertex as the input names it")),
    }
}

/// Fails unless every weight `is_usable`, and says of one that is not that it has this `flaw`.
/// Collective.
fn require_weights(
    graph: &Graph<f64>,
    is_usable: fn(f64) -> bool,
    flaw: &str,
    help: &str,
) -> Result<()> {
    let weights = |vertex| graph.outgoing().values(vertex).iter().copied();
    let unusable = graph.vertices().filter(|vertex| !weights(vertex.index()).all(is_usable));
    let Some(id) = least_id(graph.worker(), unusable.map(|vertex| vertex.id()).min())? else {
        return Ok(());
    };
    let message = format!("the weight of an edge from vertex {:?} {flaw}", graph.name(id)?);
    Err(Error::input(message).with_help(help))
}

/// The `ids` of all workers, ascending and held once in each process. Collective.
fn ascending_ids(worker: &Worker, ids: Vec<VertexId>) -> Result<Arc<Vec<VertexId>>> {
    worker.replicate(ids, |mut all| {
        all.sort_unstable();
        all
    })
}

fn has_several_processes(worker: &Worker) -> bool {
    worker.local_peers().len() < worker.peers()
}

/// Pauses checkpoints while the result lives, unless the batch with this `number` is among the first
/// few. Every worker has to call it.
///
/// A resumed run gives all its rows again and so needs the checkpoints of every batch, which without
/// a limit would fill any disk.
fn limit_checkpoints(worker: &Worker, number: usize) -> Option<impl Sized + use<>> {
    const SAVED_BATCHES: usize = 8;
    if number == SAVED_BATCHES && worker.takes_checkpoints() {
        worker.note(format_args!(
            "only the first {SAVED_BATCHES} batches take checkpoints; a resumed run repeats the rest"
        ));
    }
    (number >= SAVED_BATCHES).then(|| worker.pause_checkpoints())
}

/// The next batch of each of a checkpoint's `parts`, end to end.
fn read_parts<T: Data>(parts: &mut [CheckpointReader]) -> Result<Vec<T>> {
    Ok(parts.iter_mut().map(CheckpointReader::read).collect::<Result<Vec<_>>>()?.concat())
}

/// Stands for a list of `numbers` in the description of a checkpoint.
fn digest(numbers: impl Iterator<Item = u64>) -> u64 {
    numbers.fold(0, |digest, number| Random::new([digest, number]).bits())
}
