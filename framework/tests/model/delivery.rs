//! Delivery on any number of threads.

use proptest::prelude::*;

use super::*;
use crate::simulation::{check_every_form, with_hubs};

fn check(edges: &[(u64, u64, u64)], workers: usize, share: u64) {
    Cluster::local(workers).run(|worker| check_every_form(worker, edges, share)).unwrap();
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn every_form_of_delivery_agrees_with_a_simulation(
        edges in prop::collection::vec((0..50u64, 0..50u64, 0..3u64), 1..400),
        spread in prop::sample::select(&[1, 1_000_003, u64::MAX / 64][..]),
        workers in prop::sample::select(&[1, 2, 2, 3, 7, 7, 64][..]),
        share in 0..=4u64,
    ) {
        check(&Vec::from_iter(edges.into_iter().map(|(a, b, w)| (a * spread, b * spread, w))), workers, share);
    }
}

#[test]
fn delivery_holds_across_segments_chunks_and_the_rows_of_hubs() {
    // A segment has 65,536 sources.
    for (size, workers, share) in [(70_000, 1, 2), (140_000, 2, 4), (70_000, 7, 3), (70_000, 64, 4)]
    {
        check(&with_hubs(size, 7), workers, share);
    }
}

#[test]
fn floats_add_up_to_the_same_bits_whichever_thread_does_the_work() {
    let edges = with_hubs(100_000, 8);
    for (workers, delivery) in [(2, Delivery::Dense), (2, Delivery::Sparse), (7, Delivery::Sparse)]
    {
        let spread = || {
            Script::<f64, Sum<f64>>::new(|vertex, inbox| {
                let sum = inbox.or(0.0) + vertex.random().fraction();
                vertex.set_state(sum);
                vertex.broadcast(sum / 7.0);
            })
        };
        let runs = Cluster::local(workers).run(|worker| {
            let graph = Graph::from_edges(worker, edges.iter().copied())?;
            let options = RunOptions::new().max_supersteps(3).delivery(delivery);
            let run = |_| by_id(graph.run_with(spread(), None, options)?.states);
            (0..3).map(run).collect::<Result<Vec<_>>>()
        });
        assert!(runs.unwrap().array_windows().all(|[a, b]| a == b), "{workers}, {delivery:?}");
    }
}

#[test]
fn a_small_superstep_wakes_only_the_threads_that_have_work() {
    let statistics = Cluster::local(16).record_steps(true).run(|worker| {
        let path = Graph::from_edges(worker, (1..100).map(|id| (id - 1, id, 0)))?;
        path.run(Script::<(), Sum<u64>>::new(|vertex, inbox| {
            if !inbox.is_empty() || vertex.id().0 == 0 {
                vertex.broadcast(1);
            }
            vertex.halt();
        }))?;
        worker.statistics()
    });
    let steps = statistics.unwrap().steps;
    assert_eq!(steps.len(), 100);
    for step in &steps[1..] {
        assert_eq!(step.workers.iter().filter(|time| time.busy_seconds > 0.0).count(), 1);
    }
}

#[test]
fn an_asynchronous_program_walks_a_path_in_few_supersteps() {
    let supersteps = Cluster::local(2).run(|worker| {
        let path = Graph::from_edges(worker, (1..5000).map(|id| (id - 1, id, 0)))?;
        let outcome = path.run(crate::simulation::Distances::<true, false> { source: 0 })?;
        assert_eq!(outcome.states.get(4999)?, Some(4999));
        Ok(outcome.supersteps)
    });
    assert!(supersteps.unwrap() < 1000);
}

#[test]
fn messages_that_do_not_combine_may_own_memory() {
    let greet = || {
        Script::<Vec<String>, Each<String>>::new(|vertex, inbox| {
            if vertex.superstep() == 0 {
                vertex.broadcast_both(format!("from {}", vertex.id()));
            }
            vertex.state_mut().extend(inbox.into_iter().map(std::mem::take));
            vertex.state_mut().sort();
            vertex.halt();
        })
    };
    let heard = |ids: &[u64]| Vec::from_iter(ids.iter().map(|id| format!("from {id}")));
    assert_always(
        |worker| {
            by_id(
                Graph::from_edges(worker, [(3, 1, 0), (1, 2, 0), (2, 1, 0)])?.run(greet())?.states,
            )
        },
        Ok(vec![(1, heard(&[2, 2, 3])), (2, heard(&[1, 1])), (3, heard(&[1]))]),
    );
}

#[test]
fn messages_are_counted_after_combining() {
    let messages = Cluster::local(1).run(|worker| {
        let star = Graph::from_edges(worker, (1..=100).map(|leaf| (leaf, 0, 0)))?;
        star.run(Script::<(), Sum<u64>>::new(|vertex, _| {
            vertex.broadcast(1);
            vertex.halt();
        }))?;
        Ok(worker.statistics()?.messages)
    });
    assert_eq!(messages.unwrap(), 1);
}

#[test]
fn numbers_are_plain_bytes_and_nested_values_go_through_serde() {
    let mut bytes = Vec::new();
    Encoding::<u32>::auto().encode(&[1, 300], &mut bytes).unwrap();
    assert_eq!(bytes, [1, 0, 0, 0, 44, 1, 0, 0]);
    bytes.clear();
    Encoding::<Vec<u32>>::auto().encode(&[vec![1, 300]], &mut bytes).unwrap();
    assert_eq!(bytes, [1, 2, 1, 172, 2]);
}

/// Vertex 0 sends to 2, and wakes 1 within the superstep, which sends to 2 twice more.
struct Relay;

impl VertexProgram for Relay {
    type State = u64;
    /// Large enough that a sender looks up what it has sent to a target before.
    type Message = [Sum<u64>; 5];
    type Aggregate = ();
    type Global = ();

    const ASYNCHRONOUS: bool = true;
    const FIXED_GRAPH: bool = true;

    fn init(&self, _: &VertexInfo) -> u64 {
        0
    }

    fn compute(&mut self, vertex: &mut Vertex<Self>, inbox: Inbox<Array<u64, 5>>) {
        *vertex.state_mut() += inbox.or(Array::default())[0];
        let targets: &[u64] = match (vertex.id().0, inbox.is_empty()) {
            (0, _) => &[1, 2],
            (1, false) => &[2, 2],
            _ => &[],
        };
        targets.iter().for_each(|&target| vertex.send(VertexId(target), Array([1; 5])));
        vertex.halt();
    }
}

#[test]
fn large_messages_combine_across_the_passes_of_an_asynchronous_superstep() {
    let job = |worker: &Worker| {
        let path = (0..3u64).map(|source| (source, source + 1, ())).filter(|_| worker.is_leader());
        let graph = Graph::build(worker, path.collect(), &Partitioner::range())?;
        by_id(graph.run(Relay)?.states)
    };
    assert_always(job, Ok(vec![(0, 0), (1, 1), (2, 3), (3, 0)]));
}
