//! The counts that describe a graph.

use serde::Serialize;
use superstep::{Data, Graph, Percentiles, Result};

/// The counts that describe a graph.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// Edges from a vertex to itself.
    pub self_loops: u64,
    /// Edges with the same ends as an earlier one; in an undirected graph, in either order.
    pub repeated_edges: u64,
    /// Vertices without out-edges.
    pub sinks: u64,
    /// The out-degrees.
    pub out_degree: Percentiles,
    /// The in-degrees.
    pub in_degree: Percentiles,
}

/// Counts loops, repeats and degrees. Collective.
pub fn summarize<E: Data>(graph: &Graph<E>) -> Result<Summary> {
    let (worker, out) = (graph.worker(), graph.outgoing());
    worker.enter(superstep::Phase::Compute);
    let (mut self_loops, mut repeated_edges) = (0, 0);
    let mut in_degrees = vec![0u64; out.span()];
    let mut last_source = vec![None; out.span()];
    for vertex in graph.vertices() {
        for &end in out.neighbours(vertex.index()) {
            let repeated = last_source[end].replace(vertex.index()) == Some(vertex.index());
            repeated_edges +=
                u64::from(repeated && (!graph.is_undirected() || vertex.id() <= out.ids()[end]));
            self_loops += u64::from(end == vertex.index());
            in_degrees[end] += 1;
        }
    }
    let degrees = || graph.vertices().map(|vertex| vertex.degree() as u64);
    Ok(Summary {
        self_loops: worker.sum(self_loops)?,
        repeated_edges: worker.sum(repeated_edges)?,
        sinks: worker.sum(degrees().filter(|&degree| degree == 0).count() as u64)?,
        out_degree: worker.percentiles(degrees(), 1.0)?,
        in_degree: worker.percentiles(out.reduce(in_degrees, |all, more| *all += more)?, 1.0)?,
    })
}
