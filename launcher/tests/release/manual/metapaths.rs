use superstep::Cluster;
use superstep_algorithms::matmul::Selection;
use superstep_algorithms::metapath::{Measure, Network, Relation, SimilarityOptions, similarity};

#[test]
fn runs() -> superstep::Result<()> {
    let best = Cluster::local(2).run(|worker| {
        let mut network = Network::builder(worker);
        network.read(&Relation::new("P", "A", "../samples/wrote.csv"))?;
        network.read(&Relation::new("P", "V", "../samples/appeared.csv"))?;
        let network = network.build()?;
        let options = SimilarityOptions::default()
            .measure(Measure::Pcrw)
            .sources(["KDD"])
            .selection(Selection::default().top(1));
        similarity(&network, &network.path("VPA")?, &options)?.collect()
    })?;
    assert_eq!(best[0].1, "a1");
    Ok::<(), superstep::Error>(())
}
