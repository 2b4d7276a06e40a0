//! PageRank and shortest paths against plain sequential versions.

mod support;

use std::collections::BTreeMap;

use proptest::prelude::*;
use superstep::VertexId;
use superstep_algorithms::*;
use support::*;

fn plain_pagerank(edges: &Edges<f64>, restarts: &[u64], iterations: u64) -> Vec<f64> {
    let ids = vertices(edges);
    let restarts = if restarts.is_empty() { &ids } else { restarts };
    let total = |id| edges.iter().filter(|edge| edge.0 == id).map(|edge| edge.2).sum::<f64>();
    let mut ranks = BTreeMap::from_iter(ids.iter().map(|&id| (id, 1.0 / ids.len() as f64)));
    for _ in 0..iterations {
        let stranded: f64 =
            ranks.iter().filter(|(id, _)| total(**id) == 0.0).map(|(_, rank)| rank).sum();
        let mut next = BTreeMap::from_iter(ids.iter().map(|&id| (id, 0.0)));
        for id in restarts {
            *next.get_mut(id).unwrap() += (0.15 + 0.85 * stranded) / restarts.len() as f64;
        }
        for &(source, target, weight) in edges.iter().filter(|edge| edge.2 > 0.0) {
            *next.get_mut(&target).unwrap() += 0.85 * ranks[&source] * weight / total(source);
        }
        ranks = next;
    }
    ranks.into_values().collect()
}

/// `None` if a negative cycle can be reached.
fn plain_distances(edges: &Edges<f64>, source: u64) -> Option<BTreeMap<u64, f64>> {
    let mut distances =
        BTreeMap::from_iter(vertices(edges).into_iter().map(|id| (id, f64::INFINITY)));
    distances.insert(source, 0.0);
    for _ in 0..=distances.len() {
        let before = distances.clone();
        for &(from, to, weight) in edges {
            distances.insert(to, distances[&to].min(distances[&from] + weight));
        }
        if distances == before {
            return Some(distances);
        }
    }
    None
}

fn weights(range: std::ops::Range<i32>) -> impl Strategy<Value = f64> + Clone {
    range.prop_map(f64::from)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn pagerank_matches_power_iteration(edges in graphs(Just(1.0)), workers in worker_counts(), iterations in 0..12u64) {
        let options = PageRankOptions::default().stopping(Stopping::after(iterations));
        let ranks = run(workers, &edges, |graph| Ok(pagerank(graph, &options)?.ranks))?;
        prop_assert!(close(&ranks, &plain_pagerank(&edges, &[], iterations), 1e-14));
    }

    #[test]
    fn weighted_personalised_pagerank_matches_power_iteration(edges in graphs(weights(0..4)), workers in worker_counts(), restarts in 0..4usize) {
        let restarts = Vec::from_iter(vertices(&edges).into_iter().rev().take(restarts));
        let options = PageRankOptions::default()
            .stopping(Stopping::after(8))
            .personalize(restarts.iter().chain(&restarts).copied().map(VertexId));
        let ranks = run(workers, &edges, |graph| Ok(weighted_pagerank(graph, &options)?.ranks))?;
        prop_assert!(close(&ranks, &plain_pagerank(&edges, &restarts, 8), 1e-14));
    }

    #[test]
    fn depths_are_distances_under_unit_weights(edges in graphs(Just(1.0)), workers in worker_counts()) {
        let depths = run(workers, &edges, |graph| bfs(graph, VertexId(edges[0].0)))?;
        let depths = depths.into_iter().map(|depth| depth.map_or(f64::INFINITY, |depth| depth as f64));
        prop_assert!(depths.eq(plain_distances(&edges, edges[0].0).unwrap().into_values()));
    }

    #[test]
    fn distances_match_plain_relaxation(
        edges in prop_oneof![graphs(weights(0..50)), graphs(weights(-3..20)), graphs(0.0..1e3)],
        workers in worker_counts(),
    ) {
        let found = run(workers, &edges, |graph| sssp(graph, VertexId(edges[0].0)));
        match plain_distances(&edges, edges[0].0) {
            Some(expected) => prop_assert_eq!(found?, Vec::from_iter(expected.into_values())),
            None => prop_assert!(found.unwrap_err().message().contains("negative cycle")),
        }
    }

    #[test]
    fn parents_form_one_tree_of_shortest_paths_for_any_workers(edges in prop_oneof![graphs(weights(0..2)), graphs(weights(-1..9))]) {
        let source = edges[0].0;
        let Some(distances) = plain_distances(&edges, source) else { return Ok(()) };
        let tree = |workers| run(workers, &edges, |graph| parents(graph, VertexId(source), &sssp(graph, VertexId(source))?));
        prop_assert_eq!(tree(1)?, tree(3)?);
        let tree = BTreeMap::from_iter(vertices(&edges).into_iter().zip(tree(2)?));
        for (&id, parent) in &tree {
            prop_assert_eq!(parent.is_some(), id != source && distances[&id].is_finite());
            if let Some(VertexId(parent)) = *parent {
                prop_assert!(edges.contains(&(parent, id, distances[&id] - distances[&parent])));
                let mut ancestors = std::iter::successors(Some(id), |id| tree[id].map(|up| up.0));
                prop_assert!(ancestors.by_ref().take(tree.len()).any(|id| id == source));
            }
        }
    }
}

#[test]
fn a_cycle_that_adds_up_to_zero_in_decimal_is_not_negative() {
    let edges = vec![(0, 1, 0.3), (1, 2, -0.1), (2, 0, -0.2)];
    let distances = run(2, &edges, |graph| sssp(graph, VertexId(0))).unwrap();
    assert!(close(&distances, &[0.0, 0.3, 0.2], 1e-15));
}

#[test]
fn a_negative_cycle_shows_long_before_every_vertex_has_had_a_turn() {
    let mut edges = vec![(0, 1, 1.0), (1, 2, 1.0), (2, 3, 1.0), (3, 1, -3.0)];
    edges.extend((4..5000).map(|id| (3, id, 1.0)));
    let supersteps = superstep::Cluster::local(2).run(|worker| {
        assert!(sssp(&superstep::Graph::from_edges(worker, edges.clone())?, VertexId(0)).is_err());
        Ok(worker.statistics()?.supersteps)
    });
    assert!(supersteps.unwrap() < 20);
}

#[test]
fn a_negative_weight_is_refused_by_weighted_pagerank() {
    let ranks = run(2, &vec![(1, 2, 5.0), (1, 3, -1.0)], |graph| {
        Ok(weighted_pagerank(graph, &Default::default())?.ranks)
    });
    assert_eq!(ranks.unwrap_err().message(), "an edge from vertex \"1\" has a negative weight");
}
