//! SimRank.

use proptest::{collection::vec, prelude::*};
use superstep::{Cluster, Graph};
use superstep_algorithms::simrank::{Method, SimRankOptions, Variant, simrank};

use crate::{close, seeded};

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_form_gives_the_same_scores(
        edges in vec((0..9u64, 0..9u64, Just(())), 0..20),
        variant in prop_oneof![Just(Variant::Exact), Just(Variant::Linear)],
        iterations in proptest::option::of(0..4u64),
        workers in 1..4usize,
    ) {
        let options = SimRankOptions::default().variant(variant).tolerance(0.013);
        let options = iterations.into_iter().fold(options, SimRankOptions::iterations);
        Cluster::local(workers).run(|worker| {
            let graph = Graph::from_edges(worker, edges.clone())?;
            let by = |method| simrank(&graph, &options.clone().method(method))?.scores.collect();
            let twin = by(Method::Pairs)?;
            for method in [Method::MrPairs, Method::MrTuple, Method::MrRow] {
                let found = by(method)?;
                assert_eq!(found.len(), twin.len(), "{method}");
                for (a, b) in found.iter().zip(&twin) {
                    assert!((a.0, a.1) == (b.0, b.1) && close(a.2, b.2), "{method}: {a:?}, {b:?}");
                }
            }
            Ok(())
        }).unwrap();
    }
}
