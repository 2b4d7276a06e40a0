//! Estimating the non-zeros of a product without forming it (Cohen, 1998).
//!
//! Each column draws exponential random numbers. A row takes the least of its columns' numbers,
//! factor by factor from the right, and the more columns it reaches the smaller those are. Unlike an
//! estimate from densities, this is not misled by hubs or by clusters.

use std::sync::Arc;

use superstep::{Random, Result};

use super::Matrix;

/// Numbers for each column. The estimate for one row is off by about a quarter.
const DRAWS: usize = 16;
/// Estimates are summed in fixed point, so that the total does not depend on their order.
const FIXED_ONE: f32 = 16.0;

type Minima = [f32; DRAWS];

/// What each row of a product reaches, held once in each process.
pub(super) struct Sketch {
    rows: Arc<Vec<Minima>>,
    columns: u32,
}

impl Sketch {
    /// The sketch of an identity matrix that could follow `last`. Collective.
    pub fn after(last: &Matrix) -> Result<Self> {
        let columns = last.column_axis.len();
        // A fixed seed, so that a chain's order and rounding do not depend on `--seed`.
        let mut random = Random::new([0]);
        let draw = |_| [(); DRAWS].map(|()| -(1.0 - random.fraction()).ln() as f32);
        Ok(Self { rows: last.worker().share(|| Ok((0..columns).map(draw).collect()))?, columns })
    }

    /// Puts `factor` in front of the product, and estimates the non-zeros of that. Collective.
    pub fn prepend(&mut self, factor: &Matrix) -> Result<f64> {
        let held = Vec::from_iter((0..factor.held.len()).map(|place| {
            let reached = factor.held.get(place).0.iter().map(|&inner| &self.rows[inner as usize]);
            reached.fold([f32::INFINITY; DRAWS], |least: Minima, other| {
                std::array::from_fn(|at| if other[at] < least[at] { other[at] } else { least[at] })
            })
        }));
        let length = |least: &Minima| (DRAWS - 1) as f32 / least.iter().sum::<f32>();
        let parts =
            held.iter().map(|row| (length(row).min(self.columns as f32) * FIXED_ONE) as u64);
        let parts = factor.worker().sum(parts.sum())?;
        self.rows = factor.replicate(held)?;
        Ok(parts as f64 / f64::from(FIXED_ONE))
    }
}
