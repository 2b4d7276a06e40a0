use superstep::{Cluster, Graph, VertexId};
use superstep_algorithms::structure::{triangles, wcc, with_group_sizes};

#[test]
fn runs() -> superstep::Result<()> {
    let (sizes, counts) = Cluster::local(2).run(|worker| {
        let graph = Graph::from_edges(worker, [(1, 2, ()), (2, 3, ()), (3, 1, ()), (8, 9, ())])?;
        Ok((with_group_sizes(wcc(&graph)?)?.collect()?, triangles(&graph)?.collect()?))
    })?;
    assert_eq!(sizes[4], (VertexId(9), (VertexId(8), 2)));
    assert_eq!(counts[0], (VertexId(1), 1));
    Ok::<(), superstep::Error>(())
}
