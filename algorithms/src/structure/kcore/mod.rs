//! Core numbers, by peeling (Matula and Beck, 1983).
//!
//! A vertex's core number is the largest k for which it lies in a subgraph where all degrees are
//! at least k. Each vertex waits in the bucket of its remaining degree. When that comes up the
//! vertex leaves and tells its neighbours, once, so the work is linear in the edges.
//!
//! One process that takes no checkpoints peels in [`shared`] memory instead.

mod shared;

use serde::{Deserialize, Serialize};
use superstep::{Data, Graph, Inbox, Max, Result, States, Sum, Vertex, VertexInfo, VertexProgram};

use super::{shared_memory, simple::simple};

/// Each vertex's core number in the undirected simple graph. Collective.
pub fn kcore<E: Data>(graph: &Graph<E>) -> Result<States<u64>> {
    if let Some(cores) = shared_memory::if_possible(graph, || shared::cores(graph))? {
        return Ok(cores);
    }
    let peeled = simple(graph)?.run(Peeling)?.states;
    peeled.map(|_, vertex| vertex.bound).on(graph, |_| None)
}

#[derive(Clone, Serialize, Deserialize)]
struct Core {
    /// The most that the core number can be; once the vertex has left, the core number.
    bound: u64,
    has_left: bool,
}

struct Peeling;

impl VertexProgram for Peeling {
    type State = Core;
    /// How many neighbours have left, and their core number.
    type Message = (Sum<u64>, Max<u64>);
    type Aggregate = ();
    type Global = ();

    const FIXED_GRAPH: bool = true;

    fn init(&self, vertex: &VertexInfo) -> Core {
        Core { bound: vertex.degree() as u64, has_left: false }
    }

    fn compute(&mut self, vertex: &mut Vertex<Self>, inbox: Inbox<(u64, u64)>) {
        if !vertex.state().has_left {
            let (lost, level) = inbox.or((0, 0));
            let bound = vertex.state().bound.saturating_sub(lost).max(level);
            vertex.defer(bound);
            vertex.set_state(Core { bound, has_left: vertex.is_due() });
            if vertex.is_due() {
                vertex.broadcast((1, bound));
            }
        }
        vertex.halt();
    }

    fn describe(&self) -> String {
        "core numbers".to_owned()
    }
}
