use superstep::{Cluster, Graph, VertexId};
use superstep_algorithms::simrank::{SimRankOptions, simrank};

#[test]
fn runs() -> superstep::Result<()> {
    let options = SimRankOptions::default().sources([VertexId(1)]).top(1);
    let best = Cluster::local(2).run(|worker| {
        let graph = Graph::from_edges(worker, [(0, 1, ()), (0, 2, ()), (0, 3, ()), (4, 2, ())])?;
        simrank(&graph, &options)?.scores.collect()
    })?;
    assert_eq!(best, [(VertexId(1), VertexId(3), 0.8)]);
    Ok::<(), superstep::Error>(())
}
