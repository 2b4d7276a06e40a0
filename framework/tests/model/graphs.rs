//! Building and partitioning graphs, and carrying values between programs.

use proptest::prelude::*;

use super::*;

fn build(
    worker: &Worker,
    edges: &[(u64, u64, u64)],
    undirected: bool,
    partitioner: &Partitioner,
) -> Result<Graph<u64>> {
    let share = edges.iter().copied().skip(worker.index()).step_by(worker.peers());
    Graph::build(worker, EdgeList::from_iter(share).undirected(undirected), partitioner)
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn every_partitioner_keeps_every_edge(
        edges in prop::collection::vec((0..20u64, prop_oneof![9 => 0..20u64, 1 => any::<u64>()], 0..5u64), 0..80),
        partitioner in prop::sample::select(vec![0, 1, 2, 3, 4]),
        workers in prop::sample::select(&WORKER_COUNTS[..]),
        undirected: bool,
    ) {
        let by_length = Partitioner::custom(|name| name.len() as u64);
        let partitioner = &[Partitioner::auto(), Partitioner::hash(), Partitioner::range(), Partitioner::host(), by_length][partitioner];
        let (count, all, simple) = Cluster::local(workers).run(|worker| {
            let graph = build(worker, &edges, undirected, partitioner)?;
            Ok((graph.edge_count(), edges_of(&graph)?, edges_of(&graph.simplify(|a, b| a < b)?)?))
        })?;
        let mut expected = edges.clone();
        expected.extend(edges.iter().filter(|e| undirected && e.0 != e.1).map(|&(a, b, w)| (b, a, w)));
        expected.sort();
        prop_assert_eq!((count, &all), (edges.len() as u64, &expected));
        expected.retain(|edge| edge.0 != edge.1);
        expected.dedup_by_key(|edge| (edge.0, edge.1));
        prop_assert_eq!(simple, expected);
    }
}

#[test]
fn ranges_are_even_and_keep_a_chain_together() {
    let edges = Vec::from_iter((0..99).map(|id| (id * 1000, (id + 1) * 1000, 0)));
    let quality = Cluster::local(4)
        .run(|worker| build(worker, &edges, false, &Partitioner::range())?.partition_quality())
        .unwrap();
    assert_eq!((quality.vertex_balance, quality.tightness), (1.0, 96.0 / 99.0));
}

#[test]
fn a_table_places_each_vertex_and_names_one_that_it_misses() {
    let owners = |listed: u64| {
        Cluster::local(3).run(|worker| {
            let parts = Vec::from_iter((1..=listed).map(|id| (VertexId(id), 10 - id)));
            let graph = build(
                worker,
                &[(1, 2, 0), (3, 4, 0)],
                false,
                &Partitioner::table(parts, "parts.txt"),
            )?;
            by_id(graph.states(|_| worker.index()))
        })
    };
    assert_eq!(owners(4).unwrap(), [(1, 0), (2, 2), (3, 1), (4, 0)]);
    assert_eq!(owners(2).unwrap_err().message(), "parts.txt: vertex \"3\" has no partition");
}

#[test]
fn a_fingerprint_follows_the_graph_and_not_the_workers() {
    let of = |workers, edges: &[(u64, u64, u64)]| {
        Cluster::local(workers)
            .run(|worker| build(worker, edges, false, &Partitioner::auto())?.fingerprint())
            .unwrap()
    };
    let first = of(1, &[(1, 2, 5), (1, 3, 6)]);
    assert_eq!(first, of(3, &[(1, 3, 6), (1, 2, 5)]));
    assert_ne!(first, of(1, &[(1, 2, 6), (1, 3, 5)]));
    assert_ne!(first, of(1, &[(2, 1, 5), (1, 3, 6)]));
}

#[test]
fn programs_run_in_turn_from_the_users_vertex_data() {
    let pass_on = || {
        Script::<u64, Sum<u64>>::new(|vertex, inbox| {
            *vertex.state_mut() += inbox.or(0);
            if vertex.superstep() == 0 {
                vertex.broadcast(*vertex.state());
            }
            vertex.halt();
        })
    };
    assert_always(
        |worker| {
            let graph = Graph::from_edges(worker, [(1, 2, 0), (2, 3, 0)])?;
            let given = graph.states_from([(VertexId(1), 100), (VertexId(2), 10)], 1)?;
            let once = graph.run_from(pass_on(), given)?.states;
            graph.run_from(pass_on(), once)?.states.top(2, |a, b| b.cmp(a))
        },
        Ok(vec![(VertexId(2), 210), (VertexId(3), 121)]),
    );
}

#[test]
fn ghosts_mirror_their_owners_and_reduce_to_them() {
    assert_always(
        |worker| {
            let graph = unweighted(worker, &[(1, 2), (1, 3), (2, 3), (4, 3)])?;
            let out = graph.outgoing();
            assert_eq!(out.mirror(graph.states(|vertex| vertex.id()).into_values())?, out.ids());
            let mut in_degrees = vec![0u64; out.span()];
            graph
                .vertices()
                .flat_map(|vertex| out.neighbours(vertex.index()))
                .for_each(|&end| in_degrees[end] += 1);
            let in_degrees = out.reduce(in_degrees, |all, more| *all += more)?;
            by_id(graph.states(|vertex| in_degrees[vertex.index()]))
        },
        Ok(vec![(1, 0), (2, 1), (3, 3), (4, 0)]),
    );
}

#[test]
fn rows_sort_across_workers() {
    let rows =
        |worker: usize| (0..500).map(move |row| Random::new([worker as u64, row]).below(300));
    let sorted = Cluster::local(3)
        .run(|worker| worker.gather(worker.sort_by(rows(worker.index()).collect(), Ord::cmp)?));
    let mut expected = Vec::from_iter((0..3).flat_map(rows));
    expected.sort();
    assert_eq!(sorted.unwrap(), expected);
}
