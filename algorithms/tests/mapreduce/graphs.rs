//! PageRank, breadth-first search and shortest paths.

use proptest::{collection::vec, prelude::*};
use superstep::{Cluster, Graph, UrlLevel, VertexId};
use superstep_algorithms::{
    self as pregel, PageRankOptions, Stopping,
    mapreduce::{self, Blocks, PageRankForm},
};

use crate::{close, seeded};

/// Edges with loops and repeats, and weights in tenths from `lightest` up.
fn edges(lightest: i32) -> impl Strategy<Value = Vec<(u64, u64, f64)>> {
    vec((0..12u64, 0..12u64, (lightest..12).prop_map(|tenths| f64::from(tenths) / 10.0)), 1..30)
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_form_of_pagerank_gives_the_same_ranks(
        edges in edges(0),
        workers in 1..4usize,
        weighted: bool,
        restarts in 0..3usize,
    ) {
        let options = PageRankOptions::default()
            .stopping(Stopping::within(1e-4))
            .personalize(edges.iter().take(restarts).map(|edge| VertexId(edge.1)));
        Cluster::local(workers).run(|worker| {
            let graph = Graph::from_edges(worker, edges.clone())?;
            let twin = match weighted {
                true => pregel::weighted_pagerank(&graph, &options)?,
                false => pregel::pagerank(&graph, &options)?,
            };
            let blocks = [Blocks::Partition, Blocks::Url(UrlLevel::Page)].map(PageRankForm::Block);
            for form in [PageRankForm::Plain, PageRankForm::Numeric].iter().chain(&blocks) {
                let found = match weighted {
                    true => mapreduce::weighted_pagerank(&graph, &options, form)?,
                    false => mapreduce::pagerank(&graph, &options, form)?,
                };
                assert_eq!((found.iterations, found.converged), (twin.iterations, true), "{form:?}");
                let mut pairs = found.ranks.values().iter().zip(twin.ranks.values());
                assert!(pairs.all(|(&a, &b)| close(a, b)), "{form:?}");
            }
            Ok(())
        }).unwrap();
    }

    #[test]
    fn depths_distances_parents_and_negative_cycles_are_the_same(
        edges in prop_oneof![edges(0), edges(-3)],
        workers in 1..4usize,
    ) {
        let source = VertexId(edges[0].0);
        let [found, twin] = [
            (mapreduce::bfs as fn(&_, _) -> _, mapreduce::sssp as fn(&_, _) -> _, mapreduce::parents as fn(&_, _, &_) -> _),
            (pregel::bfs, pregel::sssp, pregel::parents),
        ].map(|(bfs, sssp, parents)| Cluster::local(workers).run(|worker| {
            let graph = Graph::from_edges(worker, edges.clone())?;
            let distances = sssp(&graph, source)?;
            let parents = parents(&graph, source, &distances)?;
            Ok((bfs(&graph, source)?.collect()?, distances.collect()?, parents.collect()?))
        }));
        prop_assert_eq!(found, twin);
    }
}
