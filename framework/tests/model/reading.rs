//! Reading the values of other vertices, against a plain simulation.
//!
//! The tests of the launcher run this on several processes too.

use std::collections::BTreeMap;

use superstep::*;

const ROUNDS: u64 = 6;
const IDS: u64 = 400;

/// Whether a vertex publishes in a superstep, and whom it asks. Many publish at first, and then few.
fn plan(id: u64, superstep: u64) -> (bool, u64) {
    let mut random = Random::new([id, superstep]);
    (
        random.below(1 << (2 * superstep)) == 0 && !id.is_multiple_of(5),
        random.below(IDS + 20) / 4 * 4,
    )
}

fn next_state(state: u64, published: impl Iterator<Item = Option<u64>>, reply: Option<u64>) -> u64 {
    let sum: u64 = published.map(|value| value.map_or(0, |it| it + 1)).sum();
    Random::new([state, sum, reply.unwrap_or(u64::MAX)]).below(1 << 20)
}

/// In its third superstep, vertex 1 also removes vertex 8 and links 2 to 3.
pub struct Reader;

impl VertexProgram for Reader {
    type State = u64;
    type Message = Each<u64>;
    type Aggregate = ();
    type Global = ();

    const IN_EDGES: bool = true;
    const PUBLISHES: bool = true;
    const ASKS: bool = true;
    const MISSING_VERTEX: MissingVertex = MissingVertex::Drop;

    fn init(&self, vertex: &VertexInfo) -> u64 {
        vertex.id().0
    }

    fn compute(&mut self, vertex: &mut Vertex<Self>, _: Inbox<u64>) {
        let (id, superstep) = (vertex.id().0, vertex.superstep());
        let published =
            vertex.edges().chain(vertex.in_edges()).map(|it| vertex.published(it).copied());
        let asked = superstep.checked_sub(1).map(|before| VertexId(plan(id, before).1));
        let state =
            next_state(*vertex.state(), published, asked.and_then(|it| vertex.reply(it).copied()));
        vertex.set_state(state);
        let (publishes, target) = plan(id, superstep);
        if publishes {
            vertex.publish(state);
        }
        if superstep + 1 < ROUNDS {
            vertex.ask(target.into());
        }
        if (superstep, id) == (2, 1) {
            vertex.remove_vertex(VertexId(8));
            vertex.add_edge(VertexId(2), VertexId(3), ());
        }
        vertex.halt();
    }

    fn answer(&self, vertex: &VertexInfo, state: &u64) -> Result<u64> {
        Ok(state + vertex.id().0)
    }
}

fn edges() -> Vec<(u64, u64)> {
    (0..4 * IDS).map(|edge| (edge % IDS, Random::new([edge]).below(IDS))).collect()
}

pub fn simulate() -> Vec<(VertexId, u64)> {
    let (mut edges, mut states) = (edges(), BTreeMap::from_iter((0..IDS).map(|id| (id, id))));
    let (mut published, mut answers) = (BTreeMap::new(), BTreeMap::new());
    for superstep in 0..ROUNDS {
        for (&id, state) in &mut states {
            let ends = edges.iter().flat_map(|&(from, to)| [(from, to), (to, from)]);
            let values = ends.filter(|it| it.0 == id).map(|it| published.get(&it.1).copied());
            let reply =
                superstep.checked_sub(1).and_then(|it| answers.get(&plan(id, it).1).copied());
            *state = next_state(*state, values, reply);
        }
        published
            .extend(states.iter().filter(|it| plan(*it.0, superstep).0).map(|it| (*it.0, *it.1)));
        answers = states.iter().map(|(&id, state)| (id, state + id)).collect();
        if superstep == 2 {
            states.remove(&8);
            edges.retain(|&(from, to)| from != 8 && to != 8);
            edges.push((2, 3));
        }
    }
    states.into_iter().map(|(id, state)| (id.into(), state)).collect()
}

/// The states, on the leader. Collective.
pub fn run(worker: &Worker) -> Result<Vec<(VertexId, u64)>> {
    let graph = Graph::from_edges(worker, edges().into_iter().map(|(from, to)| (from, to, ())))?;
    graph.run(Reader)?.states.collect()
}
