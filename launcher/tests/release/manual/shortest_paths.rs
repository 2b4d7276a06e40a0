use superstep::*;

struct ShortestPaths {
    source: VertexId,
}

impl VertexProgram<f64> for ShortestPaths {
    type State = f64;
    type Message = Min<f64>;
    type Aggregate = ();
    type Global = ();

    // The sender may drop an offer that is no better than its last.
    const IMPROVEMENTS_ONLY: bool = true;

    fn init(&self, _: &VertexInfo<f64>) -> f64 {
        f64::INFINITY
    }

    fn compute(&mut self, vertex: &mut Vertex<Self, f64>, inbox: Inbox<f64>) {
        let offered = if vertex.id() == self.source { 0.0 } else { inbox.or(f64::INFINITY) };
        if offered < *vertex.state() {
            vertex.set_state(offered);
            vertex.defer((offered / 10.0) as u64);
        }
        if vertex.is_due() {
            vertex.broadcast(*vertex.state());
        }
        vertex.halt();
    }

    fn along(&self, distance: &f64, weight: &f64) -> f64 {
        distance + weight
    }
}

#[test]
fn runs() -> superstep::Result<()> {
    let nearest = Cluster::local(2).run(|worker| {
        let graph = Graph::from_edges(worker, [(1, 2, 40.0), (1, 3, 5.0), (3, 2, 20.0)])?;
        graph.run(ShortestPaths { source: graph.find("1")? })?.states.top(3, f64::total_cmp)
    })?;
    assert_eq!(nearest, [(VertexId(1), 0.0), (VertexId(3), 5.0), (VertexId(2), 25.0)]);

    // A unit test needs no cluster: a rehearsal runs one vertex for one superstep.
    let program = ShortestPaths { source: VertexId(1) };
    let done = Rehearsal::new(program, 3).edge(2, 20.0).superstep(1).message(5.0).run()?;
    assert_eq!((done.state, done.sent), (5.0, vec![(VertexId(2), 25.0)]));
    Ok::<(), Error>(())
}
