//! Results that are computed anew after every batch, of which only the differences are reported.

use std::hash::Hash;

use superstep_core::{Data, Phase, Result};

use crate::{Changes, Delta, LiveGraph, Watch, ranking::replace, watch::Maintained};

struct Recomputed<K, V, F> {
    compute: F,
    shown: Vec<(K, V)>,
}

impl<K: Data + Hash + Eq, V: Data + PartialEq> Watch<K, V> {
    /// Keeps any result current, at the cost of calling `compute` for every batch. Collective.
    ///
    /// That is a collective call which returns all rows, in order, on the leader.
    pub fn recomputed(
        graph: LiveGraph,
        mut compute: impl FnMut(&LiveGraph) -> Result<Vec<(K, V)>> + 'static,
    ) -> Result<Self> {
        graph.worker().enter(Phase::Compute);
        let shown = compute(&graph)?;
        Ok(Self { graph, maintained: Box::new(Recomputed { compute, shown }) })
    }
}

impl<K, V, F> Maintained<K, V> for Recomputed<K, V, F>
where
    K: Data + Hash + Eq,
    V: Data + PartialEq,
    F: FnMut(&LiveGraph) -> Result<Vec<(K, V)>>,
{
    fn update(&mut self, graph: &LiveGraph, _: &Delta) -> Result<Changes<K, V>> {
        Ok(replace(&mut self.shown, (self.compute)(graph)?))
    }

    fn result(&mut self, _: &LiveGraph) -> Result<Vec<(K, V)>> {
        Ok(self.shown.clone())
    }
}
