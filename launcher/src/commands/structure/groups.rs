//! `superstep wcc`, `superstep scc` and `superstep cdlp`, which label groups of vertices.

use superstep::{Graph, Phase, Result, States, VertexId, Worker, io::Heading};
use superstep_algorithms::structure::{cdlp, scc, wcc, with_group_sizes};

use super::Files;
use crate::commands::Job;

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
struct Grouping {
    /// Only the first K vertices, from the largest group down
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    #[command(flatten)]
    files: Files,
}

impl Grouping {
    fn run(
        &self,
        worker: &Worker,
        title: &str,
        label: impl FnOnce(&Graph) -> Result<States<VertexId>>,
    ) -> Result<()> {
        let (graph, output) = self.files.open(worker)?;
        let labels = label(&graph)?;
        let Some(k) = self.top else { return output.write_states(labels, title) };
        worker.enter(Phase::Write);
        let best = with_group_sizes(labels)?.top(k, |a, b| b.1.cmp(&a.1))?;
        let rows = best.into_iter().map(|(vertex, (label, _))| (vertex, label)).collect();
        output.write_table(["vertex", title].map(|title| Heading::ids(title, graph.names())), rows)
    }
}

#[derive(clap::Args)]
pub struct Wcc {
    #[command(flatten)]
    grouping: Grouping,
}

impl Job for Wcc {
    fn run(&self, worker: &Worker) -> Result<()> {
        self.grouping.run(worker, "component", wcc)
    }
}

#[derive(clap::Args)]
pub struct Scc {
    #[command(flatten)]
    grouping: Grouping,
}

impl Job for Scc {
    fn run(&self, worker: &Worker) -> Result<()> {
        self.grouping.run(worker, "component", scc)
    }
}

#[derive(clap::Args)]
pub struct Cdlp {
    /// Rounds of propagation
    #[arg(long, value_name = "N", default_value_t = 10)]
    iterations: u64,
    #[command(flatten)]
    grouping: Grouping,
}

impl Job for Cdlp {
    fn run(&self, worker: &Worker) -> Result<()> {
        self.grouping.run(worker, "label", |graph| cdlp(graph, self.iterations))
    }
}
