//! When an iteration towards a fixed point ends.

use serde::{Deserialize, Serialize};
use superstep::{Error, Result, Worker};

const TOLERANCE: f64 = 1e-9;
const MAX_ITERATIONS: u64 = 1000;

/// When an iteration ends: once it changes little, or after a fixed number of rounds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
#[serde(default, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct Stopping {
    /// Stop once an iteration changes the scores by less than this in all (the L1 norm)
    #[cfg_attr(feature = "clap", arg(long, value_name = "X", default_value = "1e-9"))]
    #[cfg_attr(feature = "clap", arg(allow_negative_numbers = true))]
    pub tolerance: f64,
    /// Stop with a warning after this many iterations
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", default_value_t = MAX_ITERATIONS))]
    pub max_iterations: u64,
    /// Run exactly this many iterations, whatever the tolerance and the cap
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub iterations: Option<u64>,
}

impl Default for Stopping {
    fn default() -> Self {
        Self { tolerance: TOLERANCE, max_iterations: MAX_ITERATIONS, iterations: None }
    }
}

impl Stopping {
    /// Stops after exactly `iterations`.
    pub fn after(iterations: u64) -> Self {
        Self { iterations: Some(iterations), ..Self::default() }
    }

    /// Stops once the change is below `tolerance`.
    pub fn within(tolerance: f64) -> Self {
        Self { tolerance, ..Self::default() }
    }

    /// Sets the cap on iterations.
    #[must_use]
    pub fn at_most(self, max_iterations: u64) -> Self {
        Self { max_iterations, ..self }
    }

    /// Refuses a tolerance that is negative or not a number.
    pub fn check(&self) -> Result<()> {
        if self.tolerance >= 0.0 && self.tolerance.is_finite() {
            return Ok(());
        }
        Err(Error::usage(format!("tolerance {} is not a number from 0 up", self.tolerance))
            .with_help("give a small one, for example --tolerance 1e-9"))
    }

    /// The most iterations that there will be.
    pub(crate) fn limit(&self) -> u64 {
        self.iterations.unwrap_or(self.max_iterations)
    }

    fn has_converged(&self, iterations: u64, change: f64) -> bool {
        self.iterations.is_none() && iterations > 0 && change < self.tolerance
    }

    /// Whether to stop after `iterations`, the last of which made `change`.
    pub(crate) fn is_done(&self, iterations: u64, change: f64) -> bool {
        iterations >= self.limit() || self.has_converged(iterations, change)
    }

    /// The part of the work that is done after those. The change falls about geometrically from 1.
    pub(crate) fn progress(&self, iterations: u64, change: f64) -> f64 {
        let by_count = iterations as f64 / self.limit().max(1) as f64;
        let by_change = self.iterations.map_or(change.ln() / self.tolerance.ln(), |_| 0.0);
        by_count.max(by_change).min(1.0)
    }

    /// Records how the iteration ended, and warns if the cap ended it. Returns false if so.
    pub(crate) fn report(
        &self,
        worker: &Worker,
        algorithm: &str,
        iterations: u64,
        change: f64,
    ) -> bool {
        worker.record("iterations", iterations);
        let finished = self.iterations.is_some() || self.has_converged(iterations, change);
        if !finished {
            worker.warn(format_args!(
                "{algorithm} did not converge in {iterations} iterations: the last changed the scores \
                 by {change:.2e}, and the tolerance is {:e}; raise --max-iterations",
                self.tolerance
            ));
        }
        finished
    }
}

// Checkpoints are matched by this text, so it stays as it is.
impl std::fmt::Display for Stopping {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.iterations {
            Some(iterations) => write!(f, "{iterations} iterations"),
            None => write!(
                f,
                "tolerance {:e} within {} iterations",
                self.tolerance, self.max_iterations
            ),
        }
    }
}
