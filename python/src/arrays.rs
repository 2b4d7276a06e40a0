//! Array programs: one delivery of the engine between two arrays that are in id order.

use std::{marker::PhantomData, sync::atomic::Ordering::Relaxed};

use serde::Deserialize;
use superstep::{
    Combiner, Data, EdgeList, Error, Graph, Inbox, Message, Min, Result, States, Sum, Vertex,
    VertexInfo, VertexProgram,
};
use superstep_algorithms::catalogue::GraphSource;

use crate::buffers::{Array, Results};

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Combine {
    Sum,
    Min,
    Max,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Along {
    Add,
    Multiply,
}

#[derive(Deserialize)]
pub struct Delivery {
    combine: Combine,
    along: Option<Along>,
    against_edges: bool,
}

pub struct Broadcast {
    pub delivery: Delivery,
    pub values: Array<f64>,
    pub senders: Option<Array<u8>>,
    pub received: Results,
}

/// A graph, and the place of each of this worker's vertices in the arrays.
struct Placed<E>(Graph<E>, States<usize>);

/// The graph without weights and with them, each along its edges and against them, once it is needed.
#[derive(Default)]
pub struct ArrayGraph {
    plain: [Option<Placed<()>>; 2],
    weighted: [Option<Placed<f64>>; 2],
}

impl<E: Data> Placed<E> {
    /// Collective.
    fn new(mut graph: Graph<E>, is_reversed: bool) -> Result<Self> {
        if is_reversed && !graph.is_undirected() {
            let edges = graph.vertices().flat_map(|vertex| {
                let source = vertex.id();
                vertex.edges().map(move |edge| (edge.neighbour(), source, edge.value().clone()))
            });
            graph = graph.with_edges(EdgeList::from_iter(edges))?;
        }
        let ids =
            graph.worker().replicate(graph.vertices().map(|it| it.id()).collect(), |mut ids| {
                ids.sort();
                ids
            })?;
        let places = graph.states(|vertex| ids.partition_point(|&id| id < vertex.id()));
        Ok(Self(graph, places))
    }

    /// Collective.
    fn deliver(&self, broadcast: &Broadcast) -> Result<()>
    where
        E: Weight,
    {
        let Broadcast { values, senders, received, delivery } = broadcast;
        let count = self.0.vertex_count() as usize;
        let lengths = [values.values().len(), received.places().len()];
        if lengths != [count; 2] || senders.as_ref().is_some_and(|it| it.values().len() != count) {
            return Err(Error::usage(format!(
                "an array has not a value for each of {count} vertices"
            )));
        }
        match delivery.combine {
            Combine::Sum => self.0.run(Deliver::<Sum<f64>>::new(&self.1, broadcast)).map(drop),
            Combine::Min | Combine::Max => {
                self.0.run(Deliver::<Min<f64>>::new(&self.1, broadcast)).map(drop)
            }
        }
    }
}

impl ArrayGraph {
    /// Collective.
    pub fn deliver(&mut self, source: &dyn GraphSource, broadcast: &Broadcast) -> Result<()> {
        let Delivery { along, against_edges, .. } = broadcast.delivery;
        let (plain, weighted) = (
            &mut self.plain[usize::from(against_edges)],
            &mut self.weighted[usize::from(against_edges)],
        );
        match (along, plain, weighted) {
            (None, Some(placed), _) => placed.deliver(broadcast),
            (None, none, _) => {
                none.insert(Placed::new(source.unweighted()?.0, against_edges)?).deliver(broadcast)
            }
            (Some(_), _, Some(placed)) => placed.deliver(broadcast),
            (Some(_), _, none) => none
                .insert(Placed::new(source.weighted(None)?.0, against_edges)?)
                .deliver(broadcast),
        }
    }
}

trait Weight {
    fn get(&self) -> Option<f64>;
}

impl Weight for () {
    fn get(&self) -> Option<f64> {
        None
    }
}

impl Weight for f64 {
    fn get(&self) -> Option<f64> {
        Some(*self)
    }
}

/// Vertices send in the first superstep, and write down their mail in the second.
struct Deliver<'a, C> {
    places: &'a States<usize>,
    values: &'a [f64],
    senders: Option<&'a [u8]>,
    received: &'a [std::sync::atomic::AtomicU64],
    along: Option<Along>,
    /// A maximum is the negative of the minimum of the negatives.
    sign: f64,
    combiner: PhantomData<C>,
}

impl<'a, C> Deliver<'a, C> {
    fn new(places: &'a States<usize>, broadcast: &'a Broadcast) -> Self {
        Self {
            places,
            values: broadcast.values.values(),
            senders: broadcast.senders.as_ref().map(Array::values),
            received: broadcast.received.places(),
            along: broadcast.delivery.along,
            sign: if broadcast.delivery.combine == Combine::Max { -1.0 } else { 1.0 },
            combiner: PhantomData,
        }
    }
}

impl<E: Data + Weight, C> VertexProgram<E> for Deliver<'_, C>
where
    C: Combiner<Value = f64> + Message<Value = f64>,
{
    type State = ();
    type Message = C;
    type Aggregate = ();
    type Global = ();

    const FIXED_GRAPH: bool = true;

    fn init(&self, _: &VertexInfo<E>) {}

    #[inline]
    fn compute(&mut self, vertex: &mut Vertex<Self, E>, inbox: Inbox<f64>) {
        let place = self.places[vertex.index()];
        if vertex.superstep() > 0 {
            let received = self.sign * inbox.or(<C as Combiner>::identity());
            self.received[place].store(received.to_bits(), Relaxed);
            vertex.halt();
        } else if self.senders.is_none_or(|senders| senders[place] != 0) {
            vertex.broadcast(self.sign * self.values[place]);
        }
    }

    #[inline]
    fn along(&self, value: &f64, edge: &E) -> f64 {
        match edge.get().zip(self.along) {
            Some((weight, Along::Add)) => value + self.sign * weight,
            Some((weight, Along::Multiply)) => value * weight,
            None => *value,
        }
    }
}
