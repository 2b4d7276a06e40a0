//! Breadth-first search.
//!
//! Every vertex ends with its distance in edges from the source. A superstep settles one level,
//! and each vertex broadcasts once. Where in-edges are at hand, the engine lets the unreached
//! vertices pull in the largest levels (Beamer, Asanović and Patterson, 2012).

use superstep::{
    Data, Graph, Inbox, Max, Result, States, Vertex, VertexId, VertexInfo, VertexProgram,
};

use crate::require_vertex;

/// Each vertex's depth below `source`, or `None` if it cannot be reached. Collective.
pub fn bfs<E: Data>(graph: &Graph<E>, source: VertexId) -> Result<States<Option<u64>>> {
    require_vertex(graph, source)?;
    Ok(graph.run(BreadthFirst { source })?.states)
}

struct BreadthFirst {
    source: VertexId,
}

impl<E: Data> VertexProgram<E> for BreadthFirst {
    type State = Option<u64>;
    /// The superstep is the depth, so a message need only say that it came.
    type Message = Max<bool>;
    type Aggregate = ();
    type Global = ();

    const FIXED_GRAPH: bool = true;
    const FIRST_MESSAGE_ONLY: bool = true;

    fn init(&self, _: &VertexInfo<E>) -> Option<u64> {
        None
    }

    fn compute(&mut self, vertex: &mut Vertex<Self, E>, inbox: Inbox<bool>) {
        if vertex.state().is_none() && (inbox.or(false) || vertex.id() == self.source) {
            vertex.set_state(Some(vertex.superstep()));
            vertex.broadcast(true);
        }
        vertex.halt();
    }

    fn describe(&self) -> String {
        format!("breadth-first search from {}", self.source)
    }
}
