//! What vertices can learn of others, and the types that they can send.

use super::*;

#[test]
fn published_values_and_replies_agree_with_a_simulation() {
    assert_always(reading::run, Ok(reading::simulate()));
}

#[test]
fn published_values_and_replies_are_in_checkpoints() {
    for every in [2, 3] {
        let folder = tempfile::tempdir().unwrap();
        let checkpoints = Checkpoints::new(folder.path()).every(every);
        Cluster::local(3).checkpoints(checkpoints.clone()).run(reading::run).unwrap();
        let resumed = Cluster::local(2).checkpoints(checkpoints.resume(true));
        let job = |worker: &Worker| Ok((reading::run(worker)?, worker.statistics()?.supersteps));
        assert_eq!(resumed.run(job).unwrap(), (reading::simulate(), every));
    }
}

#[test]
fn a_rehearsal_shows_what_a_vertex_publishes_and_asks() {
    let rehearse = |value| Rehearsal::new(reading::Reader, 1).edge(2, ()).published(2, value).run();
    let [one, other] = [5, 6].map(|value| rehearse(value).unwrap());
    assert_ne!(one.state, other.state);
    assert_eq!((one.published, one.asked.len(), one.halted), (Some(one.state), 1, false));
}

struct Curious;

impl VertexProgram for Curious {
    type State = ();
    type Message = ();
    type Aggregate = ();
    type Global = ();

    const ASKS: bool = true;

    fn init(&self, _: &VertexInfo) {}

    fn compute(&mut self, vertex: &mut Vertex<Self>, _: Inbox<()>) {
        vertex.ask(VertexId(3));
    }
}

#[test]
fn a_question_that_cannot_be_answered_is_an_error() {
    let ask = |edge| move |worker: &Worker| unweighted(worker, &[edge])?.run(Curious).map(drop);
    assert_always(ask((1, 2)), Err("superstep 0: vertex 1 asked vertex 3, which does not exist"));
    assert_always(
        ask((1, 3)),
        Err("a vertex was asked for a value, but the program has no answer"),
    );
}

fn star(worker: &Worker) -> Result<Graph<u64>> {
    Graph::from_edges(worker, (1..4).map(|id| (id, 0, 0)))
}

#[test]
fn the_least_signed_message_names_its_sender() {
    let script = || {
        Script::<Option<Signed<u64>>, Min<Signed<u64>>>::new(|vertex, inbox| {
            vertex.set_state(inbox.first().copied());
            vertex.broadcast(vertex.signed(5 - vertex.id().0.min(2)));
            vertex.halt();
        })
    };
    let least = Signed { value: 3, sender: VertexId(2) };
    assert_always(|worker| star(worker)?.run(script())?.states.get(0), Ok(Some(Some(least))));
}

#[test]
fn long_arrays_combine_element_by_element_and_survive_a_checkpoint() {
    let script = || {
        Script::<Array<u64, 40>, [Max<u64>; 40]>::new(|vertex, inbox| {
            vertex.set_state(inbox.or(Array::default()));
            vertex.broadcast(Array(std::array::from_fn(|at| (at as u64 + vertex.id().0) % 7)));
            vertex.halt();
        })
    };
    let expected = std::array::from_fn(|at| (1..4).map(|id| (at as u64 + id) % 7).max().unwrap());
    let folder = tempfile::tempdir().unwrap();
    for resume in [false, true] {
        let checkpoints = Checkpoints::new(folder.path()).every(1).resume(resume);
        let cluster = Cluster::local(2).checkpoints(checkpoints);
        let found = cluster.run(|worker| star(worker)?.run(script())?.states.get(0));
        assert_eq!(found.unwrap(), Some(Array(expected)));
    }
}

#[test]
fn one_of_several_messages_is_not_taken_for_all() {
    let script = || {
        Script::<u64, Each<u64>>::new(|vertex, inbox| {
            vertex.set_state(inbox.or(0));
            vertex.broadcast(1);
            vertex.halt();
        })
    };
    assert_always(
        |worker| star(worker)?.run(script()).map(drop),
        Err("a vertex called `inbox.or` on several messages that do not combine"),
    );
}

/// Counts the walks of two edges between pairs of vertices, with each pair at its second vertex.
struct TwoHops<'a>(&'a Graph<u64>);

impl KeyedProgram for TwoHops<'_> {
    type Key = [VertexId; 2];
    type State = u64;
    type Message = Sum<u64>;
    type Aggregate = ();
    type Global = ();

    fn init(&self, _: &[VertexId; 2]) -> u64 {
        0
    }

    fn owner(&self, &[_, at]: &[VertexId; 2]) -> Option<usize> {
        Some(self.0.owner(at))
    }

    fn compute(&mut self, pair: &mut KeyedVertex<Self>, inbox: Inbox<u64>) {
        let (&[start, at], walks) = (pair.key(), inbox.or(0));
        match self.0.vertex(at) {
            None => pair.fail(Error::input(format!("no vertex {at}"))),
            Some(_) if pair.superstep() == 2 => pair.set_state(walks),
            Some(stored) => stored.edges().for_each(|it| pair.send([start, it.neighbour()], walks)),
        }
        pair.halt();
    }
}

#[test]
fn a_keyed_vertex_reads_the_stored_vertex_that_it_lives_with_and_can_fail() {
    let from = |start| {
        move |worker: &Worker| {
            let graph = Graph::from_edges(worker, [(1, 2, 0), (1, 3, 0), (2, 4, 0), (3, 4, 0)])?;
            let first = worker.is_leader().then_some(([VertexId(start); 2], 1));
            let states = worker.run_keyed(TwoHops(&graph), first, RunOptions::new())?.states;
            worker.gather(states.into_iter().filter(|(_, walks)| *walks > 0).collect())
        }
    };
    assert_always(from(1), Ok(vec![([VertexId(1), VertexId(4)], 2)]));
    assert_always(from(9), Err("no vertex 9"));
}
