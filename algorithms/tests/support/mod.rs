//! Seeded random graphs, and running an algorithm on them.
// Each test binary uses its own part of this.
#![allow(dead_code)]

use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed},
};
use superstep::{Cluster, Data, Graph, Result, States};

/// Source, target and value of each edge.
pub type Edges<E> = Vec<(u64, u64, E)>;

/// The same `cases` in every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Small graphs with loops, repeats, sinks and several components.
pub fn graphs<S: Strategy + Clone>(values: S) -> impl Strategy<Value = Edges<S::Value>> {
    (1..40u64)
        .prop_flat_map(move |ids| prop::collection::vec((0..ids, 0..ids, values.clone()), 1..100))
}

pub fn worker_counts() -> impl Strategy<Value = usize> {
    prop::sample::select(&[1, 2, 3, 7][..])
}

/// The distinct ids of `edges`, ascending.
pub fn vertices<E>(edges: &Edges<E>) -> Vec<u64> {
    Vec::from_iter(std::collections::BTreeSet::from_iter(
        edges.iter().flat_map(|edge| [edge.0, edge.1]),
    ))
}

/// What `algorithm` gives each vertex, in id order.
pub fn run<E: Data, T: Data>(
    workers: usize,
    edges: &Edges<E>,
    algorithm: impl Fn(&Graph<E>) -> Result<States<T>> + Sync,
) -> Result<Vec<T>> {
    let rows = Cluster::local(workers)
        .run(|worker| algorithm(&Graph::from_edges(worker, edges.clone())?)?.collect())?;
    Ok(rows.into_iter().map(|(_, value)| value).collect())
}

pub fn close(found: &[f64], expected: &[f64], tolerance: f64) -> bool {
    found.len() == expected.len()
        && found.iter().zip(expected).all(|(a, b)| a == b || (a - b).abs() <= tolerance)
}
