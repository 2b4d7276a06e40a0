//! Single-source shortest paths.
//!
//! Every vertex ends with the least total weight of a path from the source. That is
//! delta-stepping, and Bellman-Ford if it meets a negative weight. Parents and paths follow from the
//! distances, in programs of their own, so that a run that needs neither pays for neither.

pub(crate) mod bellman_ford;
mod delta_stepping;
mod tree;

pub(crate) use delta_stepping::bucket_width;
use superstep::{Graph, Phase, Result, States, VertexId};
pub use tree::{parents, path_to};

use crate::require_vertex;

/// Each vertex's distance from `source`; infinite if it cannot be reached. Collective.
///
/// Weights may be negative. A negative cycle that the source reaches is an error.
pub fn sssp(graph: &Graph<f64>, source: VertexId) -> Result<States<f64>> {
    graph.worker().enter(Phase::Compute);
    require_vertex(graph, source)?;
    delta_stepping::distances(graph, source)?
        .map_or_else(|| bellman_ford::distances(graph, source), Ok)
}
