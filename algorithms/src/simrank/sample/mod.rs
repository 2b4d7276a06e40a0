//! SimRank by sampling, in memory linear in the graph.
//!
//! A [probe](super::probe) gives a source's row from the diagonal D, so D is all that is sampled:
//! it follows from the chance that two walks from a class's parents meet. Each class gets walks in
//! proportion to the most that any source's scores depend on it, an idea of ExactSim (Wang, Wei,
//! Yuan, Du and Wen, 2020). The first superstep finds those weights, the second walks, and the rest
//! probe.
//!
//! A score is off by the sum over classes of w (D' - D), where the sum of w D is at most c. With
//! R w uncertainty^2 / D walks for each, Hoeffding's inequality puts the chance of an error above e
//! at no more than 2 exp(-2 e^2 R / c).

mod walks;

use std::sync::Arc;

use superstep::{CheckpointReader, CheckpointWriter, Error, PartitionProgram, Result, Step};

use super::{
    Approximation, Query, Scores, Variant,
    classes::NO_CLASS,
    probe::{Diagonal, Probe},
    schedule::iterations_within,
    scores::SourceScores,
};
use crate::accumulator::Accumulator;

/// The chance that any score of a run is off by more than epsilon.
const FAILURE_PROBABILITY: f64 = 0.001;

/// The shares of epsilon for sampling error, for dropped terms, and for ending walks early.
const SAMPLING_ERROR_SHARE: f64 = 0.7;
const PRUNING_ERROR_SHARE: f64 = 0.2;
const TRUNCATION_ERROR_SHARE: f64 = 0.1;

/// More pairs of walks than this would take days.
const MOST_WALKS: f64 = 1e13;
/// A probe stores a list for each step, so this bounds its memory.
const MOST_STEPS: u64 = 10_000;

/// The sources' classes that a superstep probes.
const BATCH_SOURCES: usize = 1024;

pub(super) fn approximation(query: &Query) -> Approximation {
    let confidence = if query.variant == Variant::Exact { 1.0 - FAILURE_PROBABILITY } else { 1.0 };
    Approximation { error: query.epsilon, confidence }
}

/// About what all workers hold together, besides the graph and the result.
pub(super) fn bytes(query: &Query) -> u64 {
    let (vertices, core) = (query.links.ids.len() as u64, u64::from(query.classes.core));
    (32 * vertices + 96 * core) * query.worker.peers() as u64
}

/// The scores, and the number of steps that the probes look back. Collective.
pub(super) fn run(query: &Query) -> Result<(Scores, u64)> {
    let iterations = query.schedule.fixed().unwrap_or(u64::MAX);
    let depth =
        iterations.min(iterations_within(query.decay, TRUNCATION_ERROR_SHARE * query.epsilon));
    if depth > MOST_STEPS {
        let decay = query.decay;
        return Err(Error::usage(format!(
            "sampling at decay {decay} needs walks of {depth} steps"
        ))
        .with_help("lower --decay, set --iterations, or use --method rows"));
    }
    let mut sampler = Sampler {
        query,
        iterations,
        sources: query.source_classes(),
        probe: Probe::new(query, depth, PRUNING_ERROR_SHARE * query.epsilon),
        diagonals: (0..query.classes.core).map(|class| Diagonal::of(query, class)).collect(),
        walks: Vec::new(),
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
    sources: Vec<u32>,
    probe: Probe<'a>,
    /// For each core class.
    diagonals: Vec<Diagonal>,
    /// For each core class, how many pairs of walks it needs.
    walks: Vec<u64>,
    /// For each core class, the share of those that have met after 0, 1, 2... steps.
    meetings: Arc<Vec<Vec<f64>>>,
    listings: Vec<SourceScores>,
}

impl Sampler<'_> {
    /// Finds how many walks each class needs, and returns how many sources it followed. Collective.
    fn allocate_walks(&mut self) -> Result<usize> {
        let Query { worker, classes, decay, epsilon, variant, .. } = self.query;
        let mut weights = vec![0.0f64; classes.core as usize];
        let mut sums = Accumulator::new(weights.len());
        let sources = if *variant == Variant::Exact { &self.sources[..] } else { &[] };
        let own = sources.iter().skip(worker.index()).step_by(worker.peers());
        for &source in own.clone() {
            for (step, level) in self.probe.back(source).into_iter().enumerate() {
                let weight = self.probe.weight(step);
                let level = level.into_iter().map(|(v, y)| (classes.of[v as usize], weight * y));
                sums.add(level.filter(|entry| entry.0 != NO_CLASS));
            }
            for (class, sum) in sums.drain() {
                weights[class as usize] = weights[class as usize].max(sum);
            }
            worker.check()?;
        }
        let weights = worker.all_gather(Arc::new(weights))?;
        let scores = (self.sources.len() as f64 * f64::from(classes.count())).max(1.0);
        let rate = decay * (2.0 * scores / FAILURE_PROBABILITY).ln()
            / (2.0 * (SAMPLING_ERROR_SHARE * epsilon).powi(2));
        self.walks = Vec::from_iter(self.diagonals.iter().enumerate().map(|(class, diagonal)| {
            let weight = weights.iter().map(|weights| weights[class]).fold(0.0, f64::max);
            (rate * weight * diagonal.uncertainty.powi(2) / diagonal.least()).ceil() as u64
        }));
        match self.walks.iter().map(|&walks| walks as f64).sum::<f64>() {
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
        let wanted = (0..).zip(std::mem::take(&mut self.walks)).filter(|&(_, walks)| walks > 0);
        for (class, walks) in wanted.skip(worker.index()).step_by(worker.peers()) {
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
        let Self { query, iterations, diagonals, meetings, .. } = self;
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
        for &source in own.clone() {
            let walk = self.probe.back(source);
            let row = self.probe.forward(&walk, diagonal);
            // No true score is above the decay.
            query.list(
                source,
                row.map(|(b, score)| (b, score.min(query.decay))),
                &mut self.listings,
            );
            query.worker.check()?;
        }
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
        part.write_value(&self.walks)?;
        let meetings = (0u32..).zip(self.meetings.iter().cloned());
        part.write_from(meetings.skip(worker.index()).step_by(worker.peers()))?;
        part.write(&self.listings)
    }

    fn restore(&mut self, parts: &mut [CheckpointReader]) -> Result<()> {
        self.walks = CheckpointReader::read_agreed(self.query.worker, parts)?;
        let mut found = Vec::new();
        for part in parts {
            found.append(&mut part.read()?);
            self.listings.append(&mut part.read()?);
        }
        self.share_meetings(found)
    }
}
