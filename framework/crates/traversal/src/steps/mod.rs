//! The steps that read the store. A mapping assigns the work of hops, and of a user's function.
//!
//! Each takes a batch of jobs, which share its barriers.

mod circle;
mod conditions;
mod dispatch;
mod walk;

pub use circle::{best_first, circles_of_trust};
use dispatch::{Arrival, Job};
use superstep_core::{Data, Graph, Result, pages};
use superstep_io::store::{Direction, Number, Store};

use crate::{
    Mapping, Shares, Strategy, Visit,
    counts::VertexCounts,
    meter::Meter,
    sets::{Member, Set},
    visit::Lookups,
};

pub(super) struct StepRunner {
    pub store: Store,
    pub mapping: Box<dyn Mapping>,
    pub meter: Meter,
    /// The whole graph, once PageRank has needed it.
    pub graph: Option<Graph>,
    shares: Shares,
    /// Taken while a step counts in it, so that a step that fails leaves no counts behind.
    counts: Option<VertexCounts>,
}

impl StepRunner {
    pub fn new(store: &Store) -> Self {
        Self {
            store: store.clone(),
            mapping: Box::new(Strategy::Location),
            meter: Meter::default(),
            graph: None,
            shares: Shares::new(store.worker().index()),
            counts: None,
        }
    }

    /// Fails if a file of the store has changed on any worker. Collective.
    pub fn check_store(&mut self) -> Result<()> {
        let unchanged = self.store.check_unchanged();
        self.meter.waiting(|| self.store.worker().agree(unchanged))
    }

    fn take_counts(&mut self) -> VertexCounts {
        let (vertices, threads) =
            (self.store.dictionary().len(), self.store.worker().local_peers());
        self.counts.take().unwrap_or_else(|| VertexCounts::new(vertices as usize, threads.len()))
    }

    /// What each job's members reach, and from how many of them. Collective.
    pub fn hop(&mut self, jobs: &[Job]) -> Result<Vec<Set>> {
        self.spread(jobs, |_, ends, counts| {
            counts.add_row(ends);
            Ok(())
        })
    }

    /// For each job, the sums of what `count` makes of each member and its row. Collective.
    fn spread(
        &mut self,
        jobs: &[Job],
        mut count: impl FnMut(Member, &[Number], &mut VertexCounts) -> Result<()>,
    ) -> Result<Vec<Set>> {
        if jobs.is_empty() {
            return Ok(Vec::new());
        }
        let (mut counts, mut reached) = (self.take_counts(), Vec::new());
        self.dispatch(jobs, |_, arrival| {
            match arrival {
                Arrival::Vertex(member, [ends, _]) => count(member, ends, &mut counts)?,
                Arrival::End => reached.push(counts.drain()),
            }
            Ok(())
        })?;
        self.counts = Some(counts);

        let at_home = self.mapping.merges_at_home();
        let merged = self.route(reached, |steps, vertex| match at_home {
            true => steps.store.home(vertex),
            false => steps.shares.by_hash(steps.store.stripe(vertex)),
        })?;
        self.meter.counts.vertices_merged += merged.iter().map(|it| it.len() as u64).sum::<u64>();
        if at_home { Ok(merged) } else { self.send_home(merged) }
    }

    /// Calls `function` with the number of each set and each of its members. Collective.
    pub fn call(
        &mut self,
        sets: &[&[Member]],
        mut function: impl FnMut(usize, &Visit) -> Result<()>,
    ) -> Result<()> {
        let store = self.store.clone();
        let lookups = Lookups::new(&store);
        let job = |&set| -> Job { (set, &[&[Direction::Out], &[Direction::In]]) };
        // Rows travel to where the mapping says, and weights and properties do not.
        let location = || std::mem::replace(&mut self.mapping, Box::new(Strategy::Location));
        let mapping = store.has_distant_content().then(location);
        let called =
            self.dispatch(&Vec::from_iter(sets.iter().map(job)), |job, arrival| match arrival {
                Arrival::Vertex(member, rows) => {
                    function(job, &Visit { lookups: &lookups, member, rows })
                }
                Arrival::End => Ok(()),
            });
        if let Some(mapping) = mapping {
            self.mapping = mapping;
        }
        called.and_then(|()| lookups.finish())
    }

    /// Moves the members of each set to where they are stored. Collective.
    pub fn send_home(&mut self, sets: Vec<Set>) -> Result<Vec<Set>> {
        self.route(sets, |steps, vertex| steps.store.home(vertex))
    }

    /// Moves each stripe's members to the worker that `to` names for one of them, where their
    /// counts are added up. Collective.
    fn route(&mut self, sets: Vec<Set>, to: impl Fn(&Self, Number) -> usize) -> Result<Vec<Set>> {
        let peers = self.store.worker().peers();
        if sets.is_empty() || peers == 1 {
            return Ok(sets);
        }
        let split = |set: Set| {
            let (mut rest, mut outgoing) = (&set[..], Vec::new());
            outgoing.resize_with(peers, || pages::with_capacity(set.len() / peers * 9 / 8));
            while let Some(&[first, _]) = rest.first() {
                let stripe = self.store.stripe(first);
                let length =
                    rest.iter().take_while(|it| self.store.stripe(it[0]) == stripe).count();
                outgoing[to(self, first)].extend_from_slice(&rest[..length]);
                rest = &rest[length..];
            }
            outgoing
        };
        let outgoing = sets.into_iter().map(split).collect();
        let (arrived, mut counts) = (self.exchange(outgoing)?, self.take_counts());
        let merged = arrived.into_iter().map(|sets| counts.merge(sets)).collect();
        self.counts = Some(counts);
        Ok(merged)
    }

    /// For each job, sends a batch to each worker and returns one from each. Collective.
    fn exchange<T: Data>(&mut self, mut jobs: Vec<Vec<Vec<T>>>) -> Result<Vec<Vec<Vec<T>>>> {
        let worker = self.store.worker();
        // For each worker, the batches that are not empty, end to end, and the job and length of each.
        let (mut joined, mut parts) =
            (vec![Vec::new(); worker.peers()], vec![Vec::new(); worker.peers()]);
        for (job, batches) in jobs.iter_mut().enumerate() {
            let others = batches.iter_mut().enumerate().filter(|(to, _)| *to != worker.index());
            for (to, batch) in others.filter(|(_, batch)| !batch.is_empty()) {
                self.meter.counts.bytes_sent += size_of_val(&batch[..]) as u64;
                parts[to].push([job as u64, batch.len() as u64]);
                match joined[to].is_empty() {
                    true => std::mem::swap(&mut joined[to], batch),
                    false => joined[to].append(batch),
                }
            }
        }
        let parts = self.meter.waiting(|| worker.exchange(parts))?;
        let joined = self.meter.waiting(|| worker.exchange(joined))?;
        for (from, (mut joined, parts)) in joined.into_iter().zip(parts).enumerate() {
            for [job, length] in parts.into_iter().rev() {
                jobs[job as usize][from] = match joined.len() - length as usize {
                    0 => std::mem::take(&mut joined),
                    start => joined.split_off(start),
                };
            }
        }
        Ok(jobs)
    }
}
