//! Every way of sending, under every kind of delivery, against a plain simulation.

use std::collections::BTreeMap;

use proptest::prelude::*;

use super::*;

const ROUNDS: u64 = 4;

/// What a vertex does in a superstep: a set of the bits below, and a value to send.
fn plan(id: u64, superstep: u64, share: u64) -> (u64, u64) {
    let mut random = Random::new([id, superstep]);
    let extra = if random.below(4) == 0 { random.below(32) & !1 } else { 0 };
    (u64::from(random.below(4) < share) | extra, random.below(3))
}

const BROADCAST: u64 = 1;
const AGAIN: u64 = 2;
const BACK: u64 = 4;
const EACH_EDGE: u64 = 8;
const ANYWHERE: u64 = 16;

/// Logs the sum of its mail in each superstep, or `None` if it had none. With `LEAST`, it
/// logs the least message so far, and so needs only improvements.
struct Chatter<'a, M, const LEAST: bool = false> {
    ids: &'a [u64],
    /// In quarters, how many vertices broadcast.
    share: u64,
    message: PhantomData<M>,
}

impl<M: Message<Value = u64>, const LEAST: bool> VertexProgram<u64> for Chatter<'_, M, LEAST> {
    type State = Vec<Option<u64>>;
    type Message = M;
    type Aggregate = ();
    type Global = ();

    const IN_EDGES: bool = true;
    const IMPROVEMENTS_ONLY: bool = LEAST;

    fn init(&self, _: &VertexInfo<u64>) -> Self::State {
        Vec::new()
    }

    fn compute(&mut self, vertex: &mut Vertex<Self, u64>, inbox: Inbox<u64>) {
        let mail = inbox.iter().copied().reduce(|a, b| a + b);
        let earlier = vertex.state().last().copied().flatten().filter(|_| LEAST);
        vertex.state_mut().push(mail.into_iter().chain(earlier).min());
        if vertex.superstep() == ROUNDS {
            return vertex.halt();
        }
        let (deeds, value) = plan(vertex.id().0, vertex.superstep(), self.share);
        for _ in [BROADCAST, AGAIN].into_iter().filter(|deed| deeds & deed != 0) {
            vertex.broadcast(value);
        }
        if deeds & BACK != 0 {
            vertex.broadcast_back(value);
        }
        if deeds & EACH_EDGE != 0 {
            vertex.edges().chain(vertex.in_edges()).for_each(|edge| vertex.send_along(edge, value));
        }
        if deeds & ANYWHERE != 0 {
            vertex.send(VertexId(self.ids[vertex.id().0 as usize % self.ids.len()]), value);
        }
    }

    fn along(&self, value: &u64, weight: &u64) -> u64 {
        value * value + weight
    }
}

type Logs = Vec<(u64, Vec<Option<u64>>)>;

fn simulate(
    edges: &[(u64, u64, u64)],
    ids: &[u64],
    share: u64,
    merge: fn(u64, u64) -> u64,
) -> Logs {
    let mut logs = BTreeMap::from_iter(ids.iter().map(|&id| (id, vec![None; ROUNDS as usize + 1])));
    for superstep in 0..ROUNDS {
        let mut send = |from, deed, to, message: &dyn Fn(u64) -> u64| {
            let (deeds, value) = plan(from, superstep, share);
            if deeds & deed != 0 {
                let mail = &mut logs.get_mut(&to).unwrap()[superstep as usize + 1];
                *mail = mail.iter().copied().chain([message(value)]).reduce(merge);
            }
        };
        for &(source, target, weight) in edges {
            let along = |value| value * value + weight;
            send(source, BROADCAST, target, &along);
            send(source, AGAIN, target, &along);
            send(target, BACK, source, &along);
            send(source, EACH_EDGE, target, &|value| value);
            send(target, EACH_EDGE, source, &|value| value);
        }
        ids.iter().for_each(|&id| send(id, ANYWHERE, ids[id as usize % ids.len()], &|value| value));
    }
    Vec::from_iter(logs)
}

fn check(edges: &[(u64, u64, u64)], workers: usize, share: u64) {
    let ids = Vec::from_iter(std::collections::BTreeSet::from_iter(
        edges.iter().flat_map(|e| [e.0, e.1]),
    ));
    let sums = simulate(edges, &ids, share, |a, b| a + b);
    let mut least = simulate(edges, &ids, share, u64::min);
    for (_, log) in &mut least {
        (1..log.len()).for_each(|at| log[at] = log[at].into_iter().chain(log[at - 1]).min());
    }
    let found = Cluster::local(workers).run(|worker| {
        let graph = Graph::from_edges(worker, edges.iter().copied())?;
        let mut found = vec![by_id(
            graph.run(Chatter::<Each<u64>> { ids: &ids, share, message: PhantomData })?.states,
        )?];
        for delivery in [Delivery::Auto, Delivery::Dense, Delivery::Sparse] {
            let program = Chatter::<Sum<u64>> { ids: &ids, share, message: PhantomData };
            found.push(by_id(
                graph.run_with(program, None, RunOptions::new().delivery(delivery))?.states,
            )?);
        }
        let improver = Chatter::<Min<u64>, true> { ids: &ids, share, message: PhantomData };
        Ok((found, by_id(graph.run(improver)?.states)?))
    });
    let (found, improved) = found.unwrap();
    for (way, found) in found.into_iter().enumerate() {
        assert!(found == sums, "way {way} differs");
    }
    assert!(improved == least, "an improvement was lost");
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn dense_and_sparse_delivery_agree_with_a_simulation(
        edges in prop::collection::vec((0..50u64, 0..50u64, 0..3u64), 1..400),
        spread in prop::sample::select(&[1, 1_000_003, u64::MAX / 64][..]),
        workers in prop::sample::select(&WORKER_COUNTS[..]),
        share in 0..=4u64,
    ) {
        check(&Vec::from_iter(edges.into_iter().map(|(a, b, w)| (a * spread, b * spread, w))), workers, share);
    }
}

#[test]
fn delivery_holds_across_segments_windows_and_long_rows() {
    let mut random = Random::new([7]);
    let mut skewed = || random.below(150_000) >> random.below(12);
    let edges = Vec::from_iter((0..300_000).map(|edge| (edge / 2, skewed(), edge % 3)));
    check(&edges, 2, 4);
    check(&edges[..150_000], 1, 2);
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
