//! `superstep lcc`, `superstep triangles` and `superstep kcore`, which give each vertex a number.

use superstep::{Result, Worker};
use superstep_algorithms::structure::{kcore, lcc, triangles};

use super::Files;
use crate::commands::Job;

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
struct Measure {
    /// Only the K highest values
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    #[command(flatten)]
    files: Files,
}

#[derive(clap::Args)]
pub struct Lcc {
    #[command(flatten)]
    measure: Measure,
}

impl Job for Lcc {
    fn run(&self, worker: &Worker) -> Result<()> {
        let (graph, output) = self.measure.files.open::<()>(worker)?;
        output.write_top(lcc(&graph)?, "value", self.measure.top, |a, b| b.total_cmp(a))
    }
}

#[derive(clap::Args)]
pub struct Triangles {
    #[command(flatten)]
    measure: Measure,
}

impl Job for Triangles {
    fn run(&self, worker: &Worker) -> Result<()> {
        let (graph, output) = self.measure.files.open::<()>(worker)?;
        let counts = triangles(&graph)?;
        let total = worker.sum(counts.values().iter().sum())? / 3;
        worker.record("triangles", total);
        worker.note(format_args!("triangles in all: {total}"));
        output.write_top(counts, "value", self.measure.top, |a, b| b.cmp(a))
    }
}

#[derive(clap::Args)]
pub struct Kcore {
    #[command(flatten)]
    measure: Measure,
}

impl Job for Kcore {
    fn run(&self, worker: &Worker) -> Result<()> {
        let (graph, output) = self.measure.files.open::<()>(worker)?;
        output.write_top(kcore(&graph)?, "value", self.measure.top, |a, b| b.cmp(a))
    }
}
