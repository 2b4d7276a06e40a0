//! Triangles at each vertex, and the local clustering coefficient.
//!
//! Every edge is turned towards its end of higher degree (Chiba and Nishizeki, 1985). A triangle
//! is then found once, from its lowest corner, as a neighbour that two lists share, and a hub's
//! list is short. Most of what they share are hubs, so long lists meet as bit maps of those. Each
//! process needs the lists of its ghosts; a superstep fetches and uses one batch of them, which
//! bounds the memory that they take.

mod intersection;
mod lists;
mod oriented;

use superstep::{
    CheckpointReader, CheckpointWriter, Data, Graph, PartitionProgram, Phase, Result, States, Step,
};

use self::{lists::Batch, oriented::Oriented};
use super::simple::with_directions;
use crate::counters::Counters;

const BATCHES: u64 = 8;

/// The number of triangles at each vertex of the undirected simple graph. Collective.
///
/// The counts add up to three times the number of triangles in the graph.
pub fn triangles<E: Data>(graph: &Graph<E>) -> Result<States<u64>> {
    opposite_sides(&orient(graph, false)?)?.on(graph, |_| None)
}

/// Each vertex's local clustering coefficient, as Graphalytics defines it. Collective.
///
/// That is the number of directed edges among its k distinct in- and out-neighbours, over
/// k(k - 1); 0 if k is below 2. Loops and repeats do not count.
pub fn lcc<E: Data>(graph: &Graph<E>) -> Result<States<f64>> {
    let oriented = orient(graph, true)?;
    let links = opposite_sides(&oriented)?;
    let coefficients = oriented.graph.states(|vertex| match oriented.degrees[vertex.index()] {
        0 | 1 => 0.0,
        k => links[vertex.index()] as f64 / (k as f64 * (k - 1) as f64),
    });
    coefficients.on(graph, |_| None)
}

/// An edge's value is its number of directions if those are `counted`, and otherwise 1. Collective.
fn orient<E: Data>(graph: &Graph<E>, counted: bool) -> Result<Oriented> {
    graph.worker().enter(Phase::Compute);
    match graph.is_undirected() {
        true => Oriented::new(graph.map_edges(|_, _| ()), None, 1 + u8::from(counted)),
        false => {
            let both_ways = with_directions(graph)?;
            Oriented::new(both_ways.map_edges(|_, _| ()), counted.then(|| both_ways.outgoing()), 1)
        }
    }
}

/// For each vertex, the sum over its triangles of the value of the opposite side. Collective.
fn opposite_sides(oriented: &Oriented) -> Result<States<u64>> {
    let mut program = Counting { oriented, totals: oriented.graph.states(|_| 0) };
    oriented.graph.worker().iterate(&mut program)?;
    Ok(program.totals)
}

struct Counting<'a> {
    oriented: &'a Oriented,
    totals: States<u64>,
}

impl PartitionProgram for Counting<'_> {
    fn step(&mut self, number: u64) -> Result<Step> {
        let graph = &self.oriented.graph;
        let ((batch, fetched), gains) =
            (Batch::fetch(self.oriented, number)?, Counters::new(graph)?);
        intersection::add_gains(self.oriented, &batch, &gains)?;
        gains.total_at_owners()?;
        let view = graph.outgoing().process_view();
        for vertex in graph.vertices().map(|vertex| vertex.index()) {
            self.totals[vertex] += gains.get(view.index(vertex));
        }
        Step::total(graph.worker(), graph.local_count() as u64, fetched, number + 1 < BATCHES)
    }

    fn describe(&self) -> Result<String> {
        Ok(format!("triangles in {BATCHES} batches on graph {:016x}", self.oriented.fingerprint()?))
    }

    fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        part.write_from(self.totals.iter().map(|(id, &total)| (id, total)))
    }

    fn restore(&mut self, parts: &mut [CheckpointReader]) -> Result<()> {
        self.totals = self.oriented.graph.states_from(crate::read_parts(parts)?, 0)?;
        Ok(())
    }
}
