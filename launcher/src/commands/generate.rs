//! `superstep generate`.

use std::ops::Range;

use superstep::{
    Names, Phase, Result, Worker,
    cli::DestinationArgs,
    io::{Heading, OutputFile, Record},
};
use superstep_algorithms::generate::{self, Generator, Weights, share};

use super::{Distributed, Job};

/// The edges that a worker draws before they are written.
const ROUND: u64 = 1 << 18;

#[derive(clap::Subcommand)]
pub enum Command {
    /// A graph with skewed degrees (R-MAT), as an edge list
    #[command(
        after_help = "Example:\n  superstep generate rmat --scale 20 --weights 1..255 -o rmat.txt"
    )]
    Rmat(Distributed<Rmat>),
    /// A square grid with an edge each way between neighbours, as an edge list
    #[command(after_help = "Example:\n  superstep generate grid --size 1000 -o grid.txt")]
    Grid(Distributed<Grid>),
    #[command(flatten)]
    Matrix(super::metapath::Generate),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Rmat(command) => command.run(),
            Self::Grid(command) => command.run(),
            Self::Matrix(command) => command.run(),
        }
    }
}

#[derive(clap::Args)]
pub struct Rmat {
    /// The ids lie below 2^S
    #[arg(long, value_name = "S", default_value_t = 16)]
    scale: u32,
    /// Edges for each id
    #[arg(long, value_name = "N", default_value_t = 16)]
    edge_factor: u64,
    #[command(flatten)]
    edges: EdgeArgs,
}

impl Job for Rmat {
    fn run(&self, worker: &Worker) -> Result<()> {
        self.edges.write(worker, &generate::Rmat::new(self.scale, self.edge_factor)?)
    }
}

#[derive(clap::Args)]
pub struct Grid {
    /// Vertices along a side
    #[arg(long, value_name = "N", default_value_t = 100)]
    size: u64,
    #[command(flatten)]
    edges: EdgeArgs,
}

impl Job for Grid {
    fn run(&self, worker: &Worker) -> Result<()> {
        self.edges.write(worker, &generate::Grid::new(self.size)?)
    }
}

#[derive(clap::Args)]
struct EdgeArgs {
    /// Give each edge a whole-number weight, both ends included
    #[arg(long, value_name = "LO..HI", allow_hyphen_values = true)]
    weights: Option<Weights>,
    #[command(flatten)]
    output: DestinationArgs,
}

impl EdgeArgs {
    fn write(&self, worker: &Worker, graph: &impl Generator) -> Result<()> {
        let mut output = self.output.output().open(worker, [""; 0])?;
        let (count, seed) = (graph.edge_count(), worker.seed());
        let edge = |number| graph.edge(seed, number).into();
        worker.record_size(0, count);
        match (output.wants_table(), self.weights) {
            (true, None) => write_table::<(_, _)>(worker, output, count, edge),
            (true, Some(weights)) => write_table(worker, output, count, |number| {
                let (source, target) = edge(number);
                (source, target, weights.draw(seed, number))
            }),
            // Without a header, which most graph tools would not read.
            (false, weights) => {
                in_rounds(worker, count, |numbers| {
                    let (mut text, mut digits) = (Vec::new(), itoa::Buffer::new());
                    for number in numbers {
                        let (source, target) = edge(number);
                        text.extend_from_slice(digits.format(source.0).as_bytes());
                        text.push(b'\t');
                        text.extend_from_slice(digits.format(target.0).as_bytes());
                        if let Some(weights) = weights {
                            text.push(b'\t');
                            text.extend_from_slice(
                                digits.format(weights.draw(seed, number)).as_bytes(),
                            );
                        }
                        text.push(b'\n');
                    }
                    output.write_text(text)
                })?;
                output.finish()
            }
        }
    }
}

fn write_table<R: Record>(
    worker: &Worker,
    output: OutputFile,
    count: u64,
    row: impl Fn(u64) -> R,
) -> Result<()> {
    let ids = |title| Heading::ids(title, &Names::default());
    let headings = [ids("source"), ids("target"), Heading::new("weight")];
    let mut table = output.table(headings.into_iter().take(R::KINDS.len()))?;
    in_rounds(worker, count, |numbers| table.write(numbers.map(&row).collect()))?;
    table.finish()
}

/// Calls `write` with this worker's share of each round of the numbers below `count`.
fn in_rounds(
    worker: &Worker,
    count: u64,
    mut write: impl FnMut(Range<u64>) -> Result<()>,
) -> Result<()> {
    worker.enter(Phase::Compute);
    let round = ROUND * worker.peers() as u64;
    (0..count)
        .step_by(round as usize)
        .try_for_each(|start| write(share(worker, start..count.min(start + round))))
}
