//! Closeness and harmonic centrality, by multi-source breadth-first search (Then and others, 2014).
//!
//! Every vertex ends with sums over the distances to it from all others. A batch of searches runs
//! together: a message has a bit for each source, so searches that reach a vertex at the same depth
//! share the walk along its edges. When a batch is done, the master starts the next.

use serde::{Deserialize, Serialize};
use superstep::{
    Combiner, Graph, Inbox, Master, Phase, Result, States, Vertex, VertexId, VertexInfo,
    VertexProgram,
};

use super::search_size;
use crate::{ascending_ids, forecast::Forecast};

const WORDS: usize = 4;
const BATCH: usize = 64 * WORDS;
/// What a source costs for each vertex and edge where paths are short, so that searches share most.
const SECONDS_EACH: f64 = 2e-10;

/// Sums over the other vertices that reach a vertex.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Reach {
    count: f64,
    distance: f64,
    harmonic: f64,
}

impl Reach {
    /// Counts `vertices` more, which are `depth` edges away.
    #[inline]
    pub(super) fn add(&mut self, vertices: f64, depth: u64) {
        self.count += vertices;
        self.distance += vertices * depth as f64;
        self.harmonic += vertices / depth as f64;
    }

    /// The sum of one over each distance.
    pub fn harmonic(&self) -> f64 {
        self.harmonic
    }

    /// One over the mean distance, scaled by the share of the other `vertices` that have one
    /// (Wasserman and Faust, 1994).
    pub fn closeness(&self, vertices: u64) -> f64 {
        if self.count == 0.0 {
            return 0.0;
        }
        // An estimate may count more vertices than there are.
        (self.count / (vertices - 1) as f64).min(1.0) * (self.count / self.distance)
    }
}

/// Each vertex's [`Reach`], from a search for every vertex. Collective.
pub(crate) fn exact_reach(graph: &Graph) -> Result<States<Reach>> {
    let worker = graph.worker();
    worker.enter(Phase::Compute);
    let sources = graph.vertices().filter(|vertex| vertex.degree() > 0);
    let sources = ascending_ids(worker, sources.map(|vertex| vertex.id()).collect())?;
    let seconds = SECONDS_EACH * sources.len() as f64 * search_size(graph);
    let advice = "--approximate estimates the values in a small part of that time";
    let forecast = Forecast::new(worker, "a search from every vertex", seconds, advice);
    let states = graph.run(Searches { sources: &sources, forecast })?.states;
    Ok(states.map(|_, (_, reach)| reach))
}

/// A bit for each source of a batch.
type SourceSet = [u64; WORDS];

struct Union;

impl Combiner for Union {
    type Value = SourceSet;

    #[inline]
    fn identity() -> SourceSet {
        [0; WORDS]
    }

    #[inline]
    fn combine(held: &mut SourceSet, more: SourceSet) {
        held.iter_mut().zip(more).for_each(|(held, more)| *held |= more);
    }
}

struct Searches<'a> {
    sources: &'a [VertexId],
    forecast: Forecast<'a>,
}

impl VertexProgram for Searches<'_> {
    /// The sources of this batch that have reached the vertex, and the sums of all batches.
    type State = (SourceSet, Reach);
    type Message = Union;
    type Aggregate = ();
    /// The place of the batch's first source, and the depth.
    type Global = (usize, u64);

    const FIXED_GRAPH: bool = true;

    fn init(&self, _: &VertexInfo) -> Self::State {
        Default::default()
    }

    #[inline]
    fn compute(&mut self, vertex: &mut Vertex<Self>, inbox: Inbox<SourceSet>) {
        let (&(first, depth), id) = (vertex.global(), vertex.id());
        let (seen, reach) = vertex.state_mut();
        let mut new = Union::identity();
        if depth == 0 {
            let batch = &self.sources[first..self.sources.len().min(first + BATCH)];
            if batch.first() <= Some(&id)
                && Some(&id) <= batch.last()
                && let Ok(place) = batch.binary_search(&id)
            {
                new[place / 64] = 1 << (place % 64);
            }
            *seen = new;
        } else {
            let offered = inbox.or(new);
            new = std::array::from_fn(|word| offered[word] & !seen[word]);
            Union::combine(seen, new);
            reach.add(new.iter().map(|word| word.count_ones()).sum::<u32>().into(), depth);
        }
        if new != Union::identity() {
            vertex.broadcast(new);
        }
        vertex.halt();
    }

    fn master(&self, master: &mut Master<(), (usize, u64)>) -> Result<()> {
        let (first, depth) = *master.global();
        if !master.is_idle() {
            *master.global() = (first, depth + 1);
        } else if first + BATCH < self.sources.len() {
            *master.global() = (first + BATCH, 0);
            master.wake_all();
            self.forecast.progress((first + BATCH) as f64 / self.sources.len() as f64);
        }
        Ok(())
    }

    fn describe(&self) -> String {
        format!("breadth-first searches from all vertices, {BATCH} at a time")
    }
}
