//! The counts that describe a graph.

use serde::Serialize;
use superstep::{Data, Graph, Percentiles, ProcessIndex, Result};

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

/// About how many edges a worker hands over in one round, few enough to stay in the cache.
const ROUND_EDGES: usize = 1 << 16;

/// Counts loops, repeats and degrees. Collective.
pub fn summarize<E: Data>(graph: &Graph<E>) -> Result<Summary> {
    let (worker, view) = (graph.worker(), graph.outgoing().process_view());
    worker.enter(superstep::Phase::Compute);
    // An edge is counted by the thread that holds its target, so no count is shared.
    let mut vertices = graph.vertices();
    let by_target = || {
        let (mut batches, mut edges) = (vec![Vec::new(); worker.peers()], 0);
        while edges < ROUND_EDGES
            && let Some(vertex) = vertices.next()
        {
            let source = view.index(vertex.index());
            for &target in view.neighbours(vertex.index()) {
                batches[view.holder(target)].push([source.0, target.0]);
            }
            edges += vertex.degree();
        }
        Ok(batches)
    };
    let (mut self_loops, mut repeated_edges, first) = (0, 0, view.range().start);
    // Each target's in-degree and last source. The edges of a source arrive together.
    let mut targets = vec![(0u64, None); view.range().len()];
    worker.exchange_in_rounds(by_target, |batches| {
        for [source, target] in batches.iter().flatten().map(|ends| ends.map(ProcessIndex)) {
            let (in_degree, last_source) = &mut targets[target.get() - first];
            *in_degree += 1;
            self_loops += u64::from(source == target);
            repeated_edges += u64::from(
                last_source.replace(source) == Some(source)
                    && (!graph.is_undirected() || view.ids()[source] <= view.ids()[target]),
            );
        }
        Ok(())
    })?;
    let mut in_degrees = Vec::from_iter(targets[..graph.local_count()].iter().map(|it| it.0));
    view.reduce(|ghost| targets[ghost.get() - first].0, |own, more| in_degrees[own] += more)?;
    let degrees = || graph.vertices().map(|vertex| vertex.degree() as u64);
    Ok(Summary {
        self_loops: worker.sum(self_loops)?,
        repeated_edges: worker.sum(repeated_edges)?,
        sinks: worker.sum(degrees().filter(|&degree| degree == 0).count() as u64)?,
        out_degree: worker.percentiles(degrees(), 1.0)?,
        in_degree: worker.percentiles(in_degrees, 1.0)?,
    })
}
