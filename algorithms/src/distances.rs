//! Distances from many sources, by delta-stepping (Meyer and Sanders, 2003) on vectors.
//!
//! Every vertex ends with its distance from each of a batch of sources, or else with its nearest
//! source. A vertex waits for the bucket of the least distance that it has not yet passed on, and
//! then broadcasts all its distances in one message. Weights must not be negative.

use std::marker::PhantomData;

use superstep::{
    Array, Combiner, Graph, Inbox, Min, Result, States, Vertex, VertexId, VertexInfo, VertexProgram,
};

use crate::sssp::bucket_width;

/// The sources in a batch. Their distances fill a cache line.
pub(crate) const BATCH: usize = 8;

/// A vertex's distance from each source of a batch; infinite where there is no path.
pub(crate) type Distances = Array<f64, BATCH>;

/// The distances from up to [`BATCH`] `sources`, which ascend. Collective.
pub(crate) fn from_each(graph: &Graph<f64>, sources: &[VertexId]) -> Result<States<Distances>> {
    search::<[Min<f64>; BATCH]>(graph, sources)
}

/// Each vertex's distance from the nearest of `sources`, which ascend, and that source; of several
/// the smallest. Collective.
pub(crate) fn from_nearest(
    graph: &Graph<f64>,
    sources: &[VertexId],
) -> Result<States<(f64, VertexId)>> {
    search::<Min<(f64, VertexId)>>(graph, sources)
}

fn search<L: Label>(graph: &Graph<f64>, sources: &[VertexId]) -> Result<States<L::Value>> {
    let buckets_per_unit = 1.0 / bucket_width(graph)?;
    let states = graph.run(Search::<L> { sources, buckets_per_unit, label: PhantomData })?.states;
    Ok(states.map(|_, (label, _)| label))
}

/// What a vertex knows of its distances, and how that combines.
trait Label: Combiner {
    const NAME: &str;
    /// The label of the source with this place in the list.
    fn of_source(place: usize, id: VertexId) -> Self::Value;
    /// The label at the far end of an edge.
    fn extended(label: &Self::Value, weight: f64) -> Self::Value;
    /// The least distance in which `offer` is better than `held`; infinite if there is none.
    fn least_improved(held: &Self::Value, offer: &Self::Value) -> f64;
}

impl Label for [Min<f64>; BATCH] {
    const NAME: &str = "distances from each";

    fn of_source(place: usize, _: VertexId) -> Distances {
        let mut distances = Self::identity();
        distances[place] = 0.0;
        distances
    }

    #[inline]
    fn extended(label: &Distances, weight: f64) -> Distances {
        Array(label.map(|distance| distance + weight))
    }

    #[inline]
    fn least_improved(held: &Distances, offer: &Distances) -> f64 {
        let improved = offer.iter().zip(held.iter()).filter(|(offer, held)| offer < held);
        improved.fold(f64::INFINITY, |least, (&offer, _)| least.min(offer))
    }
}

impl Label for Min<(f64, VertexId)> {
    const NAME: &str = "distances from the nearest";

    fn of_source(_: usize, id: VertexId) -> Self::Value {
        (0.0, id)
    }

    #[inline]
    fn extended(&(distance, source): &Self::Value, weight: f64) -> Self::Value {
        (distance + weight, source)
    }

    #[inline]
    fn least_improved(held: &Self::Value, offer: &Self::Value) -> f64 {
        if offer < held { offer.0 } else { f64::INFINITY }
    }
}

struct Search<'a, L> {
    sources: &'a [VertexId],
    buckets_per_unit: f64,
    label: PhantomData<L>,
}

impl<L: Label> VertexProgram<f64> for Search<'_, L> {
    /// The label, and the least distance in it that the neighbours have not heard of.
    type State = (L::Value, f64);
    type Message = L;
    type Aggregate = ();
    type Global = ();

    const FIXED_GRAPH: bool = true;
    const IMPROVEMENTS_ONLY: bool = true;
    const ASYNCHRONOUS: bool = true;

    fn init(&self, vertex: &VertexInfo<f64>) -> Self::State {
        match self.sources.binary_search(&vertex.id()) {
            Ok(place) => (L::of_source(place, vertex.id()), 0.0),
            Err(_) => (L::identity(), f64::INFINITY),
        }
    }

    #[inline]
    fn compute(&mut self, vertex: &mut Vertex<Self, f64>, inbox: Inbox<L::Value>) {
        let (label, unsent) = vertex.state_mut();
        if let Some(offer) = inbox.first() {
            *unsent = unsent.min(L::least_improved(label, offer));
            L::combine(label, offer.clone());
        }
        let unsent = *unsent;
        if unsent.is_finite() && vertex.degree() > 0 {
            vertex.defer((unsent * self.buckets_per_unit) as u64);
            if vertex.is_due() {
                vertex.state_mut().1 = f64::INFINITY;
                vertex.broadcast(vertex.state().0.clone());
            }
        }
        vertex.halt();
    }

    #[inline]
    fn along(&self, label: &L::Value, weight: &f64) -> L::Value {
        L::extended(label, *weight)
    }

    fn describe(&self) -> String {
        let digest = crate::digest(self.sources.iter().map(|id| id.0));
        format!("{} of the sources {digest:016x}", L::NAME)
    }
}
