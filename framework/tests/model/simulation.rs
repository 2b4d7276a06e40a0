//! Every way of sending, in every form of delivery, against a plain simulation.
//!
//! The tests of the launcher run this on several processes too.

use std::{
    collections::{BTreeMap, BTreeSet},
    marker::PhantomData,
};

use superstep::*;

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

/// Distances from `source`. With `FIRST` every edge has length 1, and otherwise its value plus 1.
pub struct Distances<const ASYNCHRONOUS: bool, const FIRST: bool> {
    pub source: u64,
}

impl<const ASYNCHRONOUS: bool, const FIRST: bool> VertexProgram<u64>
    for Distances<ASYNCHRONOUS, FIRST>
{
    type State = u64;
    type Message = Min<u64>;
    type Aggregate = ();
    type Global = ();

    const IMPROVEMENTS_ONLY: bool = true;
    const FIRST_MESSAGE_ONLY: bool = FIRST;
    const ASYNCHRONOUS: bool = ASYNCHRONOUS;

    fn init(&self, _: &VertexInfo<u64>) -> u64 {
        u64::MAX
    }

    fn compute(&mut self, vertex: &mut Vertex<Self, u64>, inbox: Inbox<u64>) {
        let offered = if vertex.id().0 == self.source { 0 } else { inbox.or(u64::MAX) };
        if offered < *vertex.state() {
            vertex.set_state(offered);
            vertex.defer(if FIRST { 0 } else { offered / 32 });
        }
        if vertex.is_due() {
            vertex.broadcast(*vertex.state());
        }
        vertex.halt();
    }

    fn along(&self, distance: &u64, value: &u64) -> u64 {
        distance + 1 + if FIRST { 0 } else { *value }
    }
}

/// Dijkstra's algorithm.
fn distances(
    edges: impl Iterator<Item = (u64, u64, u64)>,
    ids: &[u64],
    source: u64,
) -> Vec<(u64, u64)> {
    let mut rows = BTreeMap::<u64, Vec<_>>::new();
    edges.for_each(|(from, to, value)| rows.entry(from).or_default().push((to, value + 1)));
    let (mut settled, mut queue) = (BTreeMap::new(), BTreeSet::from([(0, source)]));
    while let Some((distance, vertex)) = queue.pop_first() {
        if *settled.entry(vertex).or_insert(distance) == distance {
            let row = rows.remove(&vertex).unwrap_or_default();
            queue.extend(row.into_iter().map(|(to, length)| (distance + length, to)));
        }
    }
    ids.iter().map(|&id| (id, settled.get(&id).copied().unwrap_or(u64::MAX))).collect()
}

/// Twice `size` edges with skewed targets. Vertex 1 has an eighth of them as out-edges, and vertex 0
/// a third as in-edges.
pub fn with_hubs(size: u64, seed: u64) -> Vec<(u64, u64, u64)> {
    let mut random = Random::new([seed]);
    Vec::from_iter((0..2 * size).map(|edge| {
        let target = random.below(size) >> random.below(12);
        (if edge % 8 == 0 { 1 } else { edge / 2 }, if edge % 3 == 1 { 0 } else { target }, edge % 3)
    }))
}

/// Panics on the leader unless `states` are the `expected` ones. Collective.
fn compare<T: Data + PartialEq>(
    states: States<T>,
    expected: &[(u64, T)],
    what: &str,
) -> Result<()> {
    let found = Vec::from_iter(states.collect()?.into_iter().map(|(id, state)| (id.0, state)));
    assert!(found == expected, "{what} differs");
    Ok(())
}

/// In quarters, `share` says how many vertices broadcast. Collective.
pub fn check_every_form(worker: &Worker, edges: &[(u64, u64, u64)], share: u64) -> Result<()> {
    let ids = worker
        .share(|| Ok(Vec::from_iter(BTreeSet::from_iter(edges.iter().flat_map(|e| [e.0, e.1])))))?;
    let graph = Graph::from_edges(worker, edges.iter().copied())?;
    // What is expected is known on the leader alone, where the states are collected.
    let (own_edges, own_ids) =
        if worker.is_leader() { (edges, &ids[..]) } else { Default::default() };
    let (ids, source) = (&ids[..], edges[0].0);
    let deliveries = [Delivery::Auto, Delivery::Dense, Delivery::Sparse];
    let options = deliveries.map(|delivery| RunOptions::new().delivery(delivery));

    let sums = simulate(own_edges, own_ids, share, |a, b| a + b);
    let each = Chatter::<Each<u64>> { ids, share, message: PhantomData };
    compare(graph.run(each)?.states, &sums, "messages that do not combine")?;
    for options in options {
        let program = Chatter::<Sum<u64>> { ids, share, message: PhantomData };
        compare(graph.run_with(program, None, options)?.states, &sums, &format!("{options:?}"))?;
    }
    let mut least = simulate(own_edges, own_ids, share, u64::min);
    for (_, log) in &mut least {
        (1..log.len()).for_each(|at| log[at] = log[at].into_iter().chain(log[at - 1]).min());
    }
    let improver = Chatter::<Min<u64>, true> { ids, share, message: PhantomData };
    compare(graph.run(improver)?.states, &least, "improvements only")?;

    let weighted = distances(own_edges.iter().copied(), own_ids, source);
    compare(graph.run(Distances::<true, false> { source })?.states, &weighted, "asynchronous")?;
    let undirected = EdgeList::from_iter(own_edges.iter().copied()).undirected(true);
    let undirected = Graph::build(worker, undirected, &Partitioner::hash())?;
    for graph in [graph, undirected] {
        let both = |&(a, b, _): &_| {
            [(a, b, 0), (b, a, 0)].into_iter().take(1 + usize::from(graph.is_undirected()))
        };
        let depths = distances(own_edges.iter().flat_map(both), own_ids, source);
        for options in options {
            let found = graph.run_with(Distances::<false, true> { source }, None, options)?;
            compare(found.states, &depths, &format!("first message only, {options:?}"))?;
        }
    }
    Ok(())
}
