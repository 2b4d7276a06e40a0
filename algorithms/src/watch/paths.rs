//! Depths and distances from a source, kept current.
//!
//! Both spread a minimum. If the source leaves the graph, nothing is reachable until it is back.

use superstep::{
    Min, Result,
    incremental::{Id, LiveGraph, LiveVertex, Spread, Watch},
    io::Hops,
};

pub(super) const NEGATIVE: &str = "shortest paths stay current only with weights from 0 up";

/// Keeps each vertex's depth below `source` current. Collective.
pub fn bfs(mut graph: LiveGraph, source: impl Into<Id>) -> Result<Watch<Id, Hops>> {
    let source = source.into();
    graph.require(std::slice::from_ref(&source))?;
    let depths = Watch::spread(graph, Depths { source })?;
    Ok(depths.map(|depth| Hops((depth < u64::MAX).then_some(depth))))
}

/// Keeps each vertex's distance from `source` current; infinite if it cannot be reached.
/// Collective.
///
/// A negative weight is refused, in the graph and in any batch.
pub fn sssp(mut graph: LiveGraph, source: impl Into<Id>) -> Result<Watch<Id, f64>> {
    let source = source.into();
    graph.refuse_negative_weights(NEGATIVE)?;
    graph.require(std::slice::from_ref(&source))?;
    let stride = stride(&graph)?;
    Watch::spread(graph, Distances { source, stride })
}

struct Depths {
    source: Id,
}

impl Spread for Depths {
    type Message = Min<u64>;

    fn seed(&self, vertex: &LiveVertex) -> Option<u64> {
        (*vertex.id() == self.source).then_some(0)
    }

    fn along(&self, depth: u64, _: f64) -> u64 {
        depth + 1
    }
}

struct Distances {
    source: Id,
    /// The distance that the search advances by in a round.
    stride: f64,
}

impl Spread for Distances {
    type Message = Min<f64>;

    fn seed(&self, vertex: &LiveVertex) -> Option<f64> {
        (*vertex.id() == self.source).then_some(0.0)
    }

    fn along(&self, distance: f64, weight: f64) -> f64 {
        distance + weight
    }

    fn round(&self, distance: f64) -> u64 {
        (distance / self.stride) as u64
    }
}

/// The rounds in which the search crosses a typical edge. With fewer, vertices are relaxed many
/// times. With more, a large change takes many rounds.
const ROUNDS_PER_EDGE: f64 = 16.0;

/// A part of the mean weight of a vertex's lightest edge, which is about what a step of a shortest
/// path weighs.
fn stride(graph: &LiveGraph) -> Result<f64> {
    let lightest = graph.vertices().filter_map(|vertex| {
        vertex.links().map(|link| link.weight).filter(|&weight| weight > 0.0).reduce(f64::min)
    });
    let mine = lightest.fold((0.0, 0.0), |(sum, count), weight| (sum + weight, count + 1.0));
    let (sum, count) = graph.worker().all_reduce(mine, |a, b| *a = (a.0 + b.0, a.1 + b.1))?;
    Ok(if count > 0.0 { sum / count / ROUNDS_PER_EDGE } else { f64::INFINITY })
}
