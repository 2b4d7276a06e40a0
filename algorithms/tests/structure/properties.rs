//! Seeded random graphs against the plain versions.

use proptest::prelude::*;
use superstep::{Data, EdgeList, Graph, Partitioner, Result, States};
use superstep_algorithms::{Stopping, structure::*};

use crate::{
    forest, locally,
    plain::{self, Plain},
    support::*,
};

/// A vertex without edges, whose id needs all 64 bits.
const LONER: u64 = u64::MAX;

#[derive(Debug)]
struct Case {
    edges: Edges<f64>,
    undirected: bool,
    workers: usize,
    in_supersteps: bool,
}

fn cases() -> impl Strategy<Value = Case> {
    let weights = (-2..4).prop_map(f64::from);
    (graphs(weights), prop::bool::weighted(0.25), worker_counts(), any::<bool>()).prop_map(
        |(edges, undirected, workers, in_supersteps)| Case {
            edges,
            undirected,
            workers,
            in_supersteps,
        },
    )
}

impl Case {
    fn run<T: Send>(&self, job: impl Fn(&Graph<f64>) -> Result<T> + Sync) -> Result<T> {
        locally(self.workers, self.in_supersteps, |worker| {
            let share = self.edges.iter().copied().skip(worker.index()).step_by(worker.peers());
            let mut edges = EdgeList::from_iter(share).undirected(self.undirected);
            edges.push_vertex(LONER);
            job(&Graph::build(worker, edges, &Partitioner::hash())?)
        })
    }

    fn values<T: Data>(
        &self,
        algorithm: impl Fn(&Graph<f64>) -> Result<States<T>> + Sync,
    ) -> Result<Vec<T>> {
        self.run(|graph| {
            let states = algorithm(graph)?;
            let ids = graph.vertices().map(|vertex| vertex.id());
            assert!(states.iter().map(|row| row.0).eq(ids), "not numbered as the graph is");
            Ok(states.collect()?.into_iter().map(|row| row.1).collect())
        })
    }

    fn plain(&self) -> Plain {
        Plain::new([vertices(&self.edges), vec![LONER]].concat(), &self.edges, self.undirected)
    }
}

fn scores_agree(found: &[Scores], [hubs, authorities]: [Vec<f64>; 2]) -> bool {
    close(&Vec::from_iter(found.iter().map(|scores| scores.hub)), &hubs, 1e-13)
        && close(&Vec::from_iter(found.iter().map(|scores| scores.authority)), &authorities, 1e-13)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn weak_components_match_the_transitive_closure(case in cases()) {
        prop_assert_eq!(case.values(wcc)?, case.plain().components(true));
    }

    #[test]
    fn strong_components_match_the_transitive_closure(case in cases()) {
        prop_assert_eq!(case.values(scc)?, case.plain().components(false));
    }

    #[test]
    fn strong_components_match_beside_a_cycle_too_long_to_colour(case in cases()) {
        let expected = case.plain().components(false);
        let mut case = case;
        case.edges.extend((0..200).map(|place| (100 + place, 100 + (place + 1) % 200, 1.0)));
        let mut found = case.values(scc)?;
        prop_assert!(found.drain(expected.len() - 1..).take(200).all(|label| label.0 == 100));
        prop_assert_eq!(&found, &expected[..found.len()]);
    }

    #[test]
    fn group_sizes_count_the_vertices_with_each_label(case in cases()) {
        let sized = case.values(|graph| with_group_sizes(scc(graph)?))?;
        for &(label, size) in &sized {
            prop_assert_eq!(sized.iter().filter(|other| other.0 == label).count() as u64, size);
        }
    }

    #[test]
    fn labels_match_counted_votes(case in cases(), iterations in 0..8u64) {
        let expected = case.plain().cdlp(iterations, case.undirected);
        prop_assert_eq!(case.values(|graph| cdlp(graph, iterations))?, expected);
    }

    #[test]
    fn triangles_match_all_pairs_of_neighbours(case in cases()) {
        prop_assert_eq!(case.values(triangles)?, case.plain().triangles());
    }

    #[test]
    fn clustering_matches_all_pairs_of_neighbours(case in cases()) {
        prop_assert_eq!(case.values(lcc)?, case.plain().lcc());
    }

    #[test]
    fn cores_match_repeated_removal(case in cases()) {
        prop_assert_eq!(case.values(kcore)?, case.plain().cores());
    }

    #[test]
    fn hits_matches_power_iteration(case in cases(), iterations in 0..8u64) {
        let found = case.values(|graph| Ok(hits(graph, &Stopping::after(iterations))?.scores))?;
        prop_assert!(scores_agree(&found, case.plain().hits(iterations)));
    }

    #[test]
    fn salsa_matches_its_two_walks(case in cases(), iterations in 0..8u64) {
        let found = case.values(|graph| Ok(salsa(graph, &Stopping::after(iterations))?.scores))?;
        prop_assert!(scores_agree(&found, case.plain().salsa(iterations)));
    }

    #[test]
    fn the_forest_matches_prims(case in cases()) {
        prop_assert_eq!(case.run(forest)?, plain::forest(&case.edges));
    }
}

#[test]
fn a_weight_that_is_not_a_number_is_refused() {
    let case = Case {
        edges: vec![(1, 2, 1.0), (7, 2, f64::NAN)],
        undirected: false,
        workers: 2,
        in_supersteps: false,
    };
    assert!(case.run(forest).unwrap_err().message().contains("vertex \"7\" is not a number"));
}
