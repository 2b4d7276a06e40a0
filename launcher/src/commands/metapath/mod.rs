//! `superstep metapath`, `matmul`, `walk` and `generate matrix`.

pub mod matmul;
mod network;
mod products;
pub mod random_matrix;
pub mod similarity;
pub mod walk;

use superstep::{Error, Result, io::OutputFile};

/// Refuses an output whose name promises a table, for a result that is none.
fn plain_text(output: OutputFile, result: &str, example: &str) -> Result<OutputFile> {
    if output.wants_table() {
        return Err(Error::usage(format!(
            "{result} cannot be written as CSV, JSON Lines or Parquet"
        ))
        .with_help(format!("give -o a name such as {example} or {example}.gz")));
    }
    Ok(output)
}
