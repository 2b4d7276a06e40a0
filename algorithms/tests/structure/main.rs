//! The measures of structure: against plain versions, on hard shapes, and from checkpoints.

mod plain;
mod properties;
mod recovery;
mod shapes;
#[path = "../support/mod.rs"]
mod support;

use superstep::{Graph, Result};
use superstep_algorithms::structure::msf;

/// The minimum spanning forest in id order, on the leader.
fn forest(graph: &Graph<f64>) -> Result<support::Edges<f64>> {
    let edges = msf(graph)?.into_iter().map(|edge| (edge.source.0, edge.target.0, edge.weight));
    let mut edges = graph.worker().gather(edges.collect())?;
    edges.sort_by_key(|edge| (edge.0, edge.1));
    Ok(edges)
}
