//! Dropping edges before any is sent: the heaviest edge of a cycle is in no minimum forest.
//!
//! In a round the threads of a process collect and sort the lightest edges that join two trees, and
//! the first of them takes those through Kruskal's algorithm. Most edges are inside a tree before
//! their turn comes, and are never sorted.

use superstep::{Graph, ProcessIndex, Result};

use super::ForestEdge;
use crate::structure::disjoint_sets::DisjointSets;

/// The first round takes this many edges for each vertex and ghost, and each later one twice as
/// many as the one before.
const EDGES_PER_VERTEX: usize = 1;
/// One edge in this many is looked at to find the heaviest of a round. A prime, so that regular
/// degrees do not bias the sample.
const SAMPLE_STRIDE: usize = 61;

/// An edge, with its near and its far end.
type Candidate = (ForestEdge, [ProcessIndex; 2]);

/// This worker's edges in the minimum spanning forest of its process's edges. Collective.
pub(super) fn local_forest(graph: &Graph<f64>) -> Result<Vec<ForestEdge>> {
    let (worker, view) = (graph.worker(), graph.outgoing().process_view());
    let (span, threads) = (view.ids().len(), worker.local_peers());
    let (mut trees, mut forest) = (None, Vec::new());
    let mut quota = EDGES_PER_VERTEX * span;
    loop {
        let roots = worker.share_from((), |_| {
            trees.get_or_insert_with(|| DisjointSets::singletons(span)).roots()
        })?;
        let sample = joining(graph, &roots, SAMPLE_STRIDE, None);
        let heaviest = *worker.share_from(sample, |samples| {
            merge(samples).get(quota / SAMPLE_STRIDE).map(|candidate| candidate.0)
        })?;
        let chosen = worker.share_from(joining(graph, &roots, 1, heaviest), |candidates| {
            let trees = trees.as_mut().expect("this thread has made them");
            let mut chosen = vec![Vec::new(); threads.len()];
            for (edge, [near, far]) in merge(candidates) {
                if trees.join(near, far) {
                    chosen[view.holder(near) - threads.start].push(edge);
                }
            }
            chosen
        })?;
        forest.extend(&chosen[worker.index() - threads.start]);
        if !worker.any(heaviest.is_some())? {
            return Ok(forest);
        }
        quota = quota.saturating_mul(2);
    }
}

/// Of every `stride`th edge of this worker, those up to `heaviest` that join two trees, in order.
fn joining(
    graph: &Graph<f64>,
    roots: &[ProcessIndex],
    stride: usize,
    heaviest: Option<ForestEdge>,
) -> Vec<Candidate> {
    let (view, limit) = (graph.outgoing().process_view(), heaviest.map(|edge| edge.weight));
    let (mut candidates, mut at) = (Vec::new(), 0);
    for vertex in graph.vertices() {
        let (near, ends) = (view.index(vertex.index()), view.neighbours(vertex.index()));
        let weights = graph.outgoing().values(vertex.index());
        while let Some(&far) = ends.get(at) {
            // Adding zero turns -0 into 0, which it equals.
            let weight = weights[at] + 0.0;
            at += stride;
            if limit.is_some_and(|limit| weight > limit) || roots[near] == roots[far] {
                continue;
            }
            let (a, b) = (vertex.id(), view.ids()[far]);
            let edge = ForestEdge { source: a.min(b), target: a.max(b), weight };
            if (a < b || !graph.is_undirected())
                && heaviest.is_none_or(|heaviest| edge.preference(&heaviest).is_le())
            {
                candidates.push((edge, [near, far]));
            }
        }
        at -= ends.len();
    }
    candidates.sort_unstable_by(|a, b| a.0.preference(&b.0));
    candidates
}

fn merge(runs: Vec<Vec<Candidate>>) -> Vec<Candidate> {
    let mut all = Vec::with_capacity(runs.iter().map(Vec::len).sum());
    runs.into_iter().for_each(|mut run| all.append(&mut run));
    // The stable sort finds the sorted runs and merges them.
    all.sort_by(|a, b| a.0.preference(&b.0));
    all
}
