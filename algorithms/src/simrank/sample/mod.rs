//! SimRank by sampling, in memory linear in the graph.
//!
//! Local [pushes](super::push) give a source's row from the diagonal D, which is sampled:
//! it follows from the chance that two walks from a class's parents meet. Each class gets walks in
//! proportion to the most that any source's scores depend on it, an idea of ExactSim (Wang, Wei,
//! Yuan, Du and Wen, 2020). The first superstep finds those weights, the second walks, and the rest
//! push.
//!
//! A score is off by the sum over classes of w (D' - D), where the sum of w D is at most c. With
//! R w uncertainty^2 / D walks for each, Hoeffding's inequality puts the chance of an error above e
//! at no more than 2 exp(-2 e^2 R / c).

mod walks;

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use superstep::{CheckpointReader, CheckpointWriter, Error, PartitionProgram, Result, Step};

use super::{
    Approximation, Query, Scores, Variant,
    classes::NO_CLASS,
    probe::Diagonal,
    push::{backward::Backward, forward::Forward},
    schedule::iterations_within,
    scores::SourceScores,
};
use crate::{accumulator::Accumulator, scratch::Scratch};

/// The chance that any score of a run is off by more than epsilon.
const FAILURE_PROBABILITY: f64 = 0.001;

/// The shares of epsilon for the error of D, for that of a source's own walks, for dropped terms,
/// and for ending walks early.
const SAMPLING_ERROR_SHARE: f64 = 0.7;
const WALKING_ERROR_SHARE: f64 = 0.17;
const PRUNING_ERROR_SHARE: f64 = 0.1;
const TRUNCATION_ERROR_SHARE: f64 = 0.02;

/// More pairs of walks than this would take days.
const MOST_WALKS: f64 = 1e13;
/// A probe stores a list for each step, so this bounds its memory.
const MOST_STEPS: u64 = 10_000;

/// The sources' classes that a superstep probes.
const BATCH_SOURCES: usize = 1024;

pub(super) fn approximation(query: &Query) -> Approximation {
    Approximation { error: query.epsilon, confidence: 1.0 - FAILURE_PROBABILITY, is_joint: true }
}

/// About how long the method takes on one core, in seconds.
pub(super) fn seconds(query: &Query, sources: usize) -> f64 {
    sources as f64 * 1e-5 / query.epsilon.powi(2)
}

/// The steps after which the rest of a walk adds less than this share of epsilon.
pub(super) fn depth(query: &Query, share: f64) -> Result<u64> {
    let (decay, iterations) = (query.decay, query.schedule.fixed().unwrap_or(u64::MAX));
    match iterations.min(iterations_within(decay, share * query.epsilon)) {
        depth @ ..=MOST_STEPS => Ok(depth),
        depth => {
            Err(Error::usage(format!("sampling at decay {decay} needs walks of {depth} steps"))
                .with_help("lower --decay, set --iterations, or use --method rows"))
        }
    }
}

/// About what all workers hold together, besides the graph and the result.
pub(super) fn bytes(query: &Query) -> u64 {
    let (vertices, core) = (query.links.ids.len() as u64, u64::from(query.classes.core));
    let processes = (query.worker.peers() / query.worker.local_peers().len()) as u64;
    (44 * vertices + 32 * core) * query.busy_threads + 64 * core * processes
}

/// The scores, and the number of steps that the probes look back. Collective.
pub(super) fn run(query: &Query) -> Result<(Scores, u64)> {
    let iterations = query.schedule.fixed().unwrap_or(u64::MAX);
    let depth = depth(query, TRUNCATION_ERROR_SHARE)?;
    let mut sampler = Sampler {
        query,
        iterations,
        depth,
        sources: query.source_classes()?,
        probes: Scratch::new(query.worker)?,
        diagonals: Diagonal::of_core(query)?,
        walks: Arc::default(),
        meetings: Arc::default(),
        listings: Vec::new(),
    };
    query.worker.iterate(&mut sampler)?;
    Ok((Scores::new(query.worker, sampler.listings)?, depth))
}

struct Sampler<'a> {
    query: &'a Query<'a>,
    /// The number of iterations whose result is estimated.
    iterations: u64,
    /// The steps that a probe looks back.
    depth: u64,
    sources: Arc<Vec<u32>>,
    probes: Arc<Scratch<(Backward, Forward<1>)>>,
    /// For each core class.
    diagonals: Arc<Vec<Diagonal>>,
    /// For each core class, how many pairs of walks it needs.
    walks: Arc<Vec<u64>>,
    /// For each core class, the share of those that have met after 0, 1, 2... steps.
    meetings: Arc<Vec<Vec<f64>>>,
    listings: Vec<SourceScores>,
}

impl Sampler<'_> {
    fn new_probe(&self) -> (Backward, Forward<1>) {
        (Backward::new(self.query), Forward::new(self.query))
    }

    /// The logarithm of how rarely one of the two samplings may put a score off by its share.
    fn rarity(&self) -> f64 {
        let scores = self.sources.len() as f64 * f64::from(self.query.classes.count());
        (4.0 * scores.max(1.0) / FAILURE_PROBABILITY).ln()
    }

    /// Finds the masses of a source's walk, which are the same each time.
    fn follow(&self, backward: &mut Backward, source: u32) {
        let error = WALKING_ERROR_SHARE * self.query.epsilon;
        if backward.masses.class != Some(source) {
            backward.estimate(source, self.depth, [error, self.rarity()], self.query.worker.seed());
        }
    }

    /// Finds how many walks each class needs, and returns how many sources it followed. Collective.
    fn allocate_walks(&mut self) -> Result<usize> {
        let Query { worker, classes, decay, epsilon, variant, .. } = self.query;
        let core = classes.core as usize;
        // Weights as bits, which order as they do since none is negative.
        let weights = worker.share_from((), |_| bytemuck::zeroed_vec::<AtomicU64>(core))?;
        let sources = if *variant == Variant::Exact { &self.sources[..] } else { &[] };
        let own = sources.iter().skip(worker.index()).step_by(worker.peers());
        let follow = |(backward, _): &mut (Backward, Forward<1>)| {
            let mut sums = Accumulator::new(core);
            own.clone().try_for_each(|&source| {
                self.follow(backward, source);
                for level in backward.masses.levels() {
                    let level = level.iter().map(|&(v, mass)| (classes.of[v as usize], mass));
                    sums.add(level.filter(|entry| entry.0 != NO_CLASS));
                }
                for (class, sum) in sums.drain() {
                    if sum.to_bits() > weights[class as usize].load(Relaxed) {
                        weights[class as usize].fetch_max(sum.to_bits(), Relaxed);
                    }
                }
                worker.check()
            })
        };
        self.probes.with(|| self.new_probe(), follow)?;
        worker.local_barrier()?;
        let rate = decay * self.rarity() / (2.0 * (SAMPLING_ERROR_SHARE * epsilon).powi(2));
        let is_first = worker.index() == worker.local_peers().start;
        let here = is_first.then(|| Vec::from_iter(weights.iter().map(|it| it.load(Relaxed))));
        self.walks = worker.replicate(Vec::from_iter(here), |weights| {
            Vec::from_iter(self.diagonals.iter().enumerate().map(|(class, diagonal)| {
                let weight = f64::from_bits(weights.iter().map(|it| it[class]).fold(0, u64::max));
                (rate * weight * diagonal.uncertainty.powi(2) / diagonal.least()).ceil() as u64
            }))
        })?;
        match *worker.share_from((), |_| self.walks.iter().map(|&it| it as f64).sum::<f64>())? {
            walks if walks <= MOST_WALKS => Ok(own.len()),
            walks => Err(Error::usage(format!(
                "epsilon {epsilon:e} at decay {decay} needs {walks:.1e} pairs of random walks"
            ))
            .with_help("raise --epsilon, or compute the scores with --method rows")),
        }
    }

    /// Takes the walks, and returns how many pairs of them it took here. Collective.
    fn walk(&mut self) -> Result<u64> {
        let worker = self.query.worker;
        let (mut found, mut taken) = (Vec::new(), 0);
        let walks = std::mem::take(&mut self.walks);
        let wanted = (0..).zip(walks.iter().copied()).filter(|&(_, walks)| walks > 0);
        let wanted = worker.share_from((), |_| Vec::from_iter(wanted))?;
        for &(class, walks) in wanted.iter().skip(worker.index()).step_by(worker.peers()) {
            let steps = self.iterations.saturating_sub(2);
            found.push((class, walks::meetings(self.query, class, walks, steps)?));
            taken += walks;
        }
        self.share_meetings(found)?;
        Ok(taken)
    }

    /// Collective.
    fn share_meetings(&mut self, found: Vec<(u32, Vec<f64>)>) -> Result<()> {
        self.meetings = self.query.worker.replicate(found, |found| {
            let mut meetings = vec![Vec::new(); self.diagonals.len()];
            found.into_iter().for_each(|(class, met)| meetings[class as usize] = met);
            meetings
        })?;
        Ok(())
    }

    /// Lists this worker's share of one batch of the sources, and returns its size.
    fn probe(&mut self, batch: usize) -> Result<usize> {
        let (Self { query, iterations, diagonals, meetings, .. }, mut listings) =
            (&*self, Vec::new());
        let unclassed = Diagonal::of(query, NO_CLASS).most;
        // A walk's step t meets the diagonal of iteration `iterations - 1 - t`.
        let diagonal = |step: usize, class: u32| match (*iterations - 1 - step as u64, class) {
            (0, _) => 1.0,
            (_, NO_CLASS) => unclassed,
            (iteration, _) => {
                let (Diagonal { most, uncertainty }, met) =
                    (diagonals[class as usize], &meetings[class as usize]);
                most - uncertainty * met.get(iteration as usize - 1).or(met.last()).unwrap_or(&0.0)
            }
        };
        let batch = self.sources.chunks(BATCH_SOURCES).nth(batch).unwrap_or_default();
        let own = batch.iter().skip(query.worker.index()).step_by(query.worker.peers());
        let list = |(backward, forward): &mut (Backward, Forward<1>)| {
            own.clone().try_for_each(|&source| {
                self.follow(backward, source);
                let slack = (PRUNING_ERROR_SHARE + TRUNCATION_ERROR_SHARE) * query.epsilon;
                // What lies beyond a fixed number of iterations is no error.
                if self.depth == *iterations {
                    backward.masses.beyond = 0.0;
                }
                forward.push(std::slice::from_ref(&backward.masses), slack, diagonal);
                query.list(source, forward.row(0), &mut listings);
                query.worker.check()
            })
        };
        self.probes.with(|| self.new_probe(), list)?;
        self.listings.append(&mut listings);
        Ok(own.len())
    }
}

impl PartitionProgram for Sampler<'_> {
    fn step(&mut self, superstep: u64) -> Result<Step> {
        let active = match superstep {
            0 => self.allocate_walks()? as u64,
            1 => self.walk()?,
            _ => self.probe(superstep as usize - 2)? as u64,
        };
        let supersteps = 2 + self.sources.len().div_ceil(BATCH_SOURCES) as u64;
        self.query.worker.progress((superstep + 1) as f64 / supersteps as f64);
        Step::total(self.query.worker, active, 0, superstep + 1 < supersteps)
    }

    fn describe(&self) -> Result<String> {
        Ok(self.query.describe(&format!("sampling within {}", self.query.epsilon)))
    }

    fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        let worker = self.query.worker;
        part.write_value(&*self.walks)?;
        let meetings = (0u32..).zip(self.meetings.iter().cloned());
        part.write_from(meetings.skip(worker.index()).step_by(worker.peers()))?;
        part.write(&self.listings)
    }

    fn restore(&mut self, parts: &mut [CheckpointReader]) -> Result<()> {
        let walks = CheckpointReader::read_agreed(self.query.worker, parts)?;
        self.walks = self.query.worker.share_from((), |_| walks)?;
        let mut found = Vec::new();
        for part in parts {
            found.append(&mut part.read()?);
            self.listings.append(&mut part.read()?);
        }
        self.share_meetings(found)
    }
}
