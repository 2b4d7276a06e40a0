//! The minimum spanning forest, by Borůvka's algorithm (1926).
//!
//! Directions are ignored, and edges of equal weight order by their ends, so there is exactly one
//! answer. Changing the topology is expensive, so each process first drops the edges that its own
//! share shows to be useless (Lattanzi, Moseley, Suri and Vassilvitskii, 2011). In a single
//! process, what that leaves is the answer.

mod boruvka;
mod filter;

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};
use superstep::{EdgeList, Graph, Phase, Result, VertexId};

/// An edge of a spanning forest.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ForestEdge {
    /// The end with the smaller id.
    pub source: VertexId,
    /// The end with the larger id.
    pub target: VertexId,
    /// The edge's weight.
    pub weight: f64,
}

impl ForestEdge {
    /// The order in which the forest prefers edges: lightest first, and then by their ends.
    pub fn preference(&self, other: &Self) -> Ordering {
        let ends = |edge: &Self| (edge.source, edge.target);
        self.weight.total_cmp(&other.weight).then_with(|| ends(self).cmp(&ends(other)))
    }
}

/// This worker's share of the edges of the minimum spanning forest, in no order. Collective.
///
/// Weights may be negative or infinite. One that is not a number is an error.
pub fn msf(graph: &Graph<f64>) -> Result<Vec<ForestEdge>> {
    graph.worker().enter(Phase::Compute);
    let help = "a spanning forest needs weights that can be compared: drop that edge";
    crate::require_weights(graph, |weight| !weight.is_nan(), "is not a number", help)?;
    if let Some(forest) = super::shared_memory::if_possible(graph, || filter::local_forest(graph))?
    {
        return Ok(forest);
    }
    // The candidates depend on the workers, and a checkpoint must fit any number of them. So the
    // program starts from the bare vertices, and adds its edges itself.
    let candidates = filter::local_forest(graph)?;
    let program = boruvka::Boruvka { candidates, input: graph.fingerprint()? };
    let states = graph.with_edges(EdgeList::new())?.run(program)?.states;
    Ok(states.into_values().into_iter().filter_map(|vertex| vertex.chosen).collect())
}
