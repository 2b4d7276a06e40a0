use superstep::*;

struct Prune;

impl VertexProgram for Prune {
    type State = ();
    type Message = ();
    type Aggregate = (Sum<f64>, Sum<f64>);
    type Global = Option<f64>;

    fn init(&self, _: &VertexInfo) {}

    fn compute(&mut self, vertex: &mut Vertex<Self>, _: Inbox<()>) {
        let degree = vertex.degree() as f64;
        match *vertex.global() {
            None => vertex.aggregate((degree, 1.0)),
            Some(mean) if degree < mean => vertex.remove_vertex(vertex.id()),
            Some(_) => {}
        }
        vertex.halt();
    }

    fn master(&self, master: &mut Master<(f64, f64), Option<f64>>) -> Result<()> {
        if master.global().is_none() {
            let (edges, vertices) = *master.aggregate();
            *master.global() = Some(edges / vertices);
            master.wake_all();
        }
        Ok(())
    }
}

#[test]
fn runs() -> superstep::Result<()> {
    let left = Cluster::local(2).run(|worker| {
        let graph = Graph::from_edges(worker, [(1, 2, ()), (2, 1, ()), (2, 3, ())])?;
        let pruned = graph.run(Prune)?.graph;
        Ok((pruned.vertex_count(), pruned.edge_count()))
    })?;
    assert_eq!(left, (2, 2));
    Ok::<(), Error>(())
}
