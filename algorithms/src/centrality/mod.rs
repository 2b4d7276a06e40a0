//! Measures of how central each vertex is. All follow NetworkX, and ignore loops and repeated edges.

mod betweenness;
mod closeness;
mod hyperball;
mod spectral;

pub(crate) use betweenness::{BetweennessOptions, betweenness, weighted_betweenness};
pub(crate) use closeness::{Reach, exact_reach};
pub(crate) use hyperball::approximate_reach;
pub(crate) use spectral::{eigenvector, katz};
use superstep::{Graph, Phase, Result};

/// The graph without loops and repeats. Collective.
fn without_repeats(graph: &Graph) -> Result<Graph> {
    graph.worker().enter(Phase::Compute);
    graph.clone().simplify(|_, _| false)
}

/// The vertices and edges that one search of the whole graph visits.
fn search_size(graph: &Graph) -> f64 {
    (graph.vertex_count() + (graph.edge_count() << u8::from(graph.is_undirected()))) as f64
}
