//! Dropping edges before any is sent: the heaviest edge of a cycle is in no minimum forest.

use superstep::{Graph, LocalIndex, Result};

use super::ForestEdge;
use crate::structure::disjoint_sets::DisjointSets;

/// How many edges for each own vertex and ghost are buffered before they are filtered.
const BUFFERED_EDGES_PER_VERTEX: usize = 4;

/// The minimum spanning forest of this worker's edges.
pub(super) fn local_forest(graph: &Graph<f64>) -> Result<impl Iterator<Item = ForestEdge>> {
    let (edges, mut pile) = (graph.outgoing(), Vec::new());
    for near in graph.vertices().map(|vertex| vertex.index()) {
        for (&far, &weight) in edges.neighbours(near).iter().zip(edges.values(near)) {
            let (a, b) = (edges.ids()[near], edges.ids()[far]);
            if a < b || a > b && !graph.is_undirected() {
                // Adding zero turns -0 into 0, which it equals.
                let edge = ForestEdge { source: a.min(b), target: a.max(b), weight: weight + 0.0 };
                pile.push((edge, [near, far]));
            }
            if pile.len() >= BUFFERED_EDGES_PER_VERTEX * edges.span() {
                graph.worker().check()?;
                keep_forest(&mut pile, edges.span());
            }
        }
    }
    keep_forest(&mut pile, edges.span());
    Ok(pile.into_iter().map(|(edge, _)| edge))
}

/// Kruskal's algorithm.
fn keep_forest(edges: &mut Vec<(ForestEdge, [LocalIndex; 2])>, vertices: usize) {
    edges.sort_unstable_by(|a, b| a.0.preference(&b.0));
    let mut trees = DisjointSets::singletons(vertices);
    edges.retain(|&(_, [near, far])| trees.join(near, far));
}
