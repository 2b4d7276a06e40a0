//! The tree of shortest paths, from the distances.
//!
//! It is a breadth-first search over the edges that lie on shortest paths. Taking the last
//! neighbour to improve a vertex would depend on the buckets, and taking any neighbour at the right
//! distance could close a cycle of zero weights.

use superstep::{
    Bounded, Graph, Inbox, Max, Min, Result, States, Vertex, VertexId, VertexInfo, VertexProgram,
};

use crate::require_vertex;

/// Each vertex's predecessor on a shortest path, given the `distances` from `source`. Collective.
///
/// Of several paths it takes one with the fewest edges, and then the smallest id. The source and
/// the vertices that it cannot reach have none.
pub fn parents(
    graph: &Graph<f64>,
    source: VertexId,
    distances: &States<f64>,
) -> Result<States<Option<VertexId>>> {
    Ok(graph.run(Parents { source, distances })?.states)
}

/// The vertices from the root of `parents` to `target`, in order, on the leader. Collective.
///
/// A target without a parent is the whole path, also if it cannot be reached.
pub fn path_to(
    graph: &Graph<f64>,
    target: VertexId,
    parents: &States<Option<VertexId>>,
) -> Result<Vec<VertexId>> {
    require_vertex(graph, target)?;
    let places = graph.run(Climb { target, parents })?.states;
    let on_path = places.iter().filter_map(|(id, place)| Some(((*place)?, id)));
    let mut path = graph.worker().gather(Vec::from_iter(on_path))?;
    path.sort_unstable();
    Ok(path.into_iter().rev().map(|(_, id)| id).collect())
}

struct Parents<'a> {
    source: VertexId,
    distances: &'a States<f64>,
}

impl VertexProgram<f64> for Parents<'_> {
    type State = Option<VertexId>;
    /// A distance, and the neighbour that offers it.
    type Message = Min<(f64, VertexId)>;
    type Aggregate = ();
    type Global = ();

    const FIXED_GRAPH: bool = true;
    const IMPROVEMENTS_ONLY: bool = true;

    fn init(&self, _: &VertexInfo<f64>) -> Option<VertexId> {
        None
    }

    fn compute(&mut self, vertex: &mut Vertex<Self, f64>, inbox: Inbox<(f64, VertexId)>) {
        let (id, distance) = (vertex.id(), self.distances[vertex.index()]);
        let (offered, neighbour) = inbox.or(Bounded::HIGHEST);
        if id == self.source {
            if vertex.superstep() == 0 {
                vertex.broadcast((distance, id));
            }
        } else if vertex.state().is_none() && offered <= distance && distance.is_finite() {
            vertex.set_state(Some(neighbour));
            vertex.broadcast((distance, id));
        }
        vertex.halt();
    }

    fn along(&self, &(distance, neighbour): &(f64, VertexId), weight: &f64) -> (f64, VertexId) {
        (distance + weight, neighbour)
    }

    fn describe(&self) -> String {
        format!("shortest-path tree from {}", self.source)
    }
}

/// Passes a token from the target up the tree, so that a vertex's superstep is its place.
struct Climb<'a> {
    target: VertexId,
    parents: &'a States<Option<VertexId>>,
}

impl VertexProgram<f64> for Climb<'_> {
    type State = Option<u64>;
    type Message = Max<bool>;
    type Aggregate = ();
    type Global = ();

    const FIXED_GRAPH: bool = true;

    fn init(&self, _: &VertexInfo<f64>) -> Option<u64> {
        None
    }

    fn compute(&mut self, vertex: &mut Vertex<Self, f64>, inbox: Inbox<bool>) {
        if vertex.state().is_none() && (inbox.or(false) || vertex.id() == self.target) {
            vertex.set_state(Some(vertex.superstep()));
            if let Some(parent) = self.parents[vertex.index()] {
                vertex.send(parent, true);
            }
        }
        vertex.halt();
    }

    fn describe(&self) -> String {
        format!("path to {}", self.target)
    }
}
