//! The Pregel model, as the author of a program meets it.

mod changing;
mod checkpoints;
mod control;
mod delivery;
mod graphs;
mod keyed;
mod misuse;
mod reading;
mod simulation;
mod topology;
mod values;

use std::marker::PhantomData;

use proptest::test_runner::{Config, RngSeed};
use superstep::*;

const WORKER_COUNTS: [usize; 4] = [1, 2, 3, 7];

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn unweighted(worker: &Worker, edges: &[(u64, u64)]) -> Result<Graph> {
    Graph::from_edges(worker, edges.iter().map(|&(source, target)| (source, target, ())))
}

fn by_id<T: Data>(states: States<T>) -> Result<Vec<(u64, T)>> {
    Ok(states.collect()?.into_iter().map(|(id, state)| (id.0, state)).collect())
}

/// All edges, sorted, on the leader.
fn edges_of<E: Data + Ord>(graph: &Graph<E>) -> Result<Vec<(u64, u64, E)>> {
    let edges = graph.vertices().flat_map(|vertex| {
        let source = vertex.id().0;
        vertex.edges().map(move |edge| (source, edge.neighbour().0, edge.value().clone()))
    });
    let mut edges = graph.worker().gather(edges.collect())?;
    edges.sort();
    Ok(edges)
}

/// Checks that `job` gives `expected` with every number of workers.
#[track_caller]
fn assert_always<T: PartialEq + std::fmt::Debug + Send>(
    job: impl Fn(&Worker) -> Result<T> + Sync,
    expected: Result<T, &str>,
) {
    for workers in WORKER_COUNTS {
        let found = Cluster::local(workers).run(&job);
        assert_eq!(
            found.as_ref().map_err(Error::message),
            expected.as_ref().map_err(|e| *e),
            "{workers} workers"
        );
    }
}

/// A program from a function, whose states start at their default.
struct Script<S, M: Message, const POLICY: u8 = 0>(
    fn(&mut Vertex<Self, u64>, Inbox<M::Value>),
    PhantomData<S>,
)
where
    S: Data + Default;

impl<S: Data + Default, M: Message, const POLICY: u8> Script<S, M, POLICY> {
    fn new(compute: fn(&mut Vertex<Self, u64>, Inbox<M::Value>)) -> Self {
        Self(compute, PhantomData)
    }
}

const DROP: u8 = 1;
const CREATE: u8 = 2;

impl<S: Data + Default, M: Message, const POLICY: u8> VertexProgram<u64> for Script<S, M, POLICY> {
    type State = S;
    type Message = M;
    type Aggregate = Sum<u64>;
    type Global = ();

    const IN_EDGES: bool = true;
    const MISSING_VERTEX: MissingVertex =
        [MissingVertex::Error, MissingVertex::Drop, MissingVertex::Create][POLICY as usize];

    fn init(&self, _: &VertexInfo<u64>) -> S {
        S::default()
    }

    fn compute(&mut self, vertex: &mut Vertex<Self, u64>, inbox: Inbox<M::Value>) {
        self.0(vertex, inbox);
    }
}

#[test]
fn the_guides_pagerank_is_the_example_that_is_benchmarked() {
    let program = include_str!("../../examples/pagerank.rs").split_once("\n\n").unwrap().1;
    assert!(include_str!("../../../docs/guide.md").contains(program));
    assert!(program.lines().count() <= 25);
}

#[test]
fn the_guides_program_with_properties_is_the_example_that_is_tested() {
    let program = include_str!("../../examples/toll_roads.rs").split_once("\n\n").unwrap().1;
    assert!(include_str!("../../../docs/guide.md").contains(program));
    assert!(program.lines().count() <= 50);
}
