//! Random changes to a graph, few and many, against a plain simulation.
//!
//! The tests of the launcher run this on several processes too.

use std::{
    collections::{BTreeMap, BTreeSet},
    marker::PhantomData,
};

use superstep::*;

const ROUNDS: u64 = 7;

type Edges = Vec<(u64, u64, u64)>;

/// What a vertex does in a superstep, as it would to a graph with ids below `ids`.
#[derive(Clone, Copy)]
pub struct Script {
    pub seed: u64,
    pub ids: u64,
    /// One vertex in so many changes anything.
    pub rarity: u64,
    /// The kinds of change are the first so many of [`Deed`].
    pub kinds: u64,
}

enum Deed {
    /// Adds to the values of all edges whose targets have this remainder by 3.
    Raise(u64),
    Link(u64, u64),
    /// Removes the edges to the least neighbour.
    Cut,
    Add(u64),
    Remove(u64),
    /// Sends to a vertex that may not exist.
    Write(u64),
    Nothing,
}

impl Script {
    fn deed(self, id: u64, superstep: u64) -> Deed {
        let mut random = Random::new([self.seed, id, superstep]);
        let [a, b] = [(); 2].map(|()| random.below(self.ids + self.ids / 8));
        match (random.below(self.rarity), random.below(self.kinds)) {
            (1.., _) => Deed::Nothing,
            (_, 0) => Deed::Raise(a % 3),
            (_, 1) => Deed::Link(a, b),
            (_, 2) => Deed::Cut,
            (_, 3) => Deed::Add(a),
            (_, 4) => Deed::Remove(a),
            _ => Deed::Write(a),
        }
    }
}

/// A state after its vertex has seen the count of vertices, its mail, and its edges both ways.
fn next_state(state: u64, count: u64, mail: u64, edges: [Vec<(u64, u64)>; 2]) -> u64 {
    let digest = |(end, value)| Random::new([end, value]).bits();
    let [out, back] = edges.map(|edges| edges.into_iter().map(digest).fold(0, u64::wrapping_add));
    Random::new([state, count, mail, out, back]).below(1 << 20)
}

struct Changing<M, const CREATES: bool>(Script, PhantomData<M>);

impl<M: Message<Value = u64>, const CREATES: bool> VertexProgram<u64> for Changing<M, CREATES> {
    type State = u64;
    type Message = M;
    type Aggregate = ();
    type Global = ();

    const IN_EDGES: bool = true;
    const MISSING_VERTEX: MissingVertex =
        if CREATES { MissingVertex::Create } else { MissingVertex::Drop };

    fn init(&self, vertex: &VertexInfo<u64>) -> u64 {
        vertex.id().0 + vertex.degree() as u64
    }

    fn compute(&mut self, vertex: &mut Vertex<Self, u64>, inbox: Inbox<u64>) {
        let (id, pair) = (vertex.id(), |edge: Edge<u64>| (edge.neighbour().0, *edge.value()));
        let edges = [vertex.edges().map(pair).collect(), vertex.in_edges().map(pair).collect()];
        let state = next_state(*vertex.state(), vertex.vertex_count(), inbox.iter().sum(), edges);
        vertex.set_state(state);
        vertex.halt();
        vertex.broadcast(state);
        vertex.broadcast_back(state + 1);
        vertex.edges().for_each(|edge| vertex.send_along(edge, 1));
        match self.0.deed(id.0, vertex.superstep()) {
            Deed::Raise(class) => (vertex.edges().filter(|edge| edge.neighbour().0 % 3 == class))
                .for_each(|edge| vertex.set_edge_value(edge, edge.value() + 1)),
            Deed::Link(from, to) => vertex.add_edge(from.into(), to.into(), id.0),
            Deed::Cut => (vertex.edges().map(|edge| edge.neighbour()).min().into_iter())
                .for_each(|to| vertex.remove_edge(id, to)),
            Deed::Add(new) => vertex.add_vertex(new.into(), id.0),
            Deed::Remove(old) => vertex.remove_vertex(old.into()),
            Deed::Write(to) => vertex.send(to.into(), 5),
            Deed::Nothing => {}
        }
    }

    fn along(&self, message: &u64, value: &u64) -> u64 {
        message + value
    }

    fn vertex_conflict(&self, _: VertexId, existing: &mut u64, added: u64) {
        *existing = *existing * 3 + added;
    }

    fn master(&self, master: &mut Master<()>) -> Result<()> {
        if master.superstep() + 1 < ROUNDS {
            master.wake_all()
        } else {
            master.stop()
        }
        Ok(())
    }
}

fn simulate(script: Script, mut edges: Edges, creates: bool) -> (Vec<(u64, u64)>, Edges) {
    let init = |edges: &Edges, id| id + edges.iter().filter(|edge| edge.0 == id).count() as u64;
    let ids = BTreeSet::from_iter(edges.iter().flat_map(|edge| [edge.0, edge.1]));
    let mut states = BTreeMap::from_iter(ids.into_iter().map(|id| (id, init(&edges, id))));
    let mut mail = BTreeMap::<u64, u64>::new();
    for superstep in 0..ROUNDS {
        let mut rows = BTreeMap::<u64, [Vec<_>; 2]>::new();
        for &(from, to, value) in &edges {
            rows.entry(from).or_default()[0].push((to, value));
            rows.entry(to).or_default()[1].push((from, value));
        }
        let (count, inboxes) = (states.len() as u64, std::mem::take(&mut mail));
        let (mut cut, mut removed) = (BTreeSet::new(), BTreeSet::new());
        let (mut added, mut links, mut written) = (Vec::new(), Vec::new(), Vec::new());
        for (&id, state) in &mut states {
            let [out, back] = rows.remove(&id).unwrap_or_default();
            let inbox = inboxes.get(&id).copied().unwrap_or(0);
            *state = next_state(*state, count, inbox, [out.clone(), back.clone()]);
            for (to, value) in out.iter().chain(&back) {
                *mail.entry(*to).or_default() += *state + value + 1;
            }
            match script.deed(id, superstep) {
                Deed::Raise(class) => {
                    edges
                        .iter_mut()
                        .filter(|it| it.0 == id && it.1 % 3 == class)
                        .for_each(|it| it.2 += 1);
                }
                Deed::Link(from, to) => links.push((from, to, id)),
                Deed::Cut => cut.extend(out.iter().map(|edge| (id, edge.0)).min()),
                Deed::Add(new) => added.push((new, id)),
                Deed::Remove(old) => _ = removed.insert(old),
                Deed::Write(to) => written.push(to),
                Deed::Nothing => {}
            }
        }
        // Mail for a vertex goes with it, and mail for none waits for the changes.
        written.retain(|to| !(states.contains_key(to) && removed.contains(to)));
        edges.retain(|it| {
            !cut.contains(&(it.0, it.1)) && !removed.contains(&it.0) && !removed.contains(&it.1)
        });
        states.retain(|id, _| !removed.contains(id));
        mail.retain(|id, _| !removed.contains(id));
        for (id, state) in added {
            states.entry(id).and_modify(|it| *it = *it * 3 + state).or_insert(state);
        }
        links
            .retain(|link| creates || states.contains_key(&link.0) && states.contains_key(&link.1));
        written.retain(|to| creates || states.contains_key(to));
        edges.extend(&links);
        for id in links.iter().flat_map(|link| [link.0, link.1]).chain(written.clone()) {
            states.entry(id).or_insert_with(|| init(&edges, id));
        }
        written.into_iter().for_each(|to| *mail.entry(to).or_default() += 5);
    }
    edges.sort_unstable();
    (states.into_iter().collect(), edges)
}

fn check<M: Message<Value = u64>, const CREATES: bool>(
    worker: &Worker,
    script: Script,
) -> Result<()> {
    let mut random = Random::new([script.seed]);
    let mut edge = |_| (random.below(script.ids), random.below(script.ids), random.below(9));
    let edges = Vec::from_iter((0..3 * script.ids).map(&mut edge));
    let share = EdgeList::from_iter(edges.iter().copied().filter(|_| worker.is_leader()));
    let graph = Graph::build(worker, share, &Partitioner::hash())?;
    let outcome = graph.run(Changing::<M, CREATES>(script, PhantomData))?;
    let found = outcome.graph.vertices().flat_map(|vertex| {
        let source = vertex.id().0;
        vertex.edges().map(move |edge| (source, edge.neighbour().0, *edge.value()))
    });
    let mut found = worker.gather(found.collect())?;
    found.sort_unstable();
    let states = Vec::from_iter(outcome.states.collect()?.into_iter().map(|(id, it)| (id.0, it)));
    if worker.is_leader() {
        let Script { seed, ids, rarity, kinds } = script;
        let agrees = (states, found) == simulate(script, edges, CREATES);
        assert!(agrees, "seed {seed}, {ids} ids, rarity {rarity}, {kinds} kinds");
    }
    Ok(())
}

/// Runs scripts whose changes fit an overlay, outgrow it, and never fit. Collective.
pub fn check_changes(worker: &Worker, seeds: std::ops::Range<u64>) -> Result<()> {
    for seed in seeds {
        for (ids, rarity) in [(30, 3), (300, 40), (1200, 6), (1200, 1)] {
            let script = Script { seed, ids, rarity, kinds: [6, 3, 1, 5][seed as usize % 4] };
            check::<Sum<u64>, false>(worker, script)?;
            check::<Each<u64>, true>(worker, script)?;
        }
    }
    Ok(())
}
