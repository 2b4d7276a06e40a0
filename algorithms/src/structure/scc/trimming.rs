//! Trimming: a vertex without in-edges or without out-edges is a component by itself.

use superstep::{Graph, Inbox, Result, RunOptions, States, Sum, Vertex, VertexInfo, VertexProgram};

/// The first layers hold nearly all that can be trimmed, and colouring copes with the rest.
const LAYERS: u64 = 16;

/// Whether each vertex is left after trimming. Collective.
pub(super) fn survivors(graph: &Graph) -> Result<States<bool>> {
    let outcome = graph.run_with(Trimming, None, RunOptions::new().max_supersteps(LAYERS))?;
    Ok(outcome.states.map(|_, degrees| degrees.is_some()))
}

struct Trimming;

impl VertexProgram for Trimming {
    /// The in-edges and out-edges that the vertex has lost, or `None` once it is trimmed.
    type State = Option<(usize, usize)>;
    type Message = (Sum<usize>, Sum<usize>);
    type Aggregate = ();
    type Global = ();

    const FIXED_GRAPH: bool = true;
    const IN_EDGES: bool = true;

    fn init(&self, _: &VertexInfo) -> Self::State {
        Some((0, 0))
    }

    fn compute(&mut self, vertex: &mut Vertex<Self>, inbox: Inbox<(usize, usize)>) {
        if let Some(before) = *vertex.state() {
            let now = inbox.or((0, 0));
            let lost = (before.0 + now.0, before.1 + now.1);
            if lost.0 < vertex.in_degree() && lost.1 < vertex.degree() {
                vertex.set_state(Some(lost));
            } else {
                vertex.set_state(None);
                vertex.broadcast((1, 0));
                vertex.broadcast_back((0, 1));
            }
        }
        vertex.halt();
    }

    fn describe(&self) -> String {
        "trimming for strongly connected components".to_owned()
    }
}
