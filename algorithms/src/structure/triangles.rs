//! Triangles at each vertex, and the local clustering coefficient.
//!
//! Every edge is turned towards its end of higher degree (Chiba and Nishizeki, 1985). A triangle
//! is then found once, from its lowest corner, as a neighbour that two lists share, and a hub's
//! list is short. Each worker needs the lists of its ghosts; a superstep fetches and uses one
//! batch of them, which bounds the memory that they take.

use superstep::{
    CheckpointReader, CheckpointWriter, Data, Graph, LocalIndex, PartitionProgram, Random, Result,
    States, Step, VertexId,
};

use super::simple::Simple;

const BATCHES: u64 = 8;

/// Vertices between two calls of `Worker::check`.
const CHECK_INTERVAL: u32 = 1024;

/// The number of triangles at each vertex of the undirected simple graph. Collective.
///
/// The counts add up to three times the number of triangles in the graph.
pub fn triangles<E: Data>(graph: &Graph<E>) -> Result<States<u64>> {
    let oriented = Simple::of(graph)?.into_oriented()?.map_edges(|_, _| 1);
    opposite_sides(&oriented)?.on(graph, |_| None)
}

/// Each vertex's local clustering coefficient, as Graphalytics defines it. Collective.
///
/// That is the number of directed edges among its k distinct in- and out-neighbours, over
/// k(k - 1); 0 if k is below 2. Loops and repeats do not count.
pub fn lcc<E: Data>(graph: &Graph<E>) -> Result<States<f64>> {
    let oriented = Simple::of(graph)?.into_oriented()?;
    let edges = oriented.outgoing();
    let mut degrees = vec![0u64; edges.span()];
    for vertex in oriented.vertices() {
        degrees[vertex.index()] += vertex.degree() as u64;
        edges.neighbours(vertex.index()).iter().for_each(|&far| degrees[far] += 1);
    }
    let degrees = edges.reduce(degrees, |total, part| *total += part)?;
    let links = opposite_sides(&oriented)?;
    let coefficients = oriented.states(|vertex| match degrees[vertex.index()] {
        0 | 1 => 0.0,
        k => links[vertex.index()] as f64 / (k as f64 * (k - 1) as f64),
    });
    coefficients.on(graph, |_| None)
}

/// For each vertex, the sum over its triangles of the value of the opposite side. Collective.
fn opposite_sides(oriented: &Graph<u8>) -> Result<States<u64>> {
    let mut program = Intersection { graph: oriented, totals: oriented.states(|_| 0) };
    oriented.worker().iterate(&mut program)?;
    Ok(program.totals)
}

struct Intersection<'a> {
    graph: &'a Graph<u8>,
    totals: States<u64>,
}

/// The edges of the own vertices and ghosts in one batch. Those of the others are left out.
struct Lists {
    starts: Vec<usize>,
    edges: Vec<(LocalIndex, u8)>,
}

impl Lists {
    /// Collective.
    fn fetch(graph: &Graph<u8>, batch: u64) -> Result<Self> {
        let own = graph.states(|vertex| -> Box<[(VertexId, u8)]> {
            match Random::new([vertex.id().0]).below(BATCHES) == batch {
                true => vertex.edges().map(|edge| (edge.neighbour(), *edge.value())).collect(),
                false => Box::default(),
            }
        });
        let (here, mut starts, mut edges) = (graph.outgoing(), vec![0], Vec::new());
        for list in here.mirror(own.into_values())? {
            // A vertex that no edge here leads to closes no triangle here.
            edges.extend(list.iter().filter_map(|&(id, value)| Some((here.index_of(id)?, value))));
            starts.push(edges.len());
        }
        Ok(Self { starts, edges })
    }

    fn of(&self, vertex: LocalIndex) -> &[(LocalIndex, u8)] {
        &self.edges[self.starts[vertex]..self.starts[vertex.get() + 1]]
    }
}

impl Intersection<'_> {
    /// What each own vertex and ghost gains from the triangles whose middle corner is in `lists`.
    fn intersect(&self, lists: &Lists) -> Result<Vec<u64>> {
        let edges = self.graph.outgoing();
        let mut gains = vec![0u64; edges.span()];
        // The value of the edge from the lowest corner to each vertex, or 0.
        let mut from_low = vec![0u8; edges.span()];
        for low in self.graph.vertices().map(|vertex| vertex.index()) {
            if low.0.is_multiple_of(CHECK_INTERVAL) {
                self.graph.worker().check()?;
            }
            let sides = || edges.neighbours(low).iter().zip(edges.values(low));
            sides().for_each(|(&far, &value)| from_low[far] = value);
            for (&middle, &low_to_middle) in sides() {
                let (mut at_low, mut at_middle) = (0, 0);
                for &(high, middle_to_high) in lists.of(middle) {
                    // No branch: whether a triangle closes cannot be predicted.
                    let closed = u64::from(from_low[high] != 0);
                    at_low += closed * u64::from(middle_to_high);
                    at_middle += u64::from(from_low[high]);
                    gains[high] += closed * u64::from(low_to_middle);
                }
                gains[low] += at_low;
                gains[middle] += at_middle;
            }
            sides().for_each(|(&far, _)| from_low[far] = 0);
        }
        Ok(gains)
    }
}

impl PartitionProgram for Intersection<'_> {
    fn step(&mut self, batch: u64) -> Result<Step> {
        let lists = Lists::fetch(self.graph, batch)?;
        let gains = self.intersect(&lists)?;
        let gains = self.graph.outgoing().reduce(gains, |total, part| *total += part)?;
        for (vertex, gain) in self.graph.vertices().zip(gains) {
            self.totals[vertex.index()] += gain;
        }
        let (active, messages) = (self.graph.local_count() as u64, lists.edges.len() as u64);
        Step::total(self.graph.worker(), active, messages, batch + 1 < BATCHES)
    }

    fn describe(&self) -> Result<String> {
        Ok(format!("triangles in {BATCHES} batches on graph {:016x}", self.graph.fingerprint()?))
    }

    fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        part.write_from(self.totals.iter().map(|(id, &total)| (id, total)))
    }

    fn restore(&mut self, parts: &mut [CheckpointReader]) -> Result<()> {
        let saved = parts.iter_mut().map(CheckpointReader::read).collect::<Result<Vec<_>>>()?;
        self.totals = self.graph.states_from(saved.into_iter().flatten(), 0)?;
        Ok(())
    }
}
