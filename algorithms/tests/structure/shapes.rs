//! Long paths and large hubs, on which the plain forms of these algorithms are quadratic.
//!
//! Work is counted in messages and supersteps, which do not depend on the machine.

use serde_json::json;
use superstep::{Data, EdgeList, Graph, Partitioner, Random, Result, Statistics};
use superstep_algorithms::{Stopping, structure::*};

use crate::{cells, forest, locally, support::Edges};

const LENGTH: u64 = 10_000;

/// The ids along a path: ascending, descending and shuffled.
fn orders() -> [Vec<u64>; 3] {
    let mut shuffled = Vec::from_iter(0..LENGTH);
    shuffled.sort_by_key(|&id| Random::new([id]).bits());
    [(0..LENGTH).collect(), (0..LENGTH).rev().collect(), shuffled]
}

/// A path through `ids` in which each run of `cycle` vertices is closed to a cycle.
fn chain(ids: &[u64], cycle: usize) -> Edges<f64> {
    let onward = ids.windows(2).map(|pair| (pair[0], pair[1], 1.0));
    let back = ids.chunks(cycle).filter(|_| cycle > 1).map(|run| (run[cycle - 1], run[0], 2.0));
    onward.chain(back).collect()
}

/// A hub with the id in the middle, an edge to each of the others, and a ring through those.
fn wheel() -> Edges<f64> {
    let rim = Vec::from_iter((0..=LENGTH).filter(|&id| id != LENGTH / 2));
    let spokes = rim.iter().map(|&id| (LENGTH / 2, id, 0.5));
    spokes.chain(chain(&rim, rim.len())).collect()
}

/// The rows of `job`, which must take a near-linear number of messages.
fn measured<T: Data + PartialEq>(
    edges: &Edges<f64>,
    job: impl Fn(&Graph<f64>) -> Result<Vec<T>> + Sync,
) -> (Vec<T>, Statistics) {
    let [(rows, statistics), (in_shared_memory, _)] = [true, false].map(|in_supersteps| {
        let outcome = locally(2, in_supersteps, |worker| {
            let share = edges.iter().copied().skip(worker.index()).step_by(worker.peers());
            let graph = Graph::build(worker, EdgeList::from_iter(share), &Partitioner::hash())?;
            Ok((job(&graph)?, worker.statistics()?))
        });
        outcome.unwrap()
    });
    assert!(rows == in_shared_memory);
    assert!(statistics.messages < 60 * LENGTH, "{} messages", statistics.messages);
    (rows, statistics)
}

#[test]
fn components_of_chains_take_few_supersteps() {
    for ids in orders() {
        for cycle in [1, 2, 5, LENGTH as usize] {
            let edges = chain(&ids, cycle);
            let (weak, statistics) = measured(&edges, |graph| wcc(graph)?.collect());
            assert!(weak.iter().all(|row| row.1.0 == 0));
            assert!(statistics.supersteps < 30);
            let (strong, statistics) = measured(&edges, |graph| scc(graph)?.collect());
            for run in ids.chunks(cycle) {
                let smallest = *run.iter().min().unwrap();
                assert!(run.iter().all(|&id| strong[id as usize].1.0 == smallest));
            }
            assert!(statistics.supersteps < 300);
        }
    }
}

#[test]
fn the_forest_of_a_cycle_takes_few_supersteps() {
    for ids in orders() {
        let (edges, statistics) = measured(&chain(&ids, ids.len()), forest);
        assert_eq!(edges.len() as u64, LENGTH - 1);
        assert!(edges.iter().all(|edge| edge.2 == 1.0));
        assert!(statistics.supersteps < 200);
    }
}

#[test]
fn peeling_a_path_sends_a_message_an_edge() {
    let [.., shuffled] = orders();
    let (cores, statistics) =
        measured(&chain(&shuffled[..2000], 1), |graph| kcore(graph)?.collect());
    assert!(cores.iter().all(|row| row.1 == 1));
    assert!(statistics.messages <= 2 * 2000);
}

#[test]
fn a_hub_costs_no_more_than_its_edges() {
    let (edges, hub) = (wheel(), LENGTH as usize / 2);
    let (counts, statistics) = measured(&edges, |graph| triangles(graph)?.collect());
    assert_eq!((counts[hub].1, counts[0].1), (LENGTH, 2));
    assert!(statistics.messages <= 2 * edges.len() as u64);
    let (coefficients, _) = measured(&edges, |graph| lcc(graph)?.collect());
    assert_eq!((coefficients[hub].1, coefficients[0].1), (1.0 / (LENGTH - 1) as f64, 2.0 / 6.0));
    assert!(measured(&edges, |graph| kcore(graph)?.collect()).0.iter().all(|row| row.1 == 3));
    assert!(measured(&edges, forest).0.iter().all(|edge| edge.2 == 0.5));
    assert_eq!(measured(&edges, |graph| cdlp(graph, 1)?.collect()).0[hub].1.0, 0);
    let (scores, _) = measured(&edges, |graph| hits(graph, &Stopping::default())?.scores.collect());
    assert!((scores[hub].1.hub - 0.5).abs() < 1e-9);
}

#[test]
fn a_hub_is_central_and_its_neighbours_are_alike_at_the_cost_of_its_edges() {
    let (edges, hub) = (wheel(), (LENGTH / 2) as f32);
    let run = |name, options: serde_json::Value| {
        locally(2, false, |worker| {
            let edges = EdgeList::from_iter(edges.iter().copied().filter(|_| worker.is_leader()));
            let graph = Graph::build(worker, edges.undirected(true), &Partitioner::hash())?;
            Ok((cells(&graph, name, options.clone())?, worker.statistics()?.supersteps))
        })
        .unwrap()
    };
    assert_eq!(run("betweenness", json!({"samples": 8, "top": 1})).0[0], hub);
    assert_eq!(run("harmonic", json!({"approximate": true})).1, 4);
    // The whole product would take two supersteps, for its 10^8 terms.
    let (best, supersteps) = run("similar", json!({"top": 1}));
    assert_eq!((&best[..3], supersteps), (&[0.0, 2.0, 0.5][..], 1));
}
