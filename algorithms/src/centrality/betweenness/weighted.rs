//! The edges that lie on shortest paths by weight.

use superstep::{Error, Graph, LocalIndex, Result, VertexId};

use crate::distances;

/// For each edge of this worker, a bit for each source of a batch whose shortest paths use it.
pub(super) struct TightEdges {
    starts: Vec<usize>,
    masks: Vec<u8>,
}

impl TightEdges {
    #[inline]
    pub fn of(&self, vertex: LocalIndex) -> &[u8] {
        &self.masks[self.starts[vertex]..self.starts[vertex.get() + 1]]
    }
}

/// Collective.
pub(super) fn tight_edges(graph: &Graph<f64>, sources: &[VertexId]) -> Result<TightEdges> {
    let (worker, view) = (graph.worker(), graph.outgoing().process_view());
    // The checkpoints of betweenness lie between its batches.
    let _pause = worker.pause_checkpoints();
    let distances = view.share(distances::from_each(graph, sources)?.into_values())?;
    let (mut tight, mut is_lossy) = (TightEdges { starts: vec![0], masks: Vec::new() }, false);
    for vertex in graph.vertices().map(|vertex| vertex.index()) {
        let near = &distances[view.index(vertex)];
        for (&far, weight) in view.neighbours(vertex).iter().zip(graph.outgoing().values(vertex)) {
            let mut mask = 0;
            for (lane, (&near, &far)) in near.iter().zip(distances[far].iter()).enumerate() {
                let is_tight = near.is_finite() & (near + weight == far);
                // Edges that add nothing to a distance could form a cycle.
                is_lossy |= is_tight & ((near == far) | far.is_infinite());
                mask |= u8::from(is_tight) << lane;
            }
            tight.masks.push(mask);
        }
        tight.starts.push(tight.masks.len());
    }
    if worker.any(is_lossy)? {
        return Err(Error::input("the weights differ too much in size for a float to add them up")
            .with_help("raise the smallest or lower the largest, or leave out --weighted"));
    }
    Ok(tight)
}
