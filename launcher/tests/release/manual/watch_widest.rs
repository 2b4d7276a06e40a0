use superstep::incremental::{Batch, Id, LiveGraph, Watch};
use superstep::{Cluster, Inbox, Max, Vertex, VertexId, VertexInfo, VertexProgram};

struct Widest;

impl VertexProgram<f64> for Widest {
    type State = f64;
    type Message = Max<f64>;
    type Aggregate = ();
    type Global = ();

    fn init(&self, _: &VertexInfo<f64>) -> f64 {
        f64::NEG_INFINITY
    }

    fn compute(&mut self, vertex: &mut Vertex<Self, f64>, inbox: Inbox<f64>) {
        let is_source = vertex.id() == VertexId(1);
        let width = if is_source { f64::INFINITY } else { inbox.or(f64::NEG_INFINITY) };
        if width > *vertex.state() {
            vertex.set_state(width);
            vertex.broadcast(width);
        }
        vertex.halt();
    }

    fn along(&self, width: &f64, capacity: &f64) -> f64 {
        width.min(*capacity)
    }
}

#[test]
fn runs() -> superstep::Result<()> {
    let changes = Cluster::local(2).run(|worker| {
        let graph = LiveGraph::from_edges(worker, [(1, 2, 10.0), (2, 3, 8.0), (1, 3, 3.0)])?;
        let seed = |id: &Id| (id.number() == Some(1)).then_some(f64::INFINITY);
        let mut widths = Watch::program(graph, Widest, seed)?;
        widths.apply(Batch::new().remove(2, 3))
    })?;
    assert_eq!(changes, [(Id::from(3), Some(3.0))]);
    Ok::<(), superstep::Error>(())
}
