//! SALSA (Lempel and Moran, 2000).
//!
//! A vertex's hub score is the share of time spent on it by a walk that goes along an edge and
//! then back along one. Its authority is the same for a walk that goes back first. Both walks run
//! at once, in opposite directions, and an iteration is two supersteps: out, and home again.

use superstep::{Data, Graph, Inbox, Master, Result, Sum, Vertex, VertexInfo, VertexProgram};

use super::{HubsAndAuthorities, Scores};
use crate::Stopping;

/// Each vertex's hub score and authority. Collective.
///
/// The walks start evenly over the vertices that have out-edges, and over those that have
/// in-edges. A repeated edge counts each time. The tolerance applies to the change of both scores
/// together.
pub fn salsa<E: Data>(graph: &Graph<E>, stopping: &Stopping) -> Result<HubsAndAuthorities> {
    stopping.check()?;
    if graph.edge_count() == 0 {
        return Ok(HubsAndAuthorities::without_edges(graph));
    }
    let [hubs, authorities] = [graph.outgoing(), graph.incoming()?].map(|edges| {
        graph.vertices().filter(|vertex| !edges.values(vertex.index()).is_empty()).count()
    });
    let start = Scores {
        hub: 1.0 / graph.worker().sum(hubs as u64)? as f64,
        authority: 1.0 / graph.worker().sum(authorities as u64)? as f64,
    };
    let outcome = graph.run(Salsa { stopping, start })?;
    let (iterations, change) = (outcome.supersteps / 2, outcome.aggregate);
    Ok(HubsAndAuthorities::report("SALSA", stopping, outcome.states, iterations, change))
}

struct Salsa<'a> {
    stopping: &'a Stopping,
    start: Scores,
}

impl<E: Data> VertexProgram<E> for Salsa<'_> {
    type State = Scores;
    /// What has come back along the out-edges, and what has come along the in-edges.
    type Message = (Sum<f64>, Sum<f64>);
    /// The change of the scores.
    type Aggregate = Sum<f64>;
    type Global = ();

    const FIXED_GRAPH: bool = true;
    const IN_EDGES: bool = true;

    fn init(&self, _: &VertexInfo<E>) -> Scores {
        self.start
    }

    #[inline]
    fn compute(&mut self, vertex: &mut Vertex<Self, E>, inbox: Inbox<(f64, f64)>) {
        let (before, degree, in_degree) = (*vertex.state(), vertex.degree(), vertex.in_degree());
        let (hub, authority) = match vertex.superstep() {
            0 => (
                if degree > 0 { before.hub } else { 0.0 },
                if in_degree > 0 { before.authority } else { 0.0 },
            ),
            _ => inbox.or((0.0, 0.0)),
        };
        // In odd supersteps the walks are halfway, and only pass through.
        if vertex.superstep().is_multiple_of(2) {
            vertex.aggregate((hub - before.hub).abs() + (authority - before.authority).abs());
            vertex.set_state(Scores { hub, authority });
        }
        vertex.broadcast((0.0, hub / degree.max(1) as f64));
        vertex.broadcast_back((authority / in_degree.max(1) as f64, 0.0));
    }

    fn master(&self, master: &mut Master<f64>) -> Result<()> {
        let (superstep, change) = (master.superstep(), *master.aggregate());
        if superstep.is_multiple_of(2) {
            if superstep > 0 {
                master.record_change(change);
            }
            if self.stopping.is_done(superstep / 2, change) {
                master.stop();
            }
        }
        Ok(())
    }

    fn describe(&self) -> String {
        format!("SALSA ({})", self.stopping)
    }
}
