//! Communities by label propagation (Raghavan, Albert and Kumara, 2007), as Graphalytics defines it.
//!
//! Every vertex starts with its id as its label. In each superstep all vertices at once take the
//! label that is most frequent among their neighbours, and of several the smallest.

use std::cmp::Reverse;

use superstep::{
    Data, Each, Graph, Inbox, Master, Max, Result, States, Vertex, VertexId, VertexInfo,
    VertexProgram,
};

/// Each vertex's label after `iterations` rounds of propagation. Collective.
///
/// Every in-edge and out-edge carries a vote, so a mutual neighbour has two.
pub fn cdlp<E: Data>(graph: &Graph<E>, iterations: u64) -> Result<States<VertexId>> {
    Ok(graph.run(LabelPropagation { iterations })?.states)
}

struct LabelPropagation {
    iterations: u64,
}

impl<E: Data> VertexProgram<E> for LabelPropagation {
    type State = VertexId;
    type Message = Each<VertexId>;
    /// Whether any label has changed.
    type Aggregate = Max<bool>;
    type Global = ();

    const FIXED_GRAPH: bool = true;
    const IN_EDGES: bool = true;

    fn init(&self, vertex: &VertexInfo<E>) -> VertexId {
        vertex.id()
    }

    fn compute(&mut self, vertex: &mut Vertex<Self, E>, mut inbox: Inbox<VertexId>) {
        inbox.sort_unstable();
        let winner = inbox.chunk_by(|a, b| a == b).min_by_key(|votes| Reverse(votes.len()));
        if let Some(&[label, ..]) = winner {
            vertex.aggregate(label != *vertex.state());
            vertex.set_state(label);
        }
        if vertex.superstep() < self.iterations {
            vertex.broadcast_both(*vertex.state());
        }
        vertex.halt();
    }

    fn master(&self, master: &mut Master<bool>) -> Result<()> {
        // The same labels cast the same votes, so no later round would change anything either.
        if master.superstep() > 0 && !master.aggregate() {
            master.stop();
        }
        Ok(())
    }

    fn describe(&self) -> String {
        format!("label propagation ({} iterations)", self.iterations)
    }
}
