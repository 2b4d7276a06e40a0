//! Programs that spread a minimum or maximum along edges.

mod history;
mod level;
mod minima;
mod relaxation;
mod rounds;

use std::{any::Any, cell::Cell, marker::PhantomData, rc::Rc};

pub use level::{Extreme, Level};
use level::{decode, encode};
use relaxation::Relaxation;
use rounds::Rule;
use superstep_core::{Combiner, Error, Message, Phase, Result, VertexProgram};
use superstep_io::Weight;

use crate::{Delta, Id, LiveGraph, LiveVertex, VertexKey, View, Watch};

type Value<P> = <<P as Spread>::Message as Combiner>::Value;

/// A program in which each vertex keeps the best of its seed and of what its in-edges bring.
///
/// Shortest paths, widest paths, reachability and smallest labels are of this kind. A vertex that
/// nothing reaches has the combiner's identity, such as infinity for `Min<f64>`.
pub trait Spread: 'static {
    /// What spreads, and which end is the best: `Min<f64>`, `Max<u64>`.
    type Message: Extreme;

    /// Whether values also spread against the direction of edges.
    const BOTH_WAYS: bool = false;

    /// What a vertex has before any edge brings it something. It is asked once, as the vertex comes
    /// into the graph, and so should not depend on its edges.
    fn seed(&self, vertex: &LiveVertex) -> Option<<Self::Message as Combiner>::Value>;

    /// What a value becomes on its way along an edge. By default it stays as it is.
    ///
    /// It must be monotonic: of two values, the better one must not come out worse. And it must
    /// never improve a value, which would go on for ever around a cycle: that ends the run with an
    /// error.
    fn along(
        &self,
        value: <Self::Message as Combiner>::Value,
        _weight: f64,
    ) -> <Self::Message as Combiner>::Value {
        value
    }

    /// The first round in which a value may spread, where an edge takes one round.
    ///
    /// It never changes the result. Holding poor values back until the good ones have passed saves
    /// time and memory, as the buckets of delta-stepping do.
    fn round(&self, _value: <Self::Message as Combiner>::Value) -> u64 {
        0
    }
}

/// A program as the dataflow sees it.
struct EncodedRule<P: Spread> {
    program: P,
    /// Whether `along` has improved a value.
    has_improved: Cell<bool>,
}

impl<P: Spread> EncodedRule<P> {
    /// The code of a value, unless it is no better than having none.
    fn offer(value: Value<P>) -> Option<u64> {
        Some(encode::<P::Message>(value)).filter(|&code| code < Self::nothing())
    }

    fn nothing() -> u64 {
        encode::<P::Message>(P::Message::identity())
    }
}

impl<P: Spread> Rule for EncodedRule<P> {
    fn along(&self, code: u64, weight: f64) -> Option<u64> {
        let offer = Self::offer(self.program.along(decode::<P::Message>(code), weight))?;
        if offer < code {
            self.has_improved.set(true);
            return None;
        }
        Some(offer)
    }

    fn round(&self, code: u64) -> u64 {
        self.program.round(decode::<P::Message>(code))
    }
}

/// The [`View`] of a [`Spread`], for a view of your own that builds on one.
pub struct Spreading<P: Spread> {
    coded: Rc<EncodedRule<P>>,
    relaxation: Relaxation,
    /// By slot.
    seeds: Vec<u64>,
    /// By slot.
    codes: Vec<u64>,
}

impl<P: Spread> Spreading<P> {
    /// Runs `program` on the graph as it is. Collective.
    pub fn new(graph: &LiveGraph, program: P) -> Result<Self> {
        graph.worker().enter(Phase::Compute);
        let coded = Rc::new(EncodedRule { program, has_improved: Cell::new(false) });
        let relaxation = Relaxation::new(graph, coded.clone(), P::BOTH_WAYS)?;
        let mut spreading = Self { coded, relaxation, seeds: Vec::new(), codes: Vec::new() };
        spreading.insert_seeds(graph, graph.vertices());
        spreading.settle(graph)?;
        Ok(spreading)
    }

    fn insert_seeds<'a>(
        &mut self,
        graph: &LiveGraph,
        vertices: impl Iterator<Item = LiveVertex<'a>>,
    ) {
        self.seeds.resize(graph.slot_bound(), EncodedRule::<P>::nothing());
        self.codes.resize(graph.slot_bound(), EncodedRule::<P>::nothing());
        for vertex in vertices {
            if let Some(seed) = self.coded.program.seed(&vertex).and_then(EncodedRule::<P>::offer) {
                self.seeds[graph.slot(vertex.key())] = seed;
                self.relaxation.change_seed(vertex.key(), seed, 1);
            }
        }
    }

    /// Runs to the fixed point, and returns the vertices whose codes have changed. Collective.
    fn settle(&mut self, graph: &LiveGraph) -> Result<Vec<VertexKey>> {
        let changes = self.relaxation.finish_batch()?;
        if self.coded.has_improved.get() {
            return Err(Error::program("`along` has made a value better than it was").with_help(
                "around a cycle that would never end; a value may only stay or worsen",
            ));
        }
        let keep = |(key, code): (VertexKey, Option<u64>)| {
            let code = code.unwrap_or(EncodedRule::<P>::nothing());
            (std::mem::replace(&mut self.codes[graph.slot(key)], code) != code).then_some(key)
        };
        Ok(changes.into_iter().filter_map(keep).collect())
    }

    fn value(&self, graph: &LiveGraph, key: VertexKey) -> Value<P> {
        decode::<P::Message>(self.codes[graph.slot(key)])
    }
}

impl<P: Spread> View for Spreading<P> {
    type Value = Value<P>;

    fn update(
        &mut self,
        graph: &LiveGraph,
        delta: &Delta,
    ) -> Result<Vec<(VertexKey, Option<Value<P>>)>> {
        self.relaxation.rewire(graph, delta);
        self.insert_seeds(graph, delta.arrived().iter().map(|&key| graph.vertex(key)));
        for &key in delta.left() {
            let seed =
                std::mem::replace(&mut self.seeds[graph.slot(key)], EncodedRule::<P>::nothing());
            if seed != EncodedRule::<P>::nothing() {
                self.relaxation.change_seed(key, seed, -1);
            }
        }
        let mut changed = self.settle(graph)?;
        changed.extend(delta.arrived().iter().chain(delta.left()));
        changed.sort_unstable();
        changed.dedup();
        let value = |key| graph.vertex(key).is_present().then(|| self.value(graph, key));
        Ok(changed.into_iter().map(|key| (key, value(key))).collect())
    }

    fn result(&mut self, graph: &LiveGraph) -> Result<Vec<(VertexKey, Value<P>)>> {
        Ok(graph.vertices().map(|vertex| (vertex.key(), self.value(graph, vertex.key()))).collect())
    }
}

/// A vertex program's message type and `along`, with a seed in place of its `compute`.
struct Seeded<P, E, S> {
    program: P,
    seed: S,
    edges: PhantomData<E>,
}

impl<P, E, S, V> Spread for Seeded<P, E, S>
where
    P: VertexProgram<E, Message: Extreme<Value = V> + Message<Value = V>> + 'static,
    E: Weight,
    S: Fn(&Id) -> Option<V> + 'static,
    V: Level,
{
    type Message = P::Message;

    fn seed(&self, vertex: &LiveVertex) -> Option<V> {
        (self.seed)(vertex.id())
    }

    fn along(&self, value: V, weight: f64) -> V {
        let edge = [&weight as &dyn Any, &()].into_iter().find_map(<dyn Any>::downcast_ref);
        self.program.along(&value, edge.expect("a `Weight` is an f64 or nothing"))
    }
}

impl<V: Level> Watch<Id, V> {
    /// Keeps the result of `program` current. Collective.
    pub fn spread(
        graph: LiveGraph,
        program: impl Spread<Message: Combiner<Value = V>>,
    ) -> Result<Self> {
        let view = Spreading::new(&graph, program)?;
        Ok(Self::new(graph, view))
    }

    /// Keeps a vertex program current in which each vertex keeps the best message that it has had,
    /// and broadcasts that. Collective.
    ///
    /// The program's message type and `along` are used as those of a [`Spread`]. In place of its
    /// `compute`, `seed` says what a vertex broadcasts in the first superstep.
    pub fn program<P, E: Weight>(
        graph: LiveGraph,
        program: P,
        seed: impl Fn(&Id) -> Option<V> + 'static,
    ) -> Result<Self>
    where
        P: VertexProgram<E, Message: Extreme<Value = V> + Message<Value = V>> + 'static,
    {
        Self::spread(graph, Seeded { program, seed, edges: PhantomData })
    }
}
