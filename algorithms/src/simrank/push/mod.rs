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
mod sums;
mod walkers;

use std::sync::Arc;

use superstep::{
    CheckpointReader, CheckpointWriter, Data, ForkJoin, PartitionProgram, Result, Step,
};

use self::{
    backward::{Backward, Masses},
    diagonal::{Equation, EquationMaker},
    forward::Forward,
};
use super::{
    Approximation, Query, Scores, classes::NO_CLASS, probe::Diagonal, sample, scores::SourceScores,
};
use crate::scratch::Scratch;

/// The chance that a given score is off by more than epsilon.
const FAILURE_PROBABILITY: f64 = 1e-3;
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
    let lanes = 160 * u64::from(query.classes.count()) * query.busy_threads;
    sample::bytes(query) + lanes + 256 * u64::from(query.classes.core)
}

/// About how long the method takes on one core, in seconds.
pub(super) fn seconds(query: &Query, sources: usize) -> f64 {
    let classes = (sources + query.classes.core as usize / 2) as f64;
    classes * (3e-5 / query.epsilon).min(2e-8 * query.classes.parents.items().len() as f64)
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

/// Whether these walks have gone to much the same vertices, as those from one web site do. Lanes pay
/// only then.
fn do_overlap(walks: &[Masses]) -> bool {
    const STEP: usize = 2;
    const HEAVY: f64 = 1e-3;
    let heavy = walks.iter().flat_map(|walk| walk.level(STEP)).filter(|entry| entry.1 > HEAVY);
    let mut vertices = Vec::from_iter(heavy.map(|entry| entry.0));
    vertices.sort_unstable();
    3 * vertices.chunk_by(u32::eq).count() < vertices.len()
}

struct Workspace {
    backward: Backward,
    walks: [Masses; TASK_CLASSES],
    together: Forward<TASK_CLASSES>,
    alone: Forward<1>,
    maker: EquationMaker,
}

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

    /// Does `task` for the next of `classes`, of which `done` are done. Returns how many it took, and
    /// this worker's share of the results. Collective.
    fn next_batch<R: Data>(
        &self,
        (classes, done): (&[u32], usize),
        task: &dyn Fn(&[u32], &mut Workspace) -> Vec<R>,
    ) -> Result<(usize, Vec<R>)> {
        let (query, worker) = (self.query, self.query.worker);
        let count = (classes.len() - done).min(TASK_CLASSES * TASKS_EACH * worker.peers());
        let new = || Workspace {
            backward: Backward::new(query),
            walks: Default::default(),
            together: Forward::new(query),
            alone: Forward::new(query),
            maker: EquationMaker::new(query),
        };
        let results = ForkJoin::new(count.div_ceil(TASK_CLASSES)).run(worker, |number| {
            let first = TASK_CLASSES
                * scattered(done / TASK_CLASSES + number, classes.len() / TASK_CLASSES);
            let classes = &classes[first..classes.len().min(first + TASK_CLASSES)];
            self.scratch.with(new, |workspace| Ok(task(classes, workspace)))
        })?;
        Ok((count, results.into_iter().flatten().collect()))
    }

    fn make_equations(&mut self) -> Result<usize> {
        let limits = [self.residual(), diagonal::rarity(FAILURE_PROBABILITY / 2.0)];
        let task = |classes: &[u32], Workspace { backward, maker, .. }: &mut Workspace| {
            let equation =
                |&class| maker.equation(self.query, backward, class, &self.known, limits);
            classes.iter().map(equation).collect()
        };
        let (count, mut equations) = self.next_batch((&self.unknown, self.done), &task)?;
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
        // With the D that was found, a vertex may score a little over 1 with itself.
        let (error, most) = (SAMPLING_ERROR_SHARE * query.epsilon, 1.0 + self.residual());
        let sampling = [error / most, (4.0 / FAILURE_PROBABILITY).ln()];
        let task =
            |classes: &[u32],
             Workspace { backward, walks, together, alone, .. }: &mut Workspace| {
                for (&class, walk) in classes.iter().zip(&mut *walks) {
                    backward.estimate(class, self.depth, sampling, query.worker.seed());
                    std::mem::swap(&mut backward.masses, walk);
                }
                let (walks, slack) = (&walks[..classes.len()], (query.epsilon - error) / most);
                let mut listings = Vec::new();
                if do_overlap(walks) {
                    together.push(walks, slack, of_class);
                    (0..)
                        .zip(classes)
                        .for_each(|(lane, &it)| query.list(it, together.row(lane), &mut listings));
                } else {
                    for (walk, &class) in walks.chunks(1).zip(classes) {
                        alone.push(walk, slack, of_class);
                        query.list(class, alone.row(0), &mut listings);
                    }
                }
                listings
            };
        let (count, mut listings) =
            self.next_batch((&self.sources, self.done - self.unknown.len()), &task)?;
        self.listings.append(&mut listings);
        Ok(count)
    }
}

/// A permutation of the numbers below `count`. Tasks are taken in this order, so that their pace so far
/// foretells the rest.
fn scattered(task: usize, count: usize) -> usize {
    // A prime above any number of tasks, and so coprime with it.
    const STRIDE: u64 = 2_654_435_761;
    if task < count { (task as u64 * STRIDE % count as u64) as usize } else { task }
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
