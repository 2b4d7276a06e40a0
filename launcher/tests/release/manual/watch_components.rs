use superstep::Cluster;
use superstep::incremental::{Batch, Id, LiveGraph};
use superstep_algorithms::watch;

#[test]
fn runs() -> superstep::Result<()> {
    let changes = Cluster::local(2).run(|worker| {
        // Or `LiveGraph::load(worker, &input)`.
        let graph = LiveGraph::from_edges(worker, [("a", "b", 1.0), ("b", "c", 1.0)])?;
        let mut components = watch::wcc(graph)?;
        components.apply(Batch::new().remove("a", "b"))
    })?;
    let b = Some(Id::from("b"));
    assert_eq!(changes, [("a".into(), None), ("b".into(), b.clone()), ("c".into(), b)]);
    Ok::<(), superstep::Error>(())
}
