//! Changing the graph, and sending to vertices that are not in it.

use super::*;

fn triangle(worker: &Worker) -> Result<Graph<u64>> {
    Graph::from_edges(worker, [(1, 2, 12), (2, 3, 23), (3, 1, 31)])
}

#[test]
fn removals_come_before_additions() {
    let rebuild = || {
        Script::<u64, Sum<u64>>::new(|vertex, inbox| {
            *vertex.state_mut() += 1 + inbox.or(0);
            if (vertex.superstep(), vertex.id().0) == (0, 1) {
                let [one, two, three, four] = [1, 2, 3, 4].map(VertexId);
                vertex.add_edge(one, two, 5);
                vertex.add_edge(four, three, 43);
                vertex.add_vertex(three, 300);
                vertex.add_vertex(four, 400);
                vertex.add_vertex(two, 200);
                vertex.remove_vertex(three);
                vertex.remove_edge(one, two);
                vertex.send(four, 7);
            }
            vertex.halt();
        })
    };
    assert_always(
        |worker| {
            let graph = triangle(worker)?;
            let outcome = graph.run(rebuild())?;
            Ok((by_id(outcome.states)?, edges_of(&outcome.graph)?, graph.edge_count()))
        },
        Ok((vec![(1, 1), (2, 2), (3, 301), (4, 408)], vec![(1, 2, 5), (4, 3, 43)], 3)),
    );
}

/// Every vertex adds vertex 9 and the edge from 1 to 2; conflicts append a digit.
struct Crowd;

impl VertexProgram<u64> for Crowd {
    type State = u64;
    type Message = ();
    type Aggregate = ();
    type Global = ();

    fn init(&self, _: &VertexInfo<u64>) -> u64 {
        0
    }

    fn compute(&mut self, vertex: &mut Vertex<Self, u64>, _: Inbox<()>) {
        if vertex.superstep() == 0 {
            vertex.add_vertex(VertexId(9), vertex.id().0);
            vertex.add_edge(VertexId(1), VertexId(2), vertex.id().0);
        }
        vertex.halt();
    }

    fn vertex_conflict(&self, _: VertexId, existing: &mut u64, added: u64) {
        *existing = *existing * 10 + added;
    }

    fn edge_conflict(&self, existing: &mut u64, added: u64) -> Option<u64> {
        *existing = *existing * 10 + added;
        None
    }
}

#[test]
fn conflicts_reach_the_hooks_in_the_order_of_the_requesters() {
    assert_always(
        |worker| {
            let outcome = triangle(worker)?.run(Crowd)?;
            Ok((outcome.states.get(9)?, edges_of(&outcome.graph)?))
        },
        Ok((Some(123), vec![(1, 2, 12123), (2, 3, 23), (3, 1, 31)])),
    );
}

#[test]
fn a_changed_edge_value_shows_at_both_ends_in_the_next_superstep() {
    let double = || {
        Script::<Vec<u64>, ()>::new(|vertex, _| {
            let (out, incoming) = (vertex.edge(0).unwrap(), vertex.in_edges().next().unwrap());
            vertex.state_mut().extend([*out.value(), *incoming.value()]);
            match vertex.superstep() {
                0 => vertex.set_edge_value(out, 2 * out.value()),
                _ => vertex.halt(),
            }
        })
    };
    assert_always(
        |worker| triangle(worker)?.run(double())?.states.get(1),
        Ok(Some(vec![12, 31, 24, 62])),
    );
}

fn write_to_nine<const POLICY: u8>() -> Script<u64, Sum<u64>, POLICY> {
    Script::new(|vertex, inbox| {
        *vertex.state_mut() += inbox.or(0);
        match (vertex.superstep(), vertex.id().0) {
            (0, _) => return,
            (1, 2 | 3) => vertex.send(VertexId(9), 5),
            _ => {}
        }
        vertex.halt();
    })
}

#[test]
fn a_message_for_no_vertex_follows_the_policy() {
    assert_always(
        |worker| by_id(triangle(worker)?.run(write_to_nine::<0>())?.states),
        Err("superstep 1: vertex 2 sent a message to vertex 9, which does not exist"),
    );
    assert_always(
        |worker| by_id(triangle(worker)?.run(write_to_nine::<DROP>())?.states),
        Ok(vec![(1, 0), (2, 0), (3, 0)]),
    );
    assert_always(
        |worker| triangle(worker)?.run(write_to_nine::<CREATE>())?.states.get(9),
        Ok(Some(10)),
    );
}

#[test]
fn a_program_on_a_fixed_graph_has_lost_messages_refused_or_dropped() {
    /// Vertex 2 writes to vertex 1 and to vertex 9. Each counts its mail.
    struct Fixed<const DROPS: bool>;
    impl<const DROPS: bool> VertexProgram<u64> for Fixed<DROPS> {
        type State = u64;
        type Message = Sum<u64>;
        type Aggregate = ();
        type Global = ();
        const FIXED_GRAPH: bool = true;
        const MISSING_VERTEX: MissingVertex =
            if DROPS { MissingVertex::Drop } else { MissingVertex::Error };
        fn init(&self, _: &VertexInfo<u64>) -> u64 {
            0
        }
        fn compute(&mut self, vertex: &mut Vertex<Self, u64>, inbox: Inbox<u64>) {
            if (vertex.superstep(), vertex.id()) == (0, VertexId(2)) {
                [1, 9].into_iter().for_each(|id| vertex.send(VertexId(id), 1));
            }
            vertex.set_state(inbox.or(0));
            vertex.halt();
        }
    }
    assert_always(
        |worker| by_id(triangle(worker)?.run(Fixed::<false>)?.states),
        Err("superstep 0: vertex 2 sent a message to vertex 9, which does not exist"),
    );
    assert_always(
        |worker| by_id(triangle(worker)?.run(Fixed::<true>)?.states),
        Ok(vec![(1, 1), (2, 0), (3, 0)]),
    );
}

fn link_to_nine<const POLICY: u8>(worker: &Worker) -> Result<(u64, u64)> {
    let link = Script::<(), (), POLICY>::new(|vertex, _| {
        if vertex.id().0 == 2 {
            vertex.add_edge(VertexId(1), VertexId(9), 0);
        }
        vertex.halt();
    });
    let graph = triangle(worker)?.run(link)?.graph;
    Ok((graph.vertex_count(), graph.edge_count()))
}

#[test]
fn an_edge_to_no_vertex_follows_the_policy() {
    assert_always(
        link_to_nine::<0>,
        Err("superstep 0: vertex 2 added an edge at vertex 9, which does not exist"),
    );
    assert_always(link_to_nine::<DROP>, Ok((3, 3)));
    assert_always(link_to_nine::<CREATE>, Ok((4, 4)));
}

#[test]
fn an_undirected_graph_stays_so_only_while_every_edge_has_its_reverse() {
    let job = |worker: &Worker| {
        let edges = EdgeList::from_iter(
            [(1u64, 2, 0), (3, 4, 0)].into_iter().filter(|_| worker.is_leader()),
        );
        let mut graph = Graph::build(worker, edges.undirected(true), &Partitioner::auto())?;
        let link = || {
            Script::<u64, Sum<u64>>::new(|vertex, _| {
                if vertex.superstep() == 0 && *vertex.state() > 0 {
                    vertex.add_edge(vertex.id(), VertexId(*vertex.state()), 0);
                }
                vertex.halt();
            })
        };
        let mut found = Vec::new();
        for (from, to) in [(2, 3), (3, 2)] {
            let targets = graph.states(|vertex| if vertex.id().0 == from { to } else { 0 });
            graph = graph.run_from(link(), targets)?.graph;
            found.push((graph.is_undirected(), graph.edge_count()));
        }
        Ok(found)
    };
    assert_always(job, Ok(vec![(false, 5), (true, 3)]));
}

#[test]
fn random_changes_agree_with_a_simulation() {
    for workers in [1, 2, 7] {
        Cluster::local(workers).run(|worker| changing::check_changes(worker, 0..4)).unwrap();
    }
}

#[test]
fn in_edges_follow_an_undirected_graph_that_turns_directed_and_back() {
    let script = || {
        Script::<Vec<u64>, ()>::new(|vertex, _| {
            let in_degree = vertex.in_degree() as u64;
            vertex.state_mut().push(in_degree);
            match (vertex.superstep(), vertex.id().0) {
                (0, 1) => vertex.add_edge(VertexId(1), VertexId(3), 0),
                (0 | 2, 3) => vertex.add_edge(VertexId(3), VertexId(1), 0),
                (1, 1) => vertex.add_edge(VertexId(1), VertexId(3), 0),
                (3, _) => vertex.halt(),
                _ => {}
            }
        })
    };
    let job = |worker: &Worker| {
        let edges = [(1u64, 2, 0), (3, 4, 0)].into_iter().filter(|_| worker.is_leader());
        let edges = EdgeList::from_iter(edges).undirected(true);
        let outcome = Graph::build(worker, edges, &Partitioner::auto())?.run(script())?;
        Ok((outcome.states.get(1)?, outcome.states.get(3)?, outcome.graph.is_undirected()))
    };
    assert_always(job, Ok((Some(vec![1, 2, 2, 3]), Some(vec![1, 2, 3, 3]), true)));
}

#[test]
fn random_changes_resume_on_any_workers() {
    for (seed, workers) in [(0, 3), (3, 1), (4, 5)] {
        let folder = tempfile::tempdir().unwrap();
        let checkpoints = Checkpoints::new(folder.path()).every(4);
        let job = |worker: &Worker| changing::check_changes(worker, seed..seed + 1);
        Cluster::local(3).checkpoints(checkpoints.clone()).run(job).unwrap();
        Cluster::local(workers).checkpoints(checkpoints.resume(true)).run(job).unwrap();
    }
}
