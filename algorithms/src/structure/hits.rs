//! HITS (Kleinberg, 1999).
//!
//! A vertex's authority is the sum of the hub scores that point to it, and its hub score the sum
//! of the authorities that it points to. An iteration is two supersteps: hub scores go along the
//! edges, and the new authorities come back. Senders aggregate all that they send, so receivers
//! can scale their sums at once.

use superstep::{Data, Graph, Inbox, Master, Result, Sum, Vertex, VertexInfo, VertexProgram};

use super::{HubsAndAuthorities, Scores};
use crate::Stopping;

/// Each vertex's hub score and authority, from an even start. Collective.
///
/// A repeated edge counts each time. The tolerance applies to the change of both scores together.
pub fn hits<E: Data>(graph: &Graph<E>, stopping: &Stopping) -> Result<HubsAndAuthorities> {
    stopping.check()?;
    if graph.edge_count() == 0 {
        return Ok(HubsAndAuthorities::without_edges(graph));
    }
    let outcome = graph.run(Hits { stopping })?;
    let (iterations, change) = (outcome.supersteps / 2, outcome.global);
    Ok(HubsAndAuthorities::report("HITS", stopping, outcome.states, iterations, change))
}

struct Hits<'a> {
    stopping: &'a Stopping,
}

impl<E: Data> VertexProgram<E> for Hits<'_> {
    type State = Scores;
    type Message = Sum<f64>;
    /// All that was sent, and the change of the scores.
    type Aggregate = (Sum<f64>, Sum<f64>);
    /// The change in this iteration so far.
    type Global = f64;

    const FIXED_GRAPH: bool = true;
    const IN_EDGES: bool = true;

    fn init(&self, vertex: &VertexInfo<E>) -> Scores {
        Scores::even(vertex.vertex_count())
    }

    #[inline]
    fn compute(&mut self, vertex: &mut Vertex<Self, E>, inbox: Inbox<f64>) {
        let before = *vertex.state();
        let score = match vertex.superstep() {
            0 => before.hub,
            _ => inbox.or(0.0) / vertex.aggregated().0,
        };
        if vertex.superstep().is_multiple_of(2) {
            vertex.state_mut().hub = score;
            vertex.aggregate((score * vertex.degree() as f64, (score - before.hub).abs()));
            vertex.broadcast(score);
        } else {
            vertex.state_mut().authority = score;
            vertex.aggregate((score * vertex.in_degree() as f64, (score - before.authority).abs()));
            vertex.broadcast_back(score);
        }
    }

    fn master(&self, master: &mut Master<(f64, f64), f64>) -> Result<()> {
        let (superstep, change) = (master.superstep(), master.aggregate().1);
        if superstep.is_multiple_of(2) {
            let change = *master.global() + change;
            *master.global() = change;
            if superstep > 0 {
                master.record_change(change);
            }
            if self.stopping.is_done(superstep / 2, change) {
                master.stop();
            }
        } else {
            *master.global() = change;
        }
        Ok(())
    }

    fn describe(&self) -> String {
        format!("HITS ({})", self.stopping)
    }
}
