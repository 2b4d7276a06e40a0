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

    /// The weight of the edges before `place`.
    fn before(edges: &[Self], place: usize) -> f64;

    /// The place of the edge at which the weights pass `weight`. There must be one.
    fn at(edges: &[Self], weight: f64) -> usize;
}

/// All edges are equally likely.
impl Odds for () {
    #[inline]
    fn pick(edges: &[()], mut random: Random) -> Option<usize> {
        (!edges.is_empty()).then(|| random.below(edges.len() as u64) as usize)
    }

    #[inline]
    fn before(_: &[()], place: usize) -> f64 {
        place as f64
    }

    #[inline]
    fn at(edges: &[()], weight: f64) -> usize {
        (weight as usize).min(edges.len() - 1)
    }
}

/// The weights of a vertex's edges up to this one.
impl Odds for f64 {
    #[inline]
    fn pick(sums: &[f64], mut random: Random) -> Option<usize> {
        let total = sums.last().filter(|&&total| total > 0.0)?;
        Some(Self::at(sums, random.fraction() * total))
    }

    #[inline]
    fn before(sums: &[f64], place: usize) -> f64 {
        place.checked_sub(1).map_or(0.0, |last| sums[last])
    }

    #[inline]
    fn at(sums: &[f64], weight: f64) -> usize {
        sums[..sums.len() - 1].partition_point(|&sum| sum <= weight)
    }
}

/// Whether the weights on all workers are 1. They must agree, since that decides how a random
/// number becomes an edge. Collective.
pub(super) fn are_uniform(worker: &Worker, weights: &[f64]) -> Result<bool> {
    Ok(!worker.any(weights.iter().any(|&weight| weight != 1.0))?)
}

pub(super) fn uniform(graph: &Graph) -> Graph {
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
