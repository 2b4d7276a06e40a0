//! Bellman-Ford, for graphs with negative weights.
//!
//! Superstep `k` extends walks to `k` edges. A walk that still improves on something after as many
//! edges as there are vertices has gone round a negative cycle, but on a large graph that is a long
//! wait. So, as in Brent's cycle detection, each walk remembers the vertex that it was at when `k`
//! was last a power of two: if it improves that same vertex again, it has closed such a cycle.

use serde::{Deserialize, Serialize};
use superstep::{
    Bounded, Error, Graph, Inbox, Master, Min, Result, States, Vertex, VertexId, VertexInfo,
    VertexProgram,
};

pub(super) fn distances(graph: &Graph<f64>, source: VertexId) -> Result<States<f64>> {
    let outcome = graph.run(BellmanFord { source })?;
    let (unharmed, vertex) = outcome.aggregate;
    if unharmed { Ok(outcome.states) } else { negative_cycle(graph, source, vertex) }
}

/// Fails, saying that a negative cycle lies between `source` and `vertex`. Collective.
pub(crate) fn negative_cycle<T>(
    graph: &Graph<f64>,
    source: VertexId,
    vertex: VertexId,
) -> Result<T> {
    let (source, vertex) = (graph.name(source)?, graph.name(vertex)?);
    Err(Error::input(format!(
        "a negative cycle is reachable from vertex {source:?}, so vertex {vertex:?} has no shortest path"
    ))
    .with_help(match graph.is_undirected() {
        true => "in an undirected graph any negative edge is such a cycle; correct the weights",
        false => "correct the weights so that no cycle adds up to less than 0",
    }))
}

#[derive(Clone, Copy, PartialEq, PartialOrd, Serialize, Deserialize)]
pub(crate) struct Walk {
    pub length: f64,
    /// The most that rounding can have taken off the length. A gain within it is none, or else
    /// a cycle of 0.3, -0.1 and -0.2 would count as negative.
    pub rounding: f64,
    pub remembered: VertexId,
}

impl Walk {
    /// This walk with one more edge.
    pub fn along(&self, weight: f64) -> Self {
        let length = self.length + weight;
        // Whole numbers below 2^53 are read and added without any rounding.
        let exact = |number: f64| number == number as i64 as f64 && number.abs() < 2f64.powi(53);
        let rounding = match exact(weight) && exact(self.length) && exact(length) {
            true => self.rounding,
            false => self.rounding + f64::EPSILON * weight.abs().max(length.abs()),
        };
        Self { length, rounding, ..*self }
    }
}

impl Bounded for Walk {
    const LOWEST: Self = Self { length: f64::LOWEST, rounding: 0.0, remembered: VertexId::LOWEST };
    const HIGHEST: Self =
        Self { length: f64::HIGHEST, rounding: 0.0, remembered: VertexId::HIGHEST };
}

struct BellmanFord {
    source: VertexId,
}

impl VertexProgram<f64> for BellmanFord {
    type State = f64;
    type Message = Min<Walk>;
    /// False and a vertex, once a negative cycle has reached one.
    type Aggregate = Min<(bool, VertexId)>;
    type Global = ();

    const FIXED_GRAPH: bool = true;

    fn init(&self, _: &VertexInfo<f64>) -> f64 {
        f64::INFINITY
    }

    fn compute(&mut self, vertex: &mut Vertex<Self, f64>, inbox: Inbox<Walk>) {
        let (id, edges) = (vertex.id(), vertex.superstep());
        let start = Walk { length: 0.0, rounding: 0.0, remembered: id };
        let mut walk =
            if edges == 0 && id == self.source { start } else { inbox.or(Walk::HIGHEST) };
        if walk.length + walk.rounding < *vertex.state() {
            if edges > 0 && (walk.remembered == id || edges >= vertex.vertex_count()) {
                vertex.aggregate((false, id));
            }
            if edges.is_power_of_two() {
                walk.remembered = id;
            }
            vertex.set_state(walk.length);
            vertex.broadcast(walk);
        }
        vertex.halt();
    }

    fn along(&self, walk: &Walk, weight: &f64) -> Walk {
        walk.along(*weight)
    }

    fn master(&self, master: &mut Master<(bool, VertexId)>) -> Result<()> {
        if !master.aggregate().0 {
            master.stop();
        }
        Ok(())
    }

    fn describe(&self) -> String {
        format!("Bellman-Ford from {}", self.source)
    }
}
