//! A level of the hierarchy: an undirected graph whose nodes are groups of vertices.

use std::sync::Arc;

use superstep::{Graph, LocalIndex, Result, Worker, large_vec, large_zeroed, prefetch};

use super::entry::{Bare, Entry, Weighted};
use crate::tally::Tally;

/// Nodes are dealt to the workers in blocks of this many.
const BLOCK: u32 = 16;
/// A level with at most this many entries in its rows is not worth any barrier.
const SMALL: u64 = 1 << 16;

/// The edges inside a node are not kept, though they count in its volume.
pub(super) struct Level {
    pub worker: Worker,
    /// Whether the first worker of each process holds all rows, and works alone. Otherwise the rows
    /// are divided among all workers.
    pub is_small: bool,
    /// The weighted degree of every node, and the sum of those.
    pub volumes: Arc<Vec<u64>>,
    pub volume: u64,
    /// The number of workers that the rows are divided among, and which of them this is.
    holders: u32,
    holder: Option<u32>,
    starts: Vec<usize>,
    ends: Vec<u32>,
    weights: Vec<u64>,
    /// Whether all weights are 1. They are then held once, for the longest row.
    is_uniform: bool,
}

impl Level {
    /// The level with a node for each vertex, given the `numbers` of this worker's. Collective.
    pub fn of_graph(
        graph: &Graph,
        weighted: Option<&Graph<f64>>,
        numbers: &[u32],
        nodes: u32,
    ) -> Result<Self> {
        let (worker, view) = (graph.worker(), graph.outgoing().process_view());
        let numbers = view.share(numbers.to_vec())?;
        let mut level = Self::without_rows(worker, Arc::default(), 0);
        match weighted {
            None => level.add_edges::<Bare>(graph, &numbers, nodes, |_, _| 1)?,
            Some(weighted) => {
                let scale = fixed_point(weighted)?;
                let weight = |vertex, edge: usize| scale(weighted.outgoing().values(vertex)[edge]);
                level.add_edges::<Weighted>(graph, &numbers, nodes, weight)?;
            }
        }
        let own = level.own_nodes().map(|node| [node.into(), level.row(node).map(|it| it.1).sum()]);
        level.volumes = worker.replicate(own.collect(), |all: Vec<[u64; 2]>| {
            let mut volumes = vec![0; nodes as usize];
            all.into_iter().for_each(|[node, volume]| volumes[node as usize] = volume);
            volumes
        })?;
        level.volume = worker.sum(level.own_weight())?;
        level.gather_if_small()
    }

    /// Makes rows of both directions of the edges of `graph`, loops aside. Collective.
    fn add_edges<E: Entry>(
        &mut self,
        graph: &Graph,
        numbers: &[u32],
        nodes: u32,
        weight: impl Fn(LocalIndex, usize) -> u64,
    ) -> Result<()> {
        let (view, is_directed) = (graph.outgoing().process_view(), !graph.is_undirected());
        let mut batches = self.batches(graph.outgoing().edge_count() << u8::from(is_directed));
        for vertex in graph.vertices().map(|vertex| vertex.index()) {
            let near = numbers[view.index(vertex)];
            let ends = view.neighbours(vertex).iter().map(|&far| numbers[far]).enumerate();
            let links = ends.map(|(edge, far)| (far, weight(vertex, edge)));
            let links = links.filter(|&(far, weight)| far != near && weight > 0);
            batches[self.holder_of(near)]
                .extend(links.clone().map(|(far, it)| E::new(near, far, it)));
            if is_directed {
                links
                    .for_each(|(far, it)| batches[self.holder_of(far)].push(E::new(far, near, it)));
            }
        }
        self.fill(nodes, &self.worker.exchange(batches)?);
        Ok(())
    }

    /// A batch for each holder, with room for its share of so many `entries`.
    fn batches<E>(&self, entries: usize) -> Vec<Vec<E>> {
        (0..self.holders).map(|_| large_vec(entries / self.holders as usize * 5 / 4)).collect()
    }

    /// The level of `count` nodes in which each of these is a part of its `coarse` one. Collective.
    pub fn aggregate(&self, coarse: &[u32], count: u32) -> Result<Self> {
        let volumes = self.worker.share_from((), |_| {
            let mut sums = vec![0; count as usize];
            coarse.iter().zip(&*self.volumes).for_each(|(&to, volume)| sums[to as usize] += volume);
            sums
        })?;
        let mut members = Vec::from_iter(
            self.own_nodes().map(|node| u64::from(coarse[node as usize]) << 32 | u64::from(node)),
        );
        members.sort_unstable();
        let (mut batches, mut tally) = (self.batches(self.ends.len()), Tally::default());
        for group in members.chunk_by(|a, b| a >> 32 == b >> 32) {
            let (near, rows) =
                ((group[0] >> 32) as u32, group.iter().map(|&it| self.row(it as u32)));
            let most = rows.clone().map(|row| row.len()).sum::<usize>().min(count as usize);
            let sums = tally.sum(most, rows.flatten().map(|(far, it)| (coarse[far as usize], it)));
            let outer = sums.iter().filter(|&&(far, _)| far != near);
            batches[self.holder_of(near)]
                .extend(outer.map(|&(far, it)| Weighted::new(near, far, it)));
        }
        let mut next = Self::without_rows(&self.worker, volumes, self.volume);
        if self.is_small {
            next.hold_alone(&batches);
            return Ok(next);
        }
        next.fill(count, &self.worker.exchange(batches)?);
        next.gather_if_small()
    }

    fn without_rows(worker: &Worker, volumes: Arc<Vec<u64>>, volume: u64) -> Self {
        Self {
            worker: worker.clone(),
            is_small: false,
            volumes,
            volume,
            holders: worker.peers() as u32,
            holder: Some(worker.index() as u32),
            starts: vec![0],
            ends: Vec::new(),
            weights: Vec::new(),
            is_uniform: false,
        }
    }

    /// Collective.
    fn gather_if_small(mut self) -> Result<Self> {
        if self.worker.sum(self.ends.len() as u64)? <= SMALL {
            let level = &self;
            let row =
                |near| level.row(near).map(move |(far, weight)| Weighted::new(near, far, weight));
            let all =
                self.worker.replicate(self.own_nodes().flat_map(row).collect(), |all| [all])?;
            self.hold_alone(&*all);
        }
        Ok(self)
    }

    fn hold_alone(&mut self, batches: &[Vec<Weighted>]) {
        let is_first = self.worker.index() == self.worker.local_peers().start;
        (self.is_small, self.holders, self.holder) = (true, 1, is_first.then_some(0));
        self.fill(self.nodes(), if is_first { batches } else { &[] });
    }

    /// Groups this worker's entries into rows, and merges those with the same ends.
    fn fill<E: Entry>(&mut self, nodes: u32, batches: &[Vec<E>]) {
        let held = self.holder.map_or(0, |holder| {
            let (turn, before) = (BLOCK * self.holders, BLOCK * holder);
            nodes / turn * BLOCK + (nodes % turn).saturating_sub(before).min(BLOCK)
        });
        let runs = || batches.iter().flat_map(|batch| batch.chunk_by(|a, b| a.near() == b.near()));
        // Each row's start lies one further on while it is filled, and moves to its end.
        let mut starts = vec![0; held as usize + 2];
        runs().for_each(|run| starts[self.place(run[0].near()) + 2] += run.len());
        let (count, longest) = (starts.iter().sum(), starts.iter().copied().max().unwrap_or(0));
        (2..starts.len()).for_each(|row| starts[row] += starts[row - 1]);
        let mut ends = large_zeroed(count);
        let mut weights = if E::IS_WEIGHTED { large_zeroed(count) } else { vec![1; longest] };
        // Without weights, every entry has the first.
        let weight_at = |entry: usize| if E::IS_WEIGHTED { entry } else { 0 };
        runs().for_each(|run| {
            let next = &mut starts[self.place(run[0].near()) + 1];
            for entry in run {
                (ends[*next], weights[weight_at(*next)]) = entry.link();
                *next += 1;
            }
        });
        starts.pop();

        let (mut tally, mut from, mut kept) = (Tally::default(), 0, 0);
        for end in &mut starts[1..] {
            let row = (from..*end).map(|entry| (ends[entry], weights[weight_at(entry)]));
            for &(far, sum) in tally.sum((*end - from).min(nodes as usize), row) {
                (ends[kept], weights[weight_at(kept)]) =
                    (far, if E::IS_WEIGHTED { sum } else { 1 });
                kept += 1;
            }
            from = std::mem::replace(end, kept);
        }
        ends.truncate(kept);
        weights.truncate(if E::IS_WEIGHTED { kept } else { longest });
        (self.starts, self.ends, self.weights) = (starts, ends, weights);
        self.is_uniform = !E::IS_WEIGHTED;
    }

    pub fn nodes(&self) -> u32 {
        self.volumes.len() as u32
    }

    /// The number of rows that this worker holds.
    pub fn held(&self) -> usize {
        self.starts.len() - 1
    }

    /// The nodes with edges whose rows this worker holds, ascending.
    pub fn own_nodes(&self) -> impl Iterator<Item = u32> {
        let (holders, holder) = (self.holders, self.holder.unwrap_or(0));
        let rows = (0..).zip(self.starts.array_windows()).filter(|(_, [start, end])| start < end);
        rows.map(move |(at, _)| (at / BLOCK * holders + holder) * BLOCK + at % BLOCK)
    }

    #[inline]
    pub fn holder_of(&self, node: u32) -> usize {
        (node / BLOCK % self.holders) as usize
    }

    #[inline]
    fn place(&self, node: u32) -> usize {
        (node / BLOCK / self.holders * BLOCK + node % BLOCK) as usize
    }

    /// The neighbours of an own node, with the weight of the edge to each.
    #[inline]
    pub fn row(&self, node: u32) -> impl ExactSizeIterator<Item = (u32, u64)> + Clone {
        let place = self.place(node);
        let entries = self.starts[place]..self.starts[place + 1];
        let weights = &self.weights[if self.is_uniform { 0 } else { entries.start }..];
        self.ends[entries].iter().copied().zip(weights.iter().copied())
    }

    /// Starts to bring the row of an own node into the cache.
    #[inline]
    pub fn prefetch_row(&self, node: u32) {
        let start = self.starts[self.place(node)];
        prefetch(&self.ends, start);
        prefetch(&self.weights, if self.is_uniform { 0 } else { start });
    }

    fn own_weight(&self) -> u64 {
        if self.is_uniform { self.ends.len() as u64 } else { self.weights.iter().sum() }
    }

    /// What this worker adds to a sum over all. Every process repeats the work on a small level.
    pub fn once(&self, count: u64) -> u64 {
        if self.is_small && !self.worker.is_leader() { 0 } else { count }
    }

    /// The modularity with each node as a community; 0 if there are no edges. Collective.
    pub fn modularity(&self, resolution: f64) -> Result<f64> {
        let cut = self.worker.sum(self.once(self.own_weight()))?;
        let share = |volume: u64| volume as f64 / self.volume.max(1) as f64;
        let expected = self
            .worker
            .share_from((), |_| self.volumes.iter().map(|&it| share(it).powi(2)).sum::<f64>())?;
        Ok(share(self.volume - cut) - resolution * *expected)
    }
}

/// Turns weights into integers, as large as can be added up. None but 0 becomes 0. Collective.
fn fixed_point(graph: &Graph<f64>) -> Result<impl Fn(f64) -> u64 + use<>> {
    let heaviest = graph.outgoing().all_values().iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let heaviest = graph.worker().all_reduce(heaviest, |all, it| *all = it.max(*all))?;
    let most = ((1 << 60) / graph.edge_count().max(1)) as f64;
    Ok(move |weight: f64| ((weight / heaviest * most).round() as u64).max((weight > 0.0).into()))
}
