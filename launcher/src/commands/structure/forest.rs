//! `superstep msf`.

use superstep::{Phase, Result, Worker, io::Heading};
use superstep_algorithms::structure::{ForestEdge, msf};

use super::Files;
use crate::commands::Job;

#[derive(clap::Args)]
pub struct Msf {
    /// Only the K lightest edges of the forest
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    #[command(flatten)]
    files: Files,
}

impl Job for Msf {
    fn run(&self, worker: &Worker) -> Result<()> {
        let (graph, output) = self.files.open(worker)?;
        let edges = msf(&graph)?;
        worker.enter(Phase::Write);
        let edges = match self.top {
            Some(k) => worker.top_by(edges, k, ForestEdge::preference)?,
            None => {
                worker.sort_by(edges, |a, b| (a.source, a.target).cmp(&(b.source, b.target)))?
            }
        };
        let [source, target] = ["source", "target"].map(|title| Heading::ids(title, graph.names()));
        let rows = edges.into_iter().map(|edge| (edge.source, edge.target, edge.weight)).collect();
        output.write_table([source, target, "weight".into()], rows)
    }
}
