//! Delta-stepping (Meyer and Sanders, 2003).
//!
//! A vertex that has found a shorter distance waits for the bucket of that distance before it
//! tells its neighbours. By then the distance is mostly final, so few edges are relaxed twice.

use superstep::{
    Graph, Inbox, Master, Max, Min, Result, States, Vertex, VertexId, VertexInfo, VertexProgram,
};

/// What an edge of negative weight offers, which no path of the others can.
const ALARM: f64 = f64::NEG_INFINITY;

/// The distances, unless the source reaches a negative weight. Collective.
pub(super) fn distances(graph: &Graph<f64>, source: VertexId) -> Result<Option<States<f64>>> {
    let buckets_per_unit = 1.0 / bucket_width(graph)?;
    let outcome = graph.run(DeltaStepping { source, buckets_per_unit })?;
    Ok((!outcome.aggregate).then_some(outcome.states))
}

/// Wide buckets relax edges again, the more so the higher the degrees; narrow ones cost supersteps.
pub(crate) fn bucket_width(graph: &Graph<f64>) -> Result<f64> {
    const SAMPLE: usize = 512;
    let (worker, weights) = (graph.worker(), graph.outgoing().all_values());
    let sample = weights
        .iter()
        .copied()
        .step_by((weights.len() / SAMPLE.div_ceil(worker.peers())) | 1)
        .filter(|&weight| weight > 0.0);
    let median = *worker.replicate(Vec::from_iter(sample), |mut sample| {
        sample.sort_unstable_by(f64::total_cmp);
        sample.get(sample.len() / 2).copied().unwrap_or(1.0)
    })?;
    let degree = (worker.sum(weights.len() as u64)? as f64 / graph.vertex_count() as f64).max(1.0);
    Ok(128.0 * median / (degree * degree * degree.sqrt()))
}

struct DeltaStepping {
    source: VertexId,
    buckets_per_unit: f64,
}

impl VertexProgram<f64> for DeltaStepping {
    type State = f64;
    type Message = Min<f64>;
    /// Whether the alarm has been raised.
    type Aggregate = Max<bool>;
    type Global = ();

    const FIXED_GRAPH: bool = true;
    const IMPROVEMENTS_ONLY: bool = true;
    const ASYNCHRONOUS: bool = true;

    fn init(&self, _: &VertexInfo<f64>) -> f64 {
        f64::INFINITY
    }

    #[inline]
    fn compute(&mut self, vertex: &mut Vertex<Self, f64>, inbox: Inbox<f64>) {
        let starting = vertex.superstep() == 0 && vertex.id() == self.source;
        // The source may run again in the first superstep, and must then hear an alarm.
        let offered = inbox.or(if starting { 0.0 } else { f64::INFINITY });
        if offered < *vertex.state() {
            vertex.set_state(offered);
            vertex.aggregate(offered == ALARM);
            if vertex.degree() > 0 {
                vertex.defer((offered * self.buckets_per_unit) as u64);
            }
        }
        if vertex.is_due() {
            vertex.broadcast(*vertex.state());
        }
        vertex.halt();
    }

    #[inline]
    fn along(&self, distance: &f64, weight: &f64) -> f64 {
        if *weight < 0.0 { ALARM } else { distance + weight }
    }

    fn master(&self, master: &mut Master<bool>) -> Result<()> {
        if *master.aggregate() {
            master.stop();
        }
        Ok(())
    }

    fn describe(&self) -> String {
        format!("delta-stepping from {}", self.source)
    }
}
