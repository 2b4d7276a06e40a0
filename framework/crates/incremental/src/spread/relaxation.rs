//! The differential dataflow that keeps the least code at each vertex.
//!
//! It is Bellman-Ford as an iteration: a vertex takes the least of its seed and its offers, and
//! joins that with its out-edges to make the next round's offers. Every round's offers are kept,
//! so a removal undoes exactly what rested on it, even around a cycle of zero weights.

use std::{cell::RefCell, rc::Rc};

use differential_dataflow::{
    operators::arrange::arrangement::arrange_core, trace::implementations::ValBatcher,
};
use superstep_core::Result;
use timely::dataflow::channels::pact::Exchange;

use super::{
    minima::Minima,
    rounds::{self, Edges, Rule, Seed, WeightedTarget},
};
use crate::{
    Delta, Link, LiveGraph, VertexKey,
    dataflow::BatchDataflow,
    graph::{KeyLayout, compare_links},
};

type Edge = (VertexKey, WeightedTarget);

pub(super) struct Relaxation {
    batch_dataflow: BatchDataflow<Edge, Seed>,
    minima: Rc<RefCell<Minima>>,
    mirrors: bool,
}

impl Relaxation {
    /// Builds the dataflow, and gives it the edges of `graph`. Collective.
    pub fn new(graph: &LiveGraph, rule: Rc<dyn Rule>, both_ways: bool) -> Result<Self> {
        let keys = KeyLayout::new(graph.worker());
        let minima = Rc::new(RefCell::new(Minima::new(keys)));
        let batch_dataflow = BatchDataflow::new(graph.worker(), |edges, seeds| {
            let home = Exchange::new(move |edge: &(Edge, u64, i64)| keys.home(edge.0.0) as u64);
            let edges = arrange_core::<_, _, ValBatcher<_, _, _, _>, Edges>(
                edges.inner,
                home,
                "Edges",
                ValBatcher::new,
            );
            rounds::iterate(edges, seeds, (keys, Rc::clone(&minima)), rule)
        })?;
        let mirrors = both_ways && !graph.is_undirected();
        let mut relaxation = Self { batch_dataflow, minima, mirrors };
        for vertex in graph.vertices() {
            vertex.links().for_each(|link| relaxation.change_link(vertex.key(), link, 1));
        }
        Ok(relaxation)
    }

    pub fn rewire(&mut self, graph: &LiveGraph, delta: &Delta) {
        for (key, former) in delta.rewired() {
            let current = graph.vertex(key).links();
            compare_links(former, current, |link, count| self.change_link(key, link, count));
        }
    }

    fn change_link(&mut self, source: VertexKey, Link { target, weight }: Link, count: i8) {
        self.batch_dataflow.change_edge((source, (target, weight.to_bits())), count);
        if self.mirrors {
            self.batch_dataflow.change_edge((target, (source, weight.to_bits())), count);
        }
    }

    pub fn change_seed(&mut self, key: VertexKey, code: u64, count: i8) {
        self.batch_dataflow.change_start((key, code), count);
    }

    /// Ends a batch, and returns each of this worker's vertices whose code may have changed, in
    /// order. Collective.
    pub fn finish_batch(&mut self) -> Result<Vec<(VertexKey, Option<u64>)>> {
        self.batch_dataflow.finish_batch()?;
        Ok(self.minima.borrow_mut().take_moved())
    }
}
