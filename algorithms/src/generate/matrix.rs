//! Random sparse matrices.

use superstep::{Error, Random, Result, VertexId};

use super::Generator;

/// A matrix with a fixed number of entries, in distinct cells that are all equally likely.
///
/// As a [`Generator`], its edges lead from the row of each entry to its column.
#[derive(Clone, Copy, Debug)]
pub struct RandomMatrix {
    columns: u64,
    cells: u64,
    entries: u64,
}

impl RandomMatrix {
    /// A matrix in which the share `density` of the cells, to the nearest cell, has an entry.
    pub fn new(rows: u32, columns: u32, density: f64) -> Result<Self> {
        if !(0.0..=1.0).contains(&density) {
            return Err(Error::usage(format!("density {density} is not between 0 and 1"))
                .with_help(
                    "it is the share of cells that have an entry, such as --density 0.001",
                ));
        }
        let cells = u64::from(rows) * u64::from(columns);
        let entries = ((density * cells as f64).round() as u64).min(cells);
        Ok(Self { columns: columns.into(), cells, entries })
    }

    /// A value for one entry: uniform, above 0 and at most 1.
    pub fn value(&self, seed: u64, number: u64) -> f64 {
        1.0 - Random::new([seed, u64::MAX, number]).fraction()
    }
}

impl Generator for RandomMatrix {
    fn edge_count(&self) -> u64 {
        self.entries
    }

    /// A Feistel network permutes the numbers below a power of four. Applying it until the result
    /// is a cell permutes the cells.
    fn edge(&self, seed: u64, number: u64) -> [VertexId; 2] {
        let half = (u64::BITS - self.cells.leading_zeros()).div_ceil(2);
        let (mask, key) = ((1 << half) - 1, Random::new([seed]).bits());
        let permute = |cell: u64| {
            let (high, low) = (0..6).fold((cell >> half, cell & mask), |(high, low), round| {
                (low, high ^ Random::new([key ^ (low << 3 | round)]).bits() & mask)
            });
            high << half | low
        };
        let mut cell = permute(number);
        while cell >= self.cells {
            cell = permute(cell);
        }
        [cell / self.columns, cell % self.columns].map(VertexId)
    }
}
