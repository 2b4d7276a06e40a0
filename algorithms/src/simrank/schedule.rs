//! Which iteration is the last.
//!
//! Only pairs whose vertices both have out-edges feed the next iteration, so the methods compute
//! the others just once, at the end. They must thus know the last iteration before it starts. They
//! can, since an iteration changes no score by more than the decay times the largest change among
//! those pairs in the one before.

use std::fmt;

use super::SimRankOptions;

#[derive(Clone, Copy)]
pub(crate) struct Schedule {
    decay: f64,
    limit: u64,
    /// None where the number of iterations is fixed.
    tolerance: Option<f64>,
}

/// The fewest iterations after which every score is within `error` of its limit, and at least one.
pub(super) fn iterations_within(decay: f64, error: f64) -> u64 {
    ((error.ln() / decay.ln()).ceil() as u64).saturating_sub(1).max(1)
}

impl Schedule {
    pub(super) fn new(options: &SimRankOptions) -> Self {
        let SimRankOptions { decay, tolerance, .. } = *options;
        match options.iterations {
            Some(limit) => Self { decay, limit, tolerance: None },
            // Iteration k changes no score by more than decay^k.
            None => {
                let limit = iterations_within(decay, tolerance).saturating_add(1);
                Self { decay, limit, tolerance: Some(tolerance) }
            }
        }
    }

    /// The same, but ending as soon as every score is within `error` of its limit.
    pub(super) fn within(self, error: f64) -> Self {
        let enough = iterations_within(self.decay, error);
        match self.tolerance {
            None => Self { limit: self.limit.min(enough), ..self },
            Some(_) => {
                let tolerance = Some(error * (1.0 - self.decay) / self.decay);
                Self { limit: enough, tolerance, ..self }
            }
        }
    }

    /// The same, but going on until every score is within `error` of its limit.
    pub(super) fn at_least_within(self, error: f64) -> Self {
        let finer = self.within(error);
        if finer.tolerance < self.tolerance { finer } else { self }
    }

    /// The most iterations that there will be.
    pub fn limit(&self) -> u64 {
        self.limit
    }

    /// The number of iterations, if it is fixed.
    pub fn fixed(&self) -> Option<u64> {
        self.tolerance.is_none().then_some(self.limit)
    }

    /// Whether `iteration`, counted from 1, is the last. `change` is the largest that the one
    /// before made to a pair whose vertices both have out-edges; it counts from the second on.
    pub fn is_last(&self, iteration: u64, change: f64) -> bool {
        let settled = |tolerance| iteration > 2 && self.decay * change < tolerance;
        iteration >= self.limit || self.tolerance.is_some_and(settled)
    }
}

// Checkpoints are matched by this text, so it stays as it is.
impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.tolerance {
            Some(tolerance) => write!(f, "tolerance {tolerance:e}"),
            None => write!(f, "{} iterations", self.limit),
        }
    }
}
