//! The best few of a query's counts.
//!
//! Each worker ranks the vertices that it is home to, and tells the leader its best for each start
//! that a batch has touched. The leader picks among those.

use std::{cmp::Reverse, collections::BTreeSet, rc::Rc};

use superstep_core::{Phase, Result};

use super::{
    Query,
    plan::{self, CountChanges, Pair},
    top_counts::TopCounts,
};
use crate::{
    Changes, Delta, Id, Link, LiveGraph, LiveVertex, VertexKey,
    dataflow::BatchDataflow,
    graph::compare_links,
    ranking::{best, replace},
    watch::Maintained,
};

type Rows = Vec<(Id, u64)>;

/// What the leader keeps for one start.
#[derive(Clone)]
struct StartRanking {
    /// Each worker's best.
    offered: Vec<Rows>,
    /// The best of those.
    shown: Rows,
}

pub(super) struct Counting {
    batch_dataflow: BatchDataflow<Pair, Pair>,
    count_changes: CountChanges,
    /// Distinct, and in their own order.
    starts: Vec<Id>,
    counts_by_start: Vec<TopCounts>,
    standings: Vec<StartRanking>,
    k: usize,
}

impl Counting {
    /// Collective.
    pub fn new(graph: &LiveGraph, query: &Query, starts: &[Id], k: usize) -> Result<Self> {
        let worker = graph.worker();
        worker.enter(Phase::Compute);
        let starts = Vec::from_iter(BTreeSet::from_iter(starts.iter().cloned()));
        let counts_by_start = starts.iter().map(|_| TopCounts::new(k)).collect();
        let standing =
            StartRanking { offered: vec![Vec::new(); worker.peers()], shown: Vec::new() };
        let (standings, count_changes) = (vec![standing; starts.len()], CountChanges::default());
        let batch_dataflow = BatchDataflow::new(worker, |edges, from| {
            plan::count_reached(worker, query, edges, from, Rc::clone(&count_changes))
        })?;
        let mut counting =
            Self { batch_dataflow, count_changes, starts, counts_by_start, standings, k };
        for vertex in graph.vertices() {
            counting.change_start(vertex, 1);
            counting.rewire(vertex, std::iter::empty());
        }
        counting.finish_batch(graph, false)?;
        Ok(counting)
    }

    fn change_start(&mut self, vertex: LiveVertex, count: i8) {
        if let Ok(number) = self.starts.binary_search(vertex.id()) {
            self.batch_dataflow.change_start((vertex.key().0, number as u32), count);
        }
    }

    /// Tells the dataflow of the targets that `vertex` has gained and lost.
    fn rewire(&mut self, vertex: LiveVertex, former: impl Iterator<Item = Link>) {
        compare_links(targets(former), targets(vertex.links()), |link, count| {
            self.batch_dataflow.change_edge((vertex.key().0, link.target.0), count);
        });
    }

    fn finish_batch(
        &mut self,
        graph: &LiveGraph,
        reordered: bool,
    ) -> Result<Changes<(Id, Id), u64>> {
        let mut touched = BTreeSet::from_iter(0..if reordered { self.starts.len() } else { 0 });
        self.batch_dataflow.finish_batch()?;
        for (((key, start), is_exclusion), change) in self.count_changes.take().into_inner() {
            self.counts_by_start[start as usize].add(VertexKey(key), is_exclusion, change);
            touched.insert(start as usize);
        }
        let best = |rows| best(rows, self.k, graph.order(), |&count| Reverse(count));
        let offers = touched.into_iter().map(|start| {
            let row = |(key, count)| (graph.vertex(key).id().clone(), count);
            let rows = self.counts_by_start[start].leaders().map(row).collect();
            (start, graph.worker().index(), best(rows))
        });

        let mut touched = Vec::new();
        for (start, worker, rows) in graph.worker().gather(offers.collect())? {
            self.standings[start].offered[worker] = rows;
            touched.push(start);
        }
        touched.sort_unstable_by(|&a, &b| graph.order().compare(&self.starts[a], &self.starts[b]));
        touched.dedup();
        let mut changes = Vec::new();
        for start in touched {
            let (id, StartRanking { offered, shown }) =
                (&self.starts[start], &mut self.standings[start]);
            let rows = replace(shown, best(offered.concat())).into_iter();
            changes.extend(rows.map(|(vertex, count)| ((id.clone(), vertex), count)));
        }
        Ok(changes)
    }
}

/// One link, without its weight, to each of the targets of `links`.
fn targets(links: impl Iterator<Item = Link>) -> impl Iterator<Item = Link> {
    let mut previous = None;
    let firsts = links.filter(move |link| previous.replace(link.target) != Some(link.target));
    firsts.map(|link| Link::new(link.target, 1.0))
}

impl Maintained<(Id, Id), u64> for Counting {
    fn update(&mut self, graph: &LiveGraph, delta: &Delta) -> Result<Changes<(Id, Id), u64>> {
        delta.arrived().iter().for_each(|&key| self.change_start(graph.vertex(key), 1));
        delta.left().iter().for_each(|&key| self.change_start(graph.vertex(key), -1));
        delta.rewired().for_each(|(key, former)| self.rewire(graph.vertex(key), former));
        self.finish_batch(graph, delta.is_reordered())
    }

    fn result(&mut self, graph: &LiveGraph) -> Result<Vec<((Id, Id), u64)>> {
        let mut standings = Vec::from_iter(self.starts.iter().zip(&self.standings));
        standings.sort_unstable_by(|a, b| graph.order().compare(a.0, b.0));
        let rows = standings.into_iter().flat_map(|(start, standing)| {
            standing.shown.iter().map(|(vertex, count)| ((start.clone(), vertex.clone()), *count))
        });
        Ok(rows.collect())
    }
}
