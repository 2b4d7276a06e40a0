//! SimRank for many sources by local pushes, within epsilon and in memory linear in the graph.
//!
//! The scores are the sum over t of c^t (W')^t D W^t. The first supersteps find the [`diagonal`] D,
//! once for all sources. The rest take each source [`backward`] and then [`forward`], as far as a
//! bound says that it matters. Idle processes steal sources from busy ones.
//!
//! What D's equations leave out can only raise a score, and what the forward pass drops can only
//! lower it. So each may take all of epsilon that sampling leaves.

pub(super) mod backward;
mod diagonal;
pub(super) mod forward;

use std::sync::Arc;

use superstep::{CheckpointReader, CheckpointWriter, ForkJoin, PartitionProgram, Result, Step};

use self::{
    backward::Backward,
    diagonal::{Equation, EquationMaker},
    forward::Forward,
};
use super::{
    Approximation, Query, Scores, classes::NO_CLASS, probe::Diagonal, sample, scores::SourceScores,
};
use crate::scratch::Scratch;

/// The chance that a given score is off by more than epsilon.
const FAILURE_PROBABILITY: f64 = 1e-4;
/// The shares of epsilon for sampling, and at most for ending walks early.
const SAMPLING_ERROR_SHARE: f64 = 0.55;
const TRUNCATION_ERROR_SHARE: f64 = 0.04;
/// The classes in a task, and the tasks for each worker in a superstep.
const TASK_CLASSES: usize = 8;
const TASKS_EACH: usize = 128;

pub(super) fn approximation(query: &Query) -> Approximation {
    Approximation { error: query.epsilon, confidence: 1.0 - FAILURE_PROBABILITY, is_joint: false }
}

/// About what all workers hold together, besides the graph and the result.
pub(super) fn bytes(query: &Query) -> u64 {
    sample::bytes(query) + 256 * u64::from(query.classes.core)
}

/// About how long the method takes on one core, in seconds.
pub(super) fn seconds(query: &Query, sources: usize) -> f64 {
    let classes = (sources + query.classes.core as usize / 2) as f64;
    classes * (4e-6 / query.epsilon).min(2e-8 * query.classes.parents.items().len() as f64)
}

/// The scores, and the number of steps that walks may take. Collective.
pub(super) fn run(query: &Query) -> Result<(Scores, u64)> {
    let (worker, known) = (query.worker, Diagonal::of_core(query)?);
    let is_unknown = |&class: &u32| known[class as usize].uncertainty > 0.0;
    let unknown =
        worker.share_from((), |_| (0..query.classes.core).filter(is_unknown).collect())?;
    let mut pusher = Pusher {
        query,
        depth: sample::depth(query, TRUNCATION_ERROR_SHARE)?,
        unknown,
        sources: query.source_classes()?,
        known,
        scratch: Scratch::new(worker)?,
        done: 0,
        equations: Vec::new(),
        diagonal: None,
        listings: Vec::new(),
    };
    worker.iterate(&mut pusher)?;
    let Pusher { listings, depth, .. } = pusher;
    Ok((Scores::new(worker, listings)?, depth))
}

type Workspace = (Backward, Forward, EquationMaker);

struct Pusher<'a> {
    query: &'a Query<'a>,
    depth: u64,
    /// The classes whose D needs an equation, and then those of the sources, are the work.
    unknown: Arc<Vec<u32>>,
    sources: Arc<Vec<u32>>,
    known: Arc<Vec<Diagonal>>,
    scratch: Arc<Scratch<Workspace>>,
    /// How many classes of the work are done.
    done: usize,
    equations: Vec<Equation>,
    diagonal: Option<Arc<Vec<f64>>>,
    listings: Vec<SourceScores>,
}

impl Pusher<'_> {
    /// The most that D's equations may be off.
    fn residual(&self) -> f64 {
        (1.0 - SAMPLING_ERROR_SHARE) * self.query.epsilon / self.query.decay.max(0.5)
    }

    /// Has `work` add its results for the next of `classes`, of which `done` are done. Returns how
    /// many it took, and this worker's share of the results. Collective.
    fn next_batch<R: superstep::Data>(
        &self,
        (classes, done): (&[u32], usize),
        work: &dyn Fn(u32, &mut Workspace, &mut Vec<R>),
    ) -> Result<(usize, Vec<R>)> {
        let (query, worker) = (self.query, self.query.worker);
        let count = (classes.len() - done).min(TASK_CLASSES * TASKS_EACH * worker.peers());
        let new = || (Backward::new(query), Forward::new(query), EquationMaker::new(query));
        let results = ForkJoin::new(count.div_ceil(TASK_CLASSES)).run(worker, |task| {
            let places =
                done + task * TASK_CLASSES..(done + count).min(done + (task + 1) * TASK_CLASSES);
            self.scratch.with(new, |scratch| {
                let mut results = Vec::new();
                for place in places {
                    work(classes[scattered(place, classes.len())], scratch, &mut results);
                    worker.check()?;
                }
                Ok(results)
            })
        })?;
        Ok((count, results.into_iter().flatten().collect()))
    }

    fn make_equations(&mut self) -> Result<usize> {
        let rarity = (2.0 * self.unknown.len() as f64 / FAILURE_PROBABILITY).ln();
        let (count, mut equations) =
            self.next_batch((&self.unknown, self.done), &|class, (backward, _, maker), made| {
                made.push(maker.equation(
                    self.query,
                    backward,
                    class,
                    &self.known,
                    [self.residual(), rarity],
                ));
            })?;
        self.equations.append(&mut equations);
        Ok(count)
    }

    fn list_sources(&mut self) -> Result<usize> {
        let query = self.query;
        if self.diagonal.is_none() {
            let equations = std::mem::take(&mut self.equations);
            self.diagonal = Some(diagonal::solve(query, &equations, &self.known, self.residual())?);
        }
        let diagonal = self.diagonal.as_deref().map_or(&[][..], Vec::as_slice);
        let unclassed = Diagonal::of(query, NO_CLASS).most;
        let of_class = |_, class: u32| diagonal.get(class as usize).copied().unwrap_or(unclassed);
        let error = SAMPLING_ERROR_SHARE * query.epsilon;
        let sampling = [error / (1.0 + self.residual()), (4.0 / FAILURE_PROBABILITY).ln()];
        let done = self.done - self.unknown.len();
        let (count, mut listings) =
            self.next_batch((&self.sources, done), &|class, (backward, forward, _), listings| {
                backward.estimate(class, self.depth, sampling, query.worker.seed());
                let slack = 0.97 * (query.epsilon - error) - backward.masses.beyond;
                let row = forward.row(&backward.masses, slack, of_class);
                // No true score is above the decay.
                query.list(
                    class,
                    row.map(|(other, score)| (other, score.min(query.decay))),
                    listings,
                );
            })?;
        self.listings.append(&mut listings);
        Ok(count)
    }
}

/// A permutation of the places below `count`, which keeps each task's together. Work is taken in
/// this order, so that its pace so far foretells the rest.
fn scattered(place: usize, count: usize) -> usize {
    // A prime above any number of tasks, and so coprime with it.
    const STRIDE: u64 = 2_654_435_761;
    let (task, tasks) = (place / TASK_CLASSES, count / TASK_CLASSES);
    let task = if task < tasks { (task as u64 * STRIDE % tasks as u64) as usize } else { task };
    task * TASK_CLASSES + place % TASK_CLASSES
}

impl PartitionProgram for Pusher<'_> {
    fn step(&mut self, _: u64) -> Result<Step> {
        let worker = self.query.worker;
        let count = if self.done < self.unknown.len() {
            self.make_equations()?
        } else {
            self.list_sources()?
        };
        self.done += count;
        let total = self.unknown.len() + self.sources.len();
        worker.progress(self.done as f64 / total.max(1) as f64);
        Step::total(worker, if worker.is_leader() { count as u64 } else { 0 }, 0, self.done < total)
    }

    fn describe(&self) -> Result<String> {
        Ok(self.query.describe(&format!("pushes within {}", self.query.epsilon)))
    }

    fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        let diagonal = self.diagonal.as_deref().filter(|_| self.query.worker.is_leader());
        part.write_value(&(self.done, diagonal.cloned()))?;
        part.write(&self.equations)?;
        part.write(&self.listings)
    }

    fn restore(&mut self, parts: &mut [CheckpointReader]) -> Result<()> {
        let diagonal: Option<Vec<f64>>;
        (self.done, diagonal) = CheckpointReader::read_agreed(self.query.worker, parts)?;
        self.diagonal = diagonal.map(|it| self.query.worker.share_from((), |_| it)).transpose()?;
        for part in parts {
            self.equations.append(&mut part.read()?);
            self.listings.append(&mut part.read()?);
        }
        Ok(())
    }
}
