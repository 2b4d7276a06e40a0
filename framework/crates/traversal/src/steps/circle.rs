//! The circle of trust: the vertices of the highest PageRank from one user's point of view.
//!
//! Several users are ranked in one power iteration, each in a *lane* of every state and message, so
//! that they share the walk along the edges. A lane starts with all rank on its user, which leaves
//! what the user cannot reach at exactly 0, and stops by itself, whoever else is in the batch.

use std::{array, cmp::Ordering};

use superstep_core::{
    Array, Graph, Inbox, Master, Result, Sum, Vertex, VertexId, VertexInfo, VertexProgram,
};

use super::StepRunner;
use crate::sets::{self, Member, Set};

const CIRCLE: usize = 100;
/// The users in a batch. Their ranks fill a cache line.
const LANES: usize = 8;
/// As PageRank has them by default.
const DAMPING: f64 = 0.85;
const TOLERANCE: f64 = 1e-9;
const MAX_ITERATIONS: u64 = 1000;
/// Scores that differ only in this many last bits count as equal: the difference is rounding.
const NOISE_BITS: u32 = 20;

impl StepRunner {
    /// For each set, who is in the circles of its members, and in how many. Collective.
    pub fn circles(&mut self, sets: &[&[Member]]) -> Result<Vec<Set>> {
        if sets.is_empty() {
            return Ok(Vec::new());
        }
        let store = self.store.clone();
        let graph = match &mut self.graph {
            Some(graph) => graph,
            none => none.insert(store.load()?),
        };
        let own = (0..).zip(sets).flat_map(|(job, set)| set.iter().map(move |it| (job, it[0])));
        let own = own.map(|(job, vertex)| Ok((job, store.dictionary().id(vertex)?)));
        let members = store.worker().concatenate_all(own.collect::<Result<Vec<(usize, _)>>>()?)?;
        let mut trusted = vec![Set::new(); sets.len()];
        for batch in members.chunks(LANES) {
            let users = Vec::from_iter(batch.iter().map(|member| member.1));
            for (&(job, _), circle) in batch.iter().zip(circles_of_trust(graph, &users)?) {
                trusted[job] = sets::union(&trusted[job], &sets::own_share(&store, &circle)?);
            }
        }
        Ok(trusted)
    }
}

/// Highest first, so that the order of additions does not decide a tie.
#[doc(hidden)]
pub fn best_first(a: &f64, b: &f64) -> Ordering {
    let rounded = |score: &f64| (score.to_bits() + (1 << (NOISE_BITS - 1))) >> NOISE_BITS;
    rounded(b).cmp(&rounded(a))
}

/// The circle of each of `users`, which are vertices, on every worker. Collective.
#[doc(hidden)]
pub fn circles_of_trust(graph: &Graph, users: &[VertexId]) -> Result<Vec<Vec<VertexId>>> {
    let mut circles = Vec::new();
    for batch in users.chunks(LANES) {
        // A batch costs about as much as four users alone.
        if batch.len() < 4 {
            batch.chunks(1).try_for_each(|user| add_circles::<1>(graph, user, &mut circles))?;
        } else {
            add_circles::<LANES>(graph, batch, &mut circles)?;
        }
    }
    Ok(circles)
}

/// Collective.
fn add_circles<const N: usize>(
    graph: &Graph,
    users: &[VertexId],
    circles: &mut Vec<Vec<VertexId>>,
) -> Result<()> {
    let worker = graph.worker();
    let lanes = array::from_fn(|lane| users[lane % users.len()]);
    // Checkpoints are kept for each program, so they would pile up with each batch.
    let _pause = worker.pause_checkpoints();
    let ranks = graph.run(PersonalRanks::<N> { users: lanes })?.states;
    for (lane, &user) in users.iter().enumerate() {
        let ranks =
            ranks.iter().map(|(id, ranks)| (id, if id == user { 1.0 } else { ranks[lane] }));
        let best = worker.top_by(ranks.filter(|it| it.1 > 0.0).collect(), CIRCLE, highest_first)?;
        circles.push(worker.broadcast(|| Ok(best.iter().map(|it| it.0).collect()))?);
    }
    Ok(())
}

fn highest_first(a: &(VertexId, f64), b: &(VertexId, f64)) -> Ordering {
    best_first(&a.1, &b.1).then(a.0.cmp(&b.0))
}

struct PersonalRanks<const N: usize> {
    users: [VertexId; N],
}

impl<const N: usize> VertexProgram for PersonalRanks<N> {
    type State = Array<f64, N>;
    type Message = [Sum<f64>; N];
    /// The rank of vertices without out-edges, the change of all ranks, and the vertices that have
    /// their first.
    type Aggregate = ([Sum<f64>; N], [Sum<f64>; N], [Sum<u64>; N]);
    /// Whether each lane has stopped.
    type Global = Array<bool, N>;

    const FIXED_GRAPH: bool = true;

    fn init(&self, vertex: &VertexInfo) -> Self::State {
        Array(self.users.map(|user| f64::from(user == vertex.id())))
    }

    #[inline]
    fn compute(&mut self, vertex: &mut Vertex<Self>, inbox: Inbox<Array<f64, N>>) {
        let (before, received) = (*vertex.state(), inbox.or(Array::default()));
        let (stopped, lost) = (vertex.global(), &vertex.aggregated().0);
        let ranks: [f64; N] = array::from_fn(|lane| {
            let restart = f64::from(self.users[lane] == vertex.id());
            let rank = DAMPING * received[lane] + restart * (1.0 - DAMPING + DAMPING * lost[lane]);
            if stopped[lane] || vertex.superstep() == 0 { before[lane] } else { rank }
        });
        let degree = vertex.degree() as f64;
        vertex.set_state(Array(ranks));
        vertex.aggregate((
            if degree == 0.0 { Array(ranks) } else { Array::default() },
            Array(array::from_fn(|lane| (ranks[lane] - before[lane]).abs())),
            Array(array::from_fn(|lane| u64::from((before[lane] == 0.0) & (ranks[lane] > 0.0)))),
        ));
        vertex.broadcast(Array(ranks.map(|rank| rank / degree)));
    }

    fn master(
        &self,
        master: &mut Master<(Array<f64, N>, Array<f64, N>, Array<u64, N>), Array<bool, N>>,
    ) -> Result<()> {
        let (iterations, (_, changes, reached)) = (master.superstep(), master.aggregate());
        for (lane, stopped) in master.global().iter_mut().enumerate() {
            // However low their ranks, vertices that are still being reached may fill the circle.
            let is_spreading = reached[lane] > 0 && iterations < CIRCLE as u64;
            let has_converged = iterations > 0 && changes[lane] < TOLERANCE;
            *stopped |= !is_spreading && (has_converged || iterations >= MAX_ITERATIONS);
        }
        if master.global().iter().all(|&stopped| stopped) {
            master.stop();
        }
        Ok(())
    }
}
