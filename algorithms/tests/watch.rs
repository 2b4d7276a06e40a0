//! Results kept current through the library.
#![cfg(feature = "differential")]

use std::collections::BTreeMap;

use superstep::{
    Cluster, ErrorKind, Graph, Inbox, Max, Min, Random, Vertex, VertexId, VertexInfo,
    VertexProgram,
    incremental::{Batch, Id, Level, LiveGraph, LiveVertex, Spread, Watch},
};
use superstep_algorithms::watch;

/// The width of the widest path from vertex 0.
struct Widest;

impl VertexProgram<f64> for Widest {
    type State = f64;
    type Message = Max<f64>;
    type Aggregate = ();
    type Global = ();

    fn init(&self, _: &VertexInfo<f64>) -> f64 {
        f64::NEG_INFINITY
    }

    fn compute(&mut self, vertex: &mut Vertex<Self, f64>, inbox: Inbox<f64>) {
        let width = if vertex.id() == VertexId(0) { f64::INFINITY } else { inbox.or(f64::NAN) };
        if width > *vertex.state() {
            vertex.set_state(width);
            vertex.broadcast(width);
        }
        vertex.halt();
    }

    fn along(&self, width: &f64, weight: &f64) -> f64 {
        width.min(*weight)
    }
}

#[test]
fn a_vertex_program_kept_current_equals_running_it_again() {
    for workers in [1, 3] {
        let run = Cluster::local(workers).run(|worker| {
            let (mut random, mut edges) = (Random::new([workers as u64]), Vec::new());
            let seed = |id: &Id| (id.number() == Some(0)).then_some(f64::INFINITY);
            let graph = LiveGraph::from_edges::<u64>(worker, [])?;
            let mut widths = Watch::program(graph, Widest, seed)?;
            let mut replayed = BTreeMap::new();
            for _ in 0..60 {
                let mut batch = Batch::new();
                for _ in 0..random.below(8) {
                    if let Some(at) = Some(random.below(90) as usize).filter(|&at| at < edges.len())
                    {
                        let (source, target, weight) = edges.swap_remove(at);
                        batch = batch.remove_weighted(source, target, weight);
                    } else {
                        let edge =
                            (random.below(20), random.below(20), random.below(9) as f64 - 3.0);
                        batch = batch.add_weighted(edge.0, edge.1, edge.2);
                        edges.push(edge);
                    }
                }
                for (id, width) in widths.apply(batch)? {
                    let before = match width {
                        Some(width) => replayed.insert(id, width),
                        None => replayed.remove(&id),
                    };
                    assert_ne!(before, width);
                }
                let fresh =
                    Graph::from_edges(worker, edges.clone())?.run(Widest)?.states.collect()?;
                let fresh = Vec::from_iter(fresh.into_iter().map(|(id, it)| (id.0.into(), it)));
                assert_eq!(Vec::from_iter(replayed.clone()), fresh);
                assert_eq!(widths.result()?, fresh);
            }
            Ok(())
        });
        run.unwrap();
    }
}

#[test]
fn a_refused_batch_changes_nothing() {
    let run = Cluster::local(2).run(|worker| {
        let graph = LiveGraph::from_edges(worker, [(1, 2, 1.0), (2, 3, 1.0)])?;
        let mut distances = watch::sssp(graph, 1)?;
        let start = Batch::new().remove(2, 3).add(1, "new");
        for batch in [
            start.clone().remove(2, 3),
            start.clone().add_weighted(1, 3, -1.0),
            start.clone().add_weighted(1, 3, f64::NAN),
        ] {
            let error = distances.apply(batch).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Input);
            assert!(error.message().starts_with("change 3 of the batch"), "{error}");
        }
        distances.apply(start)
    });
    assert_eq!(run.unwrap(), [(Id::from(3), None), (Id::from("new"), Some(1.0))]);
}

#[test]
fn vertices_that_come_and_go_leave_their_keys_to_others() {
    let bound = Cluster::local(2).run(|worker| {
        let mut components = watch::wcc(LiveGraph::from_edges(worker, [("hub", "0", 1.0)])?)?;
        for id in 0..200 {
            components.apply(Batch::new().remove("hub", id).add("hub", id + 1))?;
        }
        Ok(components.graph().key_bound())
    });
    assert!(bound.unwrap() <= 6);
}

#[test]
fn a_value_that_improves_around_a_cycle_is_an_error() {
    struct Falling;

    impl Spread for Falling {
        type Message = Min<i64>;

        fn seed(&self, _: &LiveVertex) -> Option<i64> {
            Some(0)
        }

        fn along(&self, value: i64, _: f64) -> i64 {
            value - 1
        }
    }

    let run = Cluster::local(2).run(|worker| {
        Watch::spread(LiveGraph::from_edges(worker, [(1, 2, 1.0), (2, 1, 1.0)])?, Falling).map(drop)
    });
    assert_eq!(run.unwrap_err().kind(), ErrorKind::Program);
}

#[test]
fn ordinals_keep_values_and_their_order() {
    fn check<T: Level + std::fmt::Debug>(ascending: &[T]) {
        assert!(ascending.is_sorted_by(|a, b| a.to_ordinal() < b.to_ordinal()));
        ascending.iter().for_each(|value| assert_eq!(T::from_ordinal(value.to_ordinal()), *value));
    }
    check(&[f64::NEG_INFINITY, -2.5, -5e-324, 0.0, 5e-324, 1.0, f64::INFINITY]);
    check(&[f32::NEG_INFINITY, -0.1, 0.0, f32::MAX]);
    check(&[i32::MIN, -1, 0, i32::MAX]);
    check(&[0, 1 << 63, u64::MAX]);
    check(&[(0, u32::MAX), (1, 0)]);
}
