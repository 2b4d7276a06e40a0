//! `superstep generate matrix`.

use std::path::PathBuf;

use superstep::{Error, Result, Worker, io::Output};
use superstep_algorithms::generate::{Generator, RandomMatrix, Weights};

use super::plain_text;
use crate::commands::{Job, generate::in_rounds};

/// The entries that a worker draws before they are written.
const ROUND_ENTRIES: u64 = 1 << 16;

#[derive(clap::Args)]
pub struct Matrix {
    /// The rows and columns: one number for a square, or ROWSxCOLUMNS
    #[arg(long, value_name = "N[xM]", default_value = "1000", value_parser = parse_size)]
    size: [u32; 2],
    /// The share of cells that have an entry
    #[arg(long, value_name = "D", default_value_t = 0.001, allow_negative_numbers = true)]
    density: f64,
    /// Whole-number values, both ends included [default: fractions up to 1]
    #[arg(long, value_name = "LO..HI", allow_hyphen_values = true)]
    weights: Option<Weights>,
    /// Write the matrix to this file, compressed if it ends in .gz
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

fn parse_size(text: &str) -> Result<[u32; 2]> {
    let (rows, columns) = text.split_once(['x', 'X']).unwrap_or((text, text));
    match (rows.trim().parse(), columns.trim().parse()) {
        (Ok(rows), Ok(columns)) => Ok([rows, columns]),
        _ => Err(Error::usage("give whole numbers below 2^32, such as 1000 or 1000x50")),
    }
}

impl Job for Matrix {
    fn run(&self, worker: &Worker) -> Result<()> {
        let ([rows, columns], seed) = (self.size, worker.seed());
        let matrix = RandomMatrix::new(rows, columns, self.density)?;
        let output = self.output.as_ref().map_or_else(Output::default, Output::new);
        let output = plain_text(output.open(worker, [""; 0])?, "a matrix", "a.mtx")?;
        let count = matrix.edge_count();
        worker.record_size(rows.into(), count);
        let entry = |number| {
            let [row, column] = matrix.edge(seed, number);
            let weight = self.weights.map(|weights| weights.draw(seed, number) as f64);
            (row.0, column.0, weight.unwrap_or_else(|| matrix.value(seed, number)))
        };
        let mut file = output.matrix(rows.into(), columns.into(), count)?;
        in_rounds(worker, count, ROUND_ENTRIES, |numbers| {
            file.write(&Vec::from_iter(numbers.map(entry)))
        })?;
        file.finish()
    }
}
