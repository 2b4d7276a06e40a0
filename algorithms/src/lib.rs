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
mod counters;
pub mod followees;
pub mod generate;
pub mod mapreduce;
pub mod matmul;
pub mod metapath;
mod pagerank;
mod scratch;
pub mod simrank;
mod sssp;
mod stopping;
pub mod structure;
mod summary;
pub mod walk;
#[cfg(feature = "differential")]
pub mod watch;

pub use bfs::bfs;
pub use pagerank::{PageRankOptions, Ranks, pagerank, weighted_pagerank};
pub use sssp::{parents, path_to, sssp};
pub use stopping::Stopping;
pub use summary::{Summary, summarize};
use superstep::{Error, Graph, Result, VertexId, Worker};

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
