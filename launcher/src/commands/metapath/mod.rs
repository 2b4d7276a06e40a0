//! `superstep metapath`, `matmul`, `walk` and `generate matrix`.

mod matmul;
mod network;
mod products;
mod random_matrix;
mod similarity;
mod walk;

use superstep::{Error, Result, io::OutputFile};

use super::Distributed;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Score pairs along a path of types in a heterogeneous network
    #[command(after_help = "Example:\n  superstep metapath --relation P:A=wrote.csv \
        --relation P:V=appeared.csv --path V-P-A --source KDD --top 10")]
    Metapath(Distributed<similarity::Similarity>),
    /// Write random walks, on a graph or along a path of types, for word2vec
    #[command(after_help = "Examples:\n  superstep walk links.txt --undirected -o walks.txt\n  \
        superstep walk --relation P:A=wrote.csv --path A-P-A --length 40 -o walks.txt")]
    Walk(Distributed<walk::Walk>),
    /// Multiply sparse matrices in Matrix Market files
    #[command(after_help = "Example:\n  superstep matmul a.mtx b.mtx c.mtx -o abc.mtx")]
    Matmul(Distributed<matmul::Matmul>),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Metapath(command) => command.run(),
            Self::Walk(command) => command.run(),
            Self::Matmul(command) => command.run(),
        }
    }
}

#[derive(clap::Subcommand)]
pub enum Generate {
    /// A sparse matrix with entries in random cells, in Matrix Market form
    #[command(
        after_help = "Example:\n  superstep generate matrix --size 100000 --density 0.0001 -o a.mtx"
    )]
    Matrix(Distributed<random_matrix::Matrix>),
}

impl Generate {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Matrix(command) => command.run(),
        }
    }
}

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
