//! `superstep hits` and `superstep salsa`.

use superstep::{Graph, Phase, Result, Worker, io::Heading};
use superstep_algorithms::{
    Stopping,
    structure::{HubsAndAuthorities, hits, salsa},
};

use super::Files;
use crate::commands::Job;

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
struct Scoring {
    #[command(flatten)]
    stopping: Stopping,
    /// Only the K highest scores
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    /// The score that --top goes by
    #[arg(long, value_name = "SCORE", default_value = "authority", requires = "top")]
    by: Score,
    #[command(flatten)]
    files: Files,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Score {
    Authority,
    Hub,
}

impl Scoring {
    fn run(
        &self,
        worker: &Worker,
        score: fn(&Graph, &Stopping) -> Result<HubsAndAuthorities>,
    ) -> Result<()> {
        let (graph, output) = self.files.open(worker)?;
        let scores = score(&graph, &self.stopping)?.scores;
        worker.enter(Phase::Write);
        let rows = match (self.top, self.by) {
            (Some(k), Score::Authority) => {
                scores.top(k, |a, b| b.authority.total_cmp(&a.authority))
            }
            (Some(k), Score::Hub) => scores.top(k, |a, b| b.hub.total_cmp(&a.hub)),
            (None, _) => worker.sort_by(scores.into_rows(), |a, b| a.0.cmp(&b.0)),
        };
        let rows = rows?.into_iter().map(|(id, scores)| (id, scores.hub, scores.authority));
        let headings = [Heading::ids("vertex", graph.names()), "hub".into(), "authority".into()];
        output.write_table(headings, rows.collect())
    }
}

#[derive(clap::Args)]
pub struct Hits {
    #[command(flatten)]
    scoring: Scoring,
}

impl Job for Hits {
    fn check(&self) -> Result<()> {
        self.scoring.stopping.check()
    }

    fn run(&self, worker: &Worker) -> Result<()> {
        self.scoring.run(worker, hits)
    }
}

#[derive(clap::Args)]
pub struct Salsa {
    #[command(flatten)]
    scoring: Scoring,
}

impl Job for Salsa {
    fn check(&self) -> Result<()> {
        self.scoring.stopping.check()
    }

    fn run(&self, worker: &Worker) -> Result<()> {
        self.scoring.run(worker, salsa)
    }
}
