//! Triangles at each vertex, and the local clustering coefficient.
//!
//! Every edge is turned towards its end of higher degree (Chiba and Nishizeki, 1985). A triangle
//! is then found once, from its lowest corner, as a neighbour that two lists share, and a hub's
//! list is short. Each process needs the lists of its ghosts; a superstep fetches and uses one
//! batch of them, which bounds the memory that they take.

use superstep::{
    CheckpointReader, CheckpointWriter, Data, Graph, LocalIndex, PartitionProgram, ProcessIndex,
    Random, Result, States, Step, VertexId,
};

use super::{neighbour_set::NeighbourSet, simple::Simple};
use crate::counters::Counters;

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
    let (edges, degrees) = (oriented.outgoing().process_view(), Counters::new(&oriented)?);
    for vertex in oriented.vertices() {
        degrees.add(edges.index(vertex.index()), vertex.degree() as u64);
        edges.neighbours(vertex.index()).iter().for_each(|&far| degrees.add(far, 1));
    }
    degrees.total_at_owners()?;
    let links = opposite_sides(&oriented)?;
    let coefficients = oriented.states(|vertex| match degrees.get(edges.index(vertex.index())) {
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

/// The edges of one worker's vertices and ghosts in one batch. Those of the others are left out.
struct Lists {
    /// The first of the worker's indices.
    first: usize,
    starts: Vec<usize>,
    ends: Vec<ProcessIndex>,
    values: Vec<u8>,
}

impl Lists {
    /// Collective.
    fn fetch(graph: &Graph<u8>, batch: u64) -> Result<Self> {
        let (edges, view) = (graph.outgoing(), graph.outgoing().process_view());
        let list = |vertex: LocalIndex| match Random::new([view.ids()[view.index(vertex)].0])
            .below(BATCHES)
            == batch
        {
            true => (view.neighbours(vertex), edges.values(vertex)),
            false => Default::default(),
        };
        let (first, ends, values) = (view.range().start, Vec::new(), Vec::new());
        let mut lists = Self { first, starts: vec![0], ends, values };
        for (ends, values) in graph.vertices().map(|vertex| list(vertex.index())) {
            lists.ends.extend_from_slice(ends);
            lists.values.extend_from_slice(values);
            lists.starts.push(lists.ends.len());
        }
        lists.starts.resize(view.ghosts().start - first + 1, lists.ends.len());
        let by_id = |vertex| -> Box<[(VertexId, u8)]> {
            let (ends, values) = list(vertex);
            ends.iter().zip(values).map(|(&end, &value)| (view.ids()[end], value)).collect()
        };
        for ghost in view.mirror(by_id)? {
            // A vertex that no edge here leads to closes no triangle here.
            for (end, value) in ghost.iter().filter_map(|&(id, it)| Some((view.index_of(id)?, it)))
            {
                lists.ends.push(end);
                lists.values.push(value);
            }
            lists.starts.push(lists.ends.len());
        }
        Ok(lists)
    }

    /// The list of `vertex`, among those of all workers of the process.
    fn find(all: &[Self], vertex: ProcessIndex) -> (&[ProcessIndex], &[u8]) {
        let lists = &all[all.partition_point(|lists| lists.first <= vertex.get()) - 1];
        let place = vertex.get() - lists.first;
        let positions = lists.starts[place]..lists.starts[place + 1];
        (&lists.ends[positions.clone()], &lists.values[positions])
    }
}

impl Intersection<'_> {
    /// Adds what each vertex and ghost gains from the triangles whose lowest corner is on this worker
    /// and whose middle corner is in `lists`, which are those of the indices in `listed`.
    fn intersect(&self, lists: &[Lists], listed: &[u64], gains: &Counters<u8>) -> Result<()> {
        let (edges, view) = (self.graph.outgoing(), self.graph.outgoing().process_view());
        let is_listed =
            |vertex: ProcessIndex| listed[vertex.get() / 64] >> (vertex.0 % 64) & 1 == 1;
        let (mut set, mut gained) = (NeighbourSet::new(), Vec::new());
        for low in self.graph.vertices().map(|vertex| vertex.index()) {
            if low.0.is_multiple_of(CHECK_INTERVAL) {
                self.graph.worker().check()?;
            }
            let (neighbours, from_low) = (view.neighbours(low), edges.values(low));
            if neighbours.len() < 2 || !neighbours.iter().any(|&it| is_listed(it)) {
                continue;
            }
            set.assign(neighbours);
            gained.resize(neighbours.len(), 0);
            let mut at_low = 0;
            for (middle, &index) in neighbours.iter().enumerate().filter(|(_, it)| is_listed(**it))
            {
                let ((highs, from_middle), mut at_middle) = (Lists::find(lists, index), 0);
                set.intersect(highs, |high, in_list| {
                    at_low += u64::from(from_middle[in_list]);
                    at_middle += u64::from(from_low[high]);
                    gained[high] += u64::from(from_low[middle]);
                });
                gained[middle] += at_middle;
            }
            gains.add(view.index(low), at_low);
            let corners = neighbours.iter().zip(gained.drain(..));
            corners
                .filter(|&(_, gain)| gain > 0)
                .for_each(|(&corner, gain)| gains.add(corner, gain));
        }
        Ok(())
    }
}

impl PartitionProgram for Intersection<'_> {
    fn step(&mut self, batch: u64) -> Result<Step> {
        let (worker, view) = (self.graph.worker(), self.graph.outgoing().process_view());
        let own = Lists::fetch(self.graph, batch)?;
        let (active, messages) = (self.graph.local_count() as u64, own.ends.len() as u64);
        let mut listed = vec![0u64; view.range().len() / 64];
        for (place, [start, end]) in own.starts.array_windows().enumerate() {
            listed[place / 64] |= u64::from(start < end) << (place % 64);
        }
        let all = worker.share_from((own, listed), |parts| {
            let (lists, listed): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
            (lists, listed.concat())
        })?;
        let gains = Counters::new(self.graph)?;
        self.intersect(&all.0, &all.1, &gains)?;
        gains.total_at_owners()?;
        for vertex in self.graph.vertices().map(|vertex| vertex.index()) {
            self.totals[vertex] += gains.get(view.index(vertex));
        }
        Step::total(worker, active, messages, batch + 1 < BATCHES)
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
