//! The graph that walkers move on.
//!
//! Its edges are in id order, so that a random number means the same edge for any number of workers.
//! Along a meta-path it has a vertex for each step of the path and each vertex of that step's type.

use std::ops::Range;

use superstep::{Data, EdgeList, Graph, Partitioner, Random, Result, VertexId, Worker};

use crate::matmul::{Axis, Matrix};

/// The edge value of a graph that can be walked on.
pub(super) trait Odds: Data {
    /// The place of the edge that `random` picks among a vertex's, unless it is a dead end.
    fn pick(edges: &[Self], random: Random) -> Option<usize>;
}

/// All edges are equally likely.
impl Odds for () {
    #[inline]
    fn pick(edges: &[()], mut random: Random) -> Option<usize> {
        (!edges.is_empty()).then(|| random.below(edges.len() as u64) as usize)
    }
}

/// The weights of a vertex's edges up to this one.
impl Odds for f64 {
    #[inline]
    fn pick(sums: &[f64], mut random: Random) -> Option<usize> {
        let (total, before) = sums.split_last().filter(|(total, _)| **total > 0.0)?;
        let drawn = random.fraction() * total;
        Some(before.partition_point(|&sum| sum <= drawn))
    }
}

/// Whether the weights on all workers are 1. They must agree, since that decides how a random
/// number becomes an edge. Collective.
pub(super) fn are_uniform(worker: &Worker, weights: &[f64]) -> Result<bool> {
    Ok(!worker.any(weights.iter().any(|&weight| weight != 1.0))?)
}

pub(super) fn uniform<E: Data>(graph: &Graph<E>) -> Graph<()> {
    graph.map_edges(|_, _| ()).sort_edges(Ord::cmp)
}

pub(super) fn weighted(graph: Graph<f64>) -> Graph<f64> {
    let mut running = (None, 0.0);
    graph.sort_edges(f64::total_cmp).map_edges(|vertex, edge| {
        let before = if running.0 == Some(vertex.index()) { running.1 } else { 0.0 };
        running = (Some(vertex.index()), before + edge.value());
        running.1
    })
}

/// The vertices of one step of a meta-path.
#[derive(Clone)]
pub(super) struct Layer {
    /// Their ids in the graph that is walked on.
    pub ids: Range<u64>,
    /// Their ids in their type.
    pub axis: Axis,
}

impl Layer {
    /// A layer for each of `axes`.
    pub fn all<'a>(axes: impl Iterator<Item = &'a Axis>) -> Vec<Self> {
        let layer = |next: &mut u64, axis: &Axis| {
            let ids = std::mem::replace(next, *next + u64::from(axis.len()))..*next;
            Some(Self { ids, axis: axis.clone() })
        };
        axes.scan(0, layer).collect()
    }

    /// The id that a vertex of this layer has in its type.
    #[inline]
    pub fn id_in_type(&self, id: VertexId) -> VertexId {
        VertexId(self.axis.id((id.0 - self.ids.start) as u32))
    }
}

/// The graph in which each of the `steps` leads from a layer to the next, or back to the first.
/// Collective.
pub(super) fn layered(worker: &Worker, layers: &[Layer], steps: &[Matrix]) -> Result<Graph<f64>> {
    let mut edges = EdgeList::new();
    for (number, weights) in steps.iter().enumerate() {
        let [from, to] = [number, number + 1].map(|at| layers[at % layers.len()].ids.start);
        for place in 0..weights.held.len() {
            let source = from + u64::from(weights.row_at(place));
            edges.push_vertex(source);
            for (column, weight) in weights.held.row(place) {
                edges.push(source, to + u64::from(column), weight);
            }
        }
    }
    Graph::build(worker, edges, &Partitioner::hash())
}
