//! The differential dataflow that keeps the least code at each vertex.
//!
//! It is Bellman-Ford as an iteration: a vertex takes the least of its seed and its offers, and
//! joins that with its out-edges to make the next round's offers. Differential keeps every round,
//! so a removal undoes exactly what rested on it, even around a cycle of zero weights.

use std::rc::Rc;

use differential_dataflow::{
    AsCollection,
    operators::{arrange::arrangement::arrange_core, iterate::Variable},
    trace::implementations::{ValBatcher, ValSpine},
};
use timely::dataflow::{
    channels::pact::{Exchange, Pipeline},
    operators::vec::Map,
};

use super::{
    ladder::Round,
    least::{self, Ladders, Offer, Time},
};
use crate::{
    Result,
    incremental::{
        Delta, Link, LiveGraph, VertexKey,
        dataflow::{Circuit, Records},
        graph::{Keys, compare_links},
    },
};

/// Offers are put off no further than this, which leaves room for the rounds after it.
const LAST_ROUND: u64 = 1 << 31;

/// A program, in terms of codes.
pub(super) trait Rule {
    /// What an edge makes of a code, unless that is no offer at all.
    fn along(&self, code: u64, weight: f64) -> Option<u64>;
    /// The first round in which an offer counts.
    fn round(&self, code: u64) -> u64;
}

/// A source, with a target and the bits of a weight.
type Edge = (VertexKey, (VertexKey, u64));

pub(super) struct Relaxation {
    circuit: Circuit<Edge, Offer, Offer>,
    keys: Keys,
    ladders: Ladders,
    mirrors: bool,
}

impl Relaxation {
    /// Builds the dataflow, and gives it the edges of `graph`. Collective.
    pub fn new(graph: &LiveGraph, rule: Rc<dyn Rule>, both_ways: bool) -> Self {
        let (keys, ladders) = (Keys::new(graph.worker()), Ladders::default());
        let circuit = Circuit::new(graph.worker(), |edges, seeds| {
            steps(keys, Rc::clone(&ladders), edges, seeds, rule)
        });
        let mirrors = both_ways && !graph.is_undirected();
        let mut relaxation = Self { circuit, keys, ladders, mirrors };
        for vertex in graph.vertices() {
            vertex.links().for_each(|link| relaxation.change_link(vertex.key(), link, 1));
        }
        relaxation
    }

    pub fn rewire(&mut self, graph: &LiveGraph, delta: &Delta) {
        for (key, former) in delta.rewired() {
            let current = graph.vertex(key).links();
            compare_links(former, current, |link, count| self.change_link(key, link, count));
        }
    }

    fn change_link(&mut self, source: VertexKey, Link { target, weight }: Link, count: i8) {
        self.circuit.change_edge((source, (target, weight.to_bits())), count);
        if self.mirrors {
            self.circuit.change_edge((target, (source, weight.to_bits())), count);
        }
    }

    pub fn change_seed(&mut self, key: VertexKey, code: u64, count: i8) {
        self.circuit.change_start((key, code), count);
    }

    /// Ends a batch, and returns each of this worker's vertices whose code may have changed, in
    /// order. Collective.
    pub fn finish_batch(&mut self) -> Result<Vec<(VertexKey, Option<u64>)>> {
        let changes = self.circuit.finish_batch()?;
        let ladders = self.ladders.borrow();
        let keys = changes.chunk_by(|a, b| a.0.0 == b.0.0).map(|changes| changes[0].0.0);
        Ok(keys.map(|key| (key, ladders[self.keys.slot(key)].least())).collect())
    }
}

/// Each code that has been a vertex's least in some round, on its home worker.
fn steps<'scope>(
    keys: Keys,
    ladders: Ladders,
    edges: Records<'scope, Edge>,
    seeds: Records<'scope, Offer>,
    rule: Rc<dyn Rule>,
) -> Records<'scope, Offer> {
    let outer = edges.scope();
    let home = Exchange::new(move |(edge, _, _): &(Edge, u64, i64)| keys.home(edge.0) as u64);
    let edges = arrange_core::<_, _, ValBatcher<_, _, _, _>, ValSpine<_, _, _, _>>(
        edges.inner,
        home,
        "Edges",
        ValBatcher::new,
    );
    outer.iterative::<Round, _, _>(|scope| {
        let (next_round, offers) = Variable::new(scope, Time::new(0, 1));
        let schedule = Rc::clone(&rule);
        let offers = offers.concat(seeds.enter(scope)).inner.map_in_place(
            move |((_, code), time, _): &mut (Offer, Time, i64)| {
                time.inner = time.inner.max(schedule.round(*code).min(LAST_ROUND) as Round);
            },
        );
        let steps = least::steps(offers, keys, ladders);
        let by_vertex = arrange_core::<_, _, ValBatcher<_, _, _, _>, ValSpine<_, _, _, _>>(
            steps.clone(),
            Pipeline,
            "Steps",
            ValBatcher::new,
        );
        next_round.set(by_vertex.join_core(edges.enter(scope), move |_, code, link| {
            rule.along(*code, f64::from_bits(link.1)).map(|code| (link.0, code))
        }));
        steps.as_collection().leave(outer)
    })
}
