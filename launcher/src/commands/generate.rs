//! `superstep generate`.

use std::ops::Range;

use superstep::{
    Names, Phase, Result, VertexId, Worker,
    cli::DestinationArgs,
    io::{Heading, OutputFile, Record, Value},
};
use superstep_algorithms::generate::{self, Generator, Weights, share};

use super::{Distributed, Job, metapath::random_matrix};

/// The edges that a worker draws before they are written.
const ROUND_EDGES: u64 = 1 << 18;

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
    /// Links between URLs, with hosts of skewed sizes, as an edge list
    #[command(
        after_help = "Example:\n  superstep generate web --size 100000 --tightness 0.9 -o web.tsv"
    )]
    Web(Distributed<Web>),
    /// A sparse matrix with entries in random cells, in Matrix Market form
    #[command(
        after_help = "Example:\n  superstep generate matrix --size 100000 --density 0.0001 -o a.mtx"
    )]
    Matrix(Distributed<random_matrix::Matrix>),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Rmat(command) => command.run(),
            Self::Grid(command) => command.run(),
            Self::Web(command) => command.run(),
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
        self.edges.write(worker, &generate::Rmat::new(self.scale, self.edge_factor)?, |id| id)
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
        self.edges.write(worker, &generate::Grid::new(self.size)?, |id| id)
    }
}

#[derive(clap::Args)]
pub struct Web {
    /// The number of pages
    #[arg(long, value_name = "N", default_value_t = 1 << 16)]
    size: u64,
    /// Make 2^S pages
    #[arg(long, value_name = "S", conflicts_with = "size")]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=40))]
    scale: Option<u32>,
    /// Links for each page
    #[arg(long, value_name = "N", default_value_t = 16)]
    edge_factor: u64,
    /// The number of hosts [default: one for 100 pages]
    #[arg(long, value_name = "N")]
    hosts: Option<u64>,
    /// The share of links that stay inside their host
    #[arg(long, value_name = "X", default_value_t = 0.8, allow_negative_numbers = true)]
    tightness: f64,
    #[command(flatten)]
    edges: EdgeArgs,
}

impl Job for Web {
    fn run(&self, worker: &Worker) -> Result<()> {
        let web = generate::Web::of(self.scale.map_or(self.size, |scale| 1 << scale));
        let web = web.edge_factor(self.edge_factor).tightness(self.tightness);
        let web = self.hosts.into_iter().fold(web, |web, hosts| web.hosts(hosts)).build()?;
        self.edges.write(worker, &web, |page| web.url(page))
    }
}

/// A vertex as it is written.
trait Name: Value {
    fn heading(title: &str) -> Heading;
    fn append_to(&self, text: &mut Vec<u8>);
}

impl Name for VertexId {
    fn heading(title: &str) -> Heading {
        Heading::ids(title, &Names::default())
    }

    fn append_to(&self, text: &mut Vec<u8>) {
        text.extend_from_slice(itoa::Buffer::new().format(self.0).as_bytes());
    }
}

impl Name for String {
    fn heading(title: &str) -> Heading {
        Heading::new(title)
    }

    fn append_to(&self, text: &mut Vec<u8>) {
        text.extend_from_slice(self.as_bytes());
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
    fn write<N: Name>(
        &self,
        worker: &Worker,
        graph: &impl Generator,
        name: impl Fn(VertexId) -> N,
    ) -> Result<()> {
        let mut output = self.output.output().open(worker, [""; 0])?;
        let (count, seed) = (graph.edge_count(), worker.seed());
        let edge = |number| graph.edge(seed, number).map(&name).into();
        worker.record_size(0, count);
        match (output.wants_table(), self.weights) {
            (true, None) => write_table::<N, (_, _)>(worker, output, count, edge),
            (true, Some(weights)) => write_table::<N, _>(worker, output, count, |number| {
                let (source, target) = edge(number);
                (source, target, weights.draw(seed, number))
            }),
            // Without a header, which most graph tools would not read.
            (false, weights) => {
                in_rounds(worker, count, ROUND_EDGES, |numbers| {
                    let (mut text, mut digits) = (Vec::new(), itoa::Buffer::new());
                    for number in numbers {
                        let (source, target) = edge(number);
                        source.append_to(&mut text);
                        text.push(b'\t');
                        target.append_to(&mut text);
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

fn write_table<N: Name, R: Record>(
    worker: &Worker,
    output: OutputFile,
    count: u64,
    row: impl Fn(u64) -> R,
) -> Result<()> {
    let headings = [N::heading("source"), N::heading("target"), Heading::new("weight")];
    let mut table = output.table(headings.into_iter().take(R::KINDS.len()))?;
    in_rounds(worker, count, ROUND_EDGES, |numbers| table.write(numbers.map(&row).collect()))?;
    table.finish()
}

/// Calls `write` with this worker's share of each round of the numbers below `count`.
pub fn in_rounds(
    worker: &Worker,
    count: u64,
    per_worker: u64,
    mut write: impl FnMut(Range<u64>) -> Result<()>,
) -> Result<()> {
    worker.enter(Phase::Compute);
    let round = per_worker * worker.peers() as u64;
    (0..count)
        .step_by(round as usize)
        .try_for_each(|start| write(share(worker, start..count.min(start.saturating_add(round)))))
}
