//! Dividing work among the workers in given proportions.

use std::{cmp::Reverse, collections::BinaryHeap};

use superstep_core::{Error, Result, random::mix};

/// The workers' shares of a step, and what each has been dealt by this worker.
///
/// Every worker deals its own vertices in proportion, so all of them fall in proportion too.
pub struct Shares {
    own: usize,
    /// Each worker's fraction.
    fractions: Vec<f64>,
    /// Each worker's load over its fraction, as bits since none is negative, and how far after this
    /// worker it comes. A worker without a share is not here.
    queue: BinaryHeap<Reverse<(u64, usize)>>,
}

impl Shares {
    pub(super) fn new(own: usize) -> Self {
        Self { own, fractions: Vec::new(), queue: BinaryHeap::new() }
    }

    /// Sets the shares. Loads carry over, so that many small steps also fall in proportion.
    pub(super) fn set(&mut self, shares: &[f64]) -> Result<()> {
        let (total, workers) = (shares.iter().sum::<f64>(), shares.len());
        if !(total > 0.0 && total.is_finite() && shares.iter().all(|&share| share >= 0.0)) {
            return Err(Error::program(format!(
                "the mapping gives the workers shares of {shares:?}"
            ))
            .with_help("each must be a number from 0 up, and one must be above 0"));
        }
        self.fractions = shares.iter().map(|share| share / total).collect();
        let least = self.queue.peek().map_or(0.0, |Reverse((load, _))| f64::from_bits(*load));
        let mut loads = vec![0.0f64; workers];
        for Reverse((load, turn)) in self.queue.drain() {
            loads[turn] = f64::from_bits(load) - least;
        }
        let has_share = |turn: &usize| self.fractions[(self.own + turn) % workers] > 0.0;
        let turns = (0..workers).filter(has_share);
        self.queue.extend(turns.map(|turn| Reverse((loads[turn].to_bits(), turn))));
        Ok(())
    }

    /// The number of workers.
    pub fn workers(&self) -> usize {
        self.fractions.len()
    }

    /// The worker that is furthest behind its share. It is charged `cost`.
    pub fn deal(&mut self, cost: u64) -> usize {
        let Some(mut next) = self.queue.peek_mut() else { return self.own };
        let Reverse((load, turn)) = &mut *next;
        let worker = (self.own + *turn) % self.fractions.len();
        *load = (f64::from_bits(*load) + cost as f64 / self.fractions[worker]).to_bits();
        worker
    }

    /// A worker for `key` that is the same wherever it is asked for.
    pub(super) fn by_hash(&self, key: u32) -> usize {
        let mut point = mix(key.into()) as f64 / u64::MAX as f64;
        let holds = |fraction: &f64| {
            point -= fraction;
            point < 0.0
        };
        self.fractions.iter().position(holds).unwrap_or(0)
    }
}
