//! Delta-stepping (Meyer and Sanders, 2003).
//!
//! A vertex that has found a shorter distance waits for the bucket of that distance before it
//! tells its neighbours. By then the distance is mostly final, so few edges are relaxed twice.

use superstep::{Graph, Inbox, Min, Result, States, Vertex, VertexId, VertexInfo, VertexProgram};

pub(super) fn distances(graph: &Graph<f64>, source: VertexId) -> Result<States<f64>> {
    let buckets_per_unit = 1.0 / bucket_width(graph)?;
    Ok(graph.run(DeltaStepping { source, buckets_per_unit })?.states)
}

/// Wide buckets relax edges again, the more so the higher the degrees; narrow ones cost supersteps.
fn bucket_width(graph: &Graph<f64>) -> Result<f64> {
    const SAMPLE: usize = 256;
    let (worker, weights) = (graph.worker(), graph.outgoing().all_values());
    let sample = weights
        .iter()
        .copied()
        .step_by((weights.len() / SAMPLE) | 1)
        .filter(|&weight| weight > 0.0);
    let mut sample = worker.all_gather(Vec::from_iter(sample))?.concat();
    sample.sort_by(f64::total_cmp);
    let median = sample.get(sample.len() / 2).copied().unwrap_or(1.0);
    let degree = (worker.sum(weights.len() as u64)? as f64 / graph.vertex_count() as f64).max(1.0);
    Ok(32.0 * median / (degree * degree))
}

struct DeltaStepping {
    source: VertexId,
    buckets_per_unit: f64,
}

impl VertexProgram<f64> for DeltaStepping {
    type State = f64;
    type Message = Min<f64>;
    type Aggregate = ();
    type Global = ();

    const IMPROVEMENTS_ONLY: bool = true;

    fn init(&self, _: &VertexInfo<f64>) -> f64 {
        f64::INFINITY
    }

    #[inline]
    fn compute(&mut self, vertex: &mut Vertex<Self, f64>, inbox: Inbox<f64>) {
        let starting = vertex.superstep() == 0 && vertex.id() == self.source;
        let offered = if starting { 0.0 } else { inbox.or(f64::INFINITY) };
        if offered < *vertex.state() {
            vertex.set_state(offered);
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
        distance + weight
    }

    fn describe(&self) -> String {
        format!("delta-stepping from {}", self.source)
    }
}
